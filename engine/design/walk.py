"""A short order in which to visit points on foot."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..domain.locality import hilbert_order
from ..progress import SILENT, Progress


def walking_order(points: Array, progress: Progress = SILENT) -> Array:
    """Return the turns, from 1, of (n, 2) points on a Hilbert curve shortened by 2-opt moves."""
    count = len(points)
    if count < 3:
        return np.arange(1, count + 1)
    places = points[:, 0] - points[0, 0] + 1j * (points[:, 1] - points[0, 1])
    path = hilbert_order(points)
    position = np.argsort(path)
    near = cKDTree(points).query(points, min(count, 16))[1]

    def legs(first: Array | int, second: Array | int) -> Array:
        """Return lengths between positions on the path. Stepping off either end is free."""
        real = (np.minimum(first, second) >= 0) & (np.maximum(first, second) < count)
        return real * np.abs(places[path[first % count]] - places[path[second % count]])

    for _, stretch in progress.shares(range(12 if count < 500 else 3)):
        before = path.copy()
        for point in stretch.over(range(count)):
            others = np.append(position[near[point]], [0, count - 1])
            low, high = np.minimum(position[point], others), np.maximum(position[point], others)
            start, end = np.concatenate([low + 1, low, low]), np.concatenate([high, high - 1, high])
            saving = legs(start - 1, start) + legs(end, end + 1)
            saving -= legs(start - 1, end) + legs(start, end + 1)
            saving = np.round(saving, 6) * (start < end)
            best = saving.argmax()
            if saving[best] > 0:
                turned = np.arange(start[best], end[best] + 1)
                path[turned] = path[turned[::-1]]
                position[path[turned]] = turned
        if np.array_equal(path, before):
            break
    return position + 1
