"""Reports of findings. Only this package draws, or knows a format."""
