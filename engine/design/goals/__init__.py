"""One small class for each reason to sample."""
