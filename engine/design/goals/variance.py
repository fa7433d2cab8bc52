"""Goals on the kriging variance (Cox, Cox and Ensor's D-1 and D-2) and on surprises."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ...arrays import Array, settled
from ...checks import check_choice
from ...choices import CRITERIA
from ...locality import highest_in_each, patches
from ...locations import Locations
from ...model.blocks import Blocks, block_moments
from ...model.random_field import Marginals
from ...model.transforms import Identity, Transform
from ...progress import Progress
from ..goal import Board, Goal
from .entropy import Entropy
from .targets import Loss, TargetBoard, TargetGoal, Targets

_OUTCOMES, _OUTCOME_WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


@dataclass(frozen=True)
class MeanVariance(TargetGoal):
    """The weighted mean of the targets' variances. With the whole area as the one target, the
    variance of the areal mean."""

    def loss(self, targets: Targets) -> Loss:
        return lambda explained: targets.variance - explained

    def quick_loss(self, targets: Targets) -> Loss:
        return self.loss(targets)


@dataclass(frozen=True)
class MaximumVariance(MeanVariance):
    """Watson and Barnes's equation 7."""

    def total(self, losses: Array, weight: Array) -> Array:
        return losses.max(axis=-1)

    def board(
        self, sites: Marginals, taken: Locations, start: Locations, progress: Progress
    ) -> Board:
        return _NormBoard(self, self.few(taken, start, progress), sites.points, taken, progress)

    def few(self, taken: Locations, start: Locations, progress: Progress) -> Targets:
        """Among the cells that can end up the worst, the worst of each patch so far."""
        targets, size = self.targets, self.few_size(len(taken) + len(start))
        if len(targets) <= size and not len(start):
            return targets
        before = after = self.losses_after(taken, progress.still)
        risky = np.arange(len(targets))
        if len(start):
            planned = taken + start

            def losses_of(rows: Array) -> Array:
                return replace(self, targets=targets[rows]).losses_after(planned, progress.still)

            # Some of the cells give a floor for the worst, and no cell's loss can rise.
            floor = losses_of(risky[:: len(targets) // size + 1]).max()
            risky = np.flatnonzero(settled(before) >= 0.85 * floor / max(before.max(), 1e-300))
            after = np.zeros(len(targets))
            after[risky] = losses_of(risky)
        if len(risky) <= size:
            return targets[risky]
        points = targets.points.xy[risky]
        outward = np.round(np.hypot(*(points - points.mean(axis=0)).T), 4)
        labels = patches(points, size, settled(before[risky]) ** 4 + 1e-3)
        kept = risky[highest_in_each(labels, settled(after[risky], 6), outward)]
        return targets[kept].standing_for_more(targets.weight[kept])


def variance_goal(criterion: str, cells: Marginals, weight: Array) -> Goal:
    """The goal of one of the criteria, over the cells that have any weight."""
    check_choice("CRITERION", criterion, CRITERIA)
    random_field, counted = cells.random_field, np.flatnonzero(weight > 0)
    targets = Targets.cells(cells, weight / weight.sum())[counted]
    if criterion == "entropy":
        return Entropy(random_field)
    if criterion == "areal_mean":
        whole = Blocks.whole(targets.points, targets.weight, 4000)
        moments = block_moments(random_field.best.posterior, Identity(), whole)
        targets = Targets(whole.centres, *moments, np.ones(1), whole)
    return (MaximumVariance if criterion == "maximum" else MeanVariance)(random_field, targets)


def surprise_chance(
    transform: Transform, tolerance: float, mean: Array, variance: Array, explained: Array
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
        prediction = transform.quick_mean(updated, left)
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
        moments = self.random_field.best.transform, self.tolerance, targets.mean, targets.variance
        return lambda explained: surprise_chance(*moments, explained)

    def quick_loss(self, targets: Targets) -> Loss:
        return TargetGoal.quick_loss(self, targets)


class _NormBoard(TargetBoard):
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
