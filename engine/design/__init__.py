"""Next samples: the goals, or design criteria, and the one search that serves them."""
