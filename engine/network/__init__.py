"""Monitoring networks: which stations to keep, and what change they can detect."""
