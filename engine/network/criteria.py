"""The design criteria of Cox, Cox and Ensor (1995, section 3.3), for a network that shrinks."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from ..arrays import Array
from ..design.goals.entropy import entropy
from ..design.goals.minimax import p_norms
from ..design.goals.surprise import chance_beyond, margins
from ..design.goals.targets import Targets
from ..design.goals.variance import targets_of
from ..domain.locality import highest_in_each, patches
from ..model.covariance import nudged
from ..model.posterior import ExactPosterior
from ..model.random_field import Marginals, RandomField
from ..model.samples import Samples
from ..products import product
from ..progress import SILENT, Progress, chunks
from .sweep import Sweep

#: Cells that a search for the worst one watches, and the squarings of its p-norm.
_WATCHED, _SQUARINGS = 1500, 4
_CHUNK = 2048


def next_round(random_field: RandomField, stations: Samples) -> RandomField:
    """Return the predictors, conditioned on one ordinary result from each station alone.

    That result is the one that they expect, so a non-detect counts as any other station does.
    """
    members = []
    for member in random_field.predictors:
        known, data = member.posterior, stations.observed(member.transform, random_field.error)[0]
        values = known.moments(data.points).mean
        data = replace(data, values=values, scatter=0 * data.scatter, ends=None)
        members.append(replace(member, posterior=ExactPosterior.of(known.prior, known.trend, data)))
    return replace(random_field, members=tuple(members), predictors=tuple(members))


@dataclass(frozen=True)
class Criterion(ABC):
    """A score for any set of the n stations, averaged over the members of the ``next_round``."""

    cells: Marginals

    #: +1 where a higher score is better, -1 where a lower one is.
    sense = -1
    #: Whether there is no score once too few stations are left to estimate the trend.
    needs_trend = True

    @abstractmethod
    def sweeps(self) -> list[Sweep]:
        """Return a kriging system for each member, with every station in."""

    @abstractmethod
    def losses(self, sweeps: list[Sweep], stations: Array, exact: bool) -> Array:
        """Return the loss from taking out, or putting back, each of (k,) stations alone.

        Unless ``exact``, it may be that of a smoother criterion.
        """

    @abstractmethod
    def scores(self, order: Array, progress: Progress = SILENT) -> tuple[Array, Array]:
        """Return the (n + 1,) scores as stations leave in this order, and (n,) without each alone.

        The first start with every station in, and are NaN once the trend cannot be estimated.
        """

    @property
    def posteriors(self) -> list[ExactPosterior]:
        return [cast(ExactPosterior, m.posterior) for m in self.cells.random_field.predictors]

    def _averaged(self, values: list[Array]) -> Array:
        return np.tensordot(self.cells.random_field.predictor_shares, values, 1)

    def _swept(self, whole: Array, order: Array, progress: Progress) -> tuple[Array, Array]:
        """Return the ``scores``, from that of the ``whole`` network, where losses are exact."""
        sweeps, lost = self.sweeps(), np.append(0.0, np.full(len(order), np.nan))
        alone = self.losses(sweeps, np.arange(len(order)), True)
        for at, station in enumerate(progress.over(order)):
            if self.needs_trend and any(sweep.needs(station) for sweep in sweeps):
                break
            lost[at + 1] = self.losses(sweeps, np.array([station]), True)[0]
            for sweep in sweeps:
                sweep.turn(station)
        return whole - self.sense * np.cumsum(lost), whole - self.sense * alone


@dataclass(frozen=True)
class JointEntropy(Criterion):
    """The entropy of the results about their mean: ½ ln det(2πe K) (Shewry and Wynn 1987)."""

    sense, needs_trend = 1, False

    def sweeps(self) -> list[Sweep]:
        factors = [posterior.inverse_factor for posterior in self.posteriors]
        return [Sweep(product(f.T, f), np.zeros((len(f), 0)), np.zeros(0)) for f in factors]

    def losses(self, sweeps: list[Sweep], stations: Array, exact: bool) -> Array:
        pivots = [sweep.pivots(stations) for sweep in sweeps]
        return self._averaged([-np.sign(p) * entropy(np.abs(p) ** np.sign(p)) for p in pivots])

    def scores(self, order: Array, progress: Progress = SILENT) -> tuple[Array, Array]:
        each = [entropy(own.inverse_factor.diagonal() ** -2).sum() for own in self.posteriors]
        return self._swept(self._averaged(each), order, progress)


@dataclass(frozen=True)
class MeanVariance(Criterion):
    """The mean kriging variance of each member's ``targets``: the cells, or one block of them."""

    targets: list[Targets]

    def sweeps(self) -> list[Sweep]:
        return [Sweep(own, root, np.zeros(root.shape[1])) for own, root in self._roots]

    def losses(self, sweeps: list[Sweep], stations: Array, exact: bool) -> Array:
        return self._averaged(
            [-(s.cross[stations] ** 2).sum(axis=1) / s.pivots(stations) for s in sweeps]
        )

    def scores(self, order: Array, progress: Progress = SILENT) -> tuple[Array, Array]:
        each = [targets.variance @ targets.weight for targets in self.targets]
        return self._swept(self._averaged(each), order, progress)

    @cached_property
    def _roots(self) -> list[tuple[Array, Array]]:
        """Each member's precision, and a root of its weights' Gram matrix: nothing else matters."""
        found = []
        for posterior, targets in zip(self.posteriors, self.targets):
            gram = np.zeros((len(posterior.data),) * 2)
            for rows in chunks(len(targets), _CHUNK):
                some = targets[np.arange(rows.start, rows.stop)]
                weights = posterior.weights(some.blocks.nodes if some.blocks else some.points).T
                weights = some.blocks.average(weights) if some.blocks else weights
                weights = weights * np.sqrt(some.weight)
                gram += product(weights, weights.T)
            sizes, axes = np.linalg.eigh(gram)
            kept = sizes > 1e-14 * sizes[-1]
            found.append((posterior.precision(), axes[:, kept] * np.sqrt(sizes[kept])))
        return found


