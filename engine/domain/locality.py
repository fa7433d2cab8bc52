"""Ordering and grouping points along a Hilbert curve, which keeps neighbours together."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .locations import Locations

_LEVELS = 16


def hilbert_order(xy: Array) -> Array:
    offsets = xy - xy.min(axis=0)
    side = 1 << _LEVELS
    east, north = (offsets * ((side - 1) / max(offsets.max(), 1e-300))).astype(np.int32).T
    position = np.zeros(len(xy), dtype=np.int64)
    for level in reversed(range(_LEVELS)):
        right, upper = (east >> level) & 1, (north >> level) & 1
        position = position * 4 + ((3 * right) ^ upper)
        flip = (right & ~upper) * (side - 1)
        swap = (east ^ north) * (1 - upper)
        east, north = east ^ flip ^ swap, north ^ flip ^ swap
    return np.argsort(position, kind="stable")


def patches(xy: Array, count: int, mass: Array | None = None) -> Array:
    """Label the points 0, 1, ... by at most ``count`` compact patches of about equal mass."""
    order = hilbert_order(xy)
    mass = np.ones(len(xy)) if mass is None else np.round(mass[order] / mass.max(), 6)
    middles = (np.cumsum(mass) - mass / 2) / mass.sum()
    labels = np.empty(len(xy), dtype=int)
    labels[order] = np.unique(np.floor(middles * count), return_inverse=True)[1]
    return labels


def highest_in_each(labels: Array, *heights: Array) -> Array:
    """Return the index of each patch's highest point. Later heights break earlier ties."""
    order = np.lexsort((*(-height for height in reversed(heights)), labels))
    return order[np.flatnonzero(np.diff(labels[order], prepend=-1))]


def centrality(xy: Array, labels: Array, mass: Array | None = None) -> Array:
    """Return minus each point's distance from its patch's centre of mass."""
    mass = np.ones(len(xy)) if mass is None else mass + 1e-300
    total = np.bincount(labels, mass)
    east, north = (axis - (np.bincount(labels, mass * axis) / total)[labels] for axis in xy.T)
    return -np.round(np.hypot(east, north), 4)


def thinned(points: Locations, count: int, mass: Array | None = None) -> tuple[Array, Array]:
    """Return the rows of at most ``count`` points that stand for all, and the mass of each."""
    xy, depth, mass = points.xy, points.depth, np.ones(len(points)) if mass is None else mass
    kept = np.flatnonzero(mass > 0)
    if len(kept) <= count:
        return kept, mass[kept]
    labels = patches(xy[kept], count, mass[kept])
    totals = np.bincount(labels, mass[kept])
    if depth is not None:
        level = _at_one_depth(labels, depth[kept], mass[kept])
        kept, labels = kept[level], labels[level]
    # A point with almost no mass of its own would be a poor witness for its patch.
    typical = mass[kept] >= 0.49 * (np.bincount(labels, mass[kept]) / np.bincount(labels))[labels]
    chosen = highest_in_each(labels, 1 * typical, centrality(xy[kept], labels, mass[kept]))
    return kept[chosen], totals


def _at_one_depth(labels: Array, depth: Array, mass: Array) -> Array:
    """Mark the points at their patch's depth, which is drawn by mass and unlike the next one's."""
    order = np.lexsort((depth, labels))
    totals = np.bincount(labels, mass)
    shares = (0.5 + np.arange(len(totals)) * (np.sqrt(5) - 1) / 2) % 1
    drawn = np.searchsorted(
        np.cumsum((mass / totals[labels])[order]), np.arange(len(totals)) + shares
    )
    ends = np.cumsum(np.bincount(labels))
    drawn = np.clip(drawn, ends - np.bincount(labels), ends - 1)
    return depth == depth[order[drawn]][labels]
