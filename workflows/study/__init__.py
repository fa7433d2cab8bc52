"""A site with its fitted model, and the checks of that model."""