@dataclass(frozen=True)
class MaximumVariance(Criterion):
    """The largest kriging variance among each member's ``targets``, which are the cells."""

    targets: list[Targets]

    def sweeps(self) -> list[Sweep]:
        points = self.targets[0].points[self._watched]
        points = nudged(points) if len(points) < len(self.targets[0]) else points
        return [
            Sweep(own.precision(), own.weights(points).T, own.moments(points).variance)
            for own in self.posteriors
        ]

    def losses(self, sweeps: list[Sweep], stations: Array, exact: bool) -> Array:
        variances = [np.vstack([s.variance, s.variances_after(stations)]) for s in sweeps]
        fields = self._fields(variances, self._watched)
        # The maximum is flat in most stations, so the norm at least breaks its ties.
        norms = [p_norms(np.maximum(field, 0.0), _SQUARINGS) for field in fields]
        worst = [field.max(axis=1) * exact + norm / 1000 for field, norm in zip(fields, norms)]
        totals = self._over_fields(worst)
        return totals[1:] - totals[0]

    def scores(self, order: Array, progress: Progress = SILENT) -> tuple[Array, Array]:
        turns, count = progress.part(0, 0.5).shares(self.posteriors), len(order)
        steps, pivots, ends = zip(*(_steps(own, order, stretch) for own, stretch in turns))
        maxima = []
        for some in progress.part(0.5, 1).chunks(len(self.targets[0]), 1_000_000 // count):
            rows, variances = np.arange(some.start, some.stop), []
            for posterior, targets, own, pivot in zip(self.posteriors, self.targets, steps, pivots):
                weights = posterior.weights(targets.points[rows]).T
                rising = np.cumsum(product(own, weights) ** 2, axis=0)
                extra = np.vstack([0 * rising[:1], rising, weights**2 / pivot[:, None]])
                variances.append(targets.variance[rows] + extra)
            maxima.append([field.max(axis=1) for field in self._fields(variances, rows)])
        running, alone = np.split(self._over_fields(list(np.max(maxima, axis=0))), [count + 1])
        running[min(ends) + 1 :] = np.nan
        return running, alone

    def _fields(self, variances: list[Array], rows: Array) -> list[Array]:
        """Return the maps whose maxima are averaged, from each member's (..., rows) variances."""
        return variances

    def _over_fields(self, maxima: list[Array]) -> Array:
        return self._averaged(maxima)

    @cached_property
    def _watched(self) -> Array:
        """The worst cell of each patch."""
        xy = self.targets[0].points.xy
        fields = self._fields([own.variance for own in self.targets], np.arange(len(xy)))
        return highest_in_each(patches(xy, _WATCHED), np.round(self._over_fields(fields), 10))


def _steps(posterior: ExactPosterior, order: Array, progress: Progress) -> tuple[Array, Array, int]:
    """Return (n, n) E, where the k-th station to leave adds (E w)ₖ² to a variance with weights w.

    Also returned are each station's precision in the whole network, and how many can leave.
    """
    sweep = Sweep(posterior.precision(), np.eye(len(order)), np.zeros(len(order)))
    precisions, steps = -sweep.pivots(np.arange(len(order))), np.zeros((len(order),) * 2)
    for at, station in enumerate(progress.over(order)):
        if sweep.needs(station):
            return steps, precisions, at
        steps[at] = sweep.cross[station] / np.sqrt(-sweep.matrix[station, station])
        sweep.turn(station)
    return steps, precisions, len(order)


@dataclass(frozen=True)
class Surprise(MaximumVariance):
    """The largest chance of lying beyond each member's ``margins`` round today's prediction."""

    margins: list[list[Array]]

    def _fields(self, variances: list[Array], rows: Array) -> list[Array]:
        each = zip(self.margins, variances)
        return [self._averaged([chance_beyond(a[rows], b[rows], v) for (a, b), v in each])]

    def _over_fields(self, maxima: list[Array]) -> Array:
        return maxima[0]


def criterion_of(cells: Marginals, name: str, weights: Array, tolerance: float | None) -> Criterion:
    """Return the named criterion for (cells,) weights. A ``tolerance`` asks for surprises."""
    if name == "entropy":
        return JointEntropy(cells)
    members = cells.random_field.predictors
    targets = [targets_of(cells, member, name, weights) for member in members]
    if name != "maximum":
        return MeanVariance(cells, targets)
    if not tolerance:
        return MaximumVariance(cells, targets)
    centre = cells[np.flatnonzero(weights)].prediction()
    own = [margins(m.transform, t.mean, centre, tolerance) for m, t in zip(members, targets)]
    return Surprise(cells, targets, own)
