"""When a search for hot spots is over (Shieh, Chu and Jang 2005)."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .spacing import clearance


def has_clustered(points: Array, old: Array, area: float, room: float) -> bool:
    """The stopping rule: the batch lies within half the survey's spacing of its own middle.

    ``room`` is the least distance between points, which bounds how tight a batch can be. A lone
    point has clustered if it lies next to an earlier sample.
    """
    spacing = np.sqrt(area / (len(old) + len(points)))
    if len(points) == 1:
        return bool(clearance(points, old)[0] <= max(spacing / 4, 1.5 * room))
    spread = np.hypot(*(points - points.mean(axis=0)).T).max()
    return bool(spread <= max(spacing / 2, room * np.sqrt(len(points))))
