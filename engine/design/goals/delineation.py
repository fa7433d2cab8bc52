"""The loss from wrong decisions that is expected once a plan's results are in."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, owens_t

from ...arrays import Array
from ...model.blocks import Blocks, amount_scale, block_moments, matched_normal
from ...model.field import Field, Limit, Marginals
from ...model.transforms import Log, Transform
from ...normal import expected_excess
from ...progress import SILENT, Progress
from .targets import Loss, TargetGoal, Targets


def misjudged_chance(margin: Array, variance: Array, explained: Array) -> Array:
    """The chance that the updated mean and the truth fall on different sides of the threshold."""
    score = np.minimum(np.abs(margin) / np.sqrt(np.maximum(variance, 1e-200)), 40.0)
    slope = np.sqrt(
        np.maximum(variance - explained, 0.0) / np.maximum(explained, 1e-24 * variance + 1e-200)
    )
    return 2 * owens_t(score, slope)


def wrong_side_amount(
    scale: Transform, threshold: float, mean: Array, variance: Array, explained: Array
) -> Array:
    """The expected distance past the threshold of a value judged to be on its other side.

    It is what an option to decide would be worth knowing the truth, less what it is worth knowing
    the updated mean.
    """

    def option(known: Array) -> Array:
        deviation = np.sqrt(np.maximum(known, 1e-200))
        if scale != Log():
            return expected_excess(-np.abs(mean - threshold), deviation)
        expected = np.exp(mean + variance / 2)
        side = np.where(expected < threshold, 1.0, -1.0)
        score = (mean + variance / 2 - np.log(threshold)) / deviation
        high, low = ndtr(side * (score + deviation / 2)), ndtr(side * (score - deviation / 2))
        return side * (expected * high - threshold * low)

    return np.maximum(option(variance) - option(explained), 0.0)


def amounts(field: Field, blocks: Blocks, weight: Array, progress: Progress = SILENT) -> Targets:
    """The blocks' means in the data's units, as targets on the ``amount_scale``.

    Each responds to a new sample through its nodes, weighted by the slope of the back-transform.
    """
    mean, variance = block_moments(field.best, field.transform, blocks, progress)
    if field.transform != amount_scale(field.transform) or field.transform.positive:
        slope = _slopes(field.at(blocks.nodes))
        if field.transform.positive:
            slope /= np.maximum(mean, 1e-100)[blocks.labels]
        blocks = replace(blocks, weights=blocks.weights * slope)
    centres = np.add.reduceat(blocks.nodes, blocks.edges[:-1]) / np.diff(blocks.edges)[:, None]
    return Targets(centres, *matched_normal(field.transform, mean, variance), weight, blocks)


def cell_amounts(cells: Marginals, weight: Array, progress: Progress = SILENT) -> Targets:
    """The cells' values in the data's units, as targets on the ``amount_scale``."""
    transform = cells.field.transform
    if transform == amount_scale(transform):
        return Targets.cells(cells, weight)
    terms = np.concatenate(
        [
            transform.hermite(cells.mean[r], cells.variance[r], 8)
            for r in progress.chunks(len(weight), 4096)
        ]
    )
    mean, variance = matched_normal(transform, terms[:, 0], (terms[:, 1:] ** 2).sum(axis=1))
    scale = np.sqrt(variance / np.maximum(cells.variance, 1e-200))
    own = Blocks(cells.points, scale, np.arange(len(weight) + 1))
    return Targets(cells.points, mean, variance, weight, own)


def _slopes(nodes: Marginals) -> Array:
    first = nodes.field.transform.hermite(nodes.mean, nodes.variance, 1)[:, 1]
    return first / np.sqrt(np.maximum(nodes.variance, 1e-200))


@dataclass(frozen=True)
class Delineation(TargetGoal):
    """The expected misjudged area, each target being judged by the side it is likelier to lie on.

    ``scale`` is the transform under which the targets are normal.
    """

    limit: Limit
    scale: Transform

    def loss(self, targets: Targets) -> Loss:
        margin = targets.mean - self.limit.level(self.scale)
        return lambda explained: misjudged_chance(margin, targets.variance, explained)


@dataclass(frozen=True)
class WrongDecisionCost(Delineation):
    """Englund and Heravi's linear cost: to leave a target costs its value over the threshold, as a
    multiple of the cost of treating it. The weights are those costs of treatment."""

    def loss(self, targets: Targets) -> Loss:
        threshold = self.limit.threshold
        moments = self.scale, threshold, targets.mean, targets.variance
        return lambda explained: wrong_side_amount(*moments, explained) / abs(threshold)
