"""Making an invalid shape valid, with whichever shapely QGIS has."""

from __future__ import annotations

import numpy as np
from shapely import validation
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import polygonize, unary_union

from ..engine.layout.region import Region


def repaired(shape: BaseGeometry) -> BaseGeometry:
    """One part: a polygon, a line or a point."""
    if hasattr(validation, "make_valid"):
        return validation.make_valid(shape)
    return by_even_odd_rule(shape) if isinstance(shape, Polygon) else shape.convex_hull


def by_even_odd_rule(polygon: Polygon) -> BaseGeometry:
    """What shapely 1.8 does. The usual stand-in, ``buffer(0)``, loses half of a bow tie."""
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
