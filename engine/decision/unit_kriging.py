"""Ordinary block kriging of many campaigns at once, when every sample lies on a cell."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..arrays import Array
from ..cores import parallel_map
from ..domain.grid import Grid
from ..domain.locations import Locations
from ..model.covariance import Covariance
from ..products import product, solve_positive
from ..progress import SILENT, Progress
from .remediation import Remediation

#: A larger table of cell-to-unit covariances is not kept; its rows are worked out when needed.
_MOST_TABULATED = 150_000_000


class _Footprint(NamedTuple):
    """The cells' weights in a unit's mean, and by unit the row and column at which they begin."""

    weights: Array
    corners: dict[int, tuple[int, int]]


class UnitKriging:
    """Block kriging from covariances that are tabulated once by lag, as shares of the sill."""

    def __init__(
        self, grid: Grid, prior: Covariance, units: Remediation, progress: Progress = SILENT
    ) -> None:
        self.grid, self.units = grid, units
        rows, columns = grid.shape
        south, east = np.mgrid[1 - rows : rows, 1 - columns : columns] * grid.size
        lags = Locations(np.column_stack([east.ravel(), -south.ravel()]))
        self.lags = (
            prior.between(lags, Locations(np.zeros((1, 2)))).reshape(east.shape) / prior.sill
        )
        self._row, self._column = np.divmod(grid.cells, columns)
        # The difference of two cells' keys is their lag's place in the table.
        self._keys = self._row * self.lags.shape[1] + self._column
        self._padded = [fft.next_fast_len(side, real=True) for side in self.lags.shape]
        self._spectrum = fft.rfft2(self.lags, self._padded)
        count = len(units.prices)
        tabulated = count * len(grid) <= _MOST_TABULATED
        self._table = np.empty((len(grid), count), dtype=np.float32) if tabulated else None
        self.variances = np.empty(count)
        list(parallel_map(self._tabulate, self._alike_units(), progress))

    def _alike_units(self) -> list[_Footprint]:
        """Group the squares that cover the cells alike, since each way needs one convolution."""
        found: dict[tuple[object, ...], _Footprint] = {}
        overlaps = self.units.overlaps
        for unit, area in enumerate(self.units.areas):
            own = slice(*overlaps.indptr[unit : unit + 2])
            row, column = self._row[overlaps.indices[own]], self._column[overlaps.indices[own]]
            weights = np.zeros((np.ptp(row) + 1, np.ptp(column) + 1))
            weights[row - row.min(), column - column.min()] = overlaps.data[own] / area
            key = weights.shape, weights.round(9).tobytes()
            found.setdefault(key, _Footprint(weights, {})).corners[unit] = row.min(), column.min()
        return list(found.values())

    def _tabulate(self, footprint: _Footprint, _: Progress) -> None:
        spread, (rows, columns) = self._convolved(footprint.weights), self.grid.shape
        height, width = footprint.weights.shape
        within = spread[rows - 1 : rows - 1 + height, columns - 1 : columns - 1 + width]
        self.variances[list(footprint.corners)] = np.sum(within * footprint.weights)
        if self._table is not None:
            lags = (self._row + rows - 1) * spread.shape[1] + self._column + columns - 1
            shifts = np.array(list(footprint.corners.values())) @ [spread.shape[1], 1]
            for unit, shift in zip(footprint.corners, shifts):
                self._table[:, unit] = spread.take(lags - shift)

    def among(self, first: Array, second: Array) -> Array:
        """Return the covariance of cells with cells. The two broadcast."""
        return self.lags.take((self._keys[first] + self.lags.size // 2) - self._keys[second])

    def with_units(self, cells: Array) -> Array:
        """Return the (cells, units) covariance of each cell with every unit's mean."""
        if self._table is not None:
            return self._table[cells]
        return self.units.means(self.among(cells[:, None], np.arange(len(self.grid))))

    def estimates(self, cells: Array, results: Array, noise: Array) -> Array:
        """Return the (campaigns, realisations, units) means, by dual kriging.

        ``cells`` is (campaigns, samples), and ``results`` (campaigns, realisations, samples).
        ``noise`` is each sample's, in sills.
        """
        found = np.empty((*results.shape[:2], len(self.variances)))
        for estimates, own, values in zip(found, cells, results):
            matrix = self.among(own[:, None], own)
            matrix.flat[:: len(own) + 1] += noise + 1e-7
            solved = solve_positive(matrix, np.vstack([values, np.ones(len(own))]))
            mean = solved[:-1].sum(axis=1, keepdims=True) / solved[-1].sum()
            estimates[:] = mean + self._to_units(own, solved[:-1] - mean * solved[-1])
        return found

    def _to_units(self, cells: Array, duals: Array) -> Array:
        if self._table is not None:
            return product(duals, self._table[cells])
        weights = np.array(
            [np.bincount(cells, realisation, len(self.grid)) for realisation in duals]
        )
        rows, columns = self.grid.shape
        images = np.zeros((len(weights), rows, columns))
        images[:, self._row, self._column] = weights
        spread = self._convolved(images)[:, self._row + rows - 1, self._column + columns - 1]
        return self.units.means(spread)

    def _convolved(self, weights: Array) -> Array:
        """Return the covariance with a weighted sum of cells, by lag from its corner."""
        across = fft.rfft(weights, self._padded[1])
        spectrum = fft.fft(across, self._padded[0], axis=-2, overwrite_x=True)
        spectrum *= self._spectrum
        return fft.irfft2(spectrum, self._padded, overwrite_x=True)
