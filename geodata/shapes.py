"""Shapes in metres: their parts, hulls and regions, and which points they hold."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from shapely.geometry import MultiPoint, MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry

from ..engine.arrays import Array
from ..engine.errors import InputError
from ..engine.layout.region import Region
from ..engine.progress import SILENT, Progress

try:
    from shapely import contains_xy
except ImportError:
    from shapely.vectorized import contains as contains_xy


def parts(shape: BaseGeometry) -> Iterator[BaseGeometry]:
    if hasattr(shape, "geoms"):
        for part in shape.geoms:
            yield from parts(part)
    elif not shape.is_empty:
        yield shape


def polygonal(shape: BaseGeometry) -> MultiPolygon:
    """The shape without the stray lines and points that repairs and overlays leave."""
    return MultiPolygon([part for part in parts(shape) if isinstance(part, Polygon)])


def region_of(area: BaseGeometry) -> Region:
    rings = []
    for polygon in parts(area):
        for number, ring in enumerate([polygon.exterior, *polygon.interiors]):
            vertices = np.asarray(ring.coords)[:, :2]
            anticlockwise = Region.of([vertices]).area > 0
            rings.append(vertices if anticlockwise == (number == 0) else vertices[::-1])
    return Region.of(rings)


def enlarged_hull(points: Array) -> MultiPolygon:
    """The default area: the samples' hull, widened by a twentieth of its size."""
    if np.ptp(points, axis=0).max() == 0:
        raise InputError("The samples lie at one place, so they outline no site. Give an AREA.")
    from scipy.spatial import ConvexHull

    outline = points
    if len(outline) > 100:
        outline = outline[ConvexHull(outline - outline.mean(axis=0), qhull_options="QJ").vertices]
    hull = MultiPoint(outline.tolist()).convex_hull
    return polygonal(hull.buffer(max(0.05 * np.sqrt(hull.area), 0.005 * hull.length), 4))


def contains(shape: BaseGeometry, points: Array, progress: Progress = SILENT) -> Array:
    inside = np.zeros(len(points), dtype=bool)
    if not shape.is_empty:
        west, south, east, north = shape.bounds
        near = np.flatnonzero(np.all((points >= [west, south]) & (points <= [east, north]), axis=1))
        for rows in progress.chunks(len(near), 50_000):
            inside[near[rows]] = contains_xy(shape, points[near[rows], 0], points[near[rows], 1])
    return inside
