"""The largest chance of a surprise (Watson and Barnes 1995, equation 6), in the data's units.

They ask that the chance include the doubt about the model. So each member says how likely the truth
is to lie far from the one prediction that all of them make together, and those chances are mixed
in each cell before the worst cell is sought.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Callable

import numpy as np
from scipy.special import ndtr

from ...arrays import Array, best_first
from ...model.random_field import Marginals, Member
from ...model.transforms import Identity, Transform
from ...progress import SILENT, Progress
from ..candidates import Candidates
from ..goal import Scores, Shortlist
from .minimax import MinimaxGoal, on_worst_cells
from .targets import TargetGoal, Targets

_OUTCOMES, _OUTCOME_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
#: Cells that a search watches: under one model, and under each of several.
_WATCHED, _WATCHED_BY_EACH = 3200, 700


def margins(transform: Transform, mean: Array, centre: Array, tolerance: float) -> list[Array]:
    """Return how far under and over its mean, on the transform's scale, a surprise begins."""
    under = np.nextafter(centre - tolerance, -np.inf)
    return [mean - transform.levels(under), transform.levels(centre + tolerance) - mean]


def chance_beyond(under: Array, over: Array, variance: Array) -> Array:
    """Return the chance that a normal error lies beyond either margin."""
    deviation = np.sqrt(np.maximum(variance, 1e-200))
    return ndtr(-under / deviation) + ndtr(-over / deviation)


@dataclass(frozen=True)
class _MemberSurprise(TargetGoal):
    """One member's chances of a surprise, averaged over the results that may come.

    Attributes:
        offsets: (n,) how far the prediction lies above the member's own, in the data's units.
    """

    tolerance: float
    offsets: Array

    def loss(self, explained: Array) -> Array:
        member, variance = self.member, self.targets.variance
        left = np.maximum(variance - explained, 0.0)
        # Members that see the same results come together as their deviations shrink.
        offsets = self.offsets * np.sqrt(left / np.maximum(variance, 1e-200))
        outcomes = zip(_OUTCOMES, _OUTCOME_WEIGHTS / _OUTCOME_WEIGHTS.sum())
        alike = member.transform == Identity() or not np.any(explained)
        chance = np.zeros(left.shape)
        for outcome, weight in [(0.0, 1.0)] if alike else outcomes:
            updated = self.targets.mean + outcome * np.sqrt(explained)
            centre = member.for_means.quick_mean(updated, left) + offsets
            under, over = margins(member.transform, updated, centre, self.tolerance)
            chance += weight * chance_beyond(under, over, left)
        return chance

    def among(self, rows: Array) -> TargetGoal:
        return replace(self, targets=self.targets[rows], offsets=self.offsets[rows])


@dataclass(frozen=True)
class Surprise(MinimaxGoal):
    """The largest chance that a cell lies more than the ``tolerance`` from its prediction.

    Its scores and maps mix all the members, and its search the predictors.
    """

    cells: Marginals
    tolerance: float

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        before, worst = self.chances(plan[:0], progress.still), np.zeros(len(plan) + 1)
        order, mixed = best_first(before), self._mixed(self.cells.random_field.members, plan)
        for some in progress.chunks(len(order), 20_000 // len(worst) + 64):
            # Samples hardly ever raise a chance, so the cells that are left cannot be the worst.
            if before[order[some.start]] < 0.9 * worst.min():
                break
            worst = np.maximum(worst, mixed(order[some], plan.edges).max(axis=1))
        return Scores(worst)

    def chances(self, plan: Candidates, progress: Progress = SILENT) -> Array:
        """Return the (cells,) chances of a surprise, once the plan's results are in."""
        rows = np.arange(len(self.cells.points))
        return self._chances(self.cells.random_field.members, progress, plan, rows)

    def watched(self, shortlist: Shortlist) -> list[TargetGoal]:
        predictors = self.cells.random_field.predictors
        wanted = 10 * (len(predictors[0].posterior.data) + len(shortlist.planned))
        least = _WATCHED if len(predictors) == 1 else _WATCHED_BY_EACH
        size = int(np.clip(wanted / len(predictors) ** 0.5, least, 2 * _WATCHED))
        chances = partial(self._chances, predictors, shortlist.progress.still)
        return on_worst_cells([self._goals[each] for each in predictors], size, chances, shortlist)

    @cached_property
    def _goals(self) -> dict[Member, TargetGoal]:
        cells, prediction = self.cells, self.cells.prediction()
        kriged = {member.posterior: moments for member, moments in cells.moments.items()}
        goals: dict[Member, TargetGoal] = {}
        for member in cells.random_field.members:
            if member.posterior not in kriged:
                kriged[member.posterior] = member.posterior.moments(cells.points)
            targets = Targets(cells.points, *kriged[member.posterior], np.ones(len(cells.points)))
            offsets = prediction - member.for_means.quick_mean(targets.mean, targets.variance)
            goals[member] = _MemberSurprise(member, targets, self.tolerance, offsets)
        return goals

    def _chances(
        self, members: Sequence[Member], progress: Progress, plan: Candidates, rows: Array
    ) -> Array:
        mixed = self._mixed(members, plan)
        return np.concatenate([mixed(rows[some], -1) for some in progress.chunks(len(rows), 2048)])

    def _mixed(self, members: Sequence[Member], plan: Candidates) -> Callable[..., Array]:
        """Return a function of some cells and some numbers of results, that gives their chances."""
        whiteners = {member: plan.whitener(member) for member in members}

        def chances(rows: Array, sizes: Array) -> Array:
            total: Array = 0.0
            for member, whitener in whiteners.items():
                own = self._goals[member].among(rows)
                explained = own.targets.explained(member, plan.points, whitener)[sizes]
                total += member.weight * own.loss(np.minimum(explained, own.targets.variance))
            return total / sum(member.weight for member in whiteners)

        return chances
