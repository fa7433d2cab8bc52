"""The search on one shortlist: greedy, then exchanges, then simulated annealing."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import comb

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..arrays import Array, best_first, ties_rounded
from ..progress import Progress
from .candidates import Candidates
from .goal import Evaluator
from .spacing import clearance, reach

_MOST_ENUMERATED = 600
_HOTTEST, _COLDEST = 0.15, 0.004
_NEARBY = 96
#: A move among more holes than this is so much work that fewer moves are made.
_FEW_HOLES = 64
#: A move's work grows with the square of a hole's intervals, so beyond so many fewer are made too.
_FEW_INTERVALS = 10


class LocalSearch:
    """The search among candidates that already keep their distance from (n, 2) ``fixed`` points.

    Attributes:
        upper_bounds: Each candidate's gain when it was last scored. Gains mostly fall as a plan
            grows, so only the highest need scoring again (Minoux's lazy greedy).
    """

    def __init__(
        self,
        evaluator: Evaluator,
        candidates: Candidates,
        fixed: Array,
        spacing: float,
        budget: float,
        rng: np.random.Generator,
    ) -> None:
        self.evaluator, self.rng, self.reach, self.budget = evaluator, rng, reach(spacing), budget
        self.xy, self.tree = candidates.xy, cKDTree(candidates.xy)
        self.prices, self.room = candidates.prices, clearance(self.xy, fixed)
        self.upper_bounds = np.full(len(candidates), np.inf)
        self.costly = len(candidates.points) > len(candidates) > _FEW_HOLES
        length = max(candidates.sizes.max() / _FEW_INTERVALS, 1)
        self.move_cost = (3 if self.costly else 1) * length**2

    def greedy(self, count: int, progress: Progress, start: Sequence[int] = ()) -> list[int]:
        """Add the best gain for its price, up to ``count`` or until the constraints leave none."""
        plan, free = list(start), np.ones(len(self.xy), dtype=bool)
        free[self._distance(plan, np.arange(len(free))) <= self.reach] = False
        for _, stretch in progress.shares(range(len(plan), count)):
            free &= self.prices <= self.budget - self.prices[plan].sum()
            if not free.any():
                break
            plan.append(self._best_addition(plan, np.flatnonzero(free), stretch))
            free[self.tree.query_ball_point(self.xy[plan[-1]], self.reach)] = False
        return plan

    def best_completed(self, heads: list[list[int]], progress: Progress) -> list[int] | None:
        """Return the best of the plans that add one candidate to a head; None if there is none."""
        self.evaluator.sharpen(1.0)
        plans = []
        for plan in progress.over(heads):
            last = self._allowed(plan, np.arange(len(self.xy)))
            spaced = all(len(self._allowed(plan[:at], [one])) for at, one in enumerate(plan))
            if spaced and len(last):
                plans.append([*plan, self._roomiest_best(plan, last, self._gains(plan, last))])
        return self._best_of(plans) if plans else None

    def heads_of(self, count: int) -> list[list[int]] | None:
        """Return every plan of this size less its last candidate, or None if they are too many."""
        few = comb(len(self.xy), count - 1) <= _MOST_ENUMERATED
        return list(map(list, combinations(range(len(self.xy)), count - 1))) if few else None

    def affordable_heads(self) -> list[list[int]] | None:
        """Return the same for plans of any size within the budget."""
        size = len(self.xy)
        surely = int(min(self.budget / self.prices.max(), size / 2))
        if comb(size, max(surely - 1, 0)) > 2 * _MOST_ENUMERATED:
            return None
        heads: list[list[int]] = []
        waiting: list[list[int]] = [[]]
        for _ in range(20 * _MOST_ENUMERATED):
            if not waiting or len(heads) > 2 * _MOST_ENUMERATED:
                break
            allowed = self._allowed(head := waiting.pop(), np.arange(size)).tolist()
            later = [at for at in allowed if not head or at > head[-1]]
            if len(waiting) + len(later) > 2 * _MOST_ENUMERATED:
                return None
            # More samples never score worse, so only a plan with no room for another can be best.
            growing = [len(self._allowed([*head, at], allowed)) > 0 for at in later]
            if not all(growing):
                heads.append(head)
            waiting += [[*head, at] for at, grows in zip(later, growing) if grows]
        return None if waiting else heads

    def improved(self, plan: list[int], sweeps: int, heat: float, progress: Progress) -> list[int]:
        """Return the best plan met while exchanging, annealing from ``heat``, and exchanging."""
        met = [plan, self._exchanged(plan, progress.part(0, 0.1))]
        plan, regrets = list(met[-1]), []
        sweeps = int(sweeps * self.evaluator.patience / self.move_cost) if heat > 0 else 0
        for sweep, stretch in progress.part(0.1, 0.9).shares(range(sweeps)):
            self.evaluator.sharpen(sweep / sweeps)
            warmth = heat * _HOTTEST * (_COLDEST / _HOTTEST) ** (sweep / sweeps)
            for slot in stretch.over(range(len(plan))):
                offers, gains = self._offers(plan, slot)
                regrets.append(gains.max() - np.median(gains))
                temperature = warmth * np.mean(regrets[-2 * len(plan) :])
                shaken = gains + temperature * self.rng.gumbel(size=len(gains))
                plan[slot] = int(offers[ties_rounded(shaken).argmax()])
            if sweep >= 0.8 * sweeps and sweep % 4 == 0:
                met.append(list(plan))
        if sweeps:
            met.append(self._exchanged(plan, progress.part(0.9, 1)))
        return self._best_of(met)

    def traded(self, plan: list[int], count: int, progress: Progress) -> list[int]:
        """Return the best plan met while trading a few dear candidates for many cheap, or back.

        The least valuable 1, 2, 4... are sold. One is bought for its gain alone, under each of
        several prices, and the rest of the money goes by gain for the price.
        """
        met, ranked = [self.greedy(count, progress.still, plan)], self.ranked(plan)
        ceilings = np.unique(np.quantile(self.prices, np.linspace(0.1, 1, 6)))
        sizes = np.unique(np.maximum(len(plan) - 2 ** np.arange(7), 0))
        for size, stretch in progress.shares(sizes):
            kept = ranked[:size]
            offers = self._allowed(kept, np.arange(len(self.xy)))
            gains = self._gains(kept, offers)
            firsts = {
                ties_rounded(gains * (self.prices[offers] <= top)).argmax() for top in ceilings
            }
            for first in stretch.over(offers[sorted(firsts)].tolist()):
                self.upper_bounds[offers] = gains
                bought = self.greedy(count, stretch.still, [*kept, first])
                met += [bought, self._exchanged(bought, stretch.still)]
        return self._best_of(met)

    def ranked(self, plan: list[int]) -> list[int]:
        """Return the same candidates, each the best addition to those before it for its price."""
        self.evaluator.sharpen(0.5)
        order: list[int] = []
        while rest := [index for index in plan if index not in order]:
            gains = self.evaluator.gains(order, np.array(rest))
            order.append(rest[ties_rounded(gains / self.prices[rest]).argmax()])
        return order

    def _best_of(self, plans: list[list[int]]) -> list[int]:
        return plans[ties_rounded(np.array([self.evaluator.value(p) for p in plans]), 10).argmax()]

    def _exchanged(self, plan: list[int], progress: Progress) -> list[int]:
        self.evaluator.sharpen(1.0)
        plan = list(plan)
        for _, stretch in progress.shares(range(5 if len(plan) <= 20 and not self.costly else 2)):
            before = list(plan)
            for slot in stretch.over(range(len(plan))):
                offers, gains = self._offers(plan, slot)
                plan[slot] = int(offers[ties_rounded(gains).argmax()])
            if plan == before:
                break
        return plan

    def _offers(self, plan: list[int], slot: int) -> tuple[Array, Array]:
        """Return candidates that could take one slot, its present holder first, and their gains."""
        others, width, size = plan[:slot] + plan[slot + 1 :], self.evaluator.width, len(self.xy)
        if size <= width:
            everyone = np.append(plan[slot], np.delete(np.arange(size), plan[slot]))
            offers = self._allowed(others, everyone)
            return offers, self.evaluator.gains(others, offers)
        near = self.tree.query(self.xy[plan[slot]], min(_NEARBY, size))[1]
        local = near[self.rng.integers(len(near), size=width // 2 - 4)]
        highest = np.argpartition(-ties_rounded(self.upper_bounds), width // 8)[: width // 8 + 1]
        anywhere = self.rng.integers(size, size=width // 4)
        drawn = np.concatenate([[plan[slot]], near[:9], local, np.sort(highest), anywhere])
        offers = self._allowed(others, list(dict.fromkeys(drawn.tolist())))
        gains = self.evaluator.gains(others, offers)
        # A gain beside the vacated slot says nothing of what the candidate would add in another.
        self.upper_bounds[highest] = -np.inf
        far = (offers[:, None] != near).all(axis=1)
        self.upper_bounds[offers[far]] = gains[far]
        return offers, gains

    def _allowed(self, plan: list[int], offered: Array | list[int]) -> Array:
        offered = np.asarray(offered)
        affordable = self.prices[offered] <= self.budget - self.prices[plan].sum()
        return offered[affordable & (self._distance(plan, offered) > self.reach)]

    def _distance(self, plan: list[int], offered: Array) -> Array:
        return cdist(self.xy[plan], self.xy[offered]).min(axis=0, initial=np.inf)

    def _gains(self, plan: list[int], offered: Array) -> Array:
        parts = np.array_split(offered, len(offered) // max(self.evaluator.width, 128) + 1)
        return np.concatenate([self.evaluator.gains(plan, part) for part in parts])

    def _best_addition(self, plan: list[int], free: Array, progress: Progress) -> int:
        def rates(some: Array) -> Array:
            return self.upper_bounds[some] / self.prices[some]

        stale, fresh, width = free[best_first(rates(free))], free[:0], self.evaluator.width
        while len(stale):
            progress.check_cancelled()
            some, stale, width = stale[:width], stale[width:], min(2 * width, max(width, 512))
            self.upper_bounds[some] = self._gains(plan, some)
            fresh = np.concatenate([fresh, some])
            best, *bound = ties_rounded(np.append(rates(fresh).max(), rates(stale[:1])))
            if bound and best > bound[0]:
                break
        return self._roomiest_best(plan, fresh, rates(fresh))

    def _roomiest_best(self, plan: list[int], offered: Array, gains: Array) -> int:
        """Return the best. Of equals it is the most isolated, so that a flat goal fills gaps."""
        rounded = ties_rounded(gains)
        tied = np.sort(offered[rounded == rounded.max()])
        room = np.minimum(self.room[tied], self._distance(plan, tied))
        return int(tied[ties_rounded(room).argmax()])
