"""The field in the data's own units: predictions, intervals and chances."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Array
from ..locations import Locations
from ..normal import density
from ..progress import SILENT, Progress
from .limit import Limit
from .measurement import EXACT, MeasurementError
from .posterior import Posterior
from .transforms import Transform


@dataclass(frozen=True)
class Mixture:
    """Equally likely normal distributions: a row for each model, a column for each variable."""

    means: Array
    variances: Array

    @classmethod
    def of(cls, moments: Sequence[tuple[Array, Array]]) -> Mixture:
        return cls(*np.array(moments).swapaxes(0, 1))

    def chance(self, level: float | Array, sign: int = 1) -> Array:
        """Of lying past the level. A certain value within rounding of it does not exceed."""
        margin = sign * (self.means - level)
        rounding = 1e-10 * np.abs(self.means)
        uncertain = ndtr(margin / np.sqrt(np.maximum(self.variances, 1e-200)))
        return np.where(self.variances > 0, uncertain, margin > rounding).mean(axis=0)

    def quantile(self, share: float) -> Array:
        """By Newton's method, kept between the members' own quantiles."""
        deviations = np.sqrt(self.variances)
        own = self.means + ndtri(share) * deviations
        low, high, guess = own.min(axis=0), own.max(axis=0), own.mean(axis=0)
        deviations = np.maximum(deviations, 1e-100)
        for _ in range(30 if len(own) > 1 else 0):
            scores = np.clip((guess - self.means) / deviations, -30, 30)
            excess = ndtr(scores).mean(axis=0) - share
            if np.all((np.abs(excess) < 1e-7) | (high - low <= 1e-9 * np.abs(guess))):
                break
            low, high = np.where(excess < 0, guess, low), np.where(excess > 0, guess, high)
            step = guess - excess / (density(scores) / deviations).mean(axis=0)
            guess = np.where((step >= low) & (step <= high), step, (low + high) / 2)
        return guess


@dataclass(frozen=True)
class Field:
    """Predictions come from the ``best`` covariance; intervals and chances from all ``members``."""

    transform: Transform
    best: Posterior
    members: tuple[Posterior, ...]
    #: The variance of a further result's error, on the model's scale.
    noise: float = 0.0
    error: MeasurementError = EXACT

    @property
    def posteriors(self) -> list[Posterior]:
        """The best and the members, each once."""
        return list(dict.fromkeys((self.best, *self.members)))

    def at(self, points: Locations, progress: Progress = SILENT) -> Marginals:
        return Marginals(self, points, *self.best.moments(points, progress))


@dataclass(frozen=True)
class Marginals:
    """The distribution at each point. ``mean`` and ``variance`` are on the model's scale."""

    field: Field
    points: Locations
    mean: Array
    variance: Array

    def __getitem__(self, rows: Array | slice) -> Marginals:
        return Marginals(self.field, self.points[rows], self.mean[rows], self.variance[rows])

    def prediction(self, progress: Progress = SILENT) -> Array:
        """The conditional mean in the data's units."""
        prediction = np.empty(len(self.points))
        for rows in progress.chunks(len(prediction), 4096):
            prediction[rows] = self.field.transform.mean(self.mean[rows], self.variance[rows])
        return prediction

    def quantile(self, share: float, progress: Progress = SILENT) -> Array:
        return self.field.transform.inverse(self._each(lambda m: m.quantile(share), progress))

    def chance(self, limit: Limit, progress: Progress = SILENT) -> Array:
        level = limit.level(self.field.transform)
        return self._each(lambda mixture: mixture.chance(level, limit.sign), progress)

    def _each(self, statistic: Callable[[Mixture], Array], progress: Progress) -> Array:
        values = np.empty(len(self.points))
        for rows, mixture in self._mixtures(progress):
            values[rows] = statistic(mixture)
        return values

    def _mixtures(self, progress: Progress) -> Iterator[tuple[slice, Mixture]]:
        members = self.field.members
        for rows in progress.chunks(len(self.points), 65_536 // len(members)):
            if members == (self.field.best,):
                yield rows, Mixture(self.mean[None, rows], self.variance[None, rows])
            else:
                points = self.points[rows]
                yield rows, Mixture.of([m.moments(points, progress.still) for m in members])
