"""Square cells in rows, north up, and the ones among them that belong to an area."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Array


@dataclass(frozen=True, eq=False)
class Grid:
    west: float
    north: float
    size: float
    #: Rows and columns.
    shape: tuple[int, int]
    #: The area's cells, numbered along the rows, and the share of each that lies in it.
    cells: Array
    shares: Array

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def centres(self) -> Array:
        row, column = np.divmod(self.cells, self.shape[1])
        return np.column_stack(
            [self.west + (column + 0.5) * self.size, self.north - (row + 0.5) * self.size]
        )

    @property
    def areas(self) -> Array:
        return self.shares * self.size**2

    def position(self, points: Array) -> Array:
        """Row and column of each point, in cells from the north-west corner."""
        return np.column_stack([self.north - points[:, 1], points[:, 0] - self.west]) / self.size

    def nearest(self, points: Array) -> Array:
        """The index of the cell that holds each point, or else of the nearest."""
        return self._tree.query(points[:, :2])[1]

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.centres, balanced_tree=False, compact_nodes=False)

    def image(self, values: Array) -> Array:
        """One value for each of the area's cells as a whole raster, NaN outside the area."""
        image = np.full(self.shape, np.nan, dtype=np.result_type(values, np.float32))
        image.flat[self.cells] = values
        return image
