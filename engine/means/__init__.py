"""The mean of a probability sample: its estimate, its limits and the samples that it needs."""
