"""Sampling designs: goals, the one search that serves them, and first-phase layouts."""
