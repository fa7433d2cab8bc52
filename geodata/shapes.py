"""Shapes in metres: their parts, hulls, regions and repairs, and which points they hold."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from shapely import validation
from shapely.geometry import LineString, MultiPoint, MultiPolygon, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import polygonize, unary_union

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
    """Return the shape without the stray lines and points that repairs and overlays leave."""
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
    """Return the default area: the samples' hull, widened by a twentieth of its size."""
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


def repaired(shape: BaseGeometry) -> BaseGeometry:
    """Return one polygon, line or point made valid, with whichever shapely QGIS has."""
    if hasattr(validation, "make_valid"):
        return validation.make_valid(shape)
    return by_even_odd_rule(shape) if isinstance(shape, Polygon) else shape.convex_hull


def by_even_odd_rule(polygon: Polygon) -> BaseGeometry:
    """Repair it as shapely 1.8 does. The usual stand-in, ``buffer(0)``, halves a bow tie."""
    rings = [LineString(ring.coords) for ring in (polygon.exterior, *polygon.interiors)]
    linework = unary_union(rings)
    edges = np.concatenate([Region.of([np.asarray(ring.coords)[:, :2]]).edges for ring in rings])

    def is_inside(face: Polygon) -> bool:
        east, north = face.representative_point().coords[0][:2]
        start, end = edges[(edges[:, 0, 1] > north) != (edges[:, 1, 1] > north)].swapaxes(0, 1)
        share = (north - start[:, 1]) / (end - start)[:, 1]
        return bool(np.sum(start[:, 0] + share * (end - start)[:, 0] > east) % 2)

    faces = [face for face in polygonize(linework) if is_inside(face)]
    return unary_union(faces) if faces else linework
