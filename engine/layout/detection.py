"""The chance that some point hits an elliptical hot spot (Singer 1972; Gilbert 1987)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import cKDTree

from ..arrays import Array
from ..checks import check_number
from ..progress import SILENT, Progress
from .coverage import even_nodes
from .grids import PointGrid
from .region import Region, turned


@dataclass(frozen=True)
class HotSpot:
    """An elliptical hot spot.

    Attributes:
        radius, shape: The semi-major axis in metres, and the semi-minor as a share of it.
        azimuth: Of the major axis, in degrees. None makes every direction equally likely.
    """

    radius: float
    shape: float = 1.0
    azimuth: float | None = None

    def __post_init__(self) -> None:
        check_number("HOT_SPOT_RADIUS", self.radius, above=0)
        check_number("HOT_SPOT_SHAPE", self.shape, least=0.01, most=1)
        check_number("HOT_SPOT_ANGLE", self.azimuth)

    def chance_on(self, grid: PointGrid, spacing: float) -> float:
        """Return the chance of a hit on an endless grid, which is exact for each direction."""
        second = grid.motif[1] if len(grid.motif) > 1 else [0, grid.sides[1]]
        basis = turned(np.array([[grid.sides[0], 0], second]) * spacing, grid.rotation)
        return float(np.mean([_covered(*self._rounded(basis, a)) for a in self._azimuths(180)]))

    def spacing_for(self, grid: PointGrid, chance: float) -> float:
        """Return the widest spacing, in metres, that gives this chance."""
        sparse = self.radius * np.sqrt(np.pi * self.shape / chance / grid.area_per_point) * 1.01
        dense = self.radius * self.shape / grid.sides.max()
        spacing = brentq(lambda s: self.chance_on(grid, s) - chance, dense, sparse, rtol=1e-9)
        return float(spacing) * (1 - 1e-8)

    def chance_among(self, points: Array, region: Region, progress: Progress = SILENT) -> float:
        """Return the chance that (n, 2) points hit a hot spot centred anywhere in the region."""
        if len(points) == 0:
            return 0.0
        azimuths = self._azimuths(36)
        rng, hits = np.random.default_rng(0), []
        for azimuth in progress.over(np.resize(azimuths, 36).tolist()):
            centres = self._rounded(even_nodes(region, 10_000, rng), azimuth)
            tree = cKDTree(self._rounded(points, azimuth))
            distance = tree.query(centres, distance_upper_bound=1)[0]
            hits.append(np.mean(distance <= 1))
        return float(np.mean(hits))

    def _azimuths(self, count: int) -> Array:
        if self.azimuth is not None or self.shape == 1:
            return np.array([self.azimuth or 0.0])
        return (np.arange(count) + 0.5) * 180 / count

    def _rounded(self, points: Array, azimuth: float) -> Array:
        """Return coordinates in which the hot spot is a circle of radius one."""
        return turned(points, -azimuth) / [self.radius * self.shape, self.radius]


def _covered(first: Array, second: Array) -> float:
    """Return the share of a lattice's Voronoi cell that lies within one of its point."""
    # Lagrange's reduction gives the steps to the nearest neighbours.
    while True:
        if first @ first > second @ second:
            first, second = second, first
        multiple = first @ second / (first @ first)
        if abs(multiple) <= 0.5 + 1e-9:
            break
        second = second - round(multiple) * first
    third = first - second if first @ second > 0 else first + second
    lengths = np.linalg.norm([first, second, third], axis=1)
    area = abs(first[0] * second[1] - first[1] * second[0])
    # Each pair of the cell's sides: how far off they lie, and half their length.
    reach = lengths / 2
    half = np.sqrt(np.maximum((lengths.prod() / (2 * area)) ** 2 - reach**2, 0.0))
    inside = np.minimum(half, np.sqrt(np.maximum(1 - reach**2, 0.0)))
    sectors = np.arctan(half / reach) - np.arctan(inside / reach)
    return float(min(2 * np.sum(reach * inside + sectors) / area, 1.0))
