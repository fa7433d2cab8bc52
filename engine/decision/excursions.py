"""Realisations for the question whether any cell exceeds a limit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..arrays import Array
from ..criteria.limit import Limit
from ..design.goal import Situation
from ..model.posterior import Moments
from ..model.random_field import Member
from ..model.simulation import simulation_jobs
from ..model.transforms import Transform
from .summary import SampleExtremes


def usual_pairs(cells: int) -> int:
    """Return as many pairs of realisations as some seconds and some hundred megabytes allow."""
    return int(np.clip(50_000_000 // cells, 1000, 20_000))


def limit_level(limit: Limit, member: Member) -> float:
    """Return the threshold on a member's scale, kept finite."""
    return float(np.clip(limit.level(member.transform), -1e20, 1e20))


def margin(limit: Limit, member: Member, scores: Array) -> Array:
    """Return how far values on a member's scale exceed. It is negative on the safe side."""
    return limit.direction.oriented(scores - limit_level(limit, member))


def simulated_residuals(
    situation: Situation, limit: Limit, outside: Array, count: int
) -> Iterator[tuple[Member, Moments, Array, Array]]:
    """Yield so many conditional realisations less their mean, k at a time and member by member.

    Each part has its member, that member's moments in the cells, the (cells, k) residuals, and (k,)
    whether a sample exceeds. The samples in the rows ``outside`` the area are no excursion.
    """
    cells, random_field = situation.cells, situation.cells.random_field
    samples = SampleExtremes.of(situation.samples, outside, limit.direction, random_field.best)
    jobs = simulation_jobs(random_field, situation.grid, cells.points, count, situation.seed, 1000)
    for member, own in groupby(situation.progress.shares(jobs), lambda turn: turn[0].member):
        moments = cells.moments.get(member) or member.posterior.moments(cells.points)
        for job, stretch in own:
            residuals = job.normal_realisations(stretch)[0]
            sampled = np.zeros(job.count, dtype=bool)
            residuals -= moments.mean[:, None]
            residuals = residuals.astype(np.float32)
            if samples is not None:
                sampled = limit.exceeded_by(samples.extremes(job)[0])
            yield member, moments, residuals, sampled


@dataclass(frozen=True)
class Excursions:
    """A set of p antithetic pairs of realisations, mirrored about their mean.

    Values are kept beyond the limit, so a positive one exceeds, in their own transform's ``units``.

    Attributes:
        found: (2p,) whether each has an excursion: the first of every pair, then the second.
        kept: (k,) the cells whose values are kept.
        residuals: (k, p) the first of each pair, less its mean.
        owners: (p,) the number of the member that each pair is from.
        means: By member, its (k,) mean.
    """

    found: Array
    kept: Array
    residuals: Array
    owners: Array
    means: dict[Member, Array]
    limit: Limit
    units: dict[Transform, float]

    @classmethod
    def simulated(
        cls, situation: Situation, limit: Limit, outside: Array, pairs: int, kept: Array
    ) -> Excursions:
        members = situation.cells.random_field.members[::-1]
        units = {member.transform: np.sqrt(member.sill) for member in members}
        residuals = np.empty((len(kept), pairs), dtype=np.float16)
        found, owners, means = [], list[int](), {}
        drawn = simulated_residuals(situation, limit, outside, pairs)
        for member, (mean, _), residual, sampled in drawn:
            unit = units[member.transform]
            residual *= np.float32(limit.direction.oriented(1 / unit))
            margins = margin(limit, member, mean) / unit
            means[member], room = margins[kept], -margins.astype(np.float32)[:, None]
            found.append(sampled | [(residual > room).any(axis=0), (residual < -room).any(axis=0)])
            residuals[:, len(owners) : len(owners) + len(sampled)] = residual[kept]
            owners += [len(means) - 1] * len(sampled)
        return cls(np.hstack(found).ravel(), kept, residuals, np.array(owners), means, limit, units)

    @property
    def chance(self) -> float:
        return float(self.found.mean())

    def at(self, cells: Array, reader: Member) -> Array:
        """Return the (cells, 2p) realisations at some of the kept cells.

        All are put beyond the limit on the ``reader``'s scale. Their own would tell which member
        is the true one, which no laboratory does.
        """
        rows, limit = np.searchsorted(self.kept, cells), self.limit
        mean = np.array([own[rows] for own in self.means.values()])[self.owners].T
        residual = self.residuals[rows].astype(float)
        values = np.hstack([mean + residual, mean - residual])
        for at, member in enumerate(self.means):
            own = np.tile(self.owners == at, 2)
            beyond = values[:, own] * self.units[member.transform]
            if member.transform != reader.transform:
                scores = limit_level(limit, member) + limit.direction.oriented(beyond)
                scores = reader.transform.bounded_scores(member.transform.inverse(scores))
                beyond = margin(limit, reader, scores)
            values[:, own] = beyond
        return values

    def standard_error(self, values: Array) -> float:
        """Return the standard error of the mean of (2p,) values, one for each realisation."""
        pairs = values.reshape(2, -1).mean(axis=0)
        return float(pairs.std() / np.sqrt(max(len(pairs) - 1, 1)))
