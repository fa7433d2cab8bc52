"""Design-based estimates of the mean, which rest on the random draw alone and on no model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import stdtrit

from ..arrays import Array
from ..criteria.direction import Direction
from ..errors import InputError
from .goodness_of_fit import varies
from .kaplan_meier import filled_in, kaplan_meier


@dataclass(frozen=True)
class DesignEstimate:
    """A mean and its standard error in the data's units, with the error's degrees of freedom."""

    mean: float
    standard_error: float
    freedom: float

    def quantile(self, share: float) -> float:
        """Return the value that the true mean lies under with this chance, by Student's t."""
        return self.mean + float(stdtrit(self.freedom, share)) * self.standard_error

    def chebyshev(self, share: float, direction: Direction = Direction.ABOVE) -> float:
        """Return a limit that does not lean on the mean being normal (Cantelli's inequality)."""
        margin = float(np.sqrt(share / (1 - share))) * self.standard_error
        return self.mean + direction.oriented(margin)


def design_mean(
    design: str, points: Array, values: Array, weights: Array, strata: Array, units: Array
) -> DesignEstimate:
    """Return the weighted mean of n draws. The arguments are the attributes of ``Draws``.

    Where a stratum holds one draw, or the sample is systematic or balanced, no unbiased variance
    exists. Differences between neighbours stand in, and tend to err on the safe side.
    """
    weights = weights / weights.sum()
    mean = float(weights @ values)
    if design == "twostage":
        first, units = _unit_numbers(strata, units)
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


@dataclass(frozen=True)
class Draws:
    """The n results of a probability sample.

    Attributes:
        points: (n, 2) in metres.
        weights: (n,) the ground that each stands for, in any one unit.
        strata, units: (n,) each one's stratum and first-stage unit, as labels counted from 0.
        values: (n,) in the data's units. A ``censored`` one is its detection limit.
        least, most: (n,) each result with its non-detects taken as 0, and as their limits.
        composite: Whether each is the mean of several increments.
        assumed_random: Whether nothing says how they were placed.
    """

    design: str
    points: Array
    weights: Array
    strata: Array
    units: Array
    values: Array
    censored: Array
    least: Array
    most: Array
    composite: bool = False
    assumed_random: bool = False

    @property
    def detects(self) -> Array:
        return self.values[~self.censored]

    @property
    def by_kaplan_meier(self) -> bool:
        """Whether there are non-detects, and the two different detects that filling them needs."""
        return bool(self.censored.any()) and varies(self.detects)

    @property
    def equally_weighted(self) -> bool:
        return bool(np.ptp(self.weights) <= 0.01 * self.weights.mean())

    @property
    def effective_count(self) -> int:
        """How many independent draws of equal weight they are worth, by Kish's formula."""
        weights = self.weights
        if self.design == "twostage":
            weights = np.bincount(_unit_numbers(self.strata, self.units)[1], weights)
        return round(float(weights.sum() ** 2 / (weights**2).sum()))

    @cached_property
    def filled(self) -> Array:
        """The values, with each non-detect at its Kaplan-Meier mean, or else at its limit."""
        if not self.by_kaplan_meier:
            return self.values
        return filled_in(self.values, self.censored, self.weights)

    @cached_property
    def estimate(self) -> DesignEstimate:
        """The mean. Filled-in values vary too little, so their error is scaled to Kaplan-Meier's.

        That gives the published error in a simple random sample, and keeps any other design's gain.
        """
        estimate = self.estimate_of(self.filled)
        if not self.by_kaplan_meier:
            return estimate
        alike = filled_in(self.values, self.censored, np.ones(len(self.values)))
        plain = alike.std(ddof=1) / np.sqrt(len(alike))
        factor = float(kaplan_meier(self.values, self.censored).standard_error / plain)
        return replace(estimate, standard_error=estimate.standard_error * factor)

    def estimate_of(self, values: Array) -> DesignEstimate:
        return design_mean(self.design, self.points, values, self.weights, self.strata, self.units)


def _unit_numbers(strata: Array, units: Array) -> tuple[Array, Array]:
    """Return each first-stage unit's first row, and each row's unit. Strata may reuse a label."""
    labels = strata * (units.max() + 1) + units
    return np.unique(labels, return_index=True, return_inverse=True)[1:]
