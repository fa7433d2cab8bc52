"""Goals on the kriging variance (Cox, Cox and Ensor's D-1 and D-2), and the choice of one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...arrays import Array
from ...domain.grid import Grid
from ...model.blocks import Blocks, block_moments
from ...model.random_field import Marginals, Member
from ...model.transforms import Identity
from ...progress import SILENT, Progress
from ..candidates import Candidates
from ..goal import GROUP, LONG_PLAN, Goal, Scores, Shortlist, Situation
from ..weighted_sum import weighted_sum
from .discrimination import discrimination_goal
from .entropy import Entropy
from .minimax import MinimaxGoal, on_worst_cells
from .surprise import Surprise
from .targets import TargetGoal, Targets

_MOST_CELLS = 15_000


@dataclass(frozen=True)
class MeanVariance(TargetGoal):
    """The weighted mean of the kriging variances: the IMSE, or I-optimal, criterion.

    With the whole area as the one target, it is the block kriging variance of the areal mean.
    """

    def loss(self, explained: Array) -> Array:
        return self.targets.variance - explained

    quick_loss = loss  # type: ignore[assignment]


@dataclass(frozen=True)
class MaximumVariance(MinimaxGoal, MeanVariance):
    """The largest kriging variance: the MMSE, or G-optimal, criterion (Watson and Barnes, 7)."""

    averaged = False

    def _thinned(self, size: int, progress: Progress) -> TargetGoal:
        return self  # No target can stand for others in a maximum.

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        """Score a long plan in stages, each without the cells that are under the final worst."""

        def worst_and_last(part: Candidates, some: TargetGoal, explained: Array) -> tuple:
            losses = some.loss(explained[part.edges])
            return losses.max(axis=1), losses[-1].copy()

        goal: TargetGoal = self
        running = np.zeros(0)
        for share, stretch in progress.shares((0.25, 0.5, 1) if len(plan) > LONG_PLAN else (1,)):
            part = plan[: round(share * len(plan))]
            worsts, lasts = zip(*goal._in_chunks(partial(worst_and_last, part), part, stretch))
            running = np.append(running, np.max(worsts, axis=0)[len(running) :])
            if share < 1:
                losses = np.concatenate(lasts)
                floor = goal.among(np.argsort(-losses)[:256]).losses_after(plan, stretch.still)
                goal = goal.among(np.flatnonzero(losses >= floor.max() - 1e-9 * self.member.sill))
        return Scores(running)

    def watched(self, shortlist: Shortlist) -> list[TargetGoal]:
        size, pending = self._target_count(len(shortlist.planned)), len(shortlist.pending)
        # Few moves lower a maximum, so each member tries as many as it would alone.
        goal: TargetGoal = replace(self, targets=replace(self.targets, share=1.0))
        # Each group of a long plan looks at a few of the cells, and the next group at others.
        if pending > LONG_PLAN and (step := len(self.targets) // (2 * size)) > 1:
            goal = goal.among(np.arange(pending // GROUP % step, len(self.targets), step))

        def losses_after(plan: Candidates, rows: Array) -> Array:
            return goal.among(rows).losses_after(plan, shortlist.progress.still)

        return on_worst_cells([goal], size, losses_after, shortlist)


def variance_goal(
    situation: Situation, criterion: str, weights: Array = 1.0, tolerance: float | None = None
) -> Goal:
    """Return a criterion's goal over the cells that have any of the (cells,) ``weights``.

    With a ``tolerance``, in the data's units, the maximum is of the chance of a surprise.
    """
    cells, random_field = situation.cells, situation.cells.random_field
    if criterion == "covariance":
        return discrimination_goal(situation)
    weights = cell_weights(situation.grid, criterion, weights)
    if criterion == "maximum" and tolerance:
        return Surprise(cells[np.flatnonzero(weights)], tolerance)

    def goal_of(member: Member) -> Goal:
        if criterion == "entropy":
            return Entropy(member)
        targets = targets_of(cells, member, criterion, weights)
        targets = replace(targets, share=1 / len(random_field.predictors))
        return (MaximumVariance if criterion == "maximum" else MeanVariance)(member, targets)

    return weighted_sum(list(map(goal_of, random_field.predictors)), random_field.predictor_shares)


def cell_weights(grid: Grid, criterion: str, weights: Array) -> Array:
    """Return the (cells,) shares that the cells count for, which sum to one."""
    weights = grid.measures * weights
    if criterion == "maximum":  # Away from the edge, a variance is flat at its peak.
        weights = weights * grid.lattice_and_edge(weights > 0, _MOST_CELLS)
    return weights / weights.sum()


def whole_area(cells: Marginals, weights: Array) -> Blocks:
    counted = np.flatnonzero(weights)
    nodes = 4000 if len(cells.random_field.predictors) == 1 else 1000
    return Blocks.whole(cells.points[counted], weights[counted], nodes)


def targets_of(cells: Marginals, member: Member, criterion: str, weights: Array) -> Targets:
    """Return the cells that have any weight, or for the areal mean one block of them all."""
    if criterion != "areal_mean":
        return Targets.cells(cells, member, weights)[np.flatnonzero(weights)]
    whole = whole_area(cells, weights)
    moments = block_moments(member.posterior, Identity(), whole)
    return Targets(whole.centres, *moments, np.ones(1), whole)
