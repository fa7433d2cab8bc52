"""The design criteria of Cox, Cox and Ensor (1995, section 3.3), for a network that shrinks."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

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
from ..model.random_field import Marginals, Member, RandomField
from ..model.samples import Samples
from ..products import product
from ..progress import SILENT, Progress
from .sweep import Sweep

#: Cells that a search for the worst one watches, and the squarings of its p-norm.
_WATCHED, _SQUARINGS = 1500, 4
_CHUNK = 2048


def next_round(random_field: RandomField, stations: Samples) -> RandomField:
    """The predictors, told of the stations alone, each of which gives an ordinary result.

    That result is the one that they expect, so a non-detect counts as any other station does.
    """
    members = []
    for member in random_field.predictors:
        known, data = member.posterior, stations.observed(member.transform, random_field.error)[0]
        values = known.moments(data.points).mean
        data = replace(data, values=values, scatter=0 * data.scatter, ends=None)
        members.append(replace(member, posterior=ExactPosterior.of(known.prior, known.trend, data)))
    return replace(random_field, members=tuple(members), predictors=tuple(members))


def kriging_weights(posterior: ExactPosterior, targets: Targets) -> Array:
    """(stations, targets)."""
    if targets.blocks is None:
        return posterior.weights(targets.points).T
    return targets.blocks.average(posterior.weights(targets.blocks.nodes).T)


def exact_posterior(member: Member) -> ExactPosterior:
    if not isinstance(member.posterior, ExactPosterior):
        raise TypeError("A network's members come from next_round.")
    return member.posterior


@dataclass(frozen=True)
class Criterion(ABC):
    """``cells`` are kriged from the ``next_round``. Its members' scores are averaged."""

    cells: Marginals

    #: +1 where a higher score is better, -1 where a lower one is.
    sense = -1

    @abstractmethod
    def sweeps(self) -> list[Sweep]:
        """For a search: one for each member, with every station in."""

    @abstractmethod
    def losses(self, sweeps: list[Sweep], stations: Array, exact: bool) -> Array:
        """Of turning each station round. Unless ``exact``, it may be of a smoother criterion."""

    @abstractmethod
    def scores(self, order: Array, progress: Progress = SILENT) -> tuple[Array, Array]:
        """On the whole site, as stations leave in this order; and without each station alone.

        The first starts with them all, and is NaN once the trend cannot be estimated.
        """

    @property
    def members(self) -> tuple[Member, ...]:
        return self.cells.random_field.predictors

    def _averaged(self, values: list[Array]) -> Array:
        return np.tensordot(self.cells.random_field.predictor_shares, values, 1)


@dataclass(frozen=True)
class JointEntropy(Criterion):
    """Of the stations' results about their mean: ½ ln det(2πe K) (Shewry and Wynn 1987)."""

    sense = 1

    def sweeps(self) -> list[Sweep]:
        factors = [exact_posterior(member).inverse_factor for member in self.members]
        return [Sweep(product(f.T, f), np.zeros((len(f), 0)), np.zeros(0)) for f in factors]

    def losses(self, sweeps: list[Sweep], stations: Array, exact: bool) -> Array:
        pivots = [sweep.pivots(stations) for sweep in sweeps]
        return self._averaged([-np.sign(p) * entropy(np.abs(p) ** np.sign(p)) for p in pivots])

    def scores(self, order: Array, progress: Progress = SILENT) -> tuple[Array, Array]:
        factors = [exact_posterior(member).inverse_factor for member in self.members]
        sweeps, lost = self.sweeps(), [0.0]
        whole = self._averaged([entropy(factor.diagonal() ** -2).sum() for factor in factors])
        alone = whole - self.losses(sweeps, np.arange(len(order)), True)
        for station in progress.over(order):
            lost.append(self.losses(sweeps, np.array([station]), True)[0])
            for sweep in sweeps:
                sweep.turn(station)
        return whole - np.cumsum(lost), alone


