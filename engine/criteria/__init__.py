"""Limits and their direction, what results say of them, and the rule that gives every verdict."""
