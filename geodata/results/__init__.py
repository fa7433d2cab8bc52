"""The results in users' layers, as one table, and which of them count."""
