"""The error that comes of analysing only a few grams of a sample."""

import numpy as np


def fundamental_error(particle_size: float, mass: float, constant: float) -> float:
    """Gy's relative standard deviation √(C d³ / M): millimetres, grams and grams a cubic cm."""
    return float(np.sqrt(constant * (particle_size / 10) ** 3 / mass))
