"""Realisations for the question whether any cell exceeds a limit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..criteria.limit import Limit
from ..design.goal import Situation
from ..model.random_field import Member
from ..model.simulation import simulation_jobs
from ..model.transforms import Transform
from .sample_extremes import SampleExtremes


def usual_pairs(cells: int) -> int:
    """As many pairs of realisations as some seconds and some hundred megabytes allow."""
    return int(np.clip(50_000_000 // cells, 1000, 20_000))


def limit_level(limit: Limit, member: Member) -> float:
    return float(np.clip(limit.level(member.transform), -1e20, 1e20))


@dataclass(frozen=True)
class Excursions:
    """p antithetic pairs of realisations, mirrored about their mean.

    Values are kept beyond the limit, so a positive one exceeds, in their own transform's ``units``.

    Attributes:
        found: (2p,) whether each has an excursion: the first of every pair, then the second.
        kept: (k,) the cells whose values are kept.
        residuals: (k, p) the first of each pair, less its mean.
        members, owners: The m members, and (p,) which of them each pair is from.
        means: (m, k) the mean under each member.
    """

    found: Array
    kept: Array
    residuals: Array
    members: list[Member]
    owners: Array
    means: Array
    limit: Limit
    units: dict[Transform, float]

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
        units = {member.transform: np.sqrt(member.sill) for member in random_field.distinct[::-1]}
        residuals = np.empty((len(kept), pairs), dtype=np.float16)
        found, owners = np.empty((2, pairs), dtype=bool), np.empty(pairs, dtype=int)
        means, margins = {}, {}
        for job, stretch in situation.progress.shares(jobs):
            member, columns = job.member, slice(job.first, job.first + job.count)
            scale, level = (
                limit.direction.sign / units[member.transform],
                limit_level(limit, member),
            )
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
            residuals[:, columns], owners[columns] = residual[kept], list(means).index(member)
        kept_means = np.array(list(margins.values()))
        return cls(found.ravel(), kept, residuals, list(means), owners, kept_means, limit, units)

    @property
    def chance(self) -> float:
        return float(self.found.mean())

    def at(self, cells: Array, reader: Member) -> Array:
        """Every realisation at some of the kept cells, a row for each cell.

        All are put beyond the limit on the ``reader``'s scale. Their own would tell which member
        is the true one, which no laboratory does.
        """
        rows, direction = np.searchsorted(self.kept, cells), self.limit.direction
        mean, residual = self.means[:, rows][self.owners].T, self.residuals[rows].astype(float)
        values = np.hstack([mean + residual, mean - residual])
        for at, member in enumerate(self.members):
            own = np.tile(self.owners == at, 2)
            beyond = values[:, own] * self.units[member.transform]
            if member.transform != reader.transform:
                results = member.transform.inverse(
                    limit_level(self.limit, member) + direction.sign * beyond
                )
                scores = reader.transform.bounded_scores(results)
                beyond = direction.sign * (scores - limit_level(self.limit, reader))
            values[:, own] = beyond
        return values

    def standard_error(self, values: Array) -> float:
        """Of the mean of one number for each realisation."""
        pairs = values.reshape(2, -1).mean(axis=0)
        return float(pairs.std() / np.sqrt(max(len(pairs) - 1, 1)))
