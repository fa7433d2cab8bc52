"""Realisations for the question whether any cell exceeds a limit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..design.goal import Situation
from ..model.limit import Limit
from ..model.simulation import simulation_jobs
from .sample_extremes import SampleExtremes


def usual_pairs(cells: int) -> int:
    """As many pairs of realisations as some seconds and some hundred megabytes allow."""
    return int(np.clip(50_000_000 // cells, 1000, 20_000))


@dataclass(frozen=True)
class Excursions:
    """p antithetic pairs of realisations, mirrored about their mean.

    Values are in √sill beyond the limit, so a positive one exceeds.

    Attributes:
        found: (2p,) whether each has an excursion: the first of every pair, then the second.
        kept: (k,) the cells whose values are kept.
        residuals: (k, p) the first of each pair, less its mean.
        means, members: (m, k) the mean under each member, and (p,) the member of each pair.
    """

    found: Array
    kept: Array
    residuals: Array
    means: Array
    members: Array

    @classmethod
    def simulated(
        cls,
        situation: Situation,
        limit: Limit,
        kept: Array,
        pairs: int,
        sampled: SampleExtremes | None,
    ) -> Excursions:
        random_field, points = situation.cells.random_field, situation.cells.points
        jobs = simulation_jobs(random_field, situation.grid, points, pairs, situation.seed, 1000)
        # Members on one scale share a unit, or it would tell which of them is the true one.
        sills = {member.transform: member.sill for member in random_field.distinct[::-1]}
        residuals = np.empty((len(kept), pairs), dtype=np.float16)
        found, members = np.empty((2, pairs), dtype=bool), np.empty(pairs, dtype=int)
        means, margins = {}, {}
        for job, stretch in situation.progress.shares(jobs):
            member, columns = job.member, slice(job.first, job.first + job.count)
            scale = limit.sign / np.sqrt(sills[member.transform])
            level = np.clip(limit.level(member.transform), -1e30, 1e30)
            if member not in means:
                means[member] = member.posterior.moments(points).mean
                margins[member] = scale * (means[member][kept] - level)
            mean = means[member]
            residual = job.realisations(stretch)[0]
            residual -= mean[:, None]
            residual = residual.astype(np.float32) * np.float32(scale)
            room = (scale * (level - mean)).astype(np.float32)[:, None]
            found[:, columns] = (residual > room).any(axis=0), (residual < -room).any(axis=0)
            if sampled is not None:
                found[:, columns] |= limit.exceeded_by(sampled.extremes(job)[0])
            residuals[:, columns], members[columns] = residual[kept], list(means).index(member)
        return cls(found.ravel(), kept, residuals, np.array(list(margins.values())), members)

    @property
    def chance(self) -> float:
        return float(self.found.mean())

    def at(self, cells: Array) -> Array:
        """Every realisation at some of the kept cells, a row for each cell."""
        rows = np.searchsorted(self.kept, cells)
        mean, residual = self.means[:, rows][self.members].T, self.residuals[rows].astype(float)
        return np.hstack([mean + residual, mean - residual])

    def standard_error(self, values: Array) -> float:
        """Of the mean of one number for each realisation."""
        pairs = values.reshape(2, -1).mean(axis=0)
        return float(pairs.std() / np.sqrt(max(len(pairs) - 1, 1)))
