"""The search on one board: greedy, then exchanges, then annealing."""

from __future__ import annotations

from itertools import combinations
from math import comb

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, best_first, settled
from ..progress import Progress
from .goal import Board
from .spacing import clearance, reach

_MOST_ENUMERATED = 600
_HOTTEST, _COLDEST = 0.15, 0.004
_NEARBY = 96


class Moves:
    """Every point on the board already keeps its distance from the ``fixed`` ones."""

    def __init__(
        self, board: Board, points: Array, fixed: Array, spacing: float, rng: np.random.Generator
    ) -> None:
        self.board, self.rng, self.reach = board, rng, reach(spacing)
        self.points = points
        self.tree = cKDTree(self.points)
        self.room = clearance(points, fixed)
        #: Each site's gain when it was last scored. Gains mostly fall as a plan grows, so only the
        #: highest hopes need scoring again.
        self.hope = np.full(len(points), np.inf)

    def greedy(self, count: int, progress: Progress) -> list[int]:
        """Add the best site, ``count`` times or until the spacing leaves none."""
        plan: list[int] = []
        free = np.ones(len(self.points), dtype=bool)
        for _, stretch in progress.shares(range(count)):
            if not free.any():
                break
            plan.append(self._best_addition(plan, np.flatnonzero(free), stretch))
            free[self.tree.query_ball_point(self.points[plan[-1]], self.reach)] = False
        return plan

    def enumerated(self, count: int, progress: Progress) -> list[int] | None:
        """The best of all plans, if they are few."""
        if comb(len(self.points), count - 1) > _MOST_ENUMERATED:
            return None
        self.board.sharpen(1.0)
        plans = []
        for head in progress.over(list(combinations(range(len(self.points)), count - 1))):
            plan = list(head)
            last = self._allowed(plan, np.arange(len(self.points)))
            spaced = all(
                len(self._allowed(plan[:at], plan[at : at + 1])) for at in range(len(plan))
            )
            if spaced and len(last):
                plans.append([*plan, self._roomiest_best(plan, last, self._gains(plan, last))])
        return self._best_of(plans) if plans else None

    def improved(self, plan: list[int], sweeps: int, heat: float, progress: Progress) -> list[int]:
        """The best plan met while exchanging, annealing from ``heat``, and exchanging again."""
        met = [plan, self._exchanged(plan, progress.part(0, 0.1))]
        plan, regrets = list(met[-1]), []
        sweeps = int(sweeps * self.board.patience) if heat > 0 else 0
        for sweep, stretch in progress.part(0.1, 0.9).shares(range(sweeps)):
            self.board.sharpen(sweep / sweeps)
            warmth = heat * _HOTTEST * (_COLDEST / _HOTTEST) ** (sweep / sweeps)
            for slot in stretch.over(range(len(plan))):
                offers, gains = self._offers(plan, slot)
                regrets.append(gains.max() - np.median(gains))
                temperature = warmth * np.mean(regrets[-2 * len(plan) :])
                shaken = gains + temperature * self.rng.gumbel(size=len(gains))
                plan[slot] = int(offers[settled(shaken).argmax()])
            if sweep >= 0.8 * sweeps and sweep % 4 == 0:
                met.append(list(plan))
        if sweeps:
            met.append(self._exchanged(plan, progress.part(0.9, 1)))
        return self._best_of(met)

    def ranked(self, plan: list[int]) -> list[int]:
        """The same points, each the best addition to those before it."""
        self.board.sharpen(0.5)
        order: list[int] = []
        while rest := [index for index in plan if index not in order]:
            order.append(rest[settled(self.board.gains(order, np.array(rest))).argmax()])
        return order

    def _best_of(self, plans: list[list[int]]) -> list[int]:
        return plans[settled(np.array([self.board.value(plan) for plan in plans]), 10).argmax()]

    def _exchanged(self, plan: list[int], progress: Progress) -> list[int]:
        self.board.sharpen(1.0)
        plan = list(plan)
        for _, stretch in progress.shares(range(5 if len(plan) <= 20 else 2)):
            before = list(plan)
            for slot in stretch.over(range(len(plan))):
                offers, gains = self._offers(plan, slot)
                plan[slot] = int(offers[settled(gains).argmax()])
            if plan == before:
                break
        return plan

    def _offers(self, plan: list[int], slot: int) -> tuple[Array, Array]:
        """Sites that could take one slot, its present holder first, and their gains."""
        others, width, size = plan[:slot] + plan[slot + 1 :], self.board.width, len(self.points)
        if size <= width:
            offers = np.concatenate([[plan[slot]], np.delete(np.arange(size), plan[slot])])
            offers = self._allowed(others, offers)
            return offers, self.board.gains(others, offers)
        near = self.tree.query(self.points[plan[slot]], min(_NEARBY, size))[1]
        local = near[self.rng.integers(len(near), size=width // 2 - 4)]
        hopeful = np.argpartition(-settled(self.hope), width // 8)[: width // 8 + 1]
        anywhere = self.rng.integers(size, size=width // 4)
        drawn = np.concatenate([plan[slot : slot + 1], near[:9], local, np.sort(hopeful), anywhere])
        offers = self._allowed(others, list(dict.fromkeys(drawn.tolist())))
        gains = self.board.gains(others, offers)
        # A gain beside the vacated slot says nothing of what the site is worth to another.
        self.hope[hopeful] = -np.inf
        far = (offers[:, None] != near).all(axis=1)
        self.hope[offers[far]] = gains[far]
        return offers, gains

    def _allowed(self, plan: list[int], candidates: Array | list[int]) -> Array:
        candidates = np.asarray(candidates)
        return candidates[self._distance(plan, candidates) > self.reach]

    def _distance(self, plan: list[int], candidates: Array) -> Array:
        offsets = self.points[candidates, None] - self.points[plan]
        return np.sqrt(np.einsum("ijk,ijk->ij", offsets, offsets).min(axis=1, initial=np.inf))

    def _gains(self, plan: list[int], candidates: Array) -> Array:
        batches = np.array_split(candidates, len(candidates) // max(self.board.width, 128) + 1)
        return np.concatenate([self.board.gains(plan, batch) for batch in batches])

    def _best_addition(self, plan: list[int], free: Array, progress: Progress) -> int:
        stale, fresh, width = free[best_first(self.hope[free])], free[:0], self.board.width
        while len(stale) and (
            not len(fresh)
            or settled(np.array([self.hope[fresh].max(), self.hope[stale[0]]])).argmin() == 0
        ):
            progress.check_cancelled()
            batch, stale, width = stale[:width], stale[width:], min(2 * width, max(width, 512))
            self.hope[batch] = self._gains(plan, batch)
            fresh = np.concatenate([fresh, batch])
        return self._roomiest_best(plan, fresh, self.hope[fresh])

    def _roomiest_best(self, plan: list[int], candidates: Array, gains: Array) -> int:
        """Among equal gains the site farthest from all others, so that a flat goal fills gaps."""
        rounded = settled(gains)
        tied = np.sort(candidates[rounded == rounded.max()])
        room = np.minimum(self.room[tied], self._distance(plan, tied))
        return int(tied[settled(room).argmax()])
