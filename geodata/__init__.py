"""From layers, tables and rasters to arrays in metres, and back."""
