"""The first samples of a survey, from nothing but an area."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely.geometry import MultiPolygon, Point
from shapely.ops import unary_union

from ..engine.arrays import Array
from ..engine.checks import check_count, check_number, check_seed
from ..engine.errors import InputError
from ..engine.layout.patterns import GRIDS, Pattern, Placement
from ..engine.layout.radial import Rays
from ..engine.progress import Callback, Progress
from ..engine.run_log import RunLog
from ..geodata.fields import required_column
from ..geodata.frame import Frame
from ..geodata.plan_layers import next_ids, plan_layer
from ..geodata.shapes import (
    corners_of,
    keep_out_zone,
    layer_area,
    layer_shapes,
    points_in_metres,
    polygonal,
    region_of,
)
from .results import Result

NOT_RANDOM = "purposive"


@dataclass(frozen=True)
class Ground:
    """An area, less its exclusions and all that lies within ``setback`` metres of them."""

    area: gpd.GeoDataFrame
    exclusions: gpd.GeoDataFrame | None = None
    setback: float = 0.0

    def opened(self, progress: Progress, log: RunLog) -> tuple[Frame, MultiPolygon, MultiPolygon]:
        """The frame, and in metres the whole area and what may be sampled of it."""
        frame = Frame.around(corners_of(self.area, "AREA"), self.area.crs, log)
        area = layer_area(self.area, frame, log)
        zone = keep_out_zone(self.exclusions, self.setback, area, frame, progress, log)
        ground = area if zone.is_empty else polygonal(area.difference(zone))
        if ground.area <= 1e-9 * area.area:
            raise InputError("The EXCLUSIONS and their SETBACK cover the whole AREA. Ease them.")
        return frame, area, ground


@dataclass(frozen=True)
class LayoutResult(Result):
    points: gpd.GeoDataFrame

    @property
    def count(self) -> int:
        """Without the backups."""
        return int((self.points["backup"] == 0).sum())


def first_phase(
    ground: Ground,
    pattern: str = "triangular",
    count: int | None = None,
    *,
    spacing: float | None = None,
    strata_field: str | None = None,
    close_pairs: int = 0,
    jitter: float = 0.0,
    rotation: float = 0.0,
    backups: int = 0,
    samples: gpd.GeoDataFrame | None = None,
    unit_points: int = 3,
    source: Point | gpd.GeoDataFrame | None = None,
    rays: int = 8,
    azimuth: float | None = None,
    extra_rays: int = 2,
    seed: int = 0,
    id_prefix: str = "S",
    progress: Callback = None,
) -> LayoutResult:
    """Give ``count`` or ``spacing``. ``samples`` are those that a coverage pattern fills in around.

    ``source`` is a point in the area's CRS, or a layer that holds one.
    """
    check_seed(seed)
    check_count("RAYS", rays, 1, 360)
    check_count("EXTRA_RAYS", extra_rays, 0, 360)
    check_number("AZIMUTH", azimuth)
    bar, log = Progress.started(progress), RunLog()
    frame, _, shape = ground.opened(bar.still, log)
    old = (
        np.zeros((0, 2))
        if samples is None
        else points_in_metres(samples, "SAMPLES", frame, bar.still, log)[0]
    )
    if len(old) and pattern != "coverage":
        log.warn("Only the coverage pattern takes the existing SAMPLES into account.")
    radial = pattern == "radial"
    log.warn_unused(
        f"the PATTERN is {pattern}",
        ROTATION=rotation and pattern not in GRIDS,
        UNIT_POINTS=unit_points != Pattern.unit_points and pattern != "twostage",
        SOURCE=source is not None and not radial,
        RAYS=rays != 8 and not radial,
        AZIMUTH=azimuth is not None and not radial,
    )
    log.warn_unused(
        "only a radial pattern with an AZIMUTH has any",
        EXTRA_RAYS=extra_rays not in (0, 2) and (azimuth is None or not radial),
    )
    fan = (
        None
        if source is None
        else Rays(_source(source, frame, bar, log), rays, azimuth, extra_rays)
    )
    design = Pattern(
        pattern, count, spacing, rotation, close_pairs, jitter, backups, unit_points, fan, old
    )
    strata = (
        strata_of(ground.area, strata_field, shape, frame, bar, log)
        if strata_field
        else {"1": shape}
    )
    placed = design.lay_out(
        [region_of(s) for s in strata.values()], np.random.default_rng(seed), bar.part(0, 0.8), log
    )
    names = list(strata) if len(strata) > 1 or pattern != "stratified" else None
    own = design_fields(placed, pattern, names)
    ids = next_ids(id_prefix, len(placed.points), [] if samples is None else [samples])
    layer = plan_layer(placed.points, ids, own, frame, bar.part(0.8, 1), placed.role == "backup")
    return LayoutResult(log, layer)


def design_fields(placed: Placement, pattern: str, strata: list[str] | None) -> dict[str, Any]:
    """What ``estimate_mean`` needs to know of how each point was drawn."""
    design = "systematic" if pattern in (*GRIDS, "rectangular") else pattern
    labels = [strata[at] if strata else str(at + 1) for at in placed.stratum]
    return {
        "design": np.where(np.isnan(placed.weight), NOT_RANDOM, design).astype(object),
        "role": placed.role,
        "stratum": np.array(labels, dtype=object),
        "weight": placed.weight,
        "cluster": pd.array([at + 1 if at >= 0 else None for at in placed.cluster], dtype="Int64"),
    }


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
        groups.setdefault(stratum_name(column.iloc[row]), []).append(shape)
    strata: dict[str, MultiPolygon] = {}
    for name in progress.still.over(list(groups)):
        whole = unary_union(groups[name])
        shape, within = polygonal(within.intersection(whole)), polygonal(within.difference(whole))
        if shape.area > 1e-9 * whole.area:
            strata[name] = shape
        else:
            log.warn(f"The stratum '{name}' has no ground of its own to sample.")
    return strata


def stratum_name(value: object) -> str:
    if pd.isna(value):
        return "(none)"
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _source(
    source: Point | gpd.GeoDataFrame, frame: Frame, progress: Progress, log: RunLog
) -> Array:
    if isinstance(source, Point):
        source = gpd.GeoDataFrame(geometry=[source], crs=frame.source)
    points = points_in_metres(source, "SOURCE", frame, progress.still, log)[0]
    if len(points) != 1:
        raise InputError(f"The SOURCE must be one point, and it is {len(points):,}.")
    return points[0]
