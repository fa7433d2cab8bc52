"""A field instrument's readings, paired with samples and calibrated."""
