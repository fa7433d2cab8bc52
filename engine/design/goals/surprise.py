"""The largest chance of a surprise (Watson and Barnes 1995, equation 6), in the data's units.

They ask that the chance include the doubt about the model. So each member says how likely the truth
is to lie far from the one prediction that all of them make together, and those chances are mixed
in each cell before the worst cell is sought.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from ...arrays import Array, best_first
from ...model.posterior import Moments
from ...model.random_field import Marginals, Member, RandomField
from ...model.transforms import Identity, Transform
from ...progress import SILENT, Progress
from ..candidates import Candidates
from ..goal import Evaluator, Goal, Scores, interpolated_gains
from .minimax import FIRST_SQUARINGS, p_norms, squarings_at, worst_cells
from .targets import Loss, TargetEvaluator, TargetGoal, Targets, result_whitener

_OUTCOMES, _OUTCOME_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
#: Cells that a search watches: under one model, and under each of several.
_WATCHED, _WATCHED_BY_EACH = 3200, 700


def margins(transform: Transform, mean: Array, centre: Array, tolerance: float) -> list[Array]:
    """On the transform's scale, how far under and over its mean a value becomes a surprise."""
    under = np.nextafter(centre - tolerance, -np.inf)
    return [mean - transform.levels(under), transform.levels(centre + tolerance) - mean]


def chance_beyond(under: Array, over: Array, variance: Array) -> Array:
    """That a normal error lies beyond either margin."""
    deviation = np.sqrt(np.maximum(variance, 1e-200))
    return ndtr(-under / deviation) + ndtr(-over / deviation)


def disagreements(cells: Marginals) -> tuple[dict[Member, Moments], dict[Member, Array]]:
    """Every member's moments, and by how much the prediction lies above its own."""
    random_field, prediction = cells.random_field, cells.prediction()
    kriged = {member.posterior: moments for member, moments in cells.moments.items()}
    moments, offsets = {}, {}
    for member in random_field.distinct:
        if member.posterior not in kriged:
            kriged[member.posterior] = member.posterior.moments(cells.points)
        moments[member] = kriged[member.posterior]
        offsets[member] = prediction - member.for_means.quick_mean(*moments[member])
    return moments, offsets


@dataclass(frozen=True)
class _MemberSurprise(TargetGoal):
    """One member's chances. ``offsets`` are how far the prediction lies above its own."""

    tolerance: float
    offsets: Array

    def loss(self, targets: Targets) -> Loss:
        """For all of its targets. A chance is averaged over the results that may come."""
        member, mean, variance = self.member, targets.mean, targets.variance

        def chances(explained: Array) -> Array:
            left = np.maximum(variance - explained, 0.0)
            # Members that see the same results come together as their deviations shrink.
            offsets = self.offsets * np.sqrt(left / np.maximum(variance, 1e-200))
            outcomes = zip(_OUTCOMES, _OUTCOME_WEIGHTS / _OUTCOME_WEIGHTS.sum())
            alike = member.transform == Identity() or not np.any(explained)
            chance = np.zeros(left.shape)
            for outcome, weight in [(0.0, 1.0)] if alike else outcomes:
                updated = mean + outcome * np.sqrt(explained)
                centre = member.for_means.quick_mean(updated, left) + offsets
                ends = margins(member.transform, updated, centre, self.tolerance)
                chance += weight * chance_beyond(ends[0], ends[1], left)
            return chance

        return chances

    def among(self, rows: Array, for_more: bool = False) -> _MemberSurprise:
        targets = self.targets[rows]
        targets = targets.standing_for_more(targets.weight) if for_more else targets
        return replace(self, targets=targets, offsets=self.offsets[rows])


