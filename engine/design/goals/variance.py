"""Goals on the kriging variance (Cox, Cox and Ensor's D-1 and D-2) and on surprises."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import binary_erosion
from scipy.special import ndtr

from ...arrays import Array, ties_rounded
from ...lattice import Grid
from ...locality import highest_in_each, patches
from ...model.blocks import Blocks, block_moments
from ...model.random_field import Marginals, Member
from ...model.transforms import Identity, Transform
from ...progress import Progress
from ..candidates import Candidates
from ..goal import Evaluator, Goal, Situation
from ..weighted_sum import over_members
from .entropy import Entropy
from .targets import Loss, TargetEvaluator, TargetGoal, Targets

_OUTCOMES, _OUTCOME_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)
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

    def total(self, losses: Array, weight: Array) -> Array:
        return losses.max(axis=-1)

    def _scored(self, planned: int, progress: Progress) -> TargetGoal:
        return self

    def evaluator(
        self, offered: Candidates, pending: Candidates, start: Candidates, progress: Progress
    ) -> Evaluator:
        few = self.thinned_targets(pending, start, progress)
        return _NormEvaluator(self, few, self.quick_loss(few), offered, pending, progress)

    def thinned_targets(
        self, pending: Candidates, start: Candidates, progress: Progress
    ) -> Targets:
        """Among the cells that can end up the worst, the worst of each patch so far."""
        targets, size = self.targets, self.target_count(len(pending) + len(start))
        if len(targets) <= size and not len(start):
            return targets
        before = after = self.losses_after(pending, progress.still)
        risky = np.arange(len(targets))
        if len(start):
            planned = pending + start

            def losses_of(rows: Array) -> Array:
                return replace(self, targets=targets[rows]).losses_after(planned, progress.still)

            # Some of the cells give a floor for the worst, and no cell's loss can rise.
            floor = losses_of(risky[:: len(targets) // size + 1]).max()
            risky = np.flatnonzero(ties_rounded(before) >= 0.85 * floor / max(before.max(), 1e-300))
            after = np.zeros(len(targets))
            after[risky] = losses_of(risky)
        if len(risky) <= size:
            return targets[risky]
        points = targets.points.xy[risky]
        outward = np.round(np.hypot(*(points - points.mean(axis=0)).T), 4)
        # The worst of one layer tells nothing of another, which a hole may leave out.
        depth = targets.points.depth
        layers = 0 if depth is None else np.unique(depth[risky], return_inverse=True)[1]
        count = np.max(layers) + 1
        mass = ties_rounded(before[risky]) ** 4 + 1e-3
        labels = patches(points, max(size // count, 1), mass) * count + layers
        kept = risky[highest_in_each(labels, ties_rounded(after[risky], 6), outward)]
        return targets[kept].standing_for_more(targets.weight[kept])


def surprise_probability(
    transform: Transform,
    tolerance: float,
    mean: Array,
    variance: Array,
    explained: Array,
    for_means: Transform | None = None,
) -> Array:
    """The chance that the truth lies more than the tolerance from the prediction made once the
    plan's results are in, averaged over those results."""
    left = np.maximum(variance - explained, 0.0)
    deviation = np.sqrt(np.maximum(left, 1e-200))
    if transform == Identity():
        return 2 * ndtr(-tolerance / deviation)
    chance = np.zeros(left.shape)
    for outcome, weight in zip(_OUTCOMES, _OUTCOME_WEIGHTS / _OUTCOME_WEIGHTS.sum()):
        updated = mean + outcome * np.sqrt(explained)
        prediction = (for_means or transform).quick_mean(updated, left)
        low = prediction - tolerance
        possible = low > 0 if transform.positive else np.ones(low.shape, dtype=bool)
        under = ndtr((transform.forward(np.where(possible, low, 1.0)) - updated) / deviation)
        over = ndtr((updated - transform.forward(prediction + tolerance)) / deviation)
        chance += weight * (under * possible + over)
    return chance


@dataclass(frozen=True)
class Surprise(MaximumVariance):
    """Watson and Barnes's equation 6, with the tolerance in the data's units."""

    tolerance: float

    def loss(self, targets: Targets) -> Loss:
        moments = self.member.transform, self.tolerance, targets.mean, targets.variance
        return lambda explained: surprise_probability(*moments, explained, self.member.for_means)

    def quick_loss(self, targets: Targets) -> Loss:
        return TargetGoal.quick_loss(self, targets)


def variance_goal(
    situation: Situation, criterion: str, weights: Array = 1.0, tolerance: float | None = None
) -> Goal:
    """Over the cells that have any weight. With a ``tolerance``, the maximum is of surprises."""
    cells, weights = situation.cells, situation.grid.measures * weights
    if criterion == "maximum" and situation.grid.depths:
        weights = weights * _may_be_worst(situation.grid, weights > 0)
    nodes = 4000 if len(cells.random_field.predictors) == 1 else 1000

    def goal_of(member: Member) -> Goal:
        if criterion == "entropy":
            return Entropy(member)
        targets = Targets.cells(cells, member, weights / weights.sum())[np.flatnonzero(weights)]
        if criterion == "areal_mean":
            whole = Blocks.whole(targets.points, targets.weight, nodes)
            moments = block_moments(member.posterior, Identity(), whole)
            targets = Targets(whole.centres, *moments, np.ones(1), whole)
        if criterion != "maximum":
            return MeanVariance(member, targets)
        if tolerance:
            return Surprise(member, targets, tolerance)
        return MaximumVariance(member, targets)

    return over_members(cells.random_field, goal_of)


def _may_be_worst(grid: Grid, counted: Array) -> Array:
    """Of many cells in layers, a lattice and the edge: inside, a variance is flat at its peak."""
    mask, step = (
        grid.image(grid.by_layer(counted)[0]) > 0,
        int(np.sqrt(counted.sum() / _MOST_CELLS)) + 1,
    )
    kept = ~binary_erosion(mask)
    kept[::step, ::step] = True
    return np.tile(kept.flat[grid.cells], grid.layer_count)


def surprise_map(cells: Marginals, tolerance: float, plan: Candidates, progress: Progress) -> Array:
    """Each cell's probability of a surprise, once the plan's results are in."""

    def losses(member: Member) -> Array:
        targets = Targets.cells(cells, member, np.ones(len(cells.points)))
        return Surprise(member, targets, tolerance).losses_after(plan, progress)

    return cells.random_field.predicted(losses)


class _NormEvaluator(TargetEvaluator):
    """The maximum is flat while several holes remain, so the search sees a rising p-norm."""

    _squarings = 3

    def sharpen(self, fraction: float) -> None:
        self._squarings = 4 + int(3.99 * fraction)

    def drop(self, explained: Array, extra: Array) -> Array:
        extra += explained
        losses = np.vstack([self.loss(explained), self.loss(extra)])
        worst = np.maximum(losses.max(axis=1), 1e-300)
        losses /= worst[:, None]
        # Lower losses add nothing to the norm, and their powers would be slow subnormal numbers.
        np.maximum(losses, 1e-200 ** (0.5**self._squarings), out=losses)
        for _ in range(self._squarings):
            losses *= losses
        norms = worst * losses.sum(axis=1) ** (0.5**self._squarings)
        return norms[0] - norms[1:]
