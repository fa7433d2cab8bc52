"""The Gaussian posterior of the field: simple, ordinary and universal kriging in one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Callable, NamedTuple

import numpy as np

from ..arrays import Array, row_squares
from ..cores import parallel_map
from ..domain.locations import Locations
from ..errors import InputError
from ..products import cholesky, inverse_of_lower, product, triangular_product
from ..progress import SILENT, Progress, chunks
from . import proxies
from .covariance import Covariance
from .joint import BLOCK, Joint, LowRankJoint
from .samples import Observations
from .trend import Trend


def stable_cholesky(matrix: Array, scale: float) -> Array:
    """The lower factor, with the least jitter that keeps a smooth model well conditioned."""
    for jitter in (0.0, 1e-9, 1e-7, 1e-5):
        shifted = matrix.copy(order="F")
        shifted.flat[:: len(shifted) + 1] += jitter * scale
        factor = cholesky(shifted) if len(shifted) else shifted
        if factor is not None and factor.diagonal().min(initial=np.inf) ** 2 > 5e-10 * scale:
            return factor
    raise InputError("The covariance cannot be solved for these samples. Give it a small NUGGET.")


def inverse_cholesky(matrix: Array, scale: float) -> Array:
    if matrix.size == 0:
        return matrix
    return inverse_of_lower(stable_cholesky(matrix, scale))


@dataclass(frozen=True)
class Coefficients:
    """The trend's coefficients, and a matrix whose square ``root.T @ root`` is their covariance."""

    estimate: Array
    root: Array

    @classmethod
    def regressed(cls, basis: Array, values: Array) -> Coefficients:
        """Generalised least squares, from a whitened basis and whitened values."""
        if basis.shape[1] == 0:
            return cls(np.zeros((0, *values.shape[1:])), np.zeros((0, 0)))
        orthogonal, upper = np.linalg.qr(basis)
        root = np.linalg.inv(upper).T
        return cls(root.T @ (orthogonal.T @ values), root)


class Moments(NamedTuple):
    mean: Array
    variance: Array


class Posterior(ABC):
    """What the observations say of the true field, on the model's scale. Immutable."""

    prior: Covariance
    trend: Trend
    data: Observations

    @abstractmethod
    def moments(self, points: Locations, progress: Progress = SILENT) -> Moments:
        """The mean and the variance at each point."""

    @abstractmethod
    def covariance_with(self, columns: Locations) -> Callable[[Locations], Array]:
        """A function that gives the covariance of any points, a row each, with these."""

    @abstractmethod
    def interpolate(self, points: Locations, values: Array, progress: Progress = SILENT) -> Array:
        """The means if the observations had been each column of ``values`` instead."""

    @abstractmethod
    def leave_one_out(self, progress: Progress = SILENT, holes: Array | None = None) -> Moments:
        """The mean and variance of the true value at each observation, given all the others.

        With ``holes``, a number for each observation, those of its hole are left out with it.
        """

    @abstractmethod
    def updated(self, more: Observations) -> Posterior:
        """The posterior after further observations."""

    @abstractmethod
    def with_results(self, data: Observations) -> Posterior:
        """The posterior from other values and errors at the same places."""

    @abstractmethod
    def joint(self, points: Locations) -> Joint:
        """The distribution at these points together."""

    def covariance(self, rows: Locations, columns: Locations | None = None) -> Array:
        return self.covariance_with(rows if columns is None else columns)(rows)

    def anticipating(self, points: Locations, noise: Array | float) -> Posterior:
        """The posterior once samples are taken here. Its variances hold whatever they show."""
        if len(points) == 0:
            return self
        values, none = self.moments(points).mean, np.zeros(len(points))
        return self.updated(Observations(points, values, none + noise, scatter=none))


