"""Design-based estimates of the mean, which rest on the random draw alone and on no model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import stdtrit

from ..arrays import Array
from ..errors import InputError


@dataclass(frozen=True)
class DesignEstimate:
    mean: float
    standard_error: float
    freedom: float

    def quantile(self, share: float) -> float:
        """By Student's t."""
        return self.mean + float(stdtrit(self.freedom, share)) * self.standard_error

    def chebyshev(self, share: float) -> float:
        """An upper limit that does not lean on the mean being normal (Cantelli's inequality)."""
        return self.mean + float(np.sqrt(share / (1 - share))) * self.standard_error


def design_mean(
    design: str, points: Array, values: Array, weights: Array, strata: Array, units: Array
) -> DesignEstimate:
    """The weighted mean. ``strata`` and first-stage ``units`` are labels counted from 0.

    Where a stratum holds one draw, or the sample is systematic or balanced, no unbiased variance
    exists. Differences between neighbours stand in, and tend to err on the safe side.
    """
    weights = weights / weights.sum()
    mean = float(weights @ values)
    if design == "twostage":
        _, first, units = np.unique(strata * (units.max() + 1) + units, True, True)
        totals = np.bincount(units, weights)
        values, weights = np.bincount(units, weights * values) / totals, totals
        points, strata = points[first], strata[first]
    if len(values) < 2:
        kind = "first-stage units" if design == "twostage" else "samples"
        raise InputError(f"A standard error needs results from at least two {kind}.")
    strata = np.unique(strata, return_inverse=True)[1]
    sizes = np.bincount(strata)
    local = (sizes[strata] == 1) | (design in ("systematic", "balanced"))
    stratum_means = np.bincount(strata, weights * values) / np.bincount(strata, weights)
    centred = values - stratum_means[strata]
    squares = np.bincount(strata, (weights * centred) ** 2 * ~local)
    within = squares * sizes / np.maximum(sizes - 1, 1)
    near = cKDTree(points).query(points[local], [*range(1, min(5, len(values)) + 1)])[1]
    differences = ((values[near] - values[local, None]) ** 2).sum(axis=1) / (near.shape[1] - 1) / 2
    between = float(weights[local] ** 2 @ differences)
    variance = within.sum() + between
    # Satterthwaite's degrees of freedom. Neighbours' differences overlap, so they count for less.
    spread = np.sum(within**2 / np.maximum(sizes - 1, 1)) + between**2 / max(local.sum() / 2, 1)
    return DesignEstimate(mean, float(np.sqrt(variance)), variance**2 / spread if spread else 1.0)


def filled_in(values: Array, censored: Array, weights: Array) -> Array:
    """Each non-detect as the mean of the results under its limit, or the limit if there are none.

    Taken from the lowest limit up, this gives Kaplan and Meier's mean.
    """
    filled = values.copy()
    for limit in np.unique(values[censored]):
        under = values < limit
        if under.any():
            filled[censored & (values == limit)] = np.average(filled[under], weights=weights[under])
    return filled


def fundamental_error(particle_size: float, mass: float, constant: float) -> float:
    """Gy's relative standard deviation √(C d³ / M): millimetres, grams and grams a cubic cm."""
    return float(np.sqrt(constant * (particle_size / 10) ** 3 / mass))
