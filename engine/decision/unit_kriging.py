"""Ordinary block kriging of many campaigns at once, when every sample lies on a cell."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ..arrays import Array
from ..cores import for_chunks
from ..lattice import Grid
from ..model.covariance import Covariance
from ..products import product
from ..progress import SILENT, Progress
from .remediation import Remediation

#: A larger table of cell-to-unit covariances is not kept; its rows are worked out when needed.
_MOST_TABULATED = 150_000_000


class UnitKriging:
    """Covariances depend on the lag alone, so they are tabulated once, as shares of the sill."""

    def __init__(
        self, grid: Grid, prior: Covariance, units: Remediation, progress: Progress = SILENT
    ) -> None:
        self.grid, self.units = grid, units
        rows, columns = grid.shape
        south, east = np.mgrid[1 - rows : rows, 1 - columns : columns] * grid.size
        scaled = prior.scaled(np.stack([east, -south], axis=-1))
        self.lags = prior.at(np.linalg.norm(scaled, axis=-1)) / prior.sill
        self._row, self._column = np.divmod(grid.cells, columns)
        # The difference of two cells' keys is their lag's place in the table.
        self._keys = self._row * self.lags.shape[1] + self._column
        self._padded = [fft.next_fast_len(side, real=True) for side in self.lags.shape]
        self._spectrum = fft.rfft2(self.lags, self._padded)
        count = len(units.prices)
        tabulated = count * len(grid) <= _MOST_TABULATED
        self._table = np.empty((len(grid), count), dtype=np.float32) if tabulated else None
        self.variances = np.empty(count)

        def tabulate(some: slice) -> None:
            weights = units.overlaps[some].toarray() / areas[some, None]
            covariances = self._spread(weights)
            self.variances[some] = np.einsum("ij,ij->i", covariances, weights)
            if self._table is not None:
                self._table[:, some] = covariances.T

        areas = units.areas
        for_chunks(tabulate, count, min(2_000_000 // self.lags.size, 16), progress)

    def among(self, first: Array, second: Array) -> Array:
        """The covariance of cells with cells. The two broadcast."""
        return self.lags.take((self._keys[first] + self.lags.size // 2) - self._keys[second])

    def with_units(self, cells: Array) -> Array:
        """The covariance of each cell, a row each, with every unit's mean."""
        if self._table is not None:
            return self._table[cells]
        return self.units.means(self.among(cells[:, None], np.arange(len(self.grid))))

    def estimates(self, cells: Array, results: Array, noise: Array) -> Array:
        """Unit means, (campaigns, realisations, units), by dual kriging.

        ``cells`` is (campaigns, samples), and ``results`` (campaigns, realisations, samples).
        ``noise`` is each sample's, in sills.
        """
        matrices = self.among(cells[:, :, None], cells[:, None, :])
        matrices += (noise + 1e-7) * np.eye(cells.shape[1])
        sides = np.concatenate([results, np.ones_like(results[:, :1])], axis=1)
        solved = np.linalg.solve(matrices, sides.swapaxes(1, 2)).swapaxes(1, 2)
        totals = solved.sum(axis=2, keepdims=True)
        mean = totals[:, :-1] / totals[:, -1:]
        duals = solved[:, :-1] - mean * solved[:, -1:]
        return mean + np.array([self._to_units(*campaign) for campaign in zip(cells, duals)])

    def _to_units(self, cells: Array, duals: Array) -> Array:
        if self._table is not None:
            return product(duals, self._table[cells])
        weights = np.array(
            [np.bincount(cells, realisation, len(self.grid)) for realisation in duals]
        )
        return self.units.means(self._spread(weights))

    def _spread(self, weights: Array) -> Array:
        """The covariance of every cell with each row's weighted sum of cells, by FFT."""
        images = np.zeros((len(weights), *self.grid.shape))
        images[:, self._row, self._column] = weights
        spread = fft.irfft2(fft.rfft2(images, self._padded) * self._spectrum, self._padded)
        return spread[:, self._row + self.grid.shape[0] - 1, self._column + self.grid.shape[1] - 1]
