"""The centre line of a corridor: points at even chainage, and the chainage of any point."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..progress import SILENT
from .region import Region

#: Steps along the whole line, by which its stretches within a region are found.
_STEPS = 100_000


@dataclass(frozen=True)
class CentreLine:
    """A line whose chainage runs on from one segment to the next, whether or not they touch.

    Attributes:
        segments: (n, 2, 2) the start and the end of each, in metres. None has no length.
        width: Of the corridor.
    """

    segments: Array
    width: float

    @cached_property
    def _edges(self) -> Array:
        """The chainage at each segment's start, and the whole length."""
        steps = self.segments[:, 1] - self.segments[:, 0]
        return np.append(0.0, np.cumsum(np.hypot(*steps.T)))

    @property
    def length(self) -> float:
        return float(self._edges[-1])

    def at(self, chainage: Array) -> Array:
        own = np.searchsorted(self._edges[1:-1], chainage, "right")
        share = (chainage - self._edges[own]) / np.diff(self._edges)[own]
        start, end = self.segments[own].swapaxes(0, 1)
        return start + share[:, None] * (end - start)

    def spaced(self, region: Region, spacing: float) -> Array:
        """Return the region's share of points ``spacing`` metres apart, centred on the line."""
        count = max(round(self.length / spacing), 1)
        points = self.at(self.length / 2 + spacing * (np.arange(count) - (count - 1) / 2))
        return points[region.contains(points)]

    def counted(self, region: Region, count: int) -> Array:
        """Return the middles of equal parts of what lies in the region, or none if little does."""
        inside = self.spaced(region, self.length / _STEPS)
        if len(inside) < count:
            return inside[:0]
        return inside[((np.arange(count) + 0.5) * len(inside) / count).astype(int)]

    def located(self, points: Array) -> tuple[Array, Array]:
        """Return the chainages and the offsets of (n, 2) points. Offsets are to the right."""
        start, lengths = self.segments[:, 0], np.diff(self._edges)
        east, north = ((self.segments[:, 1] - start) / lengths[:, None]).T
        found = np.empty((2, len(points)))
        for rows in SILENT.chunks(len(points), 1_000_000 // len(start)):
            x, y = np.moveaxis(points[rows, None] - start, -1, 0)
            along, right = x * east + y * north, x * north - y * east
            within = np.clip(along, 0, lengths)
            distance = np.hypot(along - within, right)
            nearest = np.arange(len(x)), distance.argmin(axis=1)
            found[0, rows] = (self._edges[:-1] + within)[nearest]
            found[1, rows] = np.copysign(distance, right)[nearest]
        return found[0], found[1]
