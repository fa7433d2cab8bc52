"""Strata, as a layout records them and an estimate reads them back."""

from __future__ import annotations

import geopandas as gpd
from shapely.geometry import MultiPolygon
from shapely.ops import unary_union

from ...engine.progress import Progress
from ...engine.run_log import RunLog
from ...geodata.fields import class_name, required_column
from ...geodata.frame import Frame
from ...geodata.shapes import layer_shapes, polygonal

#: The ``design`` of a point that was not drawn at random.
NOT_RANDOM = "purposive"


def strata_of(
    area: gpd.GeoDataFrame,
    field: str,
    within: MultiPolygon,
    frame: Frame,
    progress: Progress,
    log: RunLog,
) -> dict[str, MultiPolygon]:
    """The polygons by the field's value. Where strata overlap, the earlier one has the ground."""
    column = required_column(area, field, "AREA")
    groups: dict[str, list[MultiPolygon]] = {}
    for row, shape in layer_shapes(area, "AREA", frame, log, polygons=True).items():
        groups.setdefault(class_name(column.iloc[row]), []).append(shape)
    strata: dict[str, MultiPolygon] = {}
    for name in progress.still.over(list(groups)):
        whole = unary_union(groups[name])
        shape, within = polygonal(within.intersection(whole)), polygonal(within.difference(whole))
        if shape.area > 1e-9 * whole.area:
            strata[name] = shape
        else:
            log.warn(f"The stratum '{name}' has no ground of its own to sample.")
    return strata
