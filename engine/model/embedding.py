"""Unconditional simulation on a lattice, by circulant embedding (Dietrich and Newsam 1997)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..arrays import Array
from ..progress import SILENT, Progress
from .covariance import Covariance

#: The largest error in any covariance, as a share of the partial sill, that ends the padding.
TOLERANCE = 2e-4
_MOST_NODES = 12_000_000


@dataclass(frozen=True)
class Embedding:
    """The structured part of the covariance only: the nugget is drawn apart.

    Attributes:
        shape: The lattice's rows and columns.
        amplitude: The root of the spectrum, on the padded lattice.
        common: The variance of a level that all nodes share.
        error: A bound on the error of any covariance, as a share of the partial sill.
    """

    shape: tuple[int, int]
    amplitude: Array
    common: float
    error: float

    @classmethod
    def of(
        cls, prior: Covariance, shape: tuple[int, int], size: float, progress: Progress = SILENT
    ) -> Embedding:
        """Pad until the spectrum is non-negative, to within the tolerance."""
        if prior.partial_sill == 0:
            return cls(shape, np.zeros(shape), 0.0, 0.0)
        ladder = np.geomspace(0.5, 1e3, 200)
        alive = prior.structured(ladder.copy()) > 1e-5 * prior.partial_sill
        faded = ladder[min(alive.sum(), len(ladder) - 1)]
        # How many rows and columns one practical range can span.
        span = np.linalg.norm(np.linalg.inv(prior.scaled(np.eye(2) * size)), axis=0)[::-1]
        sides, varying = np.array(shape), np.array(shape) > 1
        period = np.where(varying, sides + np.minimum(sides, np.ceil(faded * span)), 1)
        corners = prior.scaled(size * sides[::-1] * np.array([[1, 1], [1, -1]]))
        diameter = float(np.hypot(*corners.T).max())
        best = None
        while best is None or (best.error > TOLERANCE and period.prod() <= _MOST_NODES):
            progress.check_cancelled()
            padded = [fft.next_fast_len(int(side)) for side in period]
            room = float(np.min((period / span / 2)[varying], initial=np.inf))
            cuts = [(diameter, room)] if diameter < room < np.inf else []
            for cut in (None, *cuts):
                trial = cls._on(prior, shape, size, padded, cut)
                best = trial if best is None or trial.error < best.error else best
            if varying.any():
                period = np.where(varying, np.maximum(period, np.ceil(2.5 * room * span)), 1)
        return best

    @classmethod
    def _on(
        cls,
        prior: Covariance,
        shape: tuple[int, int],
        size: float,
        padded: list[int],
        cut: tuple[float, float] | None,
    ) -> Embedding:
        # The covariance is even, so half of the lags are enough, and its spectrum is real.
        south = fft.fftfreq(padded[0], 1 / padded[0])
        south = np.append(south, padded[0] // 2)[:, None] * size
        east = np.arange(padded[1] // 2 + 1) * size
        (a, b), (c, d) = prior.scaled(np.eye(2))
        distance = np.sqrt((a * east - c * south) ** 2 + (b * east - d * south) ** 2)
        covariance, common = prior.structured(distance.copy()), 0.0
        if cut is not None:
            # No pair on the lattice is farther apart than its diameter. Beyond it a parabola takes
            # the covariance down to a constant, which is drawn apart (Gneiting et al. 2006).
            start, end = cut
            height, beyond = prior.structured(np.array([start, start * (1 + 1e-6)]))
            fall = (height - beyond) / (start * 1e-6) * (end - start) / 2
            common = max(float(height - fall), 0.0)
            tail = (height - common) * (np.maximum(end - distance, 0) / (end - start)) ** 2
            covariance = np.where(distance <= start, covariance - common, tail)
        covariance, southmost = covariance[:-1], covariance[-1]
        if padded[0] % 2 == 0:  # Half way round, north and south meet, and may differ if turned.
            middle = covariance[padded[0] // 2]
            middle[:] = (middle + southmost) / 2
            middle[-1] = middle[-1] if padded[1] % 2 else southmost[-1]
        spectrum = fft.irfft2(covariance, padded)
        error = float(-np.minimum(spectrum, 0).sum() / prior.partial_sill)
        return cls(shape, np.sqrt(np.maximum(spectrum, 0)), common, error)

    def pair(self, rng: np.random.Generator) -> Array:
        """Two independent realisations from one transform, a flattened row each."""
        noise = rng.standard_normal((*self.amplitude.shape, 2)).view(complex)[..., 0]
        noise *= self.amplitude
        rows = fft.fft(noise, axis=1, overwrite_x=True)[:, : self.shape[1]]
        both = fft.fft(rows, axis=0, overwrite_x=True)[: self.shape[0]]
        realisations = np.stack([both.real, both.imag]).reshape(2, -1)
        realisations += np.sqrt(self.common) * rng.standard_normal((2, 1))
        return realisations
