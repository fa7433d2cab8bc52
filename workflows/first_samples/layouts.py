"""What the layouts share: the ground that may be sampled, and the points that result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely.geometry import MultiPolygon

from ...engine.errors import InputError
from ...engine.layout.patterns import GRIDS, Placement
from ...engine.progress import Progress
from ...engine.run_log import RunLog
from ...geodata.frame import Frame
from ...geodata.shapes import corners_of, keep_out_zone, layer_area, polygonal
from ..shared.results import Result
from ..shared.strata import NOT_RANDOM


@dataclass(frozen=True)
class Ground:
    """An area, less what may not be sampled.

    Args:
        area: Polygons of the site.
        exclusions: Shapes of any kind where no sample may go.
        setback: The least distance from any exclusion, in metres.

    Example:
        >>> meuse = example_survey()
        >>> ground = Ground(meuse.area, exclusions=meuse.samples, setback=50)
        >>> points = first_phase(ground, "random", 20).points
        >>> bool(min(meuse.samples.distance(point).min() for point in points.geometry) >= 50)
        True
    """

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
    """``points`` are in the area's CRS. docs/outputs.md has their fields."""

    points: gpd.GeoDataFrame

    @property
    def count(self) -> int:
        """Without the backups."""
        return int((self.points["backup"] == 0).sum())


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
