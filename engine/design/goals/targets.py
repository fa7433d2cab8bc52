"""Goals that depend on how much of each target's variance a plan explains.

A target is a cell or the mean of a unit. With Gaussian errors the explained variance is known
before the results are, so these goals need no simulation.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Array, row_squares
from ...cores import Result, parallel_map
from ...domain.locality import thinned
from ...domain.locations import Locations
from ...model.blocks import Blocks
from ...model.covariance import nudged
from ...model.posterior import Joint, LowRankJoint, unsummed
from ...model.random_field import Marginals, Member
from ...products import add_product, product, stacked_product, triangular_product
from ...progress import SILENT, Progress, chunks
from ..candidates import Candidates
from ..evaluators import KrigingEvaluator
from ..goal import Evaluator, Goal, Scores, Shortlist
from ..spacing import clearance

_KNOTS = 48
#: The fewest targets that a search keeps, for each axis beyond the first; and the most.
_LEAST_TARGETS, _MOST_TARGETS = 3200, 6400


@dataclass(frozen=True)
class Targets:
    """n normal variables: the random field at ``points``, or weighted sums of it over ``blocks``.

    Attributes:
        mean, variance: (n,) given the samples, on the scale on which the targets are normal.
        weight: (n,) what each one's loss counts for, such as its area.
        share: The share of a search's work that they may take, where each member has its own.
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

    def explained(self, member: Member, points: Locations, whitener: Array) -> Array:
        """Return the (k + 1, n) variances explained by none, one, two... of k results."""
        explained, blocks = np.zeros((len(points) + 1, len(self)), order="F"), self.blocks
        if len(points):
            shared = member.posterior.covariance(points, blocks.nodes if blocks else self.points)
            each = triangular_product((blocks.average(shared) if blocks else shared).T, whitener)
            np.cumsum(each.T**2, axis=0, out=explained[1:])
        return explained


