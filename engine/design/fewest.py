"""The fewest samples whose plan meets a target score."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..progress import SILENT, Progress
from ..wording import shown
from .search import Search


def fewest_meeting(search: Search, target: float, most: int, progress: Progress = SILENT) -> Array:
    """Greedy additions give a count that is enough; full searches then halve the gap below it."""

    def met(scores: Array) -> Array:
        return np.flatnonzero(search.goal.sense * (scores - target) >= 0)

    best, exhausted = np.zeros(0, dtype=int), False
    while not len(enough := met(scores := search.scores(best, progress.still).running)):
        if exhausted:
            raise InputError(
                f"The TARGET of {shown(target)} is out of reach: {len(best):,} new points give "
                f"{shown(scores[-1])}. Ease the TARGET, "
                + ("or raise MAX_COUNT." if len(best) >= most else "or allow more places.")
            )
        size = len(best)
        best = search.extended(best, min(max(size, 16), most - size), progress.still)
        exhausted = len(best) == size
    best, too_few = best[: enough[0]], 0
    for _, stretch in progress.shares(range(14)):
        if len(best) - too_few <= 1:
            break
        # A full search seldom saves more than a quarter, so the first tries stay near the top.
        count = min(max((too_few + len(best)) // 2, len(best) * 3 // 4), len(best) - 1)
        plan = search.plan(count, stretch.part(0, 0.9))
        enough = met(search.scores(plan, stretch.part(0.9, 1)).running)
        if len(enough):
            best, too_few = plan[: enough[0]], min(too_few, enough[0] - 1)
        else:
            too_few = count
    return best
