"""What the goals on a worst cell share: which cells to watch, and a smooth maximum."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Array, ties_rounded
from ...domain.locality import highest_in_each, patches
from ...domain.locations import Locations
from ..candidates import Candidates

FIRST_SQUARINGS = 3


def squarings_at(fraction: float) -> int:
    """The maximum is flat while several holes remain, so a search sees a rising p-norm."""
    return 4 + int(3.99 * fraction)


def p_norms(losses: Array, squarings: int) -> Array:
    """Of each row, for p = 2 to the power of ``squarings``. It overwrites the losses."""
    worst = np.maximum(losses.max(axis=1), 1e-300)
    losses /= worst[:, None]
    # Lower losses add nothing to the norm, and their powers would be slow subnormal numbers.
    np.maximum(losses, 1e-200 ** (0.5**squarings), out=losses)
    for _ in range(squarings):
        losses *= losses
    return worst * losses.sum(axis=1) ** (0.5**squarings)


def worst_cells(
    points: Locations,
    size: int,
    losses_after: Callable[[Candidates, Array], Array],
    pending: Candidates,
    start: Candidates,
) -> tuple[Array, bool]:
    """Among the cells that can end up the worst, the worst of each of so many patches.

    ``losses_after`` takes a plan and some of the cells. Returns their rows, and whether each
    stands for more cells than itself.
    """
    risky = np.arange(len(points))
    if len(points) <= size and not len(start):
        return risky, False
    before = after = losses_after(pending, risky)
    if len(start):
        # Some of the cells give a floor for the worst, and no cell's loss can rise.
        floor = losses_after(pending + start, risky[:: len(points) // size + 1]).max()
        risky = np.flatnonzero(ties_rounded(before) >= 0.85 * floor / max(before.max(), 1e-300))
        after = np.zeros(len(points))
        after[risky] = losses_after(pending + start, risky)
    if len(risky) <= size:
        return risky, False
    xy, depth = points.xy[risky], points.depth
    outward = np.round(np.hypot(*(xy - xy.mean(axis=0)).T), 4)
    # The worst of one layer tells nothing of another, which a hole may leave out.
    layers = 0 if depth is None else np.unique(depth[risky], return_inverse=True)[1]
    count = np.max(layers) + 1
    mass = ties_rounded(before[risky]) ** 4 + 1e-3
    labels = patches(xy, max(size // count, 1), mass) * count + layers
    return risky[highest_in_each(labels, ties_rounded(after[risky], 6), outward)], True
