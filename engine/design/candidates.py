"""What a plan chooses among, and is made of."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, runs
from ..domain.locations import Locations, joined
from ..model.posterior import Posterior, inverse_cholesky
from ..model.random_field import Member

_OF_ROWS = ("error_sd", "calibration_error", "paired", "row_prices")
_OF_PLACES = ("place_prices", "numbers")


@dataclass(frozen=True, eq=False)
class Candidates:
    """n places on the map, each with a price and one or more observations, k in all.

    A point is the case of one observation, and a borehole of several. Candidates are indexed like
    an array, and joined by ``+``. A *row* is one of the k observations. By default every place
    costs 1 and its rows nothing, so that a budget is a count.

    Attributes:
        points: Where each observation would be made. A candidate's are consecutive.
        sizes: (n,) how many observations each candidate has.
        error_sd: (k,) each one's own error in the data's units, beside the model's.
        calibration_error: (k,) for a field reading, the error that all readings share, in units of
            its own. The laboratory's samples have none.
        paired: (k,) which samples get a reading too, to calibrate the instrument.
        row_prices, place_prices: (k,) for each observation, and (n,) paid once for each place.
        numbers: (n,) each one's number among a planner's places, or -1.
    """

    points: Locations
    sizes: Array
    error_sd: Array = 0.0
    calibration_error: Array = 0.0
    paired: Array = False
    row_prices: Array = 0.0
    place_prices: Array = 1.0
    numbers: Array = -1

    def __post_init__(self) -> None:
        for names, count in ((_OF_ROWS, len(self.points)), (_OF_PLACES, len(self))):
            for name in names:
                object.__setattr__(self, name, np.broadcast_to(getattr(self, name), count))

    @classmethod
    def at(cls, points: Locations) -> Candidates:
        """Return one ordinary sample at each point."""
        return cls(points, np.ones(len(points), dtype=int))

    def with_only(self, kept: Array) -> Candidates:
        """Return the same candidates with the (k,) rows that are true. Each must keep one."""
        sizes = np.bincount(self.owners[kept], minlength=len(self))
        return self._part(kept, slice(None), sizes)

    def singly(self) -> Candidates:
        """Return each row as a candidate of its own."""
        return self._part(slice(None), self.owners, np.ones(len(self.points), dtype=int))

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, some: Array | slice) -> Candidates:
        return self._part(self.rows(some), some, self.sizes[some])

    def __add__(self, more: Candidates) -> Candidates:
        return joined(self, more)

    def _part(self, rows: Array | slice, places: Array | slice, sizes: Array) -> Candidates:
        of_rows = {name: getattr(self, name)[rows] for name in _OF_ROWS}
        of_places = {name: getattr(self, name)[places] for name in _OF_PLACES}
        return Candidates(self.points[rows], sizes, **of_rows, **of_places)

    @property
    def are_points(self) -> bool:
        """Whether each has one row."""
        return len(self) == len(self.points)

    @property
    def read_alone(self) -> Array:
        """The (k,) marks of the rows that get a reading and no analysis."""
        return self.calibration_error > 0

    @cached_property
    def prices(self) -> Array:
        """The (n,) price of each candidate, with its rows."""
        return self.place_prices + np.bincount(self.owners, self.row_prices, len(self))

    @property
    def cost(self) -> float:
        return float(self.prices.sum())

    @cached_property
    def edges(self) -> Array:
        """The (n + 1,) rows at which each candidate begins, and then k."""
        return np.append(0, np.cumsum(self.sizes))

    @cached_property
    def xy(self) -> Array:
        return self.points.xy[self.edges[:-1]]

    @cached_property
    def owners(self) -> Array:
        """The (k,) candidate of each row."""
        return np.repeat(np.arange(len(self)), self.sizes)

    def rows(self, some: Array | slice | list[int]) -> Array:
        return runs(self.edges[:-1][some], self.sizes[some])[0]

    def noise(self, member: Member) -> Array:
        """Return (k,) error variances on the member's scale, if each result is at its median."""
        noise = np.full(len(self.points), member.noise)
        if self.error_sd.any():
            medians = member.transform.inverse(member.posterior.moments(self.points).mean)
            noise += member.transform.error_variance(medians, self.error_sd)
        return noise

    def result_covariance(self, member: Member) -> Array:
        """Return the (k, k) covariance of their results, errors included."""
        shared = self.calibration_error * np.sqrt(noise := self.noise(member))
        return member.posterior.covariance(self.points) + np.diag(noise) + np.outer(shared, shared)

    def whitener(self, member: Member) -> Array:
        """Return L⁻¹, where LL' is the ``result_covariance``."""
        return inverse_cholesky(self.result_covariance(member), member.sill)

    def once_sampled(self, member: Member) -> Posterior:
        """Return the posterior with all their results in. Its variances hold whatever those are."""
        return member.posterior.anticipating(self.points, self.noise(member))
