"""The spatial model: covariance, transform, trend, their fit, and the posterior they give."""