@dataclass(frozen=True)
class Surprise(Goal):
    """Its scores and maps mix all the members, and its search the predictors."""

    cells: Marginals
    tolerance: float

    sense = -1

    def screening_scores(self, at: Marginals) -> Array:
        return np.zeros(len(at.points))

    def evaluator(
        self, offered: Candidates, pending: Candidates, start: Candidates, progress: Progress
    ) -> Evaluator:
        watched = self._watched(pending, start, progress.still)
        return _Evaluator(watched, self._random_field.predictor_shares, offered, pending, progress)

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        before, worst = self.chances(plan[:0], progress.still), np.zeros(len(plan) + 1)
        order, whiteners = best_first(before), self._whiteners(plan)
        for some in progress.chunks(len(order), 20_000 // len(worst) + 64):
            # Samples hardly ever raise a chance, so the cells that are left cannot be the worst.
            if before[order[some.start]] < 0.9 * worst.min():
                break
            chances = self._mixed(whiteners, plan, order[some], plan.edges)
            worst = np.maximum(worst, chances.max(axis=1))
        return Scores(worst)

    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        watched = self._watched(pending, pending[:0], progress.still)
        shares = self._random_field.predictor_shares

        def evaluator(offered: Candidates) -> Evaluator:
            return _Evaluator(watched, shares, offered, pending, SILENT, squarings=None)

        return interpolated_gains(evaluator, at.points, progress)

    def chances(self, plan: Candidates, progress: Progress = SILENT) -> Array:
        """Of a surprise in each cell, once the plan's results are in."""
        return self._in_chunks(
            self._whiteners(plan), plan, np.arange(len(self.cells.points)), progress
        )

    @property
    def _random_field(self) -> RandomField:
        return self.cells.random_field

    @cached_property
    def _members(self) -> dict[Member, _MemberSurprise]:
        (moments, offsets), weight = disagreements(self.cells), np.ones(len(self.cells.points))
        return {
            member: _MemberSurprise(
                member, Targets(self.cells.points, *own, weight), self.tolerance, offsets[member]
            )
            for member, own in moments.items()
        }

    def _whiteners(self, plan: Candidates, searched: bool = False) -> dict[Member, Array]:
        members = self._random_field.predictors if searched else self._random_field.members
        return {member: result_whitener(member, plan) for member in members}

    def _in_chunks(
        self, whiteners: dict[Member, Array], plan: Candidates, rows: Array, progress: Progress
    ) -> Array:
        chunks = progress.chunks(len(rows), 2048)
        return np.concatenate([self._mixed(whiteners, plan, rows[some], -1) for some in chunks])

    def _mixed(
        self, whiteners: dict[Member, Array], plan: Candidates, rows: Array, sizes: Array
    ) -> Array:
        """The chances of some cells, after so many of the plan's results."""
        total: Array = 0.0
        for member, whitener in whiteners.items():
            own, explained = self._members[member].among(rows), np.zeros((1, len(rows)))
            if len(plan):
                each = own.targets.explained(member, plan.points, whitener)
                explained = np.vstack([explained, np.cumsum(each, axis=0)])
            explained = np.minimum(explained[sizes], own.targets.variance)
            total = total + member.weight * own.loss(own.targets)(explained)
        return total / sum(member.weight for member in whiteners)

    def _watched(
        self, pending: Candidates, start: Candidates, progress: Progress
    ) -> list[tuple[_MemberSurprise, Loss]]:
        """Each predictor's goal on the same few cells, and its loss as a table."""
        predictors = self._random_field.predictors
        wanted = 10 * (len(predictors[0].posterior.data) + len(pending) + len(start))
        least = _WATCHED if len(predictors) == 1 else _WATCHED_BY_EACH
        size = int(np.clip(wanted / len(predictors) ** 0.5, least, 2 * _WATCHED))

        def losses_after(plan: Candidates, rows: Array) -> Array:
            return self._in_chunks(self._whiteners(plan, True), plan, rows, progress)

        rows, for_more = worst_cells(self.cells.points, size, losses_after, pending, start)
        goals = [self._members[member].among(rows, for_more) for member in predictors]
        return [(goal, goal.quick_loss(goal.targets)) for goal in progress.over(goals)]


class _Losses(TargetEvaluator):
    """Its gains are one member's losses themselves, to be mixed before a norm is taken."""

    def drop(self, explained: Array, extra: Array) -> Array:
        return self.losses(explained, extra)


class _Evaluator(Evaluator):
    """With no ``squarings``, gains are of the maximum itself."""

    def __init__(
        self,
        watched: list[tuple[_MemberSurprise, Loss]],
        shares: Array,
        offered: Candidates,
        pending: Candidates,
        progress: Progress,
        squarings: int | None = FIRST_SQUARINGS,
    ) -> None:
        self.parts = [
            _Losses(goal, goal.targets, loss, offered, pending, stretch)
            for (goal, loss), stretch in progress.shares(watched)
        ]
        self.shares, self.offered, self.squarings = shares, offered, squarings
        self.width, self.patience = self.parts[0].width, 1 / len(self.parts)

    def sharpen(self, fraction: float) -> None:
        self.squarings = squarings_at(fraction)

    def gains(self, plan: list[int], offered: Array) -> Array:
        losses = self._mixed([part.gains(plan, offered) for part in self.parts])
        worst = losses.max(axis=1) if self.squarings is None else p_norms(losses, self.squarings)
        return worst[0] - worst[1:]

    def value(self, plan: list[int]) -> float:
        rows = self.offered.rows(plan).tolist()
        return -float(self._mixed([part.losses_after(rows) for part in self.parts]).max())

    def _mixed(self, losses: list[Array]) -> Array:
        return np.sum([share * own for share, own in zip(self.shares, losses)], axis=0)
