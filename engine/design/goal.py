"""What the search asks of a goal."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..locality import thinned
from ..locations import Locations
from ..model.posterior import Posterior, inverse_cholesky
from ..model.random_field import Marginals
from ..products import product
from ..progress import SILENT, Progress


@dataclass(frozen=True)
class Scores:
    """A plan's score with none of its points, with the first, with the first two, and so on."""

    running: Array
    #: Of the final score, where that is simulated.
    standard_error: float = 0.0


class Board(ABC):
    """A goal laid out on a shortlist of sites. Plans and candidates are indexes into the list."""

    #: How many candidates are worth scoring for one move.
    width: int = 32
    #: The number of moves that the search makes, relative to the usual.
    patience: float = 1.0

    @abstractmethod
    def gains(self, plan: list[int], candidates: Array) -> Array:
        """How much each candidate would add to the plan."""

    @abstractmethod
    def value(self, plan: list[int]) -> float:
        """The plan's worth, higher being better."""

    def sharpen(self, fraction: float) -> None:  # noqa: B027
        """Told how far the search has come, for goals that are searched through a smoother one."""


class Goal(ABC):
    """``taken`` points are sure to be sampled, but have no result yet."""

    #: +1 where a higher score is better, -1 where a lower one is.
    sense: int = 1

    @abstractmethod
    def promise(self, sites: Marginals) -> Array:
        """A cheap guide to which sites belong on the shortlist."""

    @abstractmethod
    def board(
        self, sites: Marginals, taken: Locations, start: Locations, progress: Progress
    ) -> Board:
        """``start`` is the plan that the search is about to improve, and may be empty."""

    @abstractmethod
    def scores(self, points: Locations, progress: Progress = SILENT) -> Scores:
        """Computed afresh on the whole site, with none of the search's short cuts."""

    @abstractmethod
    def worth(self, sites: Marginals, taken: Locations, progress: Progress = SILENT) -> Array:
        """What each site would add to the score as the next sample."""


def appraised(
    board_of: Callable[[Marginals], Board], sites: Marginals, progress: Progress, most: int = 25_000
) -> Array:
    """Each site's gain on an empty board. Beyond ``most`` sites, it is interpolated."""
    kept = thinned(sites.points.xy, most, np.ones(len(sites.points)))[0]
    gains = np.empty(len(kept))
    for rows in progress.chunks(len(kept), 1024):
        board, count = board_of(sites[kept[rows]]), rows.stop - rows.start
        batches = np.array_split(np.arange(count), -(-count // 128))
        gains[rows] = np.concatenate([board.gains([], batch) for batch in batches])
    if len(kept) < len(sites.points):
        distance, near = cKDTree(sites.points.xy[kept]).query(sites.points.xy, 4)
        gains = np.average(gains[near], axis=1, weights=1 / (distance**2 + 1e-12))
    return np.maximum(gains, 0.0)


class Shortlist:
    """Covariances among shortlisted points, and how a plan of them informs the others."""

    def __init__(self, posterior: Posterior, points: Locations, noise: float) -> None:
        self.points, self.noise, self.sill = points, noise, posterior.prior.sill
        self.mean, self.variance = posterior.moments(points)
        self._covariance = posterior.covariance_with(points)
        self._rows: dict[int, Array] = {}

    def between(self, plan: list[int], others: Array | list[int]) -> Array:
        missing = [index for index in plan if index not in self._rows]
        if missing:
            self._rows.update(zip(missing, self._covariance(self.points[missing])))
        others = np.asarray(others, dtype=int)
        return np.array([self._rows[at][others] for at in plan]).reshape(len(plan), len(others))

    def whitener(self, plan: list[int]) -> Array:
        """The inverse Cholesky factor of the covariance of the plan's results."""
        matrix = self.between(plan, plan) + self.noise * np.eye(len(plan))
        return inverse_cholesky(matrix, self.sill)

    def given(self, plan: list[int], candidates: Array) -> tuple[Array, Array, Array]:
        """The whitener, each candidate's loadings on the whitened results, and what variance its
        own result keeps."""
        whitener = self.whitener(plan)
        loadings = product(whitener, self.between(plan, candidates))
        left = self.variance[candidates] - np.einsum("ij,ij->j", loadings, loadings)
        return whitener, loadings, np.maximum(left + self.noise, 1e-9 * self.sill)
