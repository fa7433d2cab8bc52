"""The one search that serves every goal, from coarse to fine. It alone knows the constraints."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator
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
    """The choice among ``candidates``, ``spacing`` metres from the ``old`` and ``pending`` points.

    Every plan has a budget for the candidates' prices. Where each costs 1, that is a count.

    Attributes:
        marginals: At each of the candidates' observations, for screening them.
        old: (n, 2) where the samples are.
        in_money: Whether a budget may be left unspent, and dear candidates traded for cheap ones.
            A count must be met in full, so its points are only exchanged one for one.
    """

    goal: Goal
    candidates: Candidates
    marginals: Marginals
    old: Array
    pending: Candidates
    spacing: float = 0.0
    effort: Effort = EFFORTS["normal"]
    seed: int = 0
    in_money: bool = False

    @serial_blas()
    def plan(self, budget: float, progress: Progress = SILENT) -> Array:
        """Return the indexes of the best candidates found within the budget, best first."""
        free, rng = self._free(_NONE, budget), np.random.default_rng(self.seed)
        required = 0 if self.in_money else int(budget)
        packing = self._packing(free, required, progress.still)
        chosen = self._grown(_NONE, budget, True, rng, progress.part(0, 0.65))
        if jammed := len(chosen) < required:
            if not self.spacing:
                raise NoRoomError(required, len(chosen), self.spacing)
            chosen = packing
        if self.in_money and len(chosen) > GROUP:
            return chosen  # Moving so many would double the time, for under 1% of the gain.
        if jammed or len(chosen) > GROUP or len(free) > self._shortlist_size:
            chosen = self._refined(chosen, free, budget, rng, progress.part(0.65, 1))
        return chosen

    @serial_blas()
    def extended(self, chosen: Array, budget: float, progress: Progress = SILENT) -> Array:
        """Return the plan with what a further budget buys, each the best addition to the rest."""
        return self._grown(chosen, budget, False, np.random.default_rng(self.seed), progress)

    def additions(self, budget: float, progress: Progress = SILENT) -> Candidates:
        """Return what the budget buys, each the best addition to those before it."""
        return self.candidates[self.extended(_NONE, budget, progress)]

    def after(self, bought: Candidates) -> Search:
        """Return the search that is left once these are pending too."""
        return replace(self, pending=self.pending + bought)

    def fewest_meeting(self, target: float, most: int, progress: Progress = SILENT) -> Array:
        """Return the indexes of the fewest candidates whose score meets the target.

        Greedy additions give a count that is enough. Full searches then halve the gap below it.
        """

        def met(scores: Array) -> Array:
            return np.flatnonzero(self.goal.sense * (scores - target) >= 0)

        best, exhausted = _NONE, False
        while not len(enough := met(scores := self.scores(best, progress.still).running)):
            if exhausted:
                raise InputError(
                    f"The TARGET of {shown(target)} is out of reach: {len(best):,} new points give "
                    f"{shown(scores[-1])}. Ease the TARGET, "
                    + ("or raise MAX_COUNT." if len(best) >= most else "or allow more places.")
                )
            size = len(best)
            best = self.extended(best, min(max(size, 16), most - size), progress.still)
            exhausted = len(best) == size
        best, too_few = best[: enough[0]], 0
        for _, stretch in progress.shares(range(14)):
            if len(best) - too_few <= 1:
                break
            # A full search seldom saves more than a quarter, so the first tries stay near the top.
            count = min(max((too_few + len(best)) // 2, len(best) * 3 // 4), len(best) - 1)
            plan = self.plan(count, stretch.part(0, 0.9))
            if len(enough := met(self.scores(plan, stretch.part(0.9, 1)).running)):
                best, too_few = plan[: enough[0]], min(too_few, enough[0] - 1)
            else:
                too_few = count
        return best

    def scores(self, chosen: Array, progress: Progress = SILENT) -> Scores:
        return self.scores_of(self.candidates[chosen], progress)

    def scores_of(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        """Return the plan's running score, which starts from that of the pending points."""
        scores = self.goal.scores(self.pending + plan, progress)
        return replace(scores, running=scores.running[len(self.pending) :])

    @cached_property
    def open(self) -> Array:
        """The candidates that keep the spacing from every old and pending point."""
        room = clearance(self.candidates.xy, np.concatenate([self.old, self.pending.xy]))
        return np.flatnonzero(room > reach(self.spacing))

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

    def _money_left(self, chosen: Array, budget: float) -> float:
        """Return what the chosen leave of the budget, with room for the rounding of their sum."""
        return budget * (1 + 1e-12) - self.candidates.prices[chosen].sum()

    def _free(self, chosen: Array, budget: float, among: Array | None = None) -> Array:
        among, xy = self.open if among is None else among, self.candidates.xy
        among = among[self.candidates.prices[among] <= self._money_left(chosen, budget)]
        return among[clearance(xy[among], xy[chosen]) > reach(self.spacing)]

    def _packing(self, free: Array, count: int, progress: Progress) -> Array:
        """Return any ``count`` candidates that keep the spacing, to fall back on."""
        if self.spacing and len(free) and count:
            free = free[tight_packing(self.candidates.xy[free], self.spacing, count, progress)]
        if len(free) < count:
            raise NoRoomError(count, len(free), self.spacing)
        return free

    def _shortlist(self, free: Array, size: int) -> Array:
        """Return each patch's best by screening, the best of all, and each patch's cheapest."""
        if len(free) <= size:
            return free
        xy, scores = self.candidates.xy[free], self._screening[free]
        labels = patches(xy, size * 3 // (8 if self.in_money else 4))
        central, prices = centrality(xy, labels), self.candidates.prices[free]
        spread = highest_in_each(labels, scores, central, prices)
        if self.in_money:
            spread = np.append(spread, highest_in_each(labels, -prices, scores, central))
        return free[np.union1d(spread, best_first(scores)[: size // 4])]

    def _local_search(
        self, goal: Goal, shortlist: Shortlist, money: float, rng: Generator
    ) -> LocalSearch:
        evaluator, fixed = goal.evaluator(shortlist), np.vstack([self.old, shortlist.pending.xy])
        return LocalSearch(evaluator, shortlist.offered, fixed, self.spacing, money, rng)

    def _is_long(self, count: int) -> bool:
        """Return whether the plan is long. With money, the count is the most that can be bought."""
        return count > LONG_PLAN and not self.in_money

    def _sweeps(self, size: int) -> int:
        return max(self.effort.sweeps, self.effort.least_moves // max(size, 4))

    def _grown(
        self, chosen: Array, budget: float, polish: bool, rng: Generator, progress: Progress
    ) -> Array:
        """Add group by group. With ``polish``, a plan of one group is improved and ranked."""
        candidates, first = self.candidates, len(chosen)
        count = int(self._money_left(_NONE, budget) / candidates.prices.min(initial=np.inf))
        budget, long = budget + candidates.prices[chosen].sum(), self._is_long(count)
        # Additions get half a shortlist, as does a long plan unless its members have halved it.
        offers = self._shortlist_size // (1 if (self.goal.averaged if long else polish) else 2)
        while (done := len(chosen) - first) < count:
            if not len(pool := self._shortlist(self._free(chosen, budget), offers)):
                break
            size, goal = min(GROUP, count - done), self.goal
            stretch = progress.part(done / count, (done + size) / count)
            if long and done:
                goal = goal.by_some_members(LONG_PLAN / count, done // GROUP)
            pending = self.pending + candidates[chosen]
            shortlist = Shortlist(candidates[pool], pending, progress=stretch.part(0, 0.15))
            local = self._local_search(goal, shortlist, self._money_left(chosen, budget), rng)
            whole, plan = polish and size == count, None
            if whole and self.effort.sweeps:
                heads = local.affordable_heads() if self.in_money else local.heads_of(size)
                if heads is not None:
                    plan = local.best_completed(heads, stretch.part(0.15, 1))
            if plan is None:
                plan = local.greedy(size, stretch.part(0.15, 0.3 if whole else 1))
                whole |= polish and self.in_money and done == 0 and len(plan) < size
                for _, turn in stretch.part(0.3, 1).shares(range(self.effort.restarts * whole)):
                    plan = local.improved(plan, self._sweeps(size), 1.0, turn)
                    plan = local.traded(plan, size, turn.part(1, 1)) if self.in_money else plan
            chosen = np.concatenate([chosen, pool[local.ranked(plan) if whole else plan]])
        return chosen

    def _refined(
        self, chosen: Array, free: Array, budget: float, rng: Generator, progress: Progress
    ) -> Array:
        """Move each group among the candidates around it, on ever finer stencils."""
        xy, large, long = self.candidates.xy, len(chosen) > GROUP, self._is_long(len(chosen))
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
                pool = np.union1d(group, self._free(held, budget, free[around.ravel()]))
                goal, money = self.goal, self._money_left(held, budget)
                if long:
                    goal = goal.by_some_members(LONG_PLAN / len(chosen), label + level)
                    if (local_goal := goal.around(xy[pool], xy[held])) is None:
                        continue
                    nearest_first = best_first(-clearance(xy[held], xy[pool]))
                    goal, held = local_goal, held[nearest_first[:LONG_PLAN]]
                offered, pending = self.candidates[pool], self.pending + self.candidates[held]
                shortlist = Shortlist(offered, pending, self.candidates[group], turn.part(0, 0.3))
                local = self._local_search(goal, shortlist, money, rng)
                plan = np.searchsorted(pool, group).tolist()
                heat = 0.3 if level == 0 and not long else 0.0
                plan = local.improved(plan, self._sweeps(len(plan)) // 3, heat, turn.part(0.3, 1))
                chosen[labels == label] = pool[plan if large else local.ranked(plan)]
        return chosen
