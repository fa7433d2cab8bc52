"""The ground that each sample speaks for: what lies nearer to it than to any other."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..model.samples import place_numbers
from .layers import Layers


def nearest_marked(
    xy: Array, intervals: Array, marks: Array, targets: Array, layers: Layers
) -> Array:
    """Return whether the result nearest to each target is marked, layer by layer.

    That is a result of the nearest hole (Thiessen's polygons), and in it the nearest in depth.

    Args:
        xy, intervals: (n, 2) each result's place, and its top and bottom or NaN, in metres.
        marks: (m, n) several ways of marking the results.
        targets: (t, 2) places on the map.

    Returns:
        (m, layers × t).
    """
    reached = layers.reached_by(intervals)
    if not marks.any():
        return np.zeros((len(marks), len(reached) * len(targets)), dtype=bool)
    holes = place_numbers(xy)
    nearest = cKDTree(xy[np.unique(holes, return_index=True)[1]]).query(targets)[1]
    found = []
    for at, speaking in enumerate(reached):
        if not speaking.all():
            top, bottom = layers.intervals[at]
            gaps = np.maximum(intervals[:, 0] - bottom, top - intervals[:, 1])
            gaps = np.where(np.isnan(gaps), np.inf, np.where(speaking, -1.0, gaps))
            least = np.full(holes.max() + 1, np.inf)
            np.minimum.at(least, holes, gaps)
            speaking = speaking | (gaps <= least[holes])
        found.append([(np.bincount(holes, own & speaking) > 0)[nearest] for own in marks])
    return np.concatenate(found, axis=1)
