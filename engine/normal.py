"""Integrals of the standard normal distribution, and evenly spread draws from it."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from .arrays import Array


def density(score: Array) -> Array:
    return np.exp(-0.5 * score * score) / np.sqrt(2 * np.pi)


def expected_excess(mean: Array, deviation: Array) -> Array:
    """Return E max(X, 0) for a normal X: the normal loss integral."""
    score = mean / np.maximum(deviation, 1e-150)
    return mean * ndtr(score) + deviation * density(np.clip(score, -40, 40))


def even_uniforms(count: int, dimensions: int, rng: np.random.Generator) -> Array:
    """Return quasi-random numbers in (0, 1), one row for each dimension.

    A randomly shifted Kronecker sequence on the roots of the primes, folded by the tent map
    (Richtmyer's rule). Unlike scipy's Sobol points it needs no import of scipy.stats, which
    takes longer than a whole search.
    """
    sieve = np.ones(max(16 * dimensions, 16), dtype=bool)
    sieve[:2] = False
    for factor in range(2, int(len(sieve) ** 0.5) + 1):
        sieve[factor * factor :: factor] = False
    steps = np.sqrt(np.flatnonzero(sieve)[:dimensions]) % 1
    turns = (np.outer(steps, np.arange(count)) + rng.random((dimensions, 1))) % 1
    return np.clip(np.abs(2 * turns - 1), 1e-12, 1 - 1e-12)
