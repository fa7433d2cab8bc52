"""A small reader for each way of laying out results."""
