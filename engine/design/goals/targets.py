"""Goals that depend on how much of each target's variance a plan explains.

A target is a cell or the mean of a unit. With Gaussian errors the explained variance is known
before the results are, so these goals need no simulation.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ...arrays import Array
from ...cores import for_chunks, in_parallel
from ...locality import thinned
from ...locations import Locations
from ...model.blocks import Blocks
from ...model.covariance import nudged
from ...model.posterior import Posterior, inverse_cholesky
from ...model.random_field import Marginals, RandomField
from ...products import product
from ...progress import SILENT, Progress
from ..goal import Board, Goal, Scores, Shortlist, appraised

#: The loss of each target, from the variance explained. Targets are along the last axis.
Loss = Callable[[Array], Array]

_KNOTS = 48


@dataclass(frozen=True)
class Targets:
    """Normal variables: the field at ``points``, or weighted sums of it over ``blocks``."""

    points: Locations
    mean: Array
    variance: Array
    weight: Array
    blocks: Blocks | None = None

    @classmethod
    def cells(cls, cells: Marginals, weight: Array) -> Targets:
        return cls(cells.points, cells.mean, cells.variance, weight)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Array) -> Targets:
        blocks = None if self.blocks is None else self.blocks[rows]
        return Targets(
            self.points[rows], self.mean[rows], self.variance[rows], self.weight[rows], blocks
        )

    def standing_for_more(self, weight: Array) -> Targets:
        """A sample on a thinned cell settles that cell's nugget, but not its neighbours'."""
        return replace(self, points=nudged(self.points), weight=weight)

    def covariance(self, posterior: Posterior) -> Callable[[Locations], Array]:
        """A function that gives the covariance of any points, a row each, with the targets."""
        if self.blocks is None:
            return posterior.covariance_with(self.points)
        blocks, with_nodes = self.blocks, posterior.covariance_with(self.blocks.nodes)
        return lambda points: blocks.average(with_nodes(points))

    def explained(
        self, random_field: RandomField, points: Locations, whitener: Array | None = None
    ) -> Array:
        """The variance that each of the points explains, given those before it."""
        whitener = result_whitener(random_field, points) if whitener is None else whitener
        blocks = self.blocks
        shared = random_field.best.posterior.covariance(
            points, self.points if blocks is None else blocks.nodes
        )
        return product(whitener, shared if blocks is None else blocks.average(shared)) ** 2


def result_whitener(random_field: RandomField, points: Locations) -> Array:
    covariance = random_field.best.posterior.covariance(points) + random_field.best.noise * np.eye(
        len(points)
    )
    return inverse_cholesky(covariance, random_field.best.sill)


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

    random_field: RandomField
    targets: Targets

    sense = -1

    @abstractmethod
    def loss(self, targets: Targets) -> Loss:
        """The loss of some of the targets."""

    def quick_loss(self, targets: Targets) -> Loss:
        return tabulated(self.loss(targets), targets.variance)

    def total(self, losses: Array, weight: Array) -> Array:
        return losses @ weight

    def promise(self, sites: Marginals) -> Array:
        return np.zeros(len(sites.points))

    def board(
        self, sites: Marginals, taken: Locations, start: Locations, progress: Progress
    ) -> Board:
        return TargetBoard(self, self.few(taken, start, progress), sites.points, taken, progress)

    def few(self, taken: Locations, start: Locations, progress: Progress) -> Targets:
        """Enough targets to search on, densest where the loss is."""
        targets, size = self.targets, self.few_size(len(taken) + len(start))
        if len(targets) <= size:
            return targets
        losses = self.losses_after(taken[:0], progress.still)
        mass = losses * targets.weight * (losses > 1e-12 * losses.max())
        if not mass.any():
            return targets[np.arange(1)]
        kept, mass = thinned(targets.points.xy, size, mass)
        return targets[kept].standing_for_more(mass / losses[kept])

    def few_size(self, planned: int) -> int:
        return int(np.clip(10 * (len(self.random_field.best.posterior.data) + planned), 3200, 6400))

    def losses_after(self, points: Locations, progress: Progress = SILENT) -> Array:
        def after(some: Targets, explained: Array) -> Array:
            return self.loss(some)(explained[-1])

        return np.concatenate(self._in_chunks(after, points, progress))

    def scores(self, points: Locations, progress: Progress = SILENT) -> Scores:
        def running(some: Targets, explained: Array) -> Array:
            return self.total(self.loss(some)(explained), some.weight)

        parts = self._in_chunks(running, points, progress)
        return Scores(self.total(np.array(parts).T, np.ones(len(parts))))

    def worth(self, sites: Marginals, taken: Locations, progress: Progress = SILENT) -> Array:
        few = self.few(taken, taken[:0], progress.still)
        loss = self.quick_loss(few)
        return appraised(
            lambda some: TargetBoard(self, few, some.points, taken, SILENT, loss), sites, progress
        )

    def _in_chunks(
        self, work: Callable[[Targets, Array], Array], points: Locations, progress: Progress
    ) -> list[Array]:
        """``work`` gets some targets, and their variance explained by none, one, two... points."""
        targets, whitener = self.targets, result_whitener(self.random_field, points)

        def explain(rows: slice) -> Array:
            some = targets[np.arange(rows.start, rows.stop)]
            explained = np.zeros((len(points) + 1, len(some)))
            if len(points):
                np.cumsum(
                    some.explained(self.random_field, points, whitener), axis=0, out=explained[1:]
                )
            return work(some, np.minimum(explained, some.variance))

        nodes = 1 if targets.blocks is None else len(targets.blocks.nodes) // len(targets)
        size = min(2048, 200_000 // (len(points) + 1) + 256) // nodes
        return list(in_parallel(explain, list(SILENT.chunks(len(targets), size)), progress))


class TargetBoard(Board):
    """Holds the covariance of every shortlisted site with every target."""

    def __init__(
        self,
        goal: TargetGoal,
        targets: Targets,
        points: Locations,
        taken: Locations,
        progress: Progress,
        loss: Loss | None = None,
    ) -> None:
        random_field = goal.random_field
        posterior = random_field.best.posterior.anticipating(taken, random_field.best.noise)
        self.goal, self.targets, self.loss = goal, targets, loss or goal.quick_loss(targets)
        self.list = Shortlist(posterior, points, random_field.best.noise)
        self.settled = targets.explained(random_field, taken).sum(axis=0) if len(taken) else 0.0
        covariance = targets.covariance(posterior)
        self.cross = np.empty((len(points), len(targets)))

        def fill(rows: slice) -> None:
            self.cross[rows] = covariance(points[rows])

        for_chunks(fill, len(points), 128, progress)
        self.width = max(32, 32_000 // len(targets))

    def gains(self, plan: list[int], candidates: Array) -> Array:
        whitener, loadings, left = self.list.given(plan, candidates)
        told = product(whitener, self.cross[plan])
        explained = self.settled + np.einsum("ij,ij->j", told, told)
        extra = self.cross[candidates]
        if plan:
            extra -= product(loadings.T, told)
        extra *= extra
        extra /= left[:, None]
        return self.drop(explained, extra)

    def drop(self, explained: Array, extra: Array) -> Array:
        """How far the total loss falls with each row of extra explained variance."""
        extra += explained
        weight = self.targets.weight
        return self.goal.total(self.loss(explained), weight) - self.goal.total(
            self.loss(extra), weight
        )

    def value(self, plan: list[int]) -> float:
        told = product(self.list.whitener(plan), self.cross[plan])
        explained = np.minimum(self.settled + (told * told).sum(axis=0), self.targets.variance)
        return -float(self.goal.total(self.goal.loss(self.targets)(explained), self.targets.weight))
