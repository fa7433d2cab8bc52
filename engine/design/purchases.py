"""Spending a budget on whole holes, and then on the intervals that are worth their analysis."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, best_first
from ..progress import SILENT, Progress
from .candidates import Candidates
from .goal import GROUP, Evaluator, Goal, Shortlist
from .search import Search
from .spacing import clearance

#: An interval may go if it adds less than this share of what the average one does,
NEXT_TO_NOTHING = 0.1
#: until so much of the plan's gain is given up.
MOST_GIVEN_UP = 0.02
#: Of the plan's other rows, so many of the nearest count. More could only lower a gain further.
_NEAREST = 128
#: How often the money that dropped intervals free is spent again.
_ROUNDS = 4


def spend(search: Search, budget: float, progress: Progress) -> Candidates:
    """Return the best candidates found within the budget, ``pruned``."""
    bought = search.candidates[search.plan(budget, progress.part(0, 0.8))]
    bought += search.after(bought).additions(budget - bought.cost, progress.still)
    return pruned(search, bought, budget, progress.part(0.8, 1))


def pruned(search: Search, whole: Candidates, budget: float, progress: Progress) -> Candidates:
    """Return the holes without the intervals that add next to nothing.

    Intervals that have a price go only if that buys something better.
    """
    if whole.are_points:
        return whole
    settled, new = whole[:0], whole
    for _, stretch in progress.shares(range(_ROUNDS)):
        kept = worthwhile_rows(search.goal, new, search.pending + settled, stretch)
        settled += new.with_only(kept)
        if not (new := search.after(settled).additions(budget - settled.cost, stretch.still)):
            break
    if not search.in_money:
        return settled
    plans = [settled + new, whole]
    scores = [search.scores_of(plan, progress.still).running[-1] for plan in plans]
    return plans[best_first(search.goal.sense * np.array(scores))[0]]


def part_of_a_hole(
    search: Search, bought: Candidates, budget: float, progress: Progress
) -> Candidates:
    """Return the best intervals of one more hole, if what is left pays for some and not for all."""
    holes, firsts = search.candidates, search.candidates.edges[:-1]
    if holes.are_points or not search.in_money:
        return holes[:0]
    left = budget * (1 + 1e-12) - bought.cost
    sizes = np.minimum((left - holes.place_prices) // holes.row_prices[firsts], holes.sizes)
    # Readings are only bought in a plan that has their pairs.
    allowed = (sizes > 0) & (bought.read_alone.any() | ~holes.read_alone[firsts])
    only_allowed = replace(holes, place_prices=np.where(allowed, 1.0, 2.0), row_prices=0.0)
    rest = replace(search.after(bought), candidates=only_allowed)
    chosen = rest.extended(firsts[:0], 1, progress)
    if not (hole := holes[chosen]):
        return hole
    evaluator = search.goal.evaluator(Shortlist(hole.singly(), rest.pending, progress=progress))
    kept = np.zeros(len(hole.points), dtype=bool)
    for _ in range(int(sizes[chosen[0]])):
        others = np.flatnonzero(~kept)
        gains = evaluator.gains(np.flatnonzero(kept).tolist(), others)
        kept[others[best_first(gains)[0]]] = True
    return hole.with_only(kept)


def worthwhile_rows(
    goal: Goal, holes: Candidates, pending: Candidates, progress: Progress = SILENT
) -> Array:
    """Return which of the holes' (k,) rows to keep. Every hole keeps one."""
    kept, rows = np.ones(len(holes.points), dtype=bool), holes.singly()
    groups = np.array_split(np.arange(len(rows)), len(rows) // GROUP + 1)
    for group, stretch in progress.shares(groups):
        others = np.setdiff1d(np.flatnonzero(kept), group)
        nearest = others[best_first(-clearance(rows.xy[others], rows.xy[group]))[:_NEAREST]]
        shortlist = Shortlist(rows[group], pending + rows[nearest], progress=stretch.still)
        spare = np.bincount(holes.owners[kept]) - 1
        kept[group] = _kept(goal.evaluator(shortlist), holes.owners[group], spare, stretch)
    return kept


def _kept(evaluator: Evaluator, owners: Array, spare: Array, progress: Progress) -> Array:
    """Return which rows backward elimination keeps. Each hole can lose its ``spare`` rows."""
    evaluator.sharpen(0.5)
    plan = list(range(len(owners)))

    def gain(at: int, beside: list[int]) -> float:
        return max(evaluator.gains([row for row in beside if row != at], np.array([at]))[0], 0.0)

    whole = sum(gain(at, plan[:at]) for at in progress.part(0, 0.4).over(plan))
    least, allowance = NEXT_TO_NOTHING * whole / len(plan), MOST_GIVEN_UP * whole
    gains = np.array([gain(at, plan) for at in progress.part(0.4, 1).over(plan)])
    # Each is scored again in its turn, since it gains from those that went before it.
    for at in best_first(-gains)[: np.count_nonzero(gains < least)].tolist():
        if spare[owners[at]] and (loss := gain(at, plan)) < min(least, allowance):
            plan.remove(at)
            allowance -= loss
            spare[owners[at]] -= 1
    return np.isin(np.arange(len(owners)), plan)
