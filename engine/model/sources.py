"""Sources: round the highest results the field varies more than elsewhere."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array
from ..domain.locations import Locations
from ..domain.spacing import stretched
from .samples import Samples

#: A saved rule may meet a far larger survey, and each source adds to the work of every covariance.
_MOST_SOURCES = 20


@dataclass(frozen=True)
class Sources:
    """With g = exp(-(d/``radius``)²), the standard deviation is 1 + (``factor`` - 1) g times the
    usual one, and a smooth plume of unknown height is added in proportion to g.

    d is the distance to the nearest of the ``centres``. One covariance for the whole site would
    have to call a lone high result noise, and so would smooth it away.

    Attributes:
        plume: The standard deviation of that height, over the usual one.
        vertical_radius: With depth, the radius downward. The centres are stretched to match.
    """

    centres: tuple[tuple[float, ...], ...]
    factor: float
    radius: float
    plume: float
    vertical_radius: float | None = None

    def closeness(self, points: Locations) -> Array:
        """Return g at each point: 1 at a source, and 0 far from any."""
        places = _rounded_off(points, self.radius, self.vertical_radius)
        squares = cdist(self.centres, places, "sqeuclidean").min(axis=0) / self.radius**2
        return np.exp(-np.minimum(squares, 50.0))


@dataclass(frozen=True)
class SourceRule:
    """Every peak that reaches ``level``, in the data's units, is a source. It holds no place."""

    level: float
    factor: float
    radius: float
    plume: float = 0.0
    vertical_radius: float | None = None

    def among(self, samples: Samples) -> Sources | None:
        rows = peaks(samples, self.radius, _MOST_SOURCES, self.vertical_radius)
        high = samples.points[rows[samples.firm_values[rows] >= self.level]]
        centres = tuple(map(tuple, _rounded_off(high, self.radius, self.vertical_radius)))
        if not centres:
            return None
        return Sources(centres, self.factor, self.radius, self.plume, self.vertical_radius)


def peaks(samples: Samples, radius: float, most: int, vertical: float | None = None) -> Array:
    """Return the rows of the highest detects, but for those within the radius of a higher peak."""
    places, rows = _rounded_off(samples.points, radius, vertical), np.flatnonzero(~samples.censored)
    rows = rows[np.argsort(-samples.firm_values[rows], kind="stable")]
    found: list[int] = []
    while len(rows) and len(found) < most:
        found.append(rows[0])
        rows = rows[np.linalg.norm(places[rows] - places[rows[0]], axis=1) > radius]
    return np.array(found, dtype=int)


def _rounded_off(points: Locations, radius: float, vertical: float | None) -> Array:
    """Return coordinates in which a source is round: the depth is stretched, or else left out."""
    return points.xy if vertical is None else stretched(points, radius / vertical)
