"""The one search that serves every goal, from coarse to fine. It alone knows the constraints."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, best_first, ties_rounded
from ..cores import serial_blas
from ..domain.locality import centrality, highest_in_each, patches
from ..errors import InputError
from ..model.random_field import Marginals
from ..progress import SILENT, Progress
from ..wording import shown
from .candidates import Candidates
from .goal import GROUP, LONG_PLAN, Goal, Scores, Shortlist
from .local_search import LocalSearch
from .spacing import clearance, reach, tight_packing

_NONE = np.zeros(0, dtype=int)
_STENCIL = np.array([(i, j) for i in range(-3, 4) for j in range(-3, 4) if i * i + j * j < 12])
#: A hole costs the search as much as all its rows, so it gets a smaller stencil, and two levels.
_HOLE_STENCIL, _HOLE_LEVELS = _STENCIL[(_STENCIL**2).sum(axis=1) <= 4], 2


@dataclass(frozen=True)
class Effort:
    """How long a search goes on.

    Attributes:
        shortlist: How many observations are offered to the local search.
        sweeps, least_moves: Annealing moves for each point, and the least for a whole group.
    """

    shortlist: int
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
        cause = f"with a spacing of {shown(spacing)} m" if spacing else "on the candidates allowed"
        remedy = f"Set COUNT to {room} or less, lower" if room else "Lower"
        super().__init__(
            f"{count:,} new points do not fit {cause}: {room} would fit. {remedy} MIN_SPACING or "
            "SETBACK, or offer more places with a smaller CELL_SIZE or more CANDIDATES."
        )
        self.room = room


@dataclass(frozen=True)
class Search:
    """Chooses among ``candidates``, keeping ``spacing`` from the ``old`` and ``pending`` points.

    Attributes:
        marginals: At each of the candidates' observations, for screening them.
        old: (n, 2) where the samples are.
        budget: The most that a plan's prices may add up to.
    """

    goal: Goal
    candidates: Candidates
    marginals: Marginals
    old: Array
    pending: Candidates
    spacing: float = 0.0
    effort: Effort = EFFORTS["normal"]
    seed: int = 0
    budget: float = np.inf

    @serial_blas()
    def plan(self, count: int, progress: Progress = SILENT) -> Array:
        """Indexes of the best ``count`` found, or of fewer that use up the budget. Best first."""
        free, rng = self._free(_NONE), np.random.default_rng(self.seed)
        packing = _NONE if self._priced else self._packing(free, count, progress.still)
        chosen = self._grown(_NONE, count, True, rng, progress.part(0, 0.65))
        jammed = len(chosen) < count and not self._priced
        if jammed and not self.spacing:
            raise NoRoomError(count, len(chosen), self.spacing)
        if self._priced and len(chosen) > GROUP:
            return chosen  # Moving so many would double the time, for under 1% of the gain.
        if jammed or len(chosen) > GROUP or len(free) > self._shortlist_size:
            chosen = self._refined(packing if jammed else chosen, free, rng, progress.part(0.65, 1))
        return chosen

    @serial_blas()
    def extended(self, chosen: Array, count: int, progress: Progress = SILENT) -> Array:
        """The plan with up to ``count`` more candidates, each the best addition to the rest."""
        return self._grown(chosen, count, False, np.random.default_rng(self.seed), progress)

    def scores(self, chosen: Array, progress: Progress = SILENT) -> Scores:
        """The plan's running score, which starts from that of the pending points."""
        return self.scores_of(self.candidates[chosen], progress)

    def scores_of(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        scores = self.goal.scores(self.pending + plan, progress)
        return replace(scores, running=scores.running[len(self.pending) :])

    @cached_property
    def open(self) -> Array:
        """The candidates that keep the spacing from every old and pending point."""
        room = clearance(self.candidates.xy, np.concatenate([self.old, self.pending.xy]))
        return np.flatnonzero(room > reach(self.spacing))

    @property
    def _priced(self) -> bool:
        return self.budget < np.inf

    @property
    def _shortlist_size(self) -> int:
        """An average over members is smoother than any of them, so half as many places serve."""
        rows = self.effort.shortlist
        if self.goal.averaged:
            rows = max(rows // 2, min(rows, EFFORTS["quick"].shortlist))
        return rows // self.candidates.sizes.max(initial=1)

    @cached_property
    def _screening(self) -> Array:
        scores = self.goal.screening_scores(self.marginals)
        return ties_rounded(np.maximum.reduceat(scores, self.candidates.edges[:-1]), 6)

    def _money_left(self, chosen: Array) -> float:
        """With room for the rounding of a sum of prices."""
        return self.budget * (1 + 1e-12) - self.candidates.prices[chosen].sum()

    def _free(self, chosen: Array, among: Array | None = None) -> Array:
        among, xy = self.open if among is None else among, self.candidates.xy
        among = among[self.candidates.prices[among] <= self._money_left(chosen)]
        return among[clearance(xy[among], xy[chosen]) > reach(self.spacing)]

    def _packing(self, free: Array, count: int, progress: Progress) -> Array:
        """Any ``count`` candidates that keep the spacing, to fall back on."""
        if self.spacing and len(free):
            free = free[tight_packing(self.candidates.xy[free], self.spacing, count, progress)]
        if len(free) < count:
            raise NoRoomError(count, len(free), self.spacing)
        return free

    def _shortlist(self, free: Array, size: int) -> Array:
        """The best by screening in each patch, the best of all, and each patch's cheapest."""
        if len(free) <= size:
            return free
        xy, scores = self.candidates.xy[free], self._screening[free]
        labels = patches(xy, size * 3 // (8 if self._priced else 4))
        central, prices = centrality(xy, labels), self.candidates.prices[free]
        spread = highest_in_each(labels, scores, central, prices)
        if self._priced:
            spread = np.append(spread, highest_in_each(labels, -prices, scores, central))
        return free[np.union1d(spread, best_first(scores)[: size // 4])]

    def _local_search(
        self,
        goal: Goal,
        pool: Array,
        held: Array,
        start: Array,
        rng: np.random.Generator,
        progress: Progress,
    ) -> LocalSearch:
        offered, pending = self.candidates[pool], self.pending + self.candidates[held]
        evaluator = goal.evaluator(Shortlist(offered, pending, self.candidates[start], progress))
        fixed = np.concatenate([self.old, pending.xy])
        return LocalSearch(evaluator, offered, fixed, self.spacing, self._money_left(held), rng)

    def _is_long(self, count: int) -> bool:
        """Under a budget, the count is only the most that could be bought."""
        return count > LONG_PLAN and not self._priced

    def _goal_for(self, count: int, turn: int) -> Goal:
        """Of one group, in a plan of ``count``."""
        if self._is_long(count):
            return self.goal.by_some_members(LONG_PLAN / count, turn)
        return self.goal

    def _offer_count(self, count: int, polish: bool) -> int:
        """Additions get half a shortlist, as does a long plan unless its members have halved it."""
        if self._is_long(count):
            return self._shortlist_size // (1 if self.goal.averaged else 2)
        return self._shortlist_size // (1 if polish else 2)

    def _sweeps(self, size: int) -> int:
        return max(self.effort.sweeps, self.effort.least_moves // max(size, 4))

    def _grown(
        self, chosen: Array, count: int, polish: bool, rng: np.random.Generator, progress: Progress
    ) -> Array:
        """Group by group. With ``polish``, a plan that is all one group is improved and ranked."""
        first, wanted = len(chosen), len(chosen) + count
        offers = self._offer_count(count, polish)
        while len(chosen) < wanted and len(pool := self._shortlist(self._free(chosen), offers)):
            size, done = min(GROUP, wanted - len(chosen)), len(chosen) - first
            stretch = progress.part(done / count, (done + size) / count)
            goal = self._goal_for(count, done // GROUP) if done else self.goal
            local = self._local_search(goal, pool, chosen, _NONE, rng, stretch.part(0, 0.15))
            whole = polish and size == count
            patient = whole and self.effort.sweeps > 0
            plan = local.enumerated(size, stretch.part(0.15, 1)) if patient else None
            if plan is None:
                plan = local.greedy(size, stretch.part(0.15, 0.3 if whole else 1))
                whole |= polish and self._priced and done == 0 and len(plan) < size
                for _, turn in stretch.part(0.3, 1).shares(range(self.effort.restarts * whole)):
                    plan = local.improved(plan, self._sweeps(size), 1.0, turn)
                    plan = local.traded(plan, size, turn.part(1, 1)) if self._priced else plan
            chosen = np.concatenate([chosen, pool[local.ranked(plan) if whole else plan]])
        return chosen

    def _refined(
        self, chosen: Array, free: Array, rng: np.random.Generator, progress: Progress
    ) -> Array:
        """Move each group among the candidates around it, on ever finer stencils."""
        xy, large = self.candidates.xy, len(chosen) > GROUP
        tree = cKDTree(xy[free], balanced_tree=False, compact_nodes=False)
        probes = xy[free[:: len(free) // 500 + 1]]
        # A place can offer several candidates, such as a cheap method and a dear one.
        kinds = tree.query_ball_point(probes, reach(0), return_length=True).max()
        finest = np.median(tree.query(probes, [kinds + 1])[0]) if len(free) > kinds else 1.0
        # In steps between neighbouring places: the shortlist's spacing, or else the plan's own.
        step = np.sqrt(len(free) / kinds / (len(chosen) if large else self._shortlist_size))
        steps = [max(step * (0.2 if large else 0.5), 1.0)]
        while steps[-1] > 1 or len(steps) < 2:
            steps.append(max(steps[-1] / 2.5, 1.0))
        chosen, stencil = chosen.copy(), _STENCIL
        if self.candidates.sizes.min() > 1:
            stencil, steps = _HOLE_STENCIL, steps[:_HOLE_LEVELS]
        if len(chosen) > 4 * LONG_PLAN:
            steps = steps[:1]
        for level, stretch in progress.shares(range(len(steps))):
            turned = xy[chosen] * (-1) ** level  # So that groups' borders move.
            labels = patches(turned, -(-len(chosen) // GROUP))
            for label, turn in stretch.shares(range(labels.max() + 1)):
                group, held = chosen[labels == label], chosen[labels != label]
                around = tree.query(xy[group, None] + stencil * steps[level] * finest, kinds)[1]
                pool = np.union1d(group, self._free(held, free[around.ravel()]))
                goal = self._goal_for(len(chosen), label + level)
                if self._is_long(len(chosen)):
                    if (local_goal := goal.around(xy[pool], xy[held])) is None:
                        continue
                    nearest_first = best_first(-clearance(xy[held], xy[pool]))
                    goal, held = local_goal, held[nearest_first[:LONG_PLAN]]
                local = self._local_search(goal, pool, held, group, rng, turn.part(0, 0.3))
                plan = np.searchsorted(pool, group).tolist()
                heat = 0.3 if level == 0 and not self._is_long(len(chosen)) else 0.0
                plan = local.improved(plan, self._sweeps(len(plan)) // 3, heat, turn.part(0.3, 1))
                chosen[labels == label] = pool[plan if large else local.ranked(plan)]
        return chosen
