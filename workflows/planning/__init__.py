"""The planner: from a goal and prices to the points to sample."""
