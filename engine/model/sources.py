"""Sources: round the highest results the field varies more than elsewhere."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays import Array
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
    """

    centres: tuple[tuple[float, float], ...]
    factor: float
    radius: float
    plume: float

    def closeness(self, xy: Array) -> Array:
        """g."""
        squares = cdist(self.centres, xy, "sqeuclidean").min(axis=0) / self.radius**2
        return np.exp(-np.minimum(squares, 50.0))


@dataclass(frozen=True)
class SourceRule:
    """Every peak that reaches ``level``, in the data's units, is a source. It holds no place."""

    level: float
    factor: float
    radius: float
    plume: float = 0.0

    def among(self, samples: Samples) -> Sources | None:
        rows = peaks(samples, self.radius, _MOST_SOURCES)
        centres = tuple(map(tuple, samples.points.xy[rows[samples.values[rows] >= self.level]]))
        return Sources(centres, self.factor, self.radius, self.plume) if centres else None


def peaks(samples: Samples, radius: float, most: int) -> Array:
    """The rows of the highest detects, leaving out those within the radius of a higher peak."""
    xy, rows = samples.points.xy, np.flatnonzero(~samples.censored)
    rows = rows[np.argsort(-samples.values[rows], kind="stable")]
    found: list[int] = []
    while len(rows) and len(found) < most:
        found.append(rows[0])
        rows = rows[np.hypot(*(xy[rows] - xy[rows[0]]).T) > radius]
    return np.array(found, dtype=int)
