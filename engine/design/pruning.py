"""Which of a plan's intervals are worth their analysis."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, best_first
from ..progress import SILENT, Progress
from .candidates import Candidates
from .goal import GROUP, Evaluator, Goal, Shortlist
from .spacing import clearance

#: An interval may go if it adds less than this share of what the average one does,
NEXT_TO_NOTHING = 0.1
#: until so much of the plan's gain is given up.
MOST_GIVEN_UP = 0.02
#: Of the plan's other rows, so many of the nearest count. More could only lower a gain further.
_NEAREST = 128


def worthwhile_rows(
    goal: Goal, holes: Candidates, pending: Candidates, progress: Progress = SILENT
) -> Array:
    """For each row of the holes, whether to keep it. Every hole keeps one."""
    kept, rows = np.ones(len(holes.points), dtype=bool), holes.singly()
    owners = holes.owners
    groups = np.array_split(np.arange(len(rows)), len(rows) // GROUP + 1)
    for group, stretch in progress.shares(groups if len(rows) > len(holes) else []):
        others = np.setdiff1d(np.flatnonzero(kept), group)
        nearest = others[best_first(-clearance(rows.xy[others], rows.xy[group]))[:_NEAREST]]
        shortlist = Shortlist(rows[group], pending + rows[nearest], progress=stretch.still)
        spare = np.bincount(owners[kept]) - 1
        kept[group] = _kept(goal.evaluator(shortlist), owners[group], spare, stretch)
    return kept


def _kept(evaluator: Evaluator, owners: Array, spare: Array, progress: Progress) -> Array:
    """Backward elimination. ``spare`` says how many rows each hole can lose."""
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
