"""Goals on the kriging variance (Cox, Cox and Ensor's D-1 and D-2), and the choice of one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import binary_erosion

from ...arrays import Array
from ...domain.grid import Grid
from ...model.blocks import Blocks, block_moments
from ...model.random_field import Marginals, Member
from ...model.transforms import Identity
from ...progress import SILENT, Progress
from ..candidates import Candidates
from ..goal import GROUP, LONG_PLAN, Evaluator, Goal, Scores, Situation
from ..weighted_sum import over_members
from .discrimination import discrimination_goal
from .entropy import Entropy
from .minimax import FIRST_SQUARINGS, p_norms, squarings_at, worst_cells
from .surprise import Surprise
from .targets import Loss, TargetEvaluator, TargetGoal, Targets

_MOST_CELLS = 15_000


@dataclass(frozen=True)
class MeanVariance(TargetGoal):
    """The weighted mean of the kriging variances: the IMSE, or I-optimal, criterion.

    With the whole area as the one target, it is the block kriging variance of the areal mean.
    """

    def loss(self, targets: Targets) -> Loss:
        return lambda explained: targets.variance - explained

    def quick_loss(self, targets: Targets) -> Loss:
        return self.loss(targets)


@dataclass(frozen=True)
class MaximumVariance(MeanVariance):
    """The largest kriging variance: the MMSE, or G-optimal, criterion (Watson and Barnes, 7)."""

    @property
    def averaged(self) -> bool:
        return False

    def total(self, losses: Array, weight: Array) -> Array:
        return losses.max(axis=-1)

    def _thinned(self, size: int, progress: Progress) -> Targets:
        """No target can stand for others in a maximum."""
        return self.targets

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        """A long plan goes in stages, each without the cells that are under the final worst."""
        if len(plan) <= LONG_PLAN:
            return super().scores(plan, progress)
        goal, running = self, np.zeros(0)
        for share, stretch in progress.shares((0.25, 0.5, 1.0)):
            worst, losses = goal._worst_and_last(plan[: round(share * len(plan))], stretch)
            running = np.append(running, worst[len(running) :])
            if share < 1:
                likely = replace(goal, targets=goal.targets[np.argsort(-losses)[:256]])
                floor = likely.losses_after(plan, stretch.still).max() - 1e-9 * self.member.sill
                goal = replace(goal, targets=goal.targets[np.flatnonzero(losses >= floor)])
        return Scores(running)

    def _worst_and_last(self, plan: Candidates, progress: Progress) -> tuple[Array, Array]:
        """The running score, and each cell's variance after the whole plan."""

        def both(some: Targets, explained: Array) -> tuple[Array, Array]:
            losses = some.variance - explained[plan.edges]
            return losses.max(axis=1), losses[-1].copy()

        worsts, lasts = zip(*self._in_chunks(both, plan, progress))
        return np.max(worsts, axis=0), np.concatenate(lasts)

    def evaluator(
        self, offered: Candidates, pending: Candidates, start: Candidates, progress: Progress
    ) -> Evaluator:
        # Few moves lower a maximum, so each member tries as many as it would alone.
        few = replace(self.thinned_targets(pending, start, progress), share=1.0)
        return _NormEvaluator(self, few, self.quick_loss(few), offered, pending, progress)

    def thinned_targets(
        self, pending: Candidates, start: Candidates, progress: Progress
    ) -> Targets:
        targets, size = self.targets, self.target_count(len(pending) + len(start))
        # Each group of a long plan looks at a few of the cells, and the next group at others.
        if len(pending) > LONG_PLAN and (step := len(targets) // (2 * size)) > 1:
            targets = targets[np.arange(len(pending) // GROUP % step, len(targets), step)]

        def losses_after(plan: Candidates, rows: Array) -> Array:
            return replace(self, targets=targets[rows]).losses_after(plan, progress.still)

        rows, for_more = worst_cells(targets.points, size, losses_after, pending, start)
        return targets[rows].standing_for_more(targets.weight[rows]) if for_more else targets[rows]


def variance_goal(
    situation: Situation, criterion: str, weights: Array = 1.0, tolerance: float | None = None
) -> Goal:
    """Over the cells that have any weight. With a ``tolerance``, the maximum is of surprises."""
    cells = situation.cells
    if criterion == "covariance":
        return discrimination_goal(situation)
    if criterion == "entropy":
        return over_members(cells.random_field, Entropy)
    weights = cell_weights(situation.grid, criterion, weights)
    if criterion == "maximum" and tolerance:
        return Surprise(cells[np.flatnonzero(weights)], tolerance)
    kind = MaximumVariance if criterion == "maximum" else MeanVariance
    return over_members(
        cells.random_field,
        lambda member: kind(member, targets_of(cells, member, criterion, weights)),
    )


def cell_weights(grid: Grid, criterion: str, weights: Array) -> Array:
    """What each cell counts for. They sum to one."""
    weights = grid.measures * weights
    if criterion == "maximum" and grid.depths:
        weights = weights * _may_be_worst(grid, weights > 0)
    return weights / weights.sum()


def whole_area(cells: Marginals, weights: Array) -> Blocks:
    counted = np.flatnonzero(weights)
    nodes = 4000 if len(cells.random_field.predictors) == 1 else 1000
    return Blocks.whole(cells.points[counted], weights[counted], nodes)


def targets_of(cells: Marginals, member: Member, criterion: str, weights: Array) -> Targets:
    """The cells that have any weight, or for the areal mean one block of them all."""
    if criterion != "areal_mean":
        return Targets.cells(cells, member, weights)[np.flatnonzero(weights)]
    whole = whole_area(cells, weights)
    moments = block_moments(member.posterior, Identity(), whole)
    return Targets(whole.centres, *moments, np.ones(1), whole)


def _may_be_worst(grid: Grid, counted: Array) -> Array:
    """Of many cells in layers, a lattice and the edge: inside, a variance is flat at its peak."""
    mask = grid.image(grid.by_layer(counted)[0]) > 0
    step = int(np.sqrt(counted.sum() / _MOST_CELLS)) + 1
    kept = ~binary_erosion(mask)
    kept[::step, ::step] = True
    return np.tile(kept.flat[grid.cells], grid.layer_count)


class _NormEvaluator(TargetEvaluator):
    _squarings = FIRST_SQUARINGS

    def sharpen(self, fraction: float) -> None:
        self._squarings = squarings_at(fraction)

    def drop(self, explained: Array, extra: Array) -> Array:
        norms = p_norms(self.losses(explained, extra), self._squarings)
        return norms[0] - norms[1:]