@dataclass(frozen=True)
class _OnVariances(Criterion):
    """``targets`` are each member's: the cells, or one block of them all."""

    targets: list[Targets]

    @abstractmethod
    def _partial(self, variances: list[Array], rows: Array) -> Array:
        """What some of the targets, along the last axis, tell of the score."""

    @abstractmethod
    def _combined(self, partials: list[Array]) -> Array:
        """The score, from what each chunk of the targets tells."""

    def scores(self, order: Array, progress: Progress = SILENT) -> tuple[Array, Array]:
        turns, count = progress.part(0, 0.5).shares(self.members), len(order)
        steps, pivots, ends = zip(*(_steps(member, order, stretch) for member, stretch in turns))
        partials = []
        for some in progress.part(0.5, 1).chunks(len(self.targets[0]), 1_000_000 // count):
            rows, variances = np.arange(some.start, some.stop), []
            for member, targets, own, pivot in zip(self.members, self.targets, steps, pivots):
                weights = kriging_weights(exact_posterior(member), targets[rows])
                rising = np.cumsum(product(own, weights) ** 2, axis=0)
                extra = np.vstack([0 * rising[:1], rising, weights**2 / pivot[:, None]])
                variances.append(targets.variance[rows] + extra)
            partials.append(self._partial(variances, rows))
        running, alone = np.split(self._combined(partials), [count + 1])
        running[min(ends) + 1 :] = np.nan
        return running, alone


def _steps(member: Member, order: Array, progress: Progress) -> tuple[Array, Array, int]:
    """E such that the k-th station to leave adds (E w)ₖ² to a variance whose weights are w.

    Also each station's precision in the whole network, and how many can leave.
    """
    sweep = Sweep(exact_posterior(member).precision(), np.eye(len(order)), np.zeros(len(order)))
    precisions, steps = -sweep.pivots(np.arange(len(order))), np.zeros((len(order),) * 2)
    for at, station in enumerate(progress.over(order)):
        if (precision := -sweep.pivots(np.array([station]))[0]) <= sweep.least:
            return steps, precisions, at
        steps[at] = sweep.cross[station] / np.sqrt(precision)
        sweep.turn(station)
    return steps, precisions, len(order)


@dataclass(frozen=True)
class MeanVariance(_OnVariances):
    """Also the variance of the areal mean. Only the weights' Gram matrix matters to a search."""

    def sweeps(self) -> list[Sweep]:
        return [Sweep(own, root, np.zeros(root.shape[1])) for own, root in self._roots]

    def losses(self, sweeps: list[Sweep], stations: Array, exact: bool) -> Array:
        return self._averaged(
            [-(s.cross[stations] ** 2).sum(axis=1) / s.pivots(stations) for s in sweeps]
        )

    @cached_property
    def _roots(self) -> list[tuple[Array, Array]]:
        found = []
        for posterior, targets in zip(map(exact_posterior, self.members), self.targets):
            gram = np.zeros((len(posterior.data),) * 2)
            for rows in SILENT.chunks(len(targets), _CHUNK):
                some = targets[np.arange(rows.start, rows.stop)]
                weights = kriging_weights(posterior, some) * np.sqrt(some.weight)
                gram += product(weights, weights.T)
            sizes, axes = np.linalg.eigh(gram)
            kept = sizes > 1e-14 * sizes[-1]
            found.append((posterior.precision(), axes[:, kept] * np.sqrt(sizes[kept])))
        return found

    def _partial(self, variances: list[Array], rows: Array) -> Array:
        return self._averaged([v @ t.weight[rows] for v, t in zip(variances, self.targets)])

    def _combined(self, partials: list[Array]) -> Array:
        return np.sum(partials, axis=0)


@dataclass(frozen=True)
class MaximumVariance(_OnVariances):
    def sweeps(self) -> list[Sweep]:
        found = []
        for posterior, targets in zip(map(exact_posterior, self.members), self.targets):
            points = targets.points[self._watched]
            points = nudged(points) if len(points) < len(targets) else points
            variance = posterior.moments(points).variance
            found.append(Sweep(posterior.precision(), posterior.weights(points).T, variance))
        return found

    def losses(self, sweeps: list[Sweep], stations: Array, exact: bool) -> Array:
        variances = [np.vstack([s.variance, s.variances_after(stations)]) for s in sweeps]
        fields = self._fields(variances, self._watched)
        # The maximum is flat in most stations, so the norm at least breaks its ties.
        norms = [p_norms(np.maximum(field, 0.0), _SQUARINGS) for field in fields]
        worst = [field.max(axis=1) * exact + norm / 1000 for field, norm in zip(fields, norms)]
        totals = self._over_fields(worst)
        return totals[1:] - totals[0]

    def _fields(self, variances: list[Array], rows: Array) -> list[Array]:
        """Those whose maxima are averaged."""
        return variances

    def _over_fields(self, maxima: list[Array]) -> Array:
        return self._averaged(maxima)

    @cached_property
    def _watched(self) -> Array:
        """The worst cell of each patch."""
        xy = self.targets[0].points.xy
        fields = self._fields([own.variance for own in self.targets], np.arange(len(xy)))
        return highest_in_each(patches(xy, _WATCHED), np.round(self._over_fields(fields), 10))

    def _partial(self, variances: list[Array], rows: Array) -> Array:
        return np.array([field.max(axis=1) for field in self._fields(variances, rows)])

    def _combined(self, partials: list[Array]) -> Array:
        return self._over_fields(list(np.max(partials, axis=0)))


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
    """``weights`` are the cells'. With a ``tolerance``, the maximum is of surprises."""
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
