"""Step 3: where to sample next, for each goal."""
