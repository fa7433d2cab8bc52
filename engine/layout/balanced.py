"""Spatially balanced samples: generalised random tessellation (GRTS; Stevens and Olsen 2004).

The area is laid along a line by nested quadrants, each four in a random order, and the line is
sampled at even steps.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..progress import Progress
from .region import Region


def _spread_order(count: int) -> Array:
    """Return 0 to count - 1 by reversed binary digits, so that any first few are well spread."""
    return np.argsort([int(f"{number:020b}"[::-1], 2) for number in range(count)])


def balanced_points(
    region: Region, count: int, backups: int, rng: np.random.Generator, progress: Progress
) -> Array:
    """Return (count + backups, 2) points in metres. Cut short anywhere, they are still even."""
    rounds = 2 ** int(np.ceil(np.log2(1 + backups / count)))
    # Backups fall in the gaps between the points, halfway first.
    offsets = _spread_order(rounds) / rounds
    steps = (offsets[:, None] + _spread_order(count)).ravel()[: count + backups]
    shares = (steps / count + rng.random()) % 1
    side = float(np.ptp(region.bounds, axis=0).max())
    corner = region.bounds[0] - side * rng.random(2)
    points, placed = np.empty((len(shares), 2)), 0
    waiting = [(region, corner + side, side, np.arange(len(shares)), shares, rng.integers(2**63))]
    while waiting:
        progress(placed / len(points))
        part, centre, side, rows, shares, seed = waiting.pop()
        # Each quadrant has its own stream, so that asking for backups moves no point.
        own = np.random.default_rng(seed)
        if part.area * count < region.area:
            across = (own.random() + 1000 * shares) % 1
            points[rows], placed = part.at(np.column_stack([shares, across])), placed + len(rows)
            continue
        order, seeds = own.permutation(4), own.integers(2**63, size=4)
        quadrants = [q for half in part.halves(0, centre[0]) for q in half.halves(1, centre[1])]
        areas = np.array([max(quadrants[at].area, 0.0) for at in order])
        areas[areas < 1e-9 * areas.sum()] = 0.0
        edges = np.append(0.0, np.cumsum(areas)) / areas.sum()
        which = np.searchsorted(edges, np.clip(shares, 1e-12, 1 - 1e-12)) - 1
        for slot in np.unique(which):
            inside, at = which == slot, order[slot]
            within = (shares[inside] - edges[slot]) / (edges[slot + 1] - edges[slot])
            middle = centre + side * (np.array(divmod(at, 2)) - 0.5)
            waiting.append((quadrants[at], middle, side / 2, rows[inside], within, seeds[at]))
    return points
