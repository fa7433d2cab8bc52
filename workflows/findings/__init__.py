"""What a workflow found, as plain data that any report can render."""
