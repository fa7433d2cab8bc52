"""Step 2: lay out samples where there are no results yet."""
