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

#: The number of candidates that are moved together. A larger plan is improved group by group.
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
    """The scores of a plan of n candidates, in the goal's unit.

    Attributes:
        running: (n + 1,) the score with none of them, with the first, the first two, and so on.
        standard_error: That of the final score, where it is simulated.
    """

    running: Array
    standard_error: float = 0.0


@dataclass(frozen=True)
class Shortlist:
    """The candidates that are ``offered`` to one stage of a search.

    Attributes:
        pending: Those that are sure to be sampled, but have no result yet.
        start: The plan that the stage is to improve, if there is one.
    """

    offered: Candidates
    pending: Candidates
    start: Candidates | None = None
    progress: Progress = SILENT

    @property
    def planned(self) -> Candidates:
        """The pending candidates, and then the starting plan."""
        return self.pending + self.start if self.start else self.pending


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
        """Return the (n,) marginal gains: what each of n offers would add to the plan."""

    @abstractmethod
    def value(self, plan: list[int]) -> float:
        """Return the worth of the whole plan, higher being better."""

    def sharpen(self, fraction: float) -> None:  # noqa: B027
        """Hear how far the search has come, for a goal that is searched through a smoother one."""


class Goal(ABC):
    """A design criterion.

    Attributes:
        sense: +1 where a higher score is better, -1 where a lower one is.
    """

    sense: int = 1

    @abstractmethod
    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        """Score a plan afresh on the whole site, with none of the search's short cuts."""

    @abstractmethod
    def evaluator(self, shortlist: Shortlist) -> Evaluator:
        """Return what the search asks for the gains of these candidates."""

    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        """Return what a sample at each of n points would add to the score as the next, (n,)."""
        return interpolated_gains(self.evaluator, at.points, pending, progress)

    def screening_scores(self, at: Marginals) -> Array:
        """Return (n,) cheap scores, highest at the points that belong on a shortlist."""
        return np.zeros(len(at.points))

    @property
    def averaged(self) -> bool:
        """Whether it is one of several members' sums over the ground, whose gains vary gently."""
        return False

    def by_some_members(self, share: float, turn: int) -> Goal:
        """Return the goal for one group of a long plan. The members take turns, so all count."""
        return self

    def around(self, xy: Array, held: Array) -> Goal | None:
        """Return the goal for moving points among (n, 2) places while (m, 2) others are ``held``.

        It may leave out the ground that those screen. It is None where moving would gain next to
        nothing, or where far points count as much as near ones.
        """
        return None


def interpolated_gains(
    evaluator_of: Callable[[Shortlist], Evaluator],
    points: Locations,
    pending: Candidates,
    progress: Progress,
    most: int = 25_000,
) -> Array:
    """Return the (n,) gains of a lone sample at each point. Beyond ``most``, some interpolate."""

    def in_one_layer(points: Locations, most: int, progress: Progress) -> Array:
        kept = thinned(points, most)[0]
        gains = np.empty(len(kept))
        for rows in progress.chunks(len(kept), 1024):
            some = Candidates.at(points[kept[rows]])
            evaluator = evaluator_of(Shortlist(some, pending, progress=progress.still))
            offers = np.array_split(np.arange(len(some)), -(-len(some) // 128))
            gains[rows] = np.concatenate([evaluator.gains([], offered) for offered in offers])
        if len(kept) == len(points):
            return gains
        distance, near = cKDTree(points.xy[kept]).query(points.xy, 4)
        return np.average(gains[near], axis=1, weights=1 / (distance**2 + 1e-12))

    gains, layers = np.empty(len(points)), points.layers
    for layer, stretch in progress.shares(numbers := np.unique(layers)):
        own = layers == layer
        gains[own] = in_one_layer(points[own], most // len(numbers), stretch)
    return np.maximum(gains, 0.0)
