"""Strata, as a layout records them and an estimate reads them back."""

from __future__ import annotations

import geopandas as gpd
from shapely.geometry import MultiPolygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ...engine.progress import Progress
from ...engine.run_log import RunLog
from ...geodata.alignment import ground_along
from ...geodata.fields import class_name, required_column
from ...geodata.frame import Frame
from ...geodata.shape_layers import area_shapes
from ...geodata.shapes import parts, polygonal

#: The ``design`` of a point that was not drawn at random.
NOT_RANDOM = "purposive"


def strata_of(
    area: gpd.GeoDataFrame,
    field: str,
    width: float | None,
    within: MultiPolygon,
    frame: Frame,
    progress: Progress,
    log: RunLog,
) -> dict[str, MultiPolygon]:
    """Return the ground by the field's value. Where strata overlap, the earlier one has it."""
    column = required_column(area, field, "AREA")
    groups: dict[str, list[BaseGeometry]] = {}
    for row, shape in area_shapes(area, width, frame, log).items():
        groups.setdefault(class_name(column.iloc[row]), []).append(shape)
    strata: dict[str, MultiPolygon] = {}
    for name in progress.still.over(list(groups)):
        whole = unary_union(groups[name])
        whole = ground_along(whole, width) if width and not whole.area else whole
        shape, within = polygonal(within.intersection(whole)), polygonal(within.difference(whole))
        if shape.area > 1e-9 * whole.area:
            strata[name] = shape
        else:
            log.warn(f"The stratum '{name}' has no ground of its own to sample.")
    # Where two lines meet at an angle, the outside of the bend belongs to neither.
    for wedge in parts(within) if width and strata else ():
        name = min(strata, key=lambda name: strata[name].distance(wedge))
        strata[name] = polygonal(strata[name].union(wedge))
    return strata
