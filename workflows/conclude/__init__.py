"""Step 5: what the results let one conclude."""
