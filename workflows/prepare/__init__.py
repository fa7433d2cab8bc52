"""Step 1: read the laboratory's table, and fit a model."""
