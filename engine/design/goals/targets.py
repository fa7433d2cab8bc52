"""Goals that depend on how much of each target's variance a plan explains.

A target is a cell or the mean of a unit. With Gaussian errors the explained variance is known
before the results are, so these goals need no simulation.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array, row_squares
from ...cores import Result, parallel_map
from ...domain.locality import thinned
from ...domain.locations import Locations
from ...model.blocks import Blocks
from ...model.covariance import nudged
from ...model.joint import Joint, LowRankJoint, unsummed
from ...model.posterior import inverse_cholesky
from ...model.random_field import Marginals, Member
from ...products import add_product, product, stacked_product, triangular_product
from ...progress import SILENT, Progress, chunks
from ..candidates import Candidates
from ..goal import Evaluator, Goal, Scores, interpolated_gains
from ..shortlist import Shortlist
from ..spacing import clearance

#: The loss of each target, from the variance explained. Targets are along the last axis.
Loss = Callable[[Array], Array]

_KNOTS = 48


@dataclass(frozen=True)
class Targets:
    """n normal variables: the random field at ``points``, or weighted sums of it over ``blocks``.

    Attributes:
        mean, variance: (n,) given the samples, on the scale on which the targets are normal.
        weight: (n,) what each one's loss counts for, such as its area.
        share: Of a search's work that they may take, where each member has its own.
    """

    points: Locations
    mean: Array
    variance: Array
    weight: Array
    blocks: Blocks | None = None
    share: float = 1.0

    @classmethod
    def cells(cls, cells: Marginals, member: Member, weight: Array) -> Targets:
        return cls(cells.points, *cells.moments[member], weight)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Array) -> Targets:
        blocks = None if self.blocks is None else self.blocks[rows]
        numbers = self.mean[rows], self.variance[rows], self.weight[rows]
        return Targets(self.points[rows], *numbers, blocks, self.share)

    def standing_for_more(self, weight: Array) -> Targets:
        """A sample on a thinned cell settles that cell's nugget, but not its neighbours'."""
        return replace(self, points=nudged(self.points), weight=weight)

    def explained(self, member: Member, points: Locations, whitener: Array) -> Array:
        """(points, targets): the variance that each result explains, given those before it."""
        blocks = self.blocks
        shared = member.posterior.covariance(points, blocks.nodes if blocks else self.points)
        return triangular_product((blocks.average(shared) if blocks else shared).T, whitener).T ** 2


def result_whitener(member: Member, plan: Candidates) -> Array:
    """L⁻¹, where LL' is the covariance of the plan's results, errors included."""
    return inverse_cholesky(plan.result_covariance(member), member.sill)


def tabulated(loss: Loss, variance: Array) -> Loss:
    """A costly loss as a table in the explained share of each target's deviation."""
    table = loss(np.linspace(0, 1, _KNOTS + 1)[:, None] ** 2 * variance).T
    heights, slopes = table.ravel(), np.diff(table, append=table[:, -1:]).ravel()
    scale, first = _KNOTS**2 / np.maximum(variance, 1e-200), np.arange(len(variance)) * (_KNOTS + 1)

    def looked_up(explained: Array) -> Array:
        position = np.minimum(explained * scale, _KNOTS**2)
        np.sqrt(position, out=position)
        knot = position.astype(np.intp)
        position -= knot
        knot += first
        position *= slopes.take(knot)
        position += heights.take(knot)
        return position

    return looked_up


