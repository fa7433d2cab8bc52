"""The error that comes of analysing only a few grams of a sample."""

import numpy as np


def fundamental_error(particle_size: float, mass: float, constant: float) -> float:
    """Return Gy's relative standard deviation √(C d³ / M), for d in mm, M in g and C in g/cm³."""
    return float(np.sqrt(constant * (particle_size / 10) ** 3 / mass))
