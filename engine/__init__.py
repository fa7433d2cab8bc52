"""The mathematics, on arrays in metres. It needs numpy and scipy only."""
