"""The true values at the samples, which no realisation's extreme can fall short of."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..criteria.direction import Direction
from ..domain.locations import Locations
from ..model.posterior import stable_cholesky
from ..model.random_field import Member
from ..model.samples import Samples
from ..model.simulation import SimulationJob
from ..products import product

#: Of results that have an error, so many of the most extreme are drawn.
_MOST_DRAWN = 200


@dataclass(frozen=True)
class SampleExtremes:
    """The most extreme results in the area, the worst first.

    Attributes:
        exact: Whether the results have no error, and so are the true values.
    """

    points: Locations
    values: Array
    direction: Direction
    exact: bool

    @classmethod
    def of(
        cls, samples: Samples, outside: Array, direction: Direction, best: Member
    ) -> SampleExtremes | None:
        # A non-detect says how low a value is at least, and never how high.
        rows = np.setdiff1d(np.flatnonzero(~(samples.censored & (direction.sign > 0))), outside)
        rows = rows[np.argsort(-direction.sign * samples.values[rows], kind="stable")[:_MOST_DRAWN]]
        if len(rows) == 0:
            return None
        exact = not (best.noise or np.any(samples.error_sd))
        return cls(samples.points[rows], samples.values[rows], direction, exact)

    def extremes(self, job: SimulationJob) -> tuple[Array, Array]:
        """For each of the job's realisations, the extreme among the samples and whose it is.

        With an error the values are drawn apart from the cells, which errs toward a wider extreme.
        """
        if self.exact:
            return np.full(job.count, self.values[0]), np.zeros(job.count, dtype=int)
        posterior, rng = job.member.posterior, np.random.default_rng([job.seed, job.first, 1])
        factor = stable_cholesky(posterior.covariance(self.points), posterior.prior.sill)
        scores = product(factor, rng.standard_normal((len(factor), job.count)))
        scores += posterior.moments(self.points).mean[:, None]
        values = job.member.transform.inverse(scores)
        which = (self.direction.sign * values).argmax(axis=0)
        return values[which, np.arange(job.count)], which
