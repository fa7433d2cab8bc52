"""Step 4: which plan, and how many samples, are worth paying for."""
