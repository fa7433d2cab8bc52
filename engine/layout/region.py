"""An area as directed edges, cut and sampled exactly by scan lines.

No step draws points and rejects them, so thin strips and scattered parts cost nothing extra.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, runs


def turned(points: Array, azimuth: float) -> Array:
    """Return (..., 2) points turned clockwise about the origin, in degrees."""
    sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    east, north = points[..., 0], points[..., 1]
    return np.stack([east * cosine + north * sine, north * cosine - east * sine], axis=-1)


@dataclass(frozen=True, eq=False)
class Region:
    """An area in metres. Its (n, 2, 2) ``edges`` run from start to end, with it on their left."""

    edges: Array

    @classmethod
    def of(cls, rings: Sequence[Array]) -> Region:
        """Return the region within closed rings: outlines anticlockwise and holes clockwise."""
        return cls(np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings]))

    @cached_property
    def area(self) -> float:
        if len(self.edges) == 0:
            return 0.0
        east, north = np.moveaxis(self.edges - self.edges[0, 0], -1, 0)
        return float(np.sum((east[:, 0] - east[:, 1]) * north.sum(axis=1)) / 2)

    @cached_property
    def bounds(self) -> Array:
        """The south-west and north-east corners."""
        return np.array([self.edges[:, 0].min(axis=0), self.edges[:, 0].max(axis=0)])

    @cached_property
    def transposed(self) -> Region:
        return Region(self.edges[:, ::-1, ::-1])

    def seen_from(self, origin: Array, azimuth: float) -> Region:
        """Return it in coordinates whose north points along the azimuth from the origin."""
        return Region(turned(self.edges - origin, -azimuth))

    def chords(self, eastings: Array) -> tuple[Array, Array, Array]:
        """Return the stretches of north-south lines that lie inside: line, south end, north end."""
        line, north, sign = self._crossings(eastings)
        order = np.lexsort((north, line))
        line, north = line[order], north[order]
        inside = np.flatnonzero((np.cumsum(sign[order])[:-1] > 0) & (np.diff(north) > 1e-9))
        return line[inside], north[inside], north[inside + 1]

    def contains(self, points: Array) -> Array:
        line, north, sign = self._crossings(points[:, 0])
        return np.bincount(line, sign * (north < points[line, 1]), len(points)) > 0

    def easting(self, shares: Array) -> Array:
        """Return the eastings that have these shares of the area to their west."""
        knots, width, slope = self._slabs
        areas = np.diff(knots) * (width + slope * np.diff(knots) / 2)
        # Rounding leaves a trace of width in the gaps between parts.
        areas[areas < 1e-12 * areas.sum()] = 0.0
        edges = np.append(0.0, np.cumsum(areas))
        wanted = np.clip(shares, 1e-12, 1 - 1e-12) * edges[-1]
        slab = np.searchsorted(edges, wanted) - 1
        left, width, slope = wanted - edges[slab], width[slab], slope[slab]
        far_width = np.sqrt(np.maximum(width**2 + 2 * slope * left, 0.0))
        easting = knots[slab] + 2 * left / np.maximum(width + far_width, 1e-300)
        margin = 1e-6 * np.diff(knots)[slab]
        return np.clip(easting, knots[slab] + margin, knots[slab + 1] - margin)

    def at(self, uniforms: Array) -> Array:
        """Map (n, 2) points of the unit square into the region, so that uniform ones stay so."""
        east = self.easting(uniforms[:, 0])
        line, south, north = self.chords(east)
        ends = np.cumsum(north - south)
        lengths = np.bincount(line, north - south, len(east))
        along = np.cumsum(lengths) - lengths * np.clip(1 - uniforms[:, 1], 1e-6, 1 - 1e-6)
        chord = np.minimum(np.searchsorted(ends, along), len(ends) - 1)
        return np.column_stack([east, north[chord] - (ends[chord] - along)])

    def random(self, count: int, rng: np.random.Generator) -> Array:
        return self.at(rng.random((count, 2))) if count else np.zeros((0, 2))

    def halves(self, axis: int, position: float) -> tuple[Region, Region]:
        """Return the parts below and above a position on one axis."""
        above = self.edges[:, :, axis] > position
        cut = above[:, 0] != above[:, 1]
        start, end = self.edges[cut, 0], self.edges[cut, 1]
        share = (position - start[:, axis]) / (end - start)[:, axis]
        meeting = start + share[:, None] * (end - start)
        meeting[:, axis] = position
        # Along the cut, the outline is closed through one of the points where it was opened.
        hub = np.broadcast_to(meeting[:1], meeting.shape)
        leaving = np.stack([start, meeting, meeting, hub], axis=1).reshape(-1, 2, 2, 2)
        entering = np.stack([hub, meeting, meeting, end], axis=1).reshape(-1, 2, 2, 2)

        def side(upper: bool) -> Region:
            begins = above[cut, 0] == upper
            pieces = np.concatenate([leaving[begins], entering[~begins]]).reshape(-1, 2, 2)
            return Region(np.concatenate([self.edges[~cut & (above[:, 0] == upper)], pieces]))

        return side(False), side(True)

    def _crossings(self, eastings: Array) -> tuple[Array, Array, Array]:
        order = np.argsort(eastings, kind="stable")
        first, last = np.searchsorted(eastings[order], np.sort(self.edges[:, :, 0], axis=1)).T
        rank, edge = runs(first, last - first)
        west, south = self.edges[edge, 0].T
        run, rise = np.diff(self.edges[edge], axis=1)[:, 0].T
        line = order[rank]
        return line, south + (eastings[line] - west) / run * rise, np.sign(run)

    @cached_property
    def _slabs(self) -> tuple[Array, Array, Array]:
        """Between vertices the width is linear: the knots, the width after each, and its slope."""
        knots = np.unique(self.edges[:, 0, 0])
        knots = knots[np.append(True, np.diff(knots) > 1e-9 * (knots[-1] - knots[0]))]
        steps = np.diff(knots)
        line, north, sign = self._crossings((knots[:-1] + np.outer([0.25, 0.75], steps)).ravel())
        heights = -sign * (north - self.bounds[0, 1])
        near, far = np.bincount(line, heights, 2 * len(steps)).reshape(2, -1)
        return knots, np.maximum(1.5 * near - 0.5 * far, 0.0), 2 * (far - near) / steps
