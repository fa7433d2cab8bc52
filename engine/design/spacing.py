"""The least distance between samples: which places it leaves, and how many points fit."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..progress import SILENT, Progress

#: Even with no spacing asked for, a new point keeps this many metres from any other.
LEAST_SPACING = 1e-4


def reach(spacing: float) -> float:
    """Return the metres within which points clash. A pair at exactly the spacing does not."""
    return max(spacing - 1e-7, LEAST_SPACING)


def clearance(points: Array, others: Array) -> Array:
    """Return the (n,) distances from (n, 2) points to the nearest of (m, 2) others."""
    if len(others) == 0:
        return np.full(len(points), np.inf)
    return cKDTree(others).query(points)[0]


def tight_packing(points: Array, spacing: float, count: int, progress: Progress = SILENT) -> Array:
    """Return the indexes of ``count`` of (n, 2) points that keep the spacing, or of all that fit.

    A sweep takes the first free point in reading order, which packs rows tightly.
    """
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    east, north = points[:, 0], points[:, 1]
    sweeps = [(east, north), (north, east), (-east, -north), (-north, -east), (east, east + north)]
    best: list[int] = []
    for keys, stretch in progress.shares(sweeps):
        order = np.lexsort(keys)
        position = np.argsort(order)
        free = np.ones(len(points), dtype=bool)
        chosen: list[int] = []
        at = 0
        while len(chosen) < count:
            at += int(free[at:].argmax())
            if not free[at]:
                break
            stretch(at / len(points))
            chosen.append(order[at])
            free[position[tree.query_ball_point(points[order[at]], reach(spacing))]] = False
        best = max(best, chosen, key=len)
        if len(best) == count:
            break
    return np.array(best, dtype=int)
