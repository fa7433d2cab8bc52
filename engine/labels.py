"""Placing each point's label where it covers no other, nor any point. In mm on the page.

QGIS's own labelling drops a label that does not fit, or else lets it collide.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .arrays import Array

#: Each label's width and height, by its point's row.
Sizes = dict[int, tuple[float, float]]
#: Of a point's marker.
RADIUS = 1.3
#: How far a label may stand from its point. Beyond the first it has a leader.
NEAR = (1.9, 5.0, 8.0)
FAR = (*NEAR, *range(12, 100, 4))
_ANGLES = np.radians([45, 135, 315, 225, 0, 180, 90, 270, 22, 68, 112, 158, 202, 248, 292, 338])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), -np.sin(_ANGLES)])


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def middle(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    def holds(self, points: Array) -> Array:
        return np.all((points >= self[:2]) & (points <= self[2:]), axis=-1)


class Label(NamedTuple):
    """``leader`` is where a line from the point meets it."""

    box: Box
    leader: tuple[float, float] | None


def place_labels(
    points: Array,
    sizes: Sizes,
    frame: Box,
    route: Array,
    taken: Sequence[Box] = (),
    reaches: Sequence[float] = NEAR,
) -> dict[int, Label]:
    """Return a label for each of the (n, 2) points that has a size, as far as there is room.

    The most hemmed in choose first. Each takes the nearest room, off the ``route`` if it can.
    """
    span = max(reaches) + max((max(size) for size in sizes.values()), default=0) + 2 * RADIUS
    near = {at: np.flatnonzero(np.abs(points - points[at]).max(axis=1) < span) for at in sizes}
    boxes, leaders, labels = np.reshape(taken, (-1, 4)), np.empty((0, 4)), {}
    legs = np.column_stack([route[:-1], route[1:]])
    for at in sorted(sizes, key=lambda at: -len(near[at])):
        point, others = points[at], points[near[at]]
        others = others[(others != point).any(axis=1)]
        markers = np.column_stack([others - RADIUS, others + RADIUS])
        apart = np.hypot(*(others - point).T) > 2 * RADIUS
        window = np.array([*point - span, *point + span])
        near_boxes, near_leaders, near_legs = (_within(a, window) for a in (boxes, leaders, legs))
        for reach in reaches:
            led = reach > NEAR[0]
            ends = point + reach * _DIRECTIONS
            corners = ends + (np.clip(2 * _DIRECTIONS, -1, 1) - 1) / 2 * sizes[at]
            tried = np.column_stack([corners, corners + sizes[at]])
            lines = np.column_stack([np.broadcast_to(point, ends.shape), ends])
            free = frame.holds(tried[:, :2] - 0.5) & frame.holds(tried[:, 2:] + 0.5)
            free &= ~_overlap(tried, near_boxes, 0.4) & ~_crossings(near_leaders, tried).any(axis=0)
            # Without a leader, a label must be plainly nearer to its own point than to any other.
            free &= ~_overlap(tried, markers, 0.3 if led else 1.8)
            if led:
                free &= ~_crossings(lines, np.vstack([near_boxes, markers[apart]])).any(axis=1)
            if free.any():
                best = np.where(free, _crossings(near_legs, tried).sum(axis=0), np.inf).argmin()
                end = tuple(ends[best].tolist()) if led else None
                labels[at] = Label(Box(*tried[best].tolist()), end)
                boxes = np.vstack([boxes, tried[best]])
                leaders = np.vstack([leaders, lines[best]]) if led else leaders
                break
    return labels


def _within(pairs: Array, window: Array) -> Array:
    """Return those boxes or lines that may reach into the window."""
    low, high = np.minimum(pairs[:, :2], pairs[:, 2:]), np.maximum(pairs[:, :2], pairs[:, 2:])
    return pairs[np.all((low < window[2:]) & (high > window[:2]), axis=1)]


def _overlap(boxes: Array, others: Array, gap: float) -> Array:
    """Return whether each box comes within ``gap`` of any of the others."""
    first, second = boxes[:, None], others[None]
    close = (first[..., :2] < second[..., 2:] + gap) & (second[..., :2] < first[..., 2:] + gap)
    return close.all(axis=2).any(axis=1)


def _crossings(lines: Array, boxes: Array) -> Array:
    """Return whether each line runs through each box, as (lines, boxes)."""
    start, step = lines[:, None, :2], lines[:, None, 2:] - lines[:, None, :2]
    step = np.where(np.abs(step) < 1e-9, 1e-9, step)
    low, high = (boxes[None, :, :2] - start) / step, (boxes[None, :, 2:] - start) / step
    enters, leaves = np.minimum(low, high).max(axis=2), np.maximum(low, high).min(axis=2)
    return np.maximum(enters, 0) < np.minimum(leaves, 1)
