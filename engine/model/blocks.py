"""Means over areas, in the data's own units: block kriging for any transform."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, runs
from ..locality import thinned
from ..locations import Locations
from ..progress import SILENT, Progress
from .covariance import nudged
from .mixture import Mixture
from .posterior import Moments, Posterior
from .random_field import Marginals, Member, RandomField
from .transforms import Identity, Log, Transform

_HERMITE_DEGREE = 6
_NODES_AT_ONCE = 256


@dataclass(frozen=True)
class Blocks:
    """n areas, discretised into k weighted nodes. Each block's nodes are consecutive.

    Attributes:
        weights: (k,) summing to one within each block.
        edges: (n + 1,) where each block's nodes begin, and k.
    """

    nodes: Locations
    weights: Array
    edges: Array

    @classmethod
    def of(cls, nodes: Locations, areas: Array, labels: Array) -> Blocks:
        """From nodes in order of their block's label. The nugget averages out over a block."""
        edges = np.concatenate([[0], np.cumsum(np.bincount(labels))])
        return cls(nudged(nodes), areas / np.bincount(labels, areas)[labels], edges)

    @classmethod
    def whole(cls, points: Locations, areas: Array, most: int) -> Blocks:
        """One block over all the points, through at most so many of them."""
        kept, mass = thinned(points.xy, most, areas, points.depth)
        return cls.of(points[kept], mass, np.zeros(len(kept), dtype=int))

    def __len__(self) -> int:
        return len(self.edges) - 1

    def __getitem__(self, blocks: Array) -> Blocks:
        sizes = np.diff(self.edges)[blocks]
        edges = np.concatenate([[0], np.cumsum(sizes)])
        rows = runs(self.edges[blocks], sizes)[0]
        return Blocks(self.nodes[rows], self.weights[rows], edges)

    @cached_property
    def labels(self) -> Array:
        return np.repeat(np.arange(len(self)), np.diff(self.edges))

    @property
    def centres(self) -> Locations:
        return self.nodes.combined(lambda values: self.average(values.T).T)

    def average(self, values: Array) -> Array:
        """Over each block, of values with a column for each node."""
        return np.add.reduceat(values * self.weights, self.edges[:-1], axis=-1)


def block_moments(
    posterior: Posterior, transform: Transform, blocks: Blocks, progress: Progress = SILENT
) -> Moments:
    """The mean and variance of each block's average, back-transformed node by node.

    With weights w and the nodes' covariance C on the model's scale, the variance is w'Cw
    untransformed, and Σ wᵢwⱼ mᵢmⱼ (exp Cᵢⱼ - 1) for logarithms, where m are the nodes' means.
    Other transforms take their Hermite expansion.
    """
    means, variances = np.empty(len(blocks)), np.empty(len(blocks))
    for rows in progress.chunks(len(blocks), _NODES_AT_ONCE * len(blocks) // len(blocks.nodes)):
        some = blocks[np.arange(rows.start, rows.stop)]
        mean, variance = posterior.moments(some.nodes)
        covariance = posterior.covariance(some.nodes)
        nuggets = posterior.prior.nugget * posterior.prior.local_factor(some.nodes) ** 2
        covariance[np.diag_indices_from(covariance)] -= nuggets
        if len(some) > 1:
            covariance *= some.labels[:, None] == some.labels
        expected = transform.mean(mean, variance)
        if transform == Identity():
            shared = covariance @ some.weights
        elif transform == Log():
            shared = expected * (np.expm1(np.minimum(covariance, 100)) @ (some.weights * expected))
        else:
            deviation = np.sqrt(np.maximum(variance, 1e-300))
            covariance /= np.outer(deviation, deviation)
            np.clip(covariance, -1, 1, out=covariance)  # A node on a sample has no variance.
            shared, power = np.zeros(len(mean)), np.ones_like(covariance)
            for term in transform.hermite(mean, variance, _HERMITE_DEGREE).T[1:]:
                power *= covariance
                shared += term * (power @ (some.weights * term))
        means[rows], variances[rows] = some.average(expected), some.average(shared)
    return Moments(means, np.maximum(variances, 0.0))


def matched_normal(transform: Transform, mean: Array, variance: Array) -> tuple[Array, Array]:
    """The normal variable behind an amount with these moments, on the ``amount_scale``."""
    if not transform.positive:
        return mean, variance
    mean = np.maximum(mean, 1e-100)
    spread = np.log1p(variance / mean / mean)
    return np.log(mean) - spread / 2, spread


def amount_scale(transform: Transform) -> Transform:
    """An average is taken as lognormal if its parts cannot be negative, and else as normal."""
    return Log() if transform.positive else Identity()


@dataclass(frozen=True)
class BlockEstimates:
    """In the data's units: each block's mean by the predictors, and its spread by the members."""

    mean: Array
    standard_error: Array
    distribution: Mixture

    @classmethod
    def of(
        cls,
        random_field: RandomField,
        blocks: Blocks,
        progress: Progress = SILENT,
        exact: Array | None = None,
    ) -> BlockEstimates:
        """``exact`` means, where they are known better than the nodes give them, take over."""
        moments = {
            member: block_moments(member.posterior, member.transform, blocks, stretch)
            for member, stretch in progress.shares(random_field.distinct)
        }

        def predicted(member: Member) -> Array:
            if member.for_means == member.transform:
                return moments[member].mean
            nodes = member.posterior.moments(blocks.nodes, progress.still)
            chunks = progress.still.chunks(len(blocks.nodes), 4096)
            means = [member.for_means.mean(nodes.mean[at], nodes.variance[at]) for at in chunks]
            return blocks.average(np.concatenate(means))

        by_nodes = random_field.predicted(predicted)
        mean = by_nodes if exact is None else exact
        moments = {m: Moments(own + mean - by_nodes, var) for m, (own, var) in moments.items()}
        mixture = random_field.mixture(lambda m: matched_normal(m.transform, *moments[m]))
        squares = [
            moments[m].variance + (moments[m].mean - mean) ** 2 for m in random_field.members
        ]
        error = np.sqrt(np.average(squares, axis=0, weights=mixture.weights))
        scales = tuple(map(amount_scale, mixture.transforms))
        return cls(mean, error, replace(mixture, transforms=scales))


def area_estimate(cells: Marginals, areas: Array, progress: Progress = SILENT) -> BlockEstimates:
    """The whole area as one block: its mean from every cell, its variance from a spread of them."""
    random_field = cells.random_field
    whole = Blocks.whole(cells.points, areas, 3200 if len(random_field.distinct) == 1 else 800)
    mean = np.average(cells.prediction(progress.still), weights=areas)
    return BlockEstimates.of(random_field, whole, progress, np.array([mean]))
