"""The random field given the samples: a weighted set of members, mixed in the data's units."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import Array
from ..cores import parallel_map
from ..criteria.limit import Limit
from ..domain.locations import Locations
from ..progress import SILENT, Progress, chunks
from .error_tail import ErrorTail
from .mixture import Mixture
from .posterior import Moments, Posterior
from .samples import EXACT, MeasurementError
from .transforms import Transform


@dataclass(frozen=True, eq=False)
class Member:
    """One model that may be the true one: after ``transform``, the values are Gaussian.

    Attributes:
        weight: Relative to the other members'.
        noise: The variance of a further result's error, on this member's scale.
        lighter: The same transform with a lighter upper tail, if predictions go by one.
        error_tail, destructuration: Those of its model. At 0 its errors are normal.
    """

    transform: Transform
    posterior: Posterior
    weight: float = 1.0
    noise: float = 0.0
    lighter: Transform | None = None
    error_tail: float = 0.0
    destructuration: float = 0.0

    @property
    def for_means(self) -> Transform:
        return self.lighter or self.transform

    @property
    def sill(self) -> float:
        return self.posterior.prior.sill

    def error_tail_at(self, points: Locations, mean: Array, variance: Array) -> ErrorTail:
        """Return the tail of its errors at n points, where it has these (n,) moments."""
        # An estimated trend is itself known only to about a standard error.
        margin = len(self.posterior.data) ** -0.5 if self.posterior.trend.size else 0.0
        return self.error_tail_toward(self.posterior.trend_at(points) - mean, variance, margin)

    def error_tail_toward(self, gaps: Array, variance: Array, margin: float = 0.0) -> ErrorTail:
        """Return the tail of errors of this variance, where the trend lies ``gaps`` higher."""
        unit, numbers = np.sqrt(self.sill), (self.error_tail, self.destructuration)
        deviations = np.sqrt(np.maximum(variance, 1e-200)) / unit
        return ErrorTail.toward(gaps / unit, margin, deviations, *numbers)

    def with_error_tail(self, points: Locations, normal: Array) -> Array:
        """Return (points, k) draws from its posterior, with the errors that its chances have."""
        if not self.error_tail:
            return normal
        mean, variance = self.posterior.moments(points)
        deviation = np.sqrt(np.maximum(variance, 1e-200))
        errors = self.error_tail_at(points, mean, variance).errors((normal.T - mean) / deviation)
        return (mean + deviation * errors).T


@dataclass(frozen=True)
class RandomField:
    """Probabilities, intervals and realisations mix the ``members``.

    Predictions and the choice of samples mix the ``predictors``: a few of the same. A given
    model is one member. Members may share a posterior, and differ in their tail alone.
    """

    members: tuple[Member, ...]
    predictors: tuple[Member, ...]
    error: MeasurementError = EXACT

    @property
    def best(self) -> Member:
        """The heaviest predictor, or the first of several."""
        return max(self.predictors, key=lambda member: member.weight)

    @property
    def predictor_shares(self) -> Array:
        weights = np.array([member.weight for member in self.predictors])
        return weights / weights.sum()

    def at(self, points: Locations, progress: Progress = SILENT) -> Marginals:
        def krige(member: Member, stretch: Progress) -> Moments:
            return member.posterior.moments(points, stretch)

        # A large map keeps every core busy by itself, and several at once would fill the memory.
        kriged = parallel_map(krige, self.predictors, progress, threads=len(points) < 200_000)
        return Marginals(self, points, dict(zip(self.predictors, kriged)))

    def predicted(self, of: Callable[[Member], Array]) -> Array:
        """Return the weighted mean of what each predictor expects."""
        shares = zip(self.predictor_shares, self.predictors)
        return np.sum([share * of(member) for share, member in shares], axis=0)

    def mixture(
        self, moments: Callable[[Member], tuple[Array, Array]], tail: Callable[[Member], ErrorTail]
    ) -> Mixture:
        """Return the members' mixture, from their (n,) moments on their own scales."""
        weights = np.array([member.weight for member in self.members])
        transforms = tuple(member.transform for member in self.members)
        means, variances = np.swapaxes([moments(member) for member in self.members], 0, 1)
        tails = ErrorTail.stacked([*map(tail, self.members)]) if self.best.error_tail else None
        return Mixture(weights, transforms, means, variances, tails)

    def mixture_at(
        self, points: Locations, moments: Callable[[Member], tuple[Array, Array]]
    ) -> Mixture:
        """Return the same for the values at n points."""
        return self.mixture(moments, lambda member: member.error_tail_at(points, *moments(member)))


@dataclass(frozen=True)
class Marginals:
    """The distribution at each of n points. ``moments`` are the predictors', kriged once."""

    random_field: RandomField
    points: Locations
    moments: Mapping[Member, Moments]

    def __getitem__(self, rows: Array | slice) -> Marginals:
        moments = {m: Moments(mean[rows], var[rows]) for m, (mean, var) in self.moments.items()}
        return Marginals(self.random_field, self.points[rows], moments)

    def under(self, random_field: RandomField) -> Marginals:
        """Return the same points under a field whose predictors differ in their tails alone."""
        kriged = {member.posterior: moments for member, moments in self.moments.items()}
        moments = {member: kriged[member.posterior] for member in random_field.predictors}
        return Marginals(random_field, self.points, moments)

    @property
    def mean(self) -> Array:
        """The kriging estimate, on the model's scale."""
        return self.random_field.predicted(lambda member: self.moments[member].mean)

    @property
    def variance(self) -> Array:
        """The kriging variance, on the model's scale."""
        return self.random_field.predicted(lambda member: self.moments[member].variance)

    def prediction(self, progress: Progress = SILENT) -> Array:
        """Return the conditional mean, in the data's units."""

        def predicted(some: Marginals) -> Array:
            return self.random_field.predicted(lambda m: m.for_means.mean(*some.moments[m]))

        return self._in_chunks(predicted, 4096, progress)

    def quantile(self, share: float, progress: Progress = SILENT) -> Array:
        return self._of_mixtures(lambda mixture: mixture.quantile(share), progress)

    def exceedance_probability(self, limit: Limit, progress: Progress = SILENT) -> Array:
        return self._of_mixtures(lambda mixture: mixture.exceedance_probability(limit), progress)

    def _of_mixtures(self, statistic: Callable[[Mixture], Array], progress: Progress) -> Array:
        def mixed(some: Marginals) -> Array:
            kriged = {member.posterior: moments for member, moments in some.moments.items()}
            for posterior in {m.posterior for m in self.random_field.members} - set(kriged):
                kriged[posterior] = posterior.moments(some.points, progress.still)
            mixture = self.random_field.mixture_at(some.points, lambda m: kriged[m.posterior])
            return statistic(mixture)

        return self._in_chunks(mixed, 65_536 // len(self.random_field.members), progress)

    def _in_chunks(self, of: Callable[[Marginals], Array], size: int, progress: Progress) -> Array:
        values = np.empty(len(self.points))

        def fill(rows: slice, _: Progress) -> None:
            values[rows] = of(self[rows])

        list(parallel_map(fill, chunks(len(values), size), progress))
        return values