@dataclass(frozen=True, eq=False)
class ExactPosterior(Posterior):
    """Kriging from all the observations at once.

    With L the Cholesky factor of their covariance, k a point's covariance with them and f its
    trend basis, the variance is C(0) - |L⁻¹k|² + |R(f - F'K⁻¹k)|², where R'R is the covariance of
    the trend's coefficients (Cox, Cox and Ensor 1995, equations 8 and 9). An observation with
    scatter s and kriging weight w adds w²s, and the loadings D of a calibration add |D'w|².

    Attributes:
        inverse_factor: (n, n), L⁻¹.
        shared: Set where a larger survey, of which these observations are a part, fixes the trend.
    """

    prior: Covariance
    trend: Trend
    data: Observations
    inverse_factor: Array
    shared: Coefficients | None = None

    @classmethod
    def of(
        cls, prior: Covariance, trend: Trend, data: Observations, shared: Coefficients | None = None
    ) -> ExactPosterior:
        matrix = prior.between(data.points, data.points)
        matrix.flat[:: len(matrix) + 1] += data.noise
        return cls(prior, trend, data, inverse_cholesky(matrix.T, prior.sill), shared)

    def moments(self, points: Locations, progress: Progress = SILENT) -> Moments:
        mean, change = np.empty((2, len(points)))
        sills = self.prior.variances(points)

        def krige(rows: Array | slice, _: Progress) -> None:
            mean[rows], change[rows] = self._kriged(points[rows])[:2]

        if not (tiles := proxies.tiles(self.prior, points, len(self.data))):
            list(parallel_map(krige, chunks(len(points), self._chunk), progress))
        else:
            mean[:], change[:] = self._by_proxies(points, tiles, progress.part(0, 0.9))
            # Beside a sample so little variance is left that even a tiny error would show.
            rest = np.flatnonzero(~(sills + change > 1e-3 * sills))
            parts = [rest[at] for at in chunks(len(rest), self._chunk)]
            list(parallel_map(krige, parts, progress.part(0.9, 1)))
        return Moments(mean + self.trend.offset, _variance(sills, change))

    def joint(self, points: Locations) -> Joint:
        size = len(self.data)
        signs = np.repeat([-1.0, 1.0], [size, self.trend.size + self._doubts.shape[1]])
        (mean, change), both = np.empty((2, len(points))), np.empty((len(points), len(signs)))

        def krige(rows: slice, _: Progress) -> None:
            kriged = self._kriged(points[rows])
            mean[rows], change[rows], both[rows, :size], both[rows, size:] = kriged

        list(parallel_map(krige, chunks(len(points), self._chunk)))
        moments = mean + self.trend.offset, _variance(self.prior.variances(points), change)
        return LowRankJoint(self.prior, points, moments, both, signs)

    def covariance_with(self, columns: Locations) -> Callable[[Locations], Array]:
        with_columns = self.prior.between_with(columns)
        loadings, trend_loadings = self._loadings(columns, self.trend.basis(columns))
        right = np.hstack([-loadings, trend_loadings])

        def covariance(points: Locations) -> Array:
            matrix = product(np.hstack(self._loadings(points, self.trend.basis(points))), right.T)
            for rows in SILENT.chunks(len(points), BLOCK // max(len(columns), 1)):
                matrix[rows] += with_columns(points[rows])
            return matrix

        return covariance

    def covariance(self, rows: Locations, columns: Locations | None = None) -> Array:
        """A few rows go through their kriging weights, which spares the columns a solve each."""
        if columns is None:
            loadings, trend_loadings = self._loadings(rows, self.trend.basis(rows))
            left, right = (np.hstack([sign * loadings, trend_loadings]) for sign in (1, -1))
            return product(left, right.T) + self.prior.between(rows, rows)
        if len(rows) > len(self.data) / 2 or self._doubts.size:
            return super().covariance(rows, columns)
        loadings, trend_loadings = self._loadings(rows, self.trend.basis(rows))
        through_trend = trend_loadings @ self.coefficients.root
        weights = product(loadings + through_trend @ self._whitened_basis.T, self.inverse_factor)
        matrix = self.prior.between(rows, columns) + through_trend @ self.trend.basis(columns).T
        for some in SILENT.chunks(len(columns), self._chunk):
            matrix[:, some] -= product(weights, self._with_data(columns[some]).T)
        return matrix

    def interpolate(self, points: Locations, values: Array, progress: Progress = SILENT) -> Array:
        whitened = product(self.inverse_factor, values - self.trend.offset)
        estimate = Coefficients.regressed(self._whitened_basis, whitened).estimate
        weights = product(self.inverse_factor.T, whitened - self._whitened_basis @ estimate)
        means = self.trend.basis(points) @ estimate + self.trend.offset

        def krige(rows: slice, _: Progress) -> None:
            means[rows] += product(self._with_data(points[rows]), weights)

        list(parallel_map(krige, chunks(len(points), self._chunk), progress))
        return means

    def leave_one_out(self, progress: Progress = SILENT, holes: Array | None = None) -> Moments:
        """From the inverse's diagonal, or the blocks along it, with no refit (Dubrule 1983)."""
        progress.check_cancelled()
        transposed = self.inverse_factor.T
        through_trend = np.zeros((len(transposed), 0))
        if self.shared is None:
            through_trend = transposed @ self._whitened_basis @ self.coefficients.root.T
        own, duals = row_squares(transposed), transposed @ self._whitened_residuals
        precision = np.maximum(own - row_squares(through_trend), 1e-12 * own)
        errors, variance = duals / precision, 1 / precision
        for hole in () if holes is None else np.flatnonzero(np.bincount(holes) > 1):
            rows = np.flatnonzero(holes == hole)
            block = product(transposed[rows], transposed[rows].T) + np.diag(1e-12 * own[rows])
            covariance = np.linalg.inv(block - through_trend[rows] @ through_trend[rows].T)
            errors[rows], variance[rows] = covariance @ duals[rows], covariance.diagonal()
        variance = np.maximum(variance - self.data.noise, 1e-12 * self.prior.sill)
        return Moments(self.data.values - errors, variance)

    def weights(self, points: Locations) -> Array:
        """(points, observations): the kriging weights."""
        loadings, trend_loadings = self._loadings(points, self.trend.basis(points))
        through_trend = trend_loadings[:, : self.trend.size] @ self.coefficients.root
        return product(loadings + through_trend @ self._whitened_basis.T, self.inverse_factor)

    def precision(self) -> Array:
        """The observations' block of the bordered inverse: K⁻¹, less what the trend takes up."""
        through_trend = self.inverse_factor.T @ self._whitened_basis @ self.coefficients.root.T
        return product(self.inverse_factor.T, self.inverse_factor) - through_trend @ through_trend.T

    def updated(self, more: Observations) -> ExactPosterior:
        """Borders the inverse factor, so the work grows with the square of the samples only."""
        shared = product(self._with_data(more.points), self.inverse_factor.T)
        own = self.prior.between(more.points, more.points) + np.diag(more.noise)
        corner = inverse_cholesky(own - product(shared, shared.T), self.prior.sill)
        factor = np.block(
            [
                [self.inverse_factor, np.zeros((len(self.data), len(more)))],
                [-product(product(corner, shared), self.inverse_factor), corner],
            ]
        )
        return ExactPosterior(
            self.prior, self.trend, self.data + more, np.asfortranarray(factor), self.shared
        )

    def with_results(self, data: Observations) -> ExactPosterior:
        return ExactPosterior.of(self.prior, self.trend, data, self.shared)

    @cached_property
    def coefficients(self) -> Coefficients:
        return self.shared or Coefficients.regressed(self._whitened_basis, self._whitened_values)

    @cached_property
    def _whitened_basis(self) -> Array:
        return self.inverse_factor @ self.trend.basis(self.data.points)

    @cached_property
    def _whitened_values(self) -> Array:
        return self.inverse_factor @ (self.data.values - self.trend.offset)

    @cached_property
    def _whitened_residuals(self) -> Array:
        return self._whitened_values - self._whitened_basis @ self.coefficients.estimate

    @cached_property
    def _doubts(self) -> Array:
        """L⁻¹ times the loadings of each scatter, and of the calibration: a column for each."""
        scattered = np.flatnonzero(self.data.scatter > 1e-12 * self.prior.sill)
        doubts = self.inverse_factor[:, scattered] * np.sqrt(self.data.scatter[scattered])
        if self.data.calibration_error is None:
            return doubts
        return np.hstack([doubts, self.inverse_factor @ self.data.calibration_error])

    @property
    def _chunk(self) -> int:
        return max(2 * BLOCK // max(len(self.data), 1), 512)

    def _by_proxies(self, points: Locations, tiles: list[Array], progress: Progress) -> Array:
        """A row of means, and one of changes in the variance. NaN where proxies will not do."""
        whitened = np.column_stack([self._whitened_residuals, self._whitened_basis, self._doubts])
        kriging = proxies.ProxyKriging(self.prior, self.data.points, self.inverse_factor, whitened)
        root, size = self.coefficients.root, self.trend.size
        through_trend = root @ self._whitened_basis.T @ self._doubts

        def krige(rows: Array, _: Progress) -> None:
            if (simple := kriging.at(tile := points[rows])) is not None:
                (kriged, explained), basis = simple, self.trend.basis(tile)
                trend_loadings = (basis - kriged[:, 1 : 1 + size]) @ root.T
                doubts = kriged[:, 1 + size :] + product(trend_loadings, through_trend)
                found[0, rows] = basis @ self.coefficients.estimate + kriged[:, 0]
                found[1, rows] = row_squares(trend_loadings) + row_squares(doubts) - explained

        found = np.full((2, len(points)), np.nan)
        list(parallel_map(krige, tiles, progress))
        return found

    @cached_property
    def _with_data(self) -> Callable[[Locations], Array]:
        """Gives the prior covariance of any points, a row each, with the observations."""
        return self.prior.between_with(self.data.points)

    def _kriged(self, points: Locations) -> tuple[Array, Array, Array, Array]:
        """The mean less the trend's offset, the change in the variance, and the ``_loadings``."""
        basis = self.trend.basis(points)
        loadings, trend_loadings = self._loadings(points, basis)
        mean = basis @ self.coefficients.estimate
        mean += np.einsum("ij,j->i", loadings, self._whitened_residuals)
        return mean, row_squares(trend_loadings) - row_squares(loadings), loadings, trend_loadings

    def _loadings(self, points: Locations, basis: Array) -> tuple[Array, Array]:
        """L⁻¹k, and the trend's R(f - F'K⁻¹k) followed by each w√s and D'w. A row a point."""
        loadings = triangular_product(self._with_data(points), self.inverse_factor)
        unexplained = basis - product(loadings, self._whitened_basis)
        trend_loadings = unexplained @ self.coefficients.root.T
        if not self._doubts.size:
            return loadings, trend_loadings
        whitened = loadings + trend_loadings @ self.coefficients.root @ self._whitened_basis.T
        return loadings, np.hstack([trend_loadings, product(whitened, self._doubts)])


def _variance(sills: Array, change: Array) -> Array:
    """On a sample it is zero, and no rounding error."""
    variance = sills + change
    variance[variance < 1e-10 * sills] = 0.0
    return variance
