"""What a plan chooses among, and is made of."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, runs
from ..domain.locations import Locations, joined
from ..model.posterior import Posterior, inverse_cholesky
from ..model.random_field import Member


@dataclass(frozen=True, eq=False)
class Candidates:
    """n places on the map, each with a price and one or more observations, k in all.

    A point is the case of one observation, and a borehole of several. Candidates are indexed like
    an array, and joined by ``+``. A *row* is one of the k observations.

    Attributes:
        points: Where each observation would be made. A candidate's are consecutive.
        error_sd: (k,) each one's own error in the data's units, beside the model's.
        sizes: (n,) how many observations each candidate has.
        prices: (n,) positive. They count only where a search has a budget.
        drift: (k,) for a field reading, the error that all readings share through their
            calibration, in units of its own. The laboratory's samples have none.
    """

    points: Locations
    error_sd: Array
    sizes: Array
    prices: Array
    drift: Array = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "drift", np.broadcast_to(self.drift, len(self.points)))

    @classmethod
    def at(cls, points: Locations) -> Candidates:
        """One ordinary sample at each point."""
        count = len(points)
        return cls(points, np.zeros(count), np.ones(count, dtype=int), np.ones(count))

    @classmethod
    def holes(cls, points: Locations, sizes: Array) -> Candidates:
        """Ordinary samples, so many in each hole."""
        return cls(points, np.zeros(len(points)), sizes, np.ones(len(sizes)))

    def with_only(self, kept: Array) -> Candidates:
        """The same candidates with the rows that are true. Each must keep one."""
        sizes = np.add.reduceat(kept.astype(int), self.edges[:-1]) if len(self) else self.sizes
        return Candidates(
            self.points[kept], self.error_sd[kept], sizes, self.prices, self.drift[kept]
        )

    def singly(self) -> Candidates:
        """Each row as a candidate of its own."""
        return replace(Candidates.at(self.points), error_sd=self.error_sd, drift=self.drift)

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, some: Array | slice) -> Candidates:
        rows = self.rows(some)
        return Candidates(
            self.points[rows],
            self.error_sd[rows],
            self.sizes[some],
            self.prices[some],
            self.drift[rows],
        )

    def __add__(self, more: Candidates) -> Candidates:
        return joined(self, more)

    @property
    def are_points(self) -> bool:
        """Whether each has one row."""
        return len(self) == len(self.points)

    @cached_property
    def edges(self) -> Array:
        """(n + 1,) the row at which each candidate begins, and k."""
        return np.append(0, np.cumsum(self.sizes))

    @cached_property
    def xy(self) -> Array:
        return self.points.xy[self.edges[:-1]]

    @cached_property
    def owners(self) -> Array:
        """(k,) the candidate of each row."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def rows(self, some: Array | slice | list[int]) -> Array:
        return runs(self.edges[:-1][some], self.sizes[some])[0]

    def noise(self, member: Member) -> Array:
        """(k,) error variances on the member's scale, if each result is at its median."""
        noise = np.full(len(self.points), member.noise)
        if self.error_sd.any():
            medians = member.transform.inverse(member.posterior.moments(self.points).mean)
            noise += member.transform.error_variance(medians, self.error_sd)
        return noise

    def result_covariance(self, member: Member) -> Array:
        """(k, k) of their results, errors included."""
        drift = self.drift * np.sqrt(noise := self.noise(member))
        return member.posterior.covariance(self.points) + np.diag(noise) + np.outer(drift, drift)

    def whitener(self, member: Member) -> Array:
        """Return L⁻¹, where LL' is the ``result_covariance``."""
        return inverse_cholesky(self.result_covariance(member), member.sill)

    def once_sampled(self, member: Member) -> Posterior:
        """The posterior with all their results in. Its variances hold whatever those are."""
        return member.posterior.anticipating(self.points, self.noise(member))
