"""What the search asks of a goal, or design criterion."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..domain.grid import Grid
from ..domain.locality import thinned
from ..domain.locations import Locations
from ..model.random_field import Marginals
from ..model.samples import Samples
from ..progress import SILENT, Progress
from .candidates import Candidates

#: Candidates that are moved together. A larger plan is improved group by group.
GROUP = 64
#: A plan of more points is long: its members take turns, and a group heeds only its neighbours.
LONG_PLAN = 2 * GROUP


@dataclass(frozen=True)
class Situation:
    """What is known when a batch is planned. Each goal has one function that builds it from this.

    Attributes:
        cells: The grid's cells, kriged from the samples.
        batch: Its number. The first samples are batch 1.
    """

    cells: Marginals
    grid: Grid
    samples: Samples
    seed: int = 0
    progress: Progress = SILENT
    batch: int = 2


@dataclass(frozen=True)
class Scores:
    """A plan of n candidates, scored.

    Attributes:
        running: (n + 1,) the score with none of them, with the first, the first two, and so on.
        standard_error: Of the final score, where that is simulated.
    """

    running: Array
    standard_error: float = 0.0


class Evaluator(ABC):
    """A goal made quick to evaluate on a shortlist. Plans and offers are indexes into that list.

    Attributes:
        width: How many candidates are worth scoring for one move.
        patience: The number of annealing moves, relative to the usual.
    """

    width: int = 32
    patience: float = 1.0

    @abstractmethod
    def gains(self, plan: list[int], offered: Array) -> Array:
        """The marginal gain of each offered candidate: how much it would add to the plan."""

    @abstractmethod
    def value(self, plan: list[int]) -> float:
        """Of the whole plan, higher being better."""

    def sharpen(self, fraction: float) -> None:  # noqa: B027
        """Told how far the search has come, for goals that are searched through a smoother one."""


class Goal(ABC):
    """A design criterion. ``pending`` candidates are sure to be sampled, but have no result yet.

    Attributes:
        sense: +1 where a higher score is better, -1 where a lower one is.
    """

    sense: int = 1

    @property
    def averaged(self) -> bool:
        """Whether it is one of several members' sums over the ground, whose gains vary gently."""
        return False

    def shared_among(self, count: int) -> Goal:
        """As one of so many goals that are summed. Their errors cancel, so each may be rougher."""
        return self

    def by_some_members(self, share: float, turn: int) -> Goal:
        """For one group of a long plan. The members take turns, and so all count in the end."""
        return self

    def around(self, xy: Array, held: Array) -> Goal | None:
        """For moving points among these places, while those of a long plan are ``held``.

        It may leave out the ground that they screen. None where that would gain next to nothing,
        or where far points count as much as near ones.
        """
        return None

    @abstractmethod
    def screening_scores(self, at: Marginals) -> Array:
        """A cheap guide to which points belong on the shortlist."""

    @abstractmethod
    def evaluator(
        self, offered: Candidates, pending: Candidates, start: Candidates, progress: Progress
    ) -> Evaluator:
        """``start`` is the plan that the search is about to improve, and may be empty."""

    @abstractmethod
    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        """Computed afresh on the whole site, with none of the search's short cuts."""

    @abstractmethod
    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        """What a sample at each point would add to the score, if it were the next."""


def members_in_turn(count: int, share: float, turn: int) -> list[int]:
    """Which of so many members serve. Every fourth makes an even spread, so those go together."""
    order = np.argsort(np.arange(count) % 4, kind="stable")
    size = min(max(round(share * count), 2), count)
    return order[(turn * size + np.arange(size)) % count].tolist()


def interpolated_gains(
    evaluator: Callable[[Candidates], Evaluator],
    points: Locations,
    progress: Progress,
    most: int = 25_000,
) -> Array:
    """The gain of a lone sample at each point. Beyond ``most`` points, it is interpolated."""
    if points.depth is not None and len(depths := np.unique(points.depth)) > 1:
        gains = np.empty(len(points))
        for depth, stretch in progress.shares(depths):
            layer = points.depth == depth
            gains[layer] = interpolated_gains(
                evaluator, points[layer], stretch, most // len(depths)
            )
        return gains
    kept = thinned(points.xy, most, np.ones(len(points)))[0]
    gains = np.empty(len(kept))
    for rows in progress.chunks(len(kept), 1024):
        some, count = evaluator(Candidates.at(points[kept[rows]])), rows.stop - rows.start
        offers = np.array_split(np.arange(count), -(-count // 128))
        gains[rows] = np.concatenate([some.gains([], offered) for offered in offers])
    if len(kept) < len(points):
        distance, near = cKDTree(points.coordinates[kept]).query(points.coordinates, 4)
        gains = np.average(gains[near], axis=1, weights=1 / (distance**2 + 1e-12))
    return np.maximum(gains, 0.0)