@dataclass(frozen=True)
class TargetGoal(Goal):
    """The weighted sum of the targets' losses, which is to be lowered."""

    member: Member
    targets: Targets
    #: Kept once they have been needed: the losses with no plan, and by size the thinned goals.
    _present: list[Array] = field(default_factory=list, init=False, compare=False)
    _thinnings: dict[int, TargetGoal] = field(default_factory=dict, init=False, compare=False)

    sense = -1

    @abstractmethod
    def loss(self, explained: Array) -> Array:
        """Return the (..., n) losses of the targets, once so much variance is explained."""

    @cached_property
    def quick_loss(self) -> Callable[[Array], Array]:
        """The loss, looked up in a table by the explained share of each target's deviation."""
        variance = self.targets.variance
        table = self.loss(np.linspace(0, 1, _KNOTS + 1)[:, None] ** 2 * variance).T
        heights, slopes = table.ravel(), np.diff(table, append=table[:, -1:]).ravel()
        scale = _KNOTS**2 / np.maximum(variance, 1e-200)
        first = np.arange(len(variance)) * (_KNOTS + 1)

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

    def among(self, rows: Array) -> TargetGoal:
        """Return the same goal for some of the targets."""
        return replace(self, targets=self.targets[rows])

    def standing_for_more(self, weight: Array) -> TargetGoal:
        """Return it with the targets nudged: a sample settles no nugget of their neighbours."""
        points = nudged(self.targets.points)
        return replace(self, targets=replace(self.targets, points=points, weight=weight))

    @property
    def averaged(self) -> bool:
        return self.targets.share < 1

    def around(self, xy: Array, held: Array) -> Goal | None:
        """Keep the targets that have fewer than three held points nearer than these places."""
        if len(self.targets) == 1:
            return None
        few = self._thinned(max(self._target_count(len(held)), 5 * len(held)), SILENT)
        screened = cKDTree(held).query(few.targets.points.xy, [3])[0][:, 0]
        near = np.flatnonzero(clearance(few.targets.points.xy, xy) <= screened)
        return few.among(near) if len(near) else None

    def evaluator(self, shortlist: Shortlist) -> Evaluator:
        few = self._thinned(self._target_count(len(shortlist.planned)), shortlist.progress)
        return TargetEvaluator(few, shortlist)

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        def running(some: TargetGoal, explained: Array) -> Array:
            return some.loss(explained[plan.edges]) @ some.targets.weight

        # One of several members is scored on a thinned map, a finer one than it searches.
        goal = self._thinned(max(5 * len(plan), 4000), progress) if self.averaged else self
        return Scores(np.sum(goal._in_chunks(running, plan, progress), axis=0))

    def losses_after(self, plan: Candidates, progress: Progress = SILENT) -> Array:
        """Return the (n,) losses of the targets once the plan's results are in."""
        parts = self._in_chunks(lambda some, explained: some.loss(explained[-1]), plan, progress)
        return np.concatenate(parts)

    def _target_count(self, planned: int) -> int:
        """Return how many targets are enough to search on, with so many points planned."""
        # In whole hundreds of points, so that a growing plan finds its targets thinned already.
        wanted = 10 * (len(self.member.posterior.data) + round(planned, -2))
        least, share = _LEAST_TARGETS * (self.targets.points.axis_count - 1), self.targets.share
        return int(max(min(wanted, _MOST_TARGETS) * share**0.5, least * share))

    def _thinned(self, size: int, progress: Progress) -> TargetGoal:
        """Return it for about so many targets, densest where the loss is, with the same total."""
        targets = self.targets
        if len(targets) <= size:
            return self
        if size not in self._thinnings:
            if not self._present:
                nothing = Candidates.at(targets.points[:0])
                self._present.append(self.losses_after(nothing, progress.still))
            losses = self._present[0]
            mass = losses * targets.weight * (losses > 1e-12 * losses.max())
            if not mass.any():
                return self.among(np.arange(1))
            kept, mass = thinned(targets.points, size, mass)
            self._thinnings[size] = self.among(kept).standing_for_more(mass / losses[kept])
        return self._thinnings[size]

    def _in_chunks(
        self, work: Callable[[TargetGoal, Array], Result], plan: Candidates, progress: Progress
    ) -> list[Result]:
        """Give ``work`` the goal for each chunk of targets, and their ``explained`` variances."""
        targets, points, whitener = self.targets, plan.points, plan.whitener(self.member)

        def explain(rows: slice, _: Progress) -> Result:
            some = self.among(np.arange(rows.start, rows.stop))
            explained = some.targets.explained(self.member, points, whitener)
            return work(some, np.minimum(explained, some.targets.variance))

        nodes = 1 if targets.blocks is None else len(targets.blocks.nodes) // len(targets)
        size = min(2048, 200_000 // (len(points) + 1) + 256) // nodes
        return list(parallel_map(explain, chunks(len(targets), size), progress))


class TargetEvaluator(KrigingEvaluator):
    """The evaluator of a ``TargetGoal``. A result explains c²/v of a target's variance.

    c is their covariance and v the result's variance, each given the rest of the plan.

    Attributes:
        cross: (rows, targets), their covariance given the pending points.
        by_pending: The variance of each target that the pending points explain.
    """

    def __init__(self, goal: TargetGoal, shortlist: Shortlist) -> None:
        targets, pending = goal.targets, shortlist.pending
        super().__init__(goal.member, shortlist.offered, pending)
        self.goal, self.loss = goal, goal.quick_loss
        blocks = targets.blocks
        nodes = self.posterior.joint(blocks.nodes if blocks else targets.points)
        self.by_pending = self._explained_by_pending(pending, nodes) if len(pending) else 0.0
        covariance = self.joint.covariance_with(nodes, blocks.average if blocks else unsummed)
        self.cross = np.empty((len(self.points), len(targets)))

        def fill(rows: slice, _: Progress) -> None:
            self.cross[rows] = covariance(rows)

        list(parallel_map(fill, chunks(len(self.points), 256), shortlist.progress))
        self._last: tuple[list[int], Array, Array] | None = None
        size = self.candidates.sizes.max()
        affordable = int(32_000 * targets.share**0.5) // len(targets) // size
        self.width = max(32 if size == 1 else 16, affordable)

    def row_gains(self, rows: list[int], others: Array) -> Array:
        _, loadings, left = self.conditioned(rows, others)
        on_targets, explained = self._explained_by(rows)
        extra = add_product(self.cross[others], loadings.T, on_targets, -1)
        extra *= extra
        extra /= left[:, None]
        extra += explained
        return self.compare(self.loss(explained), self.loss(extra))

    def hole_gains(self, rows: list[int], offered: Array) -> Array:
        slots, real, loadings, factors = self.conditioned_holes(rows, offered)
        on_targets, explained = self._explained_by(rows)
        cross = self.cross[slots.ravel()]
        add_product(cross, loadings.reshape(slots.size, len(rows)), on_targets, -1)
        # Each candidate's results are whitened among themselves.
        whiteners = np.linalg.inv(factors) * real[:, :, None]
        whitened = stacked_product(whiteners, cross.reshape(*slots.shape, -1))
        extra = np.einsum("nmt,nmt->nt", whitened, whitened)
        return self.compare(self.loss(explained), self.loss(extra + explained))

    def compare(self, before: Array, after: Array) -> Array:
        """Return n offers' gains, from the (targets,) losses without and (n, targets) with each."""
        return before @ self.goal.targets.weight - after @ self.goal.targets.weight

    def row_value(self, rows: list[int]) -> float:
        return -float(self.losses_after(rows) @ self.goal.targets.weight)

    def losses_after(self, rows: list[int]) -> Array:
        """Return each target's loss once these results are in, without the table."""
        return self.goal.loss(np.minimum(self._explained_by(rows)[1], self.goal.targets.variance))

    def _explained_by_pending(self, pending: Candidates, nodes: Joint) -> Array:
        member, targets = self.goal.member, self.goal.targets
        # The nodes are kriged with the pending points in, so their fall in variance is quickest. It
        # will not do for blocks or tiles, nor for errors that kriging leaves out of its weights.
        data, read = member.posterior.data, pending.read_alone.any()
        unweighed = read or data.calibration_error is not None or data.scatter.any()
        if targets.blocks is None and isinstance(nodes, LowRankJoint) and not unweighed:
            before = member.posterior.moments(targets.points).variance
            return np.maximum(before - nodes.moments[1], 0.0)
        return targets.explained(member, pending.points, pending.whitener(member))[-1]

    def _explained_by(self, rows: list[int]) -> tuple[Array, Array]:
        """Return the targets' loadings on these results, and the variance that those explain."""
        if self._last is None or self._last[0] != rows:
            loadings = product(self.whitener(rows), self.cross[rows])
            self._last = list(rows), loadings, self.by_pending + row_squares(loadings.T)
        return self._last[1:]
