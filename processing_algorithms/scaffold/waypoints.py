"""What a plan gains in GPX and KML: degrees, names, backups that look different, and a route."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import islice
from typing import Any

from qgis.core import QgsGeometry

from ...engine.errors import OutputError
from .call import Call
from .crs import DEGREES, crs_of
from .plain import PlainLayer
from .worker import run_in_worker
from .xml_text import escaped

#: Garmin's names, which most other receivers and apps know too. Shape and colour both differ.
_SYMBOLS = {"sample": "Flag, Blue", "backup": "Pin, Red"}
_KML_BACKUP = (
    "<Style><IconStyle><color>ff0000ff</color><scale>0.7</scale></IconStyle>"
    "<LabelStyle><color>ff8080ff</color><scale>0.7</scale></LabelStyle></Style>"
)
#: Many hand-held receivers cut off a route that has more points.
_LONGEST_ROUTE = 250


def in_degrees(call: Call, layer: PlainLayer) -> PlainLayer:
    """Return the layer in WGS 84, by the datum shift of a plan's latitudes and not by QGIS's."""
    shapes = run_in_worker(call, lambda _: _carried(layer), crs_of(layer.crs))
    return replace(layer, shapes=shapes, crs=DEGREES)


def _carried(layer: PlainLayer) -> list[bytes | None]:
    import numpy as np
    from pyproj import CRS
    from shapely import wkb
    from shapely.ops import transform

    from ...geodata.frame import Frame

    shapes = [None if binary is None else wkb.loads(binary) for binary in layer.shapes or []]
    # A transformation is slow to set up, so all the vertices go through it at once.
    vertices: list[Any] = []

    def gather(east: Any, north: Any, *height: Any) -> Any:
        vertices.extend(zip(east, north))
        return east, north, *height

    for shape in filter(None, shapes):
        transform(gather, shape)
    if not vertices:
        return layer.shapes or []
    crs = CRS(layer.crs)
    degrees = Frame(crs, crs).degrees(np.array(vertices))
    if not np.isfinite(degrees).all():
        raise OutputError(
            f"Some places have no latitude and longitude in '{crs.name}'. Check the layers' CRS, "
            "or save as CSV."
        )
    carried = iter(degrees.tolist())

    def replaced(east: Any, _: Any, *height: Any) -> Any:
        return *zip(*islice(carried, len(east))), *height

    return [None if shape is None else transform(replaced, shape).wkb for shape in shapes]


def as_waypoints(layer: PlainLayer, driver: str) -> PlainLayer:
    """Return the layer with its ids in the field 'name', which receivers show.

    A backup's name is its bare id too: results that are joined by name would miss it otherwise.
    """
    if "id" not in layer.columns:
        return layer
    names = [None if id_ is None else str(id_) for id_ in layer.columns["id"]]
    added: dict[str, list[Any]] = {"name" if driver == "GPX" else "Name": names}
    if _is_plan(layer):
        kinds = ["backup" if flag else "sample" for flag in layer.columns["backup"]]
        notes = _notes(layer)
        # Some receivers show the comment, and others the description.
        gpx = {"cmt": notes, "desc": notes, "sym": [_SYMBOLS[k] for k in kinds], "type": kinds}
        added.update(gpx if driver == "GPX" else {"Description": notes})
    taken = set(map(str.lower, layer.columns))
    free = {name: cells for name, cells in added.items() if name.lower() not in taken}
    return replace(layer, columns={**free, **layer.columns})


def with_route_and_styles(text: str, layer: PlainLayer, driver: str) -> str:
    """Return the document with a route and styles, which QGIS's writer cannot add."""
    if not _is_plan(layer):
        return text
    if driver == "GPX":
        body, end, rest = text.rpartition("</gpx>")
        return body + _routes(layer) + end + rest
    return re.sub("<description>Backup [^<]*</description>", rf"\g<0>{_KML_BACKUP}", text)


def _is_plan(layer: PlainLayer) -> bool:
    return {"id", "backup", "walk_order"} <= set(layer.columns)


def _notes(layer: PlainLayer) -> list[str]:
    """Return a note for each row. Rows are by rank, the order in which backups are used."""
    rows = list(zip(layer.columns["walk_order"], layer.columns["backup"]))
    spares = dict.fromkeys(place for place, backup in rows if backup)
    turns, stops = {place: turn for turn, place in enumerate(spares, 1)}, len(_walk(layer))
    return [
        f"Backup {turns[place]}: only if a planned point cannot be sampled"
        if backup
        else f"Stop {place} of {stops}"
        for place, backup in rows
    ]


def _walk(layer: PlainLayer) -> list[int]:
    """Return a row for each point or hole, in walking order, without the backups."""
    places = zip(layer.columns["walk_order"], layer.columns["backup"])
    rows = {place: at for at, (place, backup) in enumerate(places) if not backup}
    return [rows[place] for place in sorted(rows)]


def _routes(layer: PlainLayer) -> str:
    """Return the walk as GPX routes, each starting where the last ends. One point makes none."""
    points = []
    for at in _walk(layer):
        shape = QgsGeometry()
        shape.fromWkb((layer.shapes or [])[at])
        place, name = shape.asPoint(), escaped(str(layer.columns["id"][at]))
        points.append(
            f'  <rtept lat="{place.y():.15f}" lon="{place.x():.15f}"><name>{name}</name>'
            f"<sym>{_SYMBOLS['sample']}</sym></rtept>\n"
        )
    starts = range(0, len(points) - 1, _LONGEST_ROUTE - 1)
    routes = []
    for number, start in enumerate(starts, 1):
        title = f"Walk {number}" if len(starts) > 1 else "Walk"
        stops = "".join(points[start : start + _LONGEST_ROUTE])
        routes.append(f"<rte>\n  <name>{title}</name>\n{stops}</rte>\n")
    return "".join(routes)
