"""The one search that serves every goal, from coarse to fine. It alone knows the constraints."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, best_first, settled
from ..cores import serial_blas
from ..errors import InputError
from ..locality import centrality, highest_in_each, patches
from ..locations import Locations
from ..model.random_field import Marginals
from ..progress import SILENT, Progress
from .goal import Goal
from .moves import Moves
from .spacing import clearance, reach, tight_packing

#: Points that are moved together. A larger plan is improved group by group.
GROUP = 64
_STENCIL = np.array([(i, j) for i in range(-3, 4) for j in range(-3, 4) if i * i + j * j < 12])


@dataclass(frozen=True)
class Effort:
    shortlist: int
    #: Annealing moves for each point, and the least for a whole group.
    sweeps: int
    least_moves: int
    restarts: int = 1


EFFORTS = {
    "quick": Effort(1200, 0, 0),
    "normal": Effort(3200, 20, 600),
    "thorough": Effort(5000, 80, 2500, 4),
}


class NoRoomError(InputError):
    """The constraints leave room for only ``room`` of the points asked for."""

    def __init__(self, count: int, room: int, spacing: float) -> None:
        cause = f"with a spacing of {spacing:,.6g} m" if spacing else "on the sites allowed"
        remedy = f"Set COUNT to {room} or less, lower" if room else "Lower"
        super().__init__(
            f"{count:,} new points do not fit {cause}: {room} would fit. {remedy} MIN_SPACING or "
            "SETBACK, or offer more sites with a smaller CELL_SIZE or more CANDIDATES."
        )
        self.room = room


@dataclass(frozen=True)
class Search:
    """Chooses among ``sites``, keeping ``spacing`` from the ``old`` and ``taken`` points."""

    goal: Goal
    sites: Marginals
    old: Array
    taken: Locations
    spacing: float = 0.0
    effort: Effort = EFFORTS["normal"]
    seed: int = 0

    @serial_blas()
    def plan(self, count: int, progress: Progress = SILENT) -> Array:
        """Indexes of the best ``count`` sites found, the most valuable first."""
        free = self._free(np.zeros(0, dtype=int))
        if count > len(free) and (not self.spacing or not len(free)):
            raise NoRoomError(count, len(free), self.spacing)
        packing = free[:0]
        if self.spacing:
            packing = free[tight_packing(self._points[free], self.spacing, count, progress.still)]
            if len(packing) < count:
                raise NoRoomError(count, len(packing), self.spacing)
        rng = np.random.default_rng(self.seed)
        chosen = self._grown(free[:0], count, count <= GROUP, rng, progress.part(0, 0.65))
        if len(chosen) < count and not self.spacing:
            raise NoRoomError(count, len(chosen), self.spacing)
        jammed = len(chosen) < count
        coarse = jammed or count > GROUP or len(free) > self.effort.shortlist
        if coarse:
            chosen = self._refined(packing if jammed else chosen, free, rng, progress.part(0.65, 1))
        return chosen

    @serial_blas()
    def extended(self, chosen: Array, count: int, progress: Progress = SILENT) -> Array:
        """The plan with up to ``count`` more points, each the best addition to the rest."""
        return self._grown(chosen, count, False, np.random.default_rng(self.seed), progress)

    @property
    def _points(self) -> Array:
        return self.sites.points.xy

    @cached_property
    def _promise(self) -> Array:
        return settled(self.goal.promise(self.sites), 6)

    @cached_property
    def open(self) -> Array:
        """The sites that keep the spacing from every old and taken point."""
        room = clearance(self._points, np.concatenate([self.old, self.taken.xy]))
        return np.flatnonzero(room > reach(self.spacing))

    def _free(self, chosen: Array, among: Array | None = None) -> Array:
        among = self.open if among is None else among
        return among[clearance(self._points[among], self._points[chosen]) > reach(self.spacing)]

    def _shortlist(self, free: Array) -> Array:
        """The most promising site of each patch, and the most promising sites of all."""
        size = self.effort.shortlist
        if len(free) <= size:
            return free
        points, promise = self._points[free], self._promise[free]
        labels = patches(points, size * 3 // 4)
        spread = highest_in_each(labels, promise, centrality(points, labels))
        return free[np.union1d(spread, best_first(promise)[: size // 4])]

    def _moves(
        self, pool: Array, held: Array, start: Array, rng: np.random.Generator, progress: Progress
    ) -> Moves:
        taken = self.taken + self.sites.points[held]
        board = self.goal.board(self.sites[pool], taken, self.sites.points[start], progress)
        fixed = np.concatenate([self.old, taken.xy])
        return Moves(board, self._points[pool], fixed, self.spacing, rng)

    def _sweeps(self, size: int) -> int:
        return max(self.effort.sweeps, self.effort.least_moves // max(size, 4))

    def _grown(
        self, chosen: Array, count: int, polish: bool, rng: np.random.Generator, progress: Progress
    ) -> Array:
        first, wanted = len(chosen), len(chosen) + count
        while len(chosen) < wanted and len(pool := self._shortlist(self._free(chosen))):
            size = min(GROUP, wanted - len(chosen))
            stretch = progress.part(
                (len(chosen) - first) / count, (len(chosen) - first + size) / count
            )
            moves = self._moves(pool, chosen, chosen[:0], rng, stretch.part(0, 0.15))
            whole = polish and size == count
            patient = whole and self.effort.sweeps > 0
            plan = moves.enumerated(size, stretch.part(0.15, 1)) if patient else None
            if plan is None:
                plan = moves.greedy(size, stretch.part(0.15, 0.3 if whole else 1))
                for _, turn in stretch.part(0.3, 1).shares(range(self.effort.restarts * whole)):
                    plan = moves.improved(plan, self._sweeps(size), 1.0, turn)
            chosen = np.concatenate([chosen, pool[moves.ranked(plan) if whole else plan]])
        return chosen

    def _refined(
        self, chosen: Array, free: Array, rng: np.random.Generator, progress: Progress
    ) -> Array:
        """Move each group among the sites around it, on ever finer stencils."""
        tree = cKDTree(self._points[free], balanced_tree=False, compact_nodes=False)
        probes = self._points[free[:: len(free) // 500 + 1]]
        finest = float(np.median(tree.query(probes, 2)[0][:, 1])) if len(free) > 1 else 1.0
        large = len(chosen) > GROUP
        # In steps between neighbouring sites: the shortlist's spacing, or else the plan's own.
        step = np.sqrt(len(free) / (len(chosen) if large else self.effort.shortlist))
        steps = [max(step * (0.2 if large else 0.5), 1.0)]
        while steps[-1] > 1 or len(steps) < 2:
            steps.append(max(steps[-1] / 2.5, 1.0))
        chosen = chosen.copy()
        for level, stretch in progress.shares(range(len(steps))):
            turned = self._points[chosen] * (-1) ** level  # So that groups' borders move.
            labels = patches(turned, -(-len(chosen) // GROUP))
            for label, turn in stretch.shares(range(labels.max() + 1)):
                group, held = chosen[labels == label], chosen[labels != label]
                around = self._points[group, None] + _STENCIL * steps[level] * finest
                pool = np.union1d(group, self._free(held, free[tree.query(around)[1].ravel()]))
                moves = self._moves(pool, held, group, rng, turn.part(0, 0.3))
                plan = np.searchsorted(pool, group).tolist()
                heat = 0.3 if level == 0 else 0.0
                plan = moves.improved(plan, self._sweeps(len(plan)) // 3, heat, turn.part(0.3, 1))
                chosen[labels == label] = pool[plan if large else moves.ranked(plan)]
        return chosen
