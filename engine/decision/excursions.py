"""Simulated sites for the question whether any cell exceeds a limit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..design.goal import Situation
from ..model.limit import Limit
from ..model.simulation import batches
from .sampled import Sampled


def usual_pairs(cells: int) -> int:
    """As many pairs of fields as some seconds and some hundred megabytes allow."""
    return int(np.clip(50_000_000 // cells, 1000, 20_000))


@dataclass(frozen=True)
class Excursions:
    """Fields in pairs, mirrored about their mean. Values are in √sill past the limit."""

    #: Whether each field has an excursion.
    found: Array
    #: The kept cells, and for each, a row each, the first field of every pair less its mean.
    kept: Array
    residuals: Array
    #: The mean at the kept cells under each model, and the model of each pair.
    means: Array
    members: Array

    @classmethod
    def simulated(
        cls, situation: Situation, limit: Limit, kept: Array, pairs: int, sampled: Sampled | None
    ) -> Excursions:
        random_field, points = situation.cells.random_field, situation.cells.points
        jobs = batches(random_field, situation.grid, points, pairs, situation.seed, 1000)
        # Members on one scale share a unit, or it would tell which of them is the true one.
        sills = {member.transform: member.sill for member in random_field.distinct[::-1]}
        residuals = np.empty((len(kept), pairs), dtype=np.float16)
        found, members = np.empty((2, pairs), dtype=bool), np.empty(pairs, dtype=int)
        means, margins = {}, {}
        for batch, stretch in situation.progress.shares(jobs):
            member, columns = batch.member, slice(batch.first, batch.first + batch.count)
            scale = limit.sign / np.sqrt(sills[member.transform])
            level = np.clip(limit.level(member.transform), -1e30, 1e30)
            if member not in means:
                means[member] = member.posterior.moments(points).mean
                margins[member] = scale * (means[member][kept] - level)
            mean = means[member]
            residual = batch.fields(stretch)[0]
            residual -= mean[:, None]
            residual = residual.astype(np.float32) * np.float32(scale)
            room = (scale * (level - mean)).astype(np.float32)[:, None]
            found[:, columns] = (residual > room).any(axis=0), (residual < -room).any(axis=0)
            if sampled is not None:
                found[:, columns] |= limit.exceeded_by(sampled.extremes(batch)[0])
            residuals[:, columns], members[columns] = residual[kept], list(means).index(member)
        return cls(found.ravel(), kept, residuals, np.array(list(margins.values())), members)

    @property
    def chance(self) -> float:
        return float(self.found.mean())

    def at(self, cells: Array) -> Array:
        """Every field at some of the kept cells, a row for each cell."""
        rows = np.searchsorted(self.kept, cells)
        mean, residual = self.means[:, rows][self.members].T, self.residuals[rows].astype(float)
        return np.hstack([mean + residual, mean - residual])

    def standard_error(self, values: Array) -> float:
        """Of the mean of one number for each field."""
        pairs = values.reshape(2, -1).mean(axis=0)
        return float(pairs.std() / np.sqrt(max(len(pairs) - 1, 1)))
