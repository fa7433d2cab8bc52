"""How points are spaced across the map and downward. A flat site is one layer, of no thickness."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .locations import Locations


def mean_spacing(xy: Array) -> float:
    """Return the spacing that (n, 2) points would have if spread evenly over their bounding box."""
    width, height = np.ptp(xy, axis=0)
    return float(max(np.sqrt(width * height / len(xy)), max(width, height) / len(xy), 1e-9))


def thickness(points: Locations) -> float:
    """Return the metres of ground that samples stand for. A stray deep one does not stretch it."""
    if points.depth is None:
        return 0.0
    deep = float(np.quantile(points.depth, 0.95))
    return max(deep - float(points.depth.min()), deep / 4, 0.3)


def spacings(points: Locations) -> tuple[float, float]:
    """Return the usual metres between the holes, and between the samples down one."""
    holes = points.xy if points.depth is None else np.unique(points.xy, axis=0)
    return mean_spacing(holes), thickness(points) / max(len(points) / len(holes), 2)


def stretched(points: Locations, factor: float) -> Array:
    """Return the points' coordinates, with any depth multiplied by the factor."""
    return points.xy if points.depth is None else points.coordinates * [1, 1, factor]


def layer_rows(points: Locations) -> list[Array]:
    """Return the rows of the points at each depth."""
    if points.depth is None:
        return [np.arange(len(points))]
    order = np.argsort(points.depth, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(points.depth[order])) + 1)
