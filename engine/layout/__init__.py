"""First samples: patterns of points, which need no model of the field."""
