"""First samples: layouts and their estimators, which need no model of the field."""
