"""The ground that is judged: its cells and layers, and places in it."""
