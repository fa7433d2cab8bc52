"""From the user's survey to a site: its results, its domain and its criteria."""
