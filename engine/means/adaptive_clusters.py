"""Adaptive cluster sampling (Thompson 1990): the next round, and the unbiased estimators."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree
from scipy.special import gammaln

from ..arrays import Array

_ROOK = np.array([[0, 1], [1, 0], [0, -1], [-1, 0]])


def lattice_origin(points: Array, spacing: float) -> Array:
    """Return a corner of the lattice that is centred on (n, 2) points in metres, or else 0, 0."""
    phase = np.exp(2j * np.pi * points / spacing).mean(axis=0)
    return (np.angle(phase) / (2 * np.pi) - 0.5) * spacing * (np.abs(phase).min() > 0.8)


@dataclass(frozen=True)
class Estimate:
    mean: float
    standard_error: float


@dataclass(frozen=True)
class Clusters:
    """n distinct sampled units of a square lattice. A network is a connected set that exceeds.

    Attributes:
        units: (n, 2) whole-number positions on the lattice.
        values, exceeds, initial: (n,) each one's mean, whether it exceeds, and whether it was in
            the first, random round.
    """

    units: Array
    values: Array
    exceeds: Array
    initial: Array

    def neighbours(self) -> tuple[Array, Array]:
        """Return the (m, 2) unsampled units beside one that exceeds, and the row of that one."""
        sources = np.repeat(np.flatnonzero(self.exceeds), len(_ROOK))
        around = (self.units[self.exceeds, None] + _ROOK).reshape(-1, 2)
        around, first = np.unique(around, axis=0, return_index=True)
        new = cKDTree(self.units).query(around)[0] > 0.5
        return around[new], sources[first][new]

    @cached_property
    def networks(self) -> Array:
        """Each unit's network. One that does not exceed is a network by itself."""
        pairs = cKDTree(self.units).query_pairs(1.1, output_type="ndarray")
        pairs = pairs[self.exceeds[pairs].all(axis=1)]
        links = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(self.units),) * 2)
        return connected_components(links, directed=False)[1]

    def hansen_hurwitz(self, population: int) -> Estimate:
        """Return the mean of the initial units' networks' means, on a lattice of so many units."""
        means = np.bincount(self.networks, self.values) / np.bincount(self.networks)
        met = means[self.networks[self.initial]]
        spread = met.var(ddof=1) if len(met) > 1 else np.nan
        return Estimate(float(met.mean()), float(np.sqrt((1 / len(met) - 1 / population) * spread)))

    def horvitz_thompson(self, population: int) -> Estimate:
        """Return Σ y/α / N over the networks met, each with a total y and an inclusion chance α.

        α = 1 - C(N - m, n)/C(N, n), for m of N units, and n drawn at first (Thompson 1990).
        """
        drawn = int(self.initial.sum())

        def missed(size: Array) -> Array:
            left = np.maximum(population - size, drawn)
            ways = gammaln(left + 1) - gammaln(left - drawn + 1)
            ways -= gammaln(population + 1) - gammaln(population - drawn + 1)
            return np.exp(ways) * (population - size >= drawn)

        met = np.unique(self.networks[self.initial])
        totals = np.bincount(self.networks, self.values)[met]
        # Chances depend on a network's size alone, so pairs of networks are summed by size.
        sizes, kind = np.unique(np.bincount(self.networks)[met], return_inverse=True)
        sums, squares = np.bincount(kind, totals), np.bincount(kind, totals**2)
        chance = 1 - missed(sizes)
        joint = chance[:, None] - missed(sizes) + missed(sizes[:, None] + sizes)
        pairs = np.outer(sums, sums) - np.diag(squares)
        variance = squares @ ((1 - chance) / chance**2)
        variance += np.sum(pairs * (1 / np.outer(chance, chance) - 1 / np.maximum(joint, 1e-15)))
        error = np.sqrt(max(variance, 0.0)) if drawn > 1 else np.nan
        return Estimate(float(sums @ (1 / chance) / population), float(error / population))
