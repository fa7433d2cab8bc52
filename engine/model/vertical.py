"""What the depths of the samples let a model tell: the mean's profile, and vertical lengths."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..domain.locations import Locations
from .histogram import mean_spacing
from .samples import Samples

#: The profile gains a knot at each of these numbers of detects.
_MORE_KNOTS = (24, 80, 200)
#: Its ends are depths that so many holes reach, so that neither rests on one result.
_HOLES_AT_ENDS = 3


def depth_knots(samples: Samples) -> tuple[float, ...]:
    """For ``Trend``, at quantiles of the depths of the detects. None if those are all alike.

    Non-detects set no floor under a mean, so a knot among them alone would sink without end.
    """
    telling = ~samples.censored & (samples.values > samples.values.min(initial=np.inf))
    if samples.points.depth is None or not telling.any():
        return ()
    order = np.argsort(samples.points.depth[telling], kind="stable")
    depths, holes = samples.points.depth[telling][order], samples.holes[telling][order]

    def reached(step: int) -> float:
        firsts = np.sort(np.unique(holes[::step], return_index=True)[1])
        return float(depths[::step][firsts[min(_HOLES_AT_ENDS, (len(firsts) + 1) // 2) - 1]])

    first, last = reached(1), reached(-1)
    if last - first < 0.02:
        return ()
    between = depths[(depths >= first) & (depths <= last)]
    count = 1 + int(np.searchsorted(_MORE_KNOTS, len(depths), "right"))
    knots = [first]
    for depth in between[np.arange(1, count) * len(between) // count].tolist():
        if min(depth - knots[-1], last - depth) > 0.05 * (last - first):
            knots.append(depth)
    return (*knots, last)


def thickness(depths: Array) -> float:
    """Of the ground that the samples stand for. A stray deep one does not stretch it."""
    deep = float(np.quantile(depths, 0.95))
    return max(deep - float(depths.min()), deep / 4, 0.3)


def spacings(points: Locations) -> tuple[float, float]:
    """Between the holes, and between the samples down one."""
    holes = np.unique(points.xy, axis=0)
    return mean_spacing(holes), thickness(points.depth) / max(len(points) / len(holes), 2)


def evenly_spaced(points: Locations) -> Array:
    """Coordinates in which the next sample down a hole is about half as far as the next hole."""
    if points.depth is None:
        return points.xy
    across, down = spacings(points)
    return points.coordinates * [1, 1, across / down / 2]
