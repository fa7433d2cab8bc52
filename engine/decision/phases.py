"""Campaigns that place later samples by what earlier ones showed (Cox et al., section 3.4)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import Array
from ..progress import Progress
from .unit_kriging import UnitKriging

#: The variance of the unknown mean, in sills: enough to stand in for ordinary kriging.
_VAGUE = 30.0


def triangular_loss(margin: Array, deviation: Array) -> Array:
    """Return how far units are expected to lie on the wrong side, if triangular to ±3 s."""
    width = np.maximum(3 * deviation, 1e-100)
    return np.maximum(width - np.abs(margin), 0.0) ** 3 / (6 * width**2)


@dataclass(frozen=True)
class PhasedSampling:
    """Each new sample falls at random in the unit with the highest expected loss.

    Attributes:
        deviation: The standard deviation of the site's values.
        noise: The variance of each of a campaign's results' errors, in sills.
        sequential: Whether each result is known before the next sample is placed.
    """

    kriging: UnitKriging
    deviation: float
    noise: Array
    sequential: bool

    def extended(
        self,
        first: Array,
        in_hand: Array,
        measure: Callable[[Array], Array],
        rng: np.random.Generator,
        progress: Progress,
    ) -> tuple[Array, Array]:
        """Return (campaigns, samples) cells and results, from the cells of the ``first`` phase.

        The first of those have the results ``in_hand``.
        """
        kriging, units = self.kriging, self.kriging.units
        (repeats, known), count = first.shape, len(self.noise)
        cells, results = np.zeros((repeats, count), dtype=int), np.zeros((repeats, count))
        cells[:, :known] = first
        inverse = np.zeros((repeats, count, count))
        loadings = np.zeros((repeats, count, len(units.prices)))
        whitened = np.zeros((repeats, count))
        margin = np.zeros((repeats, len(units.prices)))
        variance = margin + kriging.variances + _VAGUE
        for at in progress.over(range(count)):
            if at >= known:
                deviation = np.sqrt(np.maximum(variance, 0.0))
                # Where no loss is expected anywhere, the least known unit is next.
                loss = (triangular_loss(margin, deviation) + 1e-9 * deviation) * units.areas
                relative = np.round(loss / loss.max(), 13)
                cells[:, at] = self._somewhere_in(relative, cells[:, :at], rng)
            results[:, at] = in_hand[at] if at < len(in_hand) else measure(cells[:, at])
            # One more row of each campaign's inverse Cholesky factor.
            shared = kriging.among(cells[:, :at], cells[:, at, None]) + _VAGUE
            on_earlier = (inverse[:, :at, :at] @ shared[..., None]).swapaxes(1, 2)
            left = 1 + _VAGUE + self.noise[at] - (on_earlier**2).sum(axis=2)
            scale = np.maximum(left, 1e-7) ** -0.5
            inverse[:, at, :at] = -scale * (on_earlier @ inverse[:, :at, :at])[:, 0]
            inverse[:, at, at] = scale[:, 0]
            own = kriging.with_units(cells[:, at]) + _VAGUE
            loadings[:, at] = scale * (own - (on_earlier @ loadings[:, :at])[:, 0]) * (left > 1e-7)
            variance -= loadings[:, at] ** 2
            if at < known or self.sequential:
                score = (results[:, at] - units.limit.threshold) / self.deviation
                expected = (on_earlier[:, 0] * whitened[:, :at]).sum(axis=1)
                whitened[:, at] = scale[:, 0] * (score - expected)
                margin += loadings[:, at] * whitened[:, at, None]
        return cells, results

    def _somewhere_in(self, loss: Array, taken: Array, rng: np.random.Generator) -> Array:
        """Return a cell of each campaign's worst unit, unsampled if a few tries can find one."""
        overlaps = self.kriging.units.overlaps
        unit = (loss * (1 + 1e-9 * rng.random(loss.shape))).argmax(axis=1)
        start, size = overlaps.indptr[unit, None], np.diff(overlaps.indptr)[unit, None]
        tries = overlaps.indices[start + (rng.random((len(unit), 4)) * size).astype(int)]
        fresh = (tries[:, :, None] != taken[:, None]).all(axis=2)
        return tries[np.arange(len(unit)), fresh.argmax(axis=1)]
