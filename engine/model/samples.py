"""Samples as the laboratory reports them, and as the model observes them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Array
from ..locations import Locations, joined
from .limit import Limit
from .measurement import EXACT, MeasurementError
from .transforms import Transform

#: Samples within this many metres of each other are replicates.
REPLICATE_DISTANCE = 0.01


def place_numbers(coordinates: Array) -> Array:
    """For each point the number of its place, which replicates share, in order of arrival."""
    if len(coordinates) == 0:
        return np.zeros(0, dtype=int)
    distinct, of_sample = np.unique(coordinates, axis=0, return_inverse=True)
    reach = min(REPLICATE_DISTANCE, 1e-3 * float(np.ptp(distinct, axis=0).max()))
    pairs = cKDTree(distinct).query_pairs(reach, output_type="ndarray")
    links = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(distinct),) * 2)
    labels = connected_components(links, directed=False)[1][of_sample.ravel()]
    arrival = np.unique(labels, return_index=True)[1]
    return np.argsort(np.argsort(arrival))[labels]


@dataclass(frozen=True)
class Observations:
    """n values on the model's scale, at distinct points.

    Attributes:
        noise: The variance of each one's measurement error.
        scatter: The further variance of a value whose replicates disagree. It widens the kriging
            variance around the place, but unlike ``noise`` does not pull the map toward the
            neighbours.
    """

    points: Locations
    values: Array
    noise: Array
    scatter: Array

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Array | slice) -> Observations:
        return Observations(
            self.points[rows], self.values[rows], self.noise[rows], self.scatter[rows]
        )

    def __add__(self, more: Observations) -> Observations:
        return joined(self, more)


@dataclass(frozen=True)
class Samples:
    """n results, in the data's units.

    Attributes:
        censored: Where the value is a detection limit.
        error_sd: The standard deviation of each result's own error, beside the model's.
    """

    points: Locations
    values: Array
    censored: Array
    error_sd: Array = 0.0

    @classmethod
    def detected(cls, points: Locations, values: Array) -> Samples:
        return cls(points, values, np.zeros(len(values), dtype=bool))

    def __len__(self) -> int:
        return len(self.values)

    def __add__(self, more: Samples) -> Samples:
        return joined(*(replace(s, error_sd=np.full(len(s), s.error_sd)) for s in (self, more)))

    @cached_property
    def places(self) -> Array:
        # The slices of a core can be a centimetre apart, and are no replicates.
        return place_numbers(self.points.coordinates * [1, 1, 10][: 2 + self.layered])

    @property
    def layered(self) -> bool:
        return self.points.depth is not None

    @cached_property
    def holes(self) -> Array:
        """Each sample's number on the map, whatever its depth."""
        return place_numbers(self.points.xy) if self.layered else self.places

    @property
    def hole_count(self) -> int:
        return int(self.holes.max(initial=-1)) + 1

    @cached_property
    def replicates(self) -> Array:
        """How many samples each place has."""
        return np.bincount(self.places)

    def exceeding(self, limit: Limit) -> Array:
        """Which results are known to exceed. A non-detect can only be below."""
        return limit.exceeded_by(self.values) & ~(self.censored & (limit.sign > 0))

    def by_place(self, values: Array) -> Array:
        """The mean at each place of one number for each sample."""
        return np.bincount(self.places, values) / self.replicates

    def observed(
        self, transform: Transform, error: MeasurementError = EXACT
    ) -> tuple[Observations, Array]:
        """One observation for each place, and which of them are only upper limits.

        Replicates are averaged on the model's scale. A non-detect beside detects counts at its
        limit, or at their mean if that is lower.
        """
        values = transform.forward(self.values)
        detects = self.by_place(~self.censored)
        detect_mean = self.by_place(values * ~self.censored) / np.maximum(detects, 1e-300)
        capped = self.censored & (detects > 0)[self.places]
        values = np.where(capped, np.minimum(values, detect_mean[self.places]), values)
        points = self.points[np.unique(self.places, return_index=True)[1]]
        bounded = self.by_place(self.censored | transform.at_floor(self.values)) == 1
        means = self.by_place(values)
        noise = self.by_place(error.variances(transform, self.values, self.error_sd))
        count = self.replicates
        squares = self.by_place((values - means[self.places]) ** 2) * count
        scatter = np.maximum(squares / np.maximum(count - 1, 1) - noise, 0) * ~bounded
        return Observations(points, means, noise / count, scatter / count), bounded
