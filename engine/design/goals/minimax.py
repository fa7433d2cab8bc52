"""What the goals on a worst cell share: which cells to watch, and a smooth maximum."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Callable

import numpy as np

from ...arrays import Array, ties_rounded
from ...domain.locality import highest_in_each, patches
from ...model.random_field import Marginals
from ...progress import SILENT, Progress
from ..candidates import Candidates
from ..goal import Evaluator, Goal, Shortlist, interpolated_gains
from .targets import TargetEvaluator, TargetGoal


class MinimaxGoal(Goal):
    """The largest loss of any cell, which is to be lowered. A cell's loss may mix members'."""

    sense = -1

    @abstractmethod
    def watched(self, shortlist: Shortlist) -> list[TargetGoal]:
        """Return each member's goal on the same few cells, among which the worst will be."""

    def evaluator(self, shortlist: Shortlist) -> Evaluator:
        return _Evaluator(self.watched(shortlist), shortlist)

    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        watched = self.watched(Shortlist(pending[:0], pending, progress=progress))
        evaluator_of = partial(_Evaluator, watched, squarings=None)
        return interpolated_gains(evaluator_of, at.points, pending, progress)


def on_worst_cells(
    goals: Sequence[TargetGoal],
    size: int,
    losses_after: Callable[[Candidates, Array], Array],
    shortlist: Shortlist,
) -> list[TargetGoal]:
    """Return the goals for the worst of each of so many patches of cells that can end up worst.

    ``losses_after`` takes a plan and the indexes of some cells, and returns their losses.
    """
    points = goals[0].targets.points
    risky = np.arange(len(points))
    if len(points) <= size and not shortlist.start:
        return list(goals)
    before = after = losses_after(shortlist.pending, risky)
    if shortlist.start:
        # Some of the cells give a floor for the worst, and no cell's loss can rise.
        floor = losses_after(shortlist.planned, risky[:: len(points) // size + 1]).max()
        risky = np.flatnonzero(ties_rounded(before) >= 0.85 * floor / max(before.max(), 1e-300))
        after = np.zeros(len(points))
        after[risky] = losses_after(shortlist.planned, risky)
    if len(risky) <= size:
        return [goal.among(risky) for goal in goals]
    # The worst of one layer tells nothing of another, which a hole may leave out.
    xy, layers = points.xy[risky], points[risky].layers
    outward, count = np.round(np.hypot(*(xy - xy.mean(axis=0)).T), 4), layers.max() + 1
    mass = ties_rounded(before[risky]) ** 4 + 1e-3
    labels = patches(xy, max(size // count, 1), mass) * count + layers
    rows = risky[highest_in_each(labels, ties_rounded(after[risky], 6), outward)]
    return [goal.among(rows).standing_for_more(goal.targets.weight[rows]) for goal in goals]


def p_norms(losses: Array, squarings: int) -> Array:
    """Return each row's p-norm, for p = 2 to the power of ``squarings``. It overwrites them."""
    worst = np.maximum(losses.max(axis=1), 1e-300)
    losses /= worst[:, None]
    # Lower losses add nothing to the norm, and their powers would be slow subnormal numbers.
    np.maximum(losses, 1e-200 ** (0.5**squarings), out=losses)
    for _ in range(squarings):
        losses *= losses
    return worst * losses.sum(axis=1) ** (0.5**squarings)


class _Losses(TargetEvaluator):
    """Its gains are one member's losses themselves: without any offer, and then with each."""

    def compare(self, before: Array, after: Array) -> Array:
        return np.vstack([before, after])


class _Evaluator(Evaluator):
    """The maximum is flat while several gaps remain, so a search sees a rising p-norm.

    With no ``squarings``, gains are of the maximum itself.
    """

    def __init__(
        self, goals: list[TargetGoal], shortlist: Shortlist, squarings: int | None = 3
    ) -> None:
        turns = shortlist.progress.shares(goals)
        self.parts = [_Losses(goal, replace(shortlist, progress=bar)) for goal, bar in turns]
        weights = np.array([goal.member.weight for goal in goals])
        self.shares, self.offered = weights / weights.sum(), shortlist.offered
        self.width, self.patience, self.squarings = self.parts[0].width, 1 / len(goals), squarings

    def sharpen(self, fraction: float) -> None:
        self.squarings = 4 + int(3.99 * fraction)

    def gains(self, plan: list[int], offered: Array) -> Array:
        losses = self._mixed([part.gains(plan, offered) for part in self.parts])
        worst = losses.max(axis=1) if self.squarings is None else p_norms(losses, self.squarings)
        return worst[0] - worst[1:]

    def value(self, plan: list[int]) -> float:
        rows = self.offered.rows(plan).tolist()
        return -float(self._mixed([part.losses_after(rows) for part in self.parts]).max())

    def _mixed(self, losses: list[Array]) -> Array:
        return losses[0] if len(losses) == 1 else sum(map(np.multiply, self.shares, losses))
