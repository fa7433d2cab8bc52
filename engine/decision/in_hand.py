"""The samples in hand as part of every campaign, and the gaps that new ones then go in."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..design.spacing import clearance
from ..domain.grid import Grid
from ..domain.locality import thinned
from ..layout.coverage import k_means_centres
from ..layout.strata import cell_strata
from ..model.random_field import RandomField
from ..model.samples import Samples
from ..progress import SILENT


@dataclass(frozen=True)
class InHand:
    """The cells that hold a sample, each with its mean result. By default there are none."""

    cells: Array = field(default_factory=lambda: np.zeros(0, dtype=int))
    results: Array = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, samples: Samples, outside: Array, random_field: RandomField, grid: Grid) -> InHand:
        """Return all but the rows ``outside`` the area. A bound counts as its expected value."""
        values, bound = np.array(samples.values), samples.is_bound
        if bound.any():
            values[bound] = random_field.at(samples.points[bound]).prediction()
        inside = np.delete(np.arange(len(samples)), outside)
        cells, own = np.unique(grid.nearest(samples.points.xy[inside]), return_inverse=True)
        return cls(cells, np.bincount(own, values[inside]) / np.bincount(own))

    def __len__(self) -> int:
        return len(self.cells)

    def strata(self, grid: Grid, count: int) -> list[Array]:
        """Return the cells among which each of so many new samples falls.

        With samples in hand, they are those nearest to each point of the coverage pattern.
        """
        if count == 0:
            return []
        if len(self) == 0:
            return cell_strata(grid.centres, grid.areas, grid.size, count)
        old, size = grid.centres[self.cells], max(20 * (count + len(self)), 2000)
        nodes = grid.centres[thinned(grid.locations, size, grid.areas)[0]]
        centres = k_means_centres(nodes, count, old, np.random.default_rng(0), SILENT, most_tries=2)
        distance, owners = cKDTree(centres).query(grid.centres)
        owners[distance >= clearance(grid.centres, old)] = count
        order = np.argsort(owners, kind="stable")
        strata = np.split(order, np.searchsorted(owners[order], np.arange(count) + 1))[:-1]
        if all(map(len, strata)):
            return strata
        # Where the new points are as many as the cells, one can be left with none of its own.
        free = np.delete(np.arange(len(grid)), self.cells)
        nearest = free[cKDTree(grid.centres[free]).query(centres)[1], None]
        return [own if len(own) else spare for own, spare in zip(strata, nearest)]