@dataclass(frozen=True)
class TargetGoal(Goal):
    """Lowers the weighted sum of the targets' losses."""

    member: Member
    targets: Targets
    #: Kept once they have been needed: the losses with no plan, and by size the thinned targets.
    _present: list[Array] = field(default_factory=list, init=False, compare=False)
    _thinnings: dict[int, Targets] = field(default_factory=dict, init=False, compare=False)

    sense = -1

    @property
    def averaged(self) -> bool:
        return self.targets.share < 1

    def shared_among(self, count: int) -> TargetGoal:
        return replace(self, targets=replace(self.targets, share=1 / count))

    @abstractmethod
    def loss(self, targets: Targets) -> Loss:
        """The loss of some of the targets."""

    def quick_loss(self, targets: Targets) -> Loss:
        return tabulated(self.loss(targets), targets.variance)

    def total(self, losses: Array, weight: Array) -> Array:
        return losses @ weight

    def around(self, xy: Array, held: Array) -> Goal | None:
        """The targets that have fewer than three held points nearer than any of these places."""
        if len(self.targets) == 1:
            return None
        few = self._thinned(max(self.target_count(len(held)), 5 * len(held)), SILENT)
        screened = cKDTree(held).query(few.points.xy, [3])[0][:, 0]
        near = np.flatnonzero(clearance(few.points.xy, xy) <= screened)
        return replace(self, targets=few[near]) if len(near) else None

    def screening_scores(self, at: Marginals) -> Array:
        return np.zeros(len(at.points))

    def evaluator(
        self, offered: Candidates, pending: Candidates, start: Candidates, progress: Progress
    ) -> Evaluator:
        few = self.thinned_targets(pending, start, progress)
        return TargetEvaluator(self, few, self.quick_loss(few), offered, pending, progress)

    def thinned_targets(
        self, pending: Candidates, start: Candidates, progress: Progress
    ) -> Targets:
        """Enough targets to search on, densest where the loss is."""
        return self._thinned(self.target_count(len(pending) + len(start)), progress)

    def _thinned(self, size: int, progress: Progress) -> Targets:
        """About so many targets, whose total loss stands for that of them all."""
        targets = self.targets
        if len(targets) <= size:
            return targets
        if not self._present:
            nothing = Candidates.at(targets.points[:0])
            self._present.append(self.losses_after(nothing, progress.still))
        losses = self._present[0]
        mass = losses * targets.weight * (losses > 1e-12 * losses.max())
        if not mass.any():
            return targets[np.arange(1)]
        if size not in self._thinnings:
            kept, mass = thinned(targets.points.xy, size, mass, targets.points.depth)
            self._thinnings[size] = targets[kept].standing_for_more(mass / losses[kept])
        return self._thinnings[size]

    def target_count(self, planned: int) -> int:
        # In whole hundreds of points, so that a growing plan finds its targets thinned already.
        wanted = 10 * (len(self.member.posterior.data) + round(planned, -2))
        least = 3200 if self.targets.points.depth is None else 6400
        share = self.targets.share
        return int(max(min(wanted, 6400) * share**0.5, least * share))

    def losses_after(self, plan: Candidates, progress: Progress = SILENT) -> Array:
        def after(some: Targets, explained: Array) -> Array:
            return self.loss(some)(explained[-1])

        return np.concatenate(self._in_chunks(after, plan, progress))

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        def running(some: Targets, explained: Array) -> Array:
            return self.total(self.loss(some)(explained[plan.edges]), some.weight)

        parts = self._scored(len(plan), progress)._in_chunks(running, plan, progress)
        return Scores(self.total(np.array(parts).T, np.ones(len(parts))))

    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        few = self.thinned_targets(pending, pending[:0], progress.still)
        evaluator = partial(TargetEvaluator, self, few, self.quick_loss(few), pending=pending)
        return interpolated_gains(evaluator, at.points, progress)

    def _scored(self, planned: int, progress: Progress) -> TargetGoal:
        """One of several members is scored on a thinned map, a finer one than it searches."""
        if self.targets.share == 1:
            return self
        return replace(self, targets=self._thinned(max(5 * planned, 4000), progress))

    def _in_chunks(
        self, work: Callable[[Targets, Array], Result], plan: Candidates, progress: Progress
    ) -> list[Result]:
        """``work`` gets some targets, and their variance explained by none, one, two... results."""
        targets, points, whitener = self.targets, plan.points, result_whitener(self.member, plan)

        def explain(rows: slice, _: Progress) -> Result:
            some = targets[np.arange(rows.start, rows.stop)]
            explained = np.zeros((len(points) + 1, len(some)), order="F")
            if len(points):
                np.cumsum(some.explained(self.member, points, whitener), axis=0, out=explained[1:])
            return work(some, np.minimum(explained, some.variance))

        nodes = 1 if targets.blocks is None else len(targets.blocks.nodes) // len(targets)
        size = min(2048, 200_000 // (len(points) + 1) + 256) // nodes
        return list(parallel_map(explain, chunks(len(targets), size), progress))


class TargetEvaluator(Shortlist):
    """A result explains c²/v of a target's variance: c is their covariance and v the result's
    variance, each given the rest of the plan.

    Attributes:
        cross: (observations, targets), their covariance given the pending points.
        by_pending: The variance of each target that the pending points explain.
    """

    def __init__(
        self,
        goal: TargetGoal,
        targets: Targets,
        loss: Loss,
        offered: Candidates,
        pending: Candidates,
        progress: Progress = SILENT,
    ) -> None:
        member = goal.member
        super().__init__(pending.once_sampled(member), offered, offered.noise(member))
        self.goal, self.targets, self.loss = goal, targets, loss
        blocks = targets.blocks and targets.blocks.padded()
        nodes = self.posterior.joint(blocks.nodes if blocks else targets.points)
        self.by_pending = self._explained_by_pending(pending, nodes) if len(pending) else 0.0
        covariance = self.joint.covariance_with(nodes, blocks.average if blocks else unsummed)
        self.cross = np.empty((len(self.points), len(targets)))

        def fill(rows: slice, _: Progress) -> None:
            self.cross[rows] = covariance(rows)

        list(parallel_map(fill, chunks(len(self.points), 256), progress))
        self._last: tuple[list[int], Array, Array] | None = None
        size = offered.sizes.max()
        affordable = int(32_000 * targets.share**0.5) // len(targets) // size
        self.width = max(32 if size == 1 else 16, affordable)

    def row_gains(self, rows: list[int], others: Array) -> Array:
        _, loadings, left = self.given(rows, others)
        on_targets, explained = self._explained_by(rows)
        extra = add_product(self.cross[others], loadings.T, on_targets, -1)
        extra *= extra
        extra /= left[:, None]
        return self.drop(explained, extra)

    def joint_gains(self, rows: list[int], offered: Array) -> Array:
        """All at once: each candidate's results are whitened among themselves."""
        slots, real, loadings, factors = self.holes_given(rows, offered)
        on_targets, explained = self._explained_by(rows)
        cross = self.cross[slots.ravel()]
        add_product(cross, loadings.reshape(slots.size, len(rows)), on_targets, -1)
        whiteners = np.linalg.inv(factors) * real[:, :, None]
        whitened = stacked_product(whiteners, cross.reshape(*slots.shape, -1))
        return self.drop(explained, np.einsum("nmt,nmt->nt", whitened, whitened))

    def losses(self, explained: Array, extra: Array) -> Array:
        """Of each target: a row as it is, and one with each row of extra explained variance."""
        extra += explained
        return np.vstack([self.loss(explained), self.loss(extra)])

    def drop(self, explained: Array, extra: Array) -> Array:
        """How far the total loss falls with each row of extra explained variance."""
        extra += explained
        total, weight = self.goal.total, self.targets.weight
        return total(self.loss(explained), weight) - total(self.loss(extra), weight)

    def row_value(self, rows: list[int]) -> float:
        return -float(self.goal.total(self.losses_after(rows), self.targets.weight))

    def losses_after(self, rows: list[int]) -> Array:
        """Of each target, with no table."""
        explained = self._explained_by(rows)[1]
        return self.goal.loss(self.targets)(np.minimum(explained, self.targets.variance))

    def _explained_by_pending(self, pending: Candidates, nodes: Joint) -> Array:
        """``nodes`` are kriged with the pending points in, so their fall in variance is quickest.

        It will not do for blocks or tiles, nor with a drift or scatter, which kriging leaves out of
        its weights.
        """
        member, targets = self.goal.member, self.targets
        data = member.posterior.data
        unweighed = pending.drift.any() or data.calibration_error is not None or data.scatter.any()
        if targets.blocks is None and isinstance(nodes, LowRankJoint) and not unweighed:
            before = member.posterior.moments(targets.points).variance
            return np.maximum(before - nodes.moments[1], 0.0)
        whitener = result_whitener(member, pending)
        return targets.explained(member, pending.points, whitener).sum(axis=0)

    def _explained_by(self, rows: list[int]) -> tuple[Array, Array]:
        """The targets' loadings on these results, and the variance that those explain."""
        if self._last is None or self._last[0] != rows:
            loadings = product(self.whitener(rows), self.cross[rows])
            self._last = list(rows), loadings, self.by_pending + row_squares(loadings.T)
        return self._last[1:]
