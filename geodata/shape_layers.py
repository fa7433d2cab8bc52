"""The geometries of users' layers, checked, repaired and brought into metres."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
from shapely.geometry import LineString, MultiPolygon, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..engine.arrays import Array
from ..engine.checks import check_number
from ..engine.errors import InputError
from ..engine.progress import Progress
from ..engine.run_log import RunLog
from .alignment import Alignment
from .frame import Frame
from .row_names import labelled, named
from .shapes import parts, polygonal, repaired


def layer_points(
    layer: gpd.GeoDataFrame, name: str, progress: Progress, log: RunLog
) -> tuple[Array, Array]:
    """Return coordinates in the layer's CRS, and the position of the row that each comes from."""
    if not isinstance(layer, gpd.GeoDataFrame):
        raise InputError(f"{name} has no geometry. Make its points with Import a laboratory table.")
    found: list[tuple[float, ...]] = []
    for row, shape in enumerate(layer.geometry.array):
        if row % 5000 == 0:
            progress(row / len(layer))
        for part in () if shape is None else parts(shape):
            if not isinstance(part, Point):
                raise InputError(f"{name} holds a {part.geom_type}. Choose a layer of points.")
            found.append((*part.coords[0][:2], row))
    table = np.array(found, dtype=float).reshape(-1, 3)
    table = table[np.isfinite(table).all(axis=1)]
    rows = table[:, 2].astype(int)
    counts = np.bincount(rows, minlength=len(layer))
    _warn_of_empty(layer, np.flatnonzero(counts == 0), name, log)
    if counts.max(initial=0) > 1:
        log.note(f"{name}: each part of a multipoint counts as a point of its own.")
    return table[:, :2], rows


def points_in_metres(
    layer: gpd.GeoDataFrame,
    name: str,
    frame: Frame,
    progress: Progress,
    log: RunLog,
    found: tuple[Array, Array] | None = None,
) -> tuple[Array, Array]:
    """Return the ``layer_points`` in metres. They may be given as ``found``."""
    points, rows = found or layer_points(layer, name, progress, log)
    _check_crs(layer, name, frame, log)
    points = frame.metres(points, layer.crs)
    if not np.isfinite(points).all():
        raise InputError(
            f"{name} lies too far from the other layers to share a map with them. "
            "Check its CRS, and that latitude and longitude are not swapped."
        )
    return points, rows


def layer_shapes(
    layer: gpd.GeoDataFrame, name: str, frame: Frame, log: RunLog, polygons: bool = False
) -> dict[int, BaseGeometry]:
    """Return valid shapes in metres, by the position of their row."""
    _check_crs(layer, name, frame, log)
    given = {
        row: s for row, s in enumerate(layer.geometry.array) if s is not None and not s.is_empty
    }
    shapes = dict(zip(given, frame.shapes_in_metres(list(given.values()), layer.crs)))
    broken = [row for row, shape in shapes.items() if not shape.is_valid]
    if broken:
        log.warn(
            f"{name}: repaired the invalid geometry of {named(labelled(layer).index[broken])}."
        )
    for row in broken:
        # Part by part, since a repair of the whole turns the overlap of two parts into a hole.
        shapes[row] = unary_union([repaired(part) for part in parts(shapes[row])])
    if polygons:
        shapes = {row: flat for row, s in shapes.items() if (flat := polygonal(s)).area > 0}
        if not shapes:
            raise InputError(f"{name} has no polygon with any area. Choose a layer of polygons.")
    _warn_of_empty(layer, np.delete(np.arange(len(layer)), list(shapes)), name, log)
    return shapes


def area_shapes(
    layer: gpd.GeoDataFrame, width: float | None, frame: Frame, log: RunLog, name: str = "AREA"
) -> dict[int, BaseGeometry]:
    """Return each row's polygons, or with a ``width`` its lines if the layer has any."""
    check_number("WIDTH", width, above=0)
    given = [part for shape in layer.geometry.array if shape is not None for part in parts(shape)]
    has_polygons = any(isinstance(part, Polygon) for part in given)
    if not any(isinstance(part, LineString) for part in given) or (has_polygons and not width):
        log.warn_unused("the AREA has no lines", WIDTH=width and name == "AREA")
        return layer_shapes(layer, name, frame, log, polygons=True)
    if width is None:
        raise InputError(
            f"{name} holds lines. Give the WIDTH of the ground along them, or choose a layer of "
            "polygons."
        )
    if has_polygons:
        raise InputError(f"{name} holds both lines and polygons. Select those of one kind.")
    shapes = {row: s for row, s in layer_shapes(layer, name, frame, log).items() if s.length}
    if not shapes:
        raise InputError(f"{name} has no line with any length. Check the layer.")
    return shapes


def layer_area(
    layer: gpd.GeoDataFrame,
    frame: Frame,
    log: RunLog,
    width: float | None = None,
    name: str = "AREA",
) -> tuple[MultiPolygon, Alignment | None]:
    """Return the layer as one shape in metres, and its lines if it is a corridor."""
    shapes = list(area_shapes(layer, width, frame, log, name).values())
    lines = [part for shape in shapes for part in parts(shape) if isinstance(part, LineString)]
    if lines and width:
        alignment = Alignment(lines, width)
        log.note(f"{name} is a corridor {alignment.in_words(frame.lengths)}.")
        return alignment.corridor, alignment
    area = polygonal(unary_union(shapes))
    if sum(shape.area for shape in shapes) > area.area * (1 + 1e-6):
        log.note(f"{name}: polygons overlap, and the overlap counts once.")
    return area, None


def corners_of(layer: gpd.GeoDataFrame, name: str) -> Array:
    """Return enough of the layer's vertices, in its own CRS, to place a frame around it."""
    shapes = [
        part for shape in layer.geometry.array[:2000] if shape is not None for part in parts(shape)
    ]
    if not shapes:
        raise InputError(f"{name} has no geometry. Choose a layer with features, or select some.")
    rings = [np.asarray(getattr(shape, "exterior", shape).coords)[:, :2] for shape in shapes]
    return np.concatenate(rings)


def _warn_of_empty(layer: gpd.GeoDataFrame, rows: Array, name: str, log: RunLog) -> None:
    if len(rows):
        ids = named(labelled(layer, log.lengths).index[rows])
        log.warn(f"{name}: {len(rows):,} with no usable geometry can be on no map ({ids}).")


def _check_crs(layer: gpd.GeoDataFrame, name: str, frame: Frame, log: RunLog) -> None:
    if layer.crs is None and frame.source is not None:
        log.warn(f"{name} has no CRS, and is taken to be in '{frame.source.name}'.")
