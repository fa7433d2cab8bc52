"""What results are judged against: one threshold, or a table of limits."""
