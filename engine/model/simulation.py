"""Conditional simulation: an unconditional realisation plus its kriged residuals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, best_first
from ..cores import parallel_map, serial_blas
from ..domain.grid import Grid
from ..domain.locations import Locations
from ..progress import SILENT, Progress
from .embedding import LatticeSampler
from .random_field import Member, RandomField
from .terms import MAP, positions_of
from .waves import WaveSampler

#: Numbers held for one job of realisations.
_MOST_NUMBERS = 8_000_000


@dataclass(frozen=True)
class SimulationJob:
    """Some of the realisations, from one member. It can be sent to another machine.

    Each is z* + s - s*, where s is unconditional and * means kriged from the samples' places
    (Journel and Huijbregts 1978).

    Attributes:
        points: The grid's cell centres, with their covariates.
        first, count: Which realisations these are. Each pair has its own random stream.
    """

    member: Member
    grid: Grid
    points: Locations
    seed: int
    first: int
    count: int

    @serial_blas()
    def realisations(self, progress: Progress = SILENT) -> tuple[Array, float]:
        """Return (cells, count) values on the model's scale, and the embedding's error."""
        normal, error = self.normal_realisations(progress)
        return self.member.with_error_tail(self.points, normal), error

    @serial_blas()
    def normal_realisations(self, progress: Progress = SILENT) -> tuple[Array, float]:
        """Return the same with normal errors, which kriging can condition on further results."""
        posterior = self.member.posterior
        data, prior = posterior.data, posterior.prior
        kind = LatticeSampler if list(positions_of(self.points)) == [MAP] else WaveSampler
        sampler = kind(prior, self.grid, data.points, progress.part(0, 0.1))
        realisations = np.empty((self.count + self.count % 2, len(self.points)))
        observed = np.empty((len(realisations), len(data)))
        factors, deviations = prior.local_factor(data.points), np.sqrt(data.noise + data.scatter)

        def draw_pair(row: int, _: Progress) -> None:
            rng = np.random.default_rng([self.seed, self.first + row])
            realisations[row : row + 2], true = sampler.pair(rng)
            observed[row : row + 2] = factors * true + deviations * rng.standard_normal(true.shape)

        list(parallel_map(draw_pair, range(0, self.count, 2), progress.part(0.1, 0.5)))
        if prior.sources is not None:
            realisations *= prior.local_factor(self.points)
            heights = np.random.default_rng([self.seed, self.first, 1]).normal(size=len(observed))
            realisations += np.outer(heights, prior.plume(self.points))
            observed += np.outer(heights, prior.plume(data.points))
        if (loadings := data.calibration_error) is not None:
            rng = np.random.default_rng([self.seed, self.first, 2])
            observed += (loadings @ rng.normal(size=(loadings.shape[1], len(observed)))).T
        # Kriging with an unknown mean carries the trend's uncertainty into the residuals.
        residuals = (data.values - observed[: self.count]).T
        kriged = posterior.interpolate(self.points, residuals, progress.part(0.5, 1))
        kriged += realisations[: self.count].T
        return kriged, sampler.error


def simulation_jobs(
    random_field: RandomField, grid: Grid, points: Locations, count: int, seed: int, most: int = 128
) -> list[SimulationJob]:
    """Return jobs of ``most`` realisations at most, shared among the members by their weights."""
    most = int(np.clip(_MOST_NUMBERS // len(points), 2, most))
    order = np.random.default_rng(seed).permutation(len(random_field.members))
    members = [random_field.members[at] for at in order]
    weights = np.array([member.weight for member in members])
    shares, remainders = np.divmod(count * weights, weights.sum())
    shares[best_first(remainders)[: count - int(shares.sum())]] += 1
    found, first = [], 0
    for member, share in zip(members, shares.astype(int)):
        for part in np.array_split(np.arange(share), -(-share // most)) if share else ():
            found.append(SimulationJob(member, grid, points, seed, first, len(part)))
            first += len(part)
    return found


def are_small(jobs: list[SimulationJob]) -> bool:
    """Return whether each has too little work to share out, so that they best run side by side."""
    return len(jobs) >= 4 and all(job.count * len(job.points) <= _MOST_NUMBERS / 4 for job in jobs)
