"""The parameters and outputs that algorithms share, by subject."""
