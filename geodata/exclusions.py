"""The ground where no sample may go: layers of buildings and services, with their set-backs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Union

import geopandas as gpd
import numpy as np
from shapely.geometry import MultiPolygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..engine.checks import check_number
from ..engine.errors import InputError
from ..engine.progress import Progress
from ..engine.run_log import RunLog
from ..engine.wording import counted
from .boundaries import typed_lengths
from .frame import Frame
from .shape_layers import layer_shapes
from .shapes import parts, polygonal

#: One layer, or several.
AnyExclusions = Union[gpd.GeoDataFrame, Sequence[gpd.GeoDataFrame], None]
#: A length for each layer: numbers in metres, or text such as "5 2" or "15 6 ft".
AnySetbacks = Union[Sequence[float], str, None]
#: In metres, from a point or a line that is given no set-back: it has no width of its own.
_BARE_SETBACK = 3.0
#: In metres. A layer with nothing nearer to the area than this is in another CRS than it states.
_ASTRAY = 50_000.0
_HOW = "Give one length in metres for each layer of EXCLUSIONS, in their order, as in 5 2."


@dataclass(frozen=True)
class KeepOut:
    """The ``zone`` in metres, and for a report each layer's set-back; None with no layers."""

    zone: MultiPolygon
    setbacks: str | None = None


def keep_out(
    exclusions: AnyExclusions,
    setback: float,
    setbacks: AnySetbacks,
    area: BaseGeometry,
    frame: Frame,
    progress: Progress,
    log: RunLog,
) -> KeepOut:
    """Return all that lies within ``setback`` of any layer, or within that layer's own set-back."""
    check_number("SETBACK", setback, least=0)
    given = exclusions if isinstance(exclusions, (list, tuple)) else [exclusions]
    layers: list[gpd.GeoDataFrame] = [layer for layer in given if layer is not None]
    if not all(hasattr(layer, "geometry") for layer in layers):
        raise InputError(
            "EXCLUSIONS takes a layer of points, lines or polygons, or a list of them."
        )
    if not layers:
        log.warn_unused("there are no EXCLUSIONS", SETBACK=setback, SETBACKS=setbacks is not None)
        return KeepOut(MultiPolygon())
    zones, told = [], []
    for number, (layer, own) in enumerate(zip(layers, _each(setbacks, len(layers))), 1):
        title = layer.attrs.get("name") or f"layer {number}"
        name = "EXCLUSIONS" if len(layers) == 1 else f"EXCLUSIONS ({title})"
        zone, words = _around(layer, name, max(setback, own), frame, progress, log)
        _check_reach(zone, area, name, frame, log)
        zones.append(zone)
        told.append(words if len(layers) == 1 else f"{title}: {words}")
    log.note(f"Set-back from exclusions: {'; '.join(told)}.")
    return KeepOut(zones[0] if len(zones) == 1 else polygonal(unary_union(zones)), "; ".join(told))


def _each(setbacks: AnySetbacks, count: int) -> list[float]:
    if setbacks is None:
        return [0.0] * count
    typed = isinstance(setbacks, str)
    lengths = typed_lengths("SETBACKS", str(setbacks), _HOW) if typed else np.ravel(setbacks)
    if len(lengths) != count:
        raise InputError(
            f"SETBACKS holds {counted(len(lengths), 'length')}, and EXCLUSIONS has "
            f"{counted(count, 'layer')}. {_HOW}"
        )
    for length in lengths:
        check_number("A length in SETBACKS", length, least=0)
    return list(map(float, lengths))


def _around(
    layer: gpd.GeoDataFrame,
    name: str,
    setback: float,
    frame: Frame,
    progress: Progress,
    log: RunLog,
) -> tuple[MultiPolygon, str]:
    """Return one layer's zone, and its set-back in words.

    A buffer cuts its arcs short, so it is made wider by that much: the set-back always holds.
    """
    shapes = [p for shape in layer_shapes(layer, name, frame, log).values() for p in parts(shape)]
    reaches = [setback or (0.0 if shape.area else _BARE_SETBACK) for shape in shapes]
    widened = [
        shape.buffer(max(reach, 1e-4) / np.cos(np.pi / 4 / 32) ** 2, 32)
        for shape, reach in zip(progress.over(shapes), reaches)
    ]
    words = frame.lengths.length(max(reaches, default=setback))
    if any(reach > setback for reach in reaches):
        words += " from points and lines, by default"
    return polygonal(unary_union(widened)), words


def _check_reach(
    zone: MultiPolygon, area: BaseGeometry, name: str, frame: Frame, log: RunLog
) -> None:
    if zone.intersects(area):
        return
    if not zone.is_empty and (gap := zone.distance(area.envelope)) > _ASTRAY:
        raise InputError(
            f"{name} lies {frame.lengths.length(gap, 2)} from the area, so it would keep no sample "
            "out. Its CRS is probably wrong: set the one that its coordinates are in."
        )
    log.warn(f"Nothing of {name} reaches the area. If it should, check the layer and its CRS.")
