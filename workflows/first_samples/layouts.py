"""What the layouts share: the ground that may be sampled, and the points that result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely.geometry import MultiPolygon

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.layout.patterns import GRIDS, Placement
from ...engine.progress import Progress
from ...engine.run_log import RunLog
from ...geodata.alignment import Alignment
from ...geodata.frame import Frame
from ...geodata.shapes import corners_of, keep_out_zone, layer_area, polygonal
from ..reports.figures import COLOURS
from ..shared.map_sheet import MapSheet, Marks
from ..shared.results import Reported
from ..shared.strata import NOT_RANDOM

_MOST_NAMED = 200


@dataclass(frozen=True)
class Ground:
    """An area, less what may not be sampled.

    Args:
        area: Polygons of the site, or lines with a ``width``.
        exclusions: Shapes of any kind where no sample may go.
        setback: The least distance from any exclusion, in metres.
        length_unit: Of lengths and areas in reports and messages: "m", "ft", or "auto" for that of
            the area's CRS. Arguments and results are in metres whatever it is.
        width: Of the ground along an ``area`` of lines, from side to side, in metres.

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
    length_unit: str = "auto"
    width: float | None = None

    def opened(self, progress: Progress, log: RunLog) -> OpenGround:
        frame = Frame.around(corners_of(self.area, "AREA"), self.area.crs, log, self.length_unit)
        area, alignment = layer_area(self.area, frame, log, self.width)
        zone = keep_out_zone(self.exclusions, self.setback, area, frame, progress, log)
        ground = area if zone.is_empty else polygonal(area.difference(zone))
        if ground.area <= 1e-9 * area.area:
            raise InputError("The EXCLUSIONS and their SETBACK cover the whole AREA. Ease them.")
        return OpenGround(frame, area, ground, zone, self.setback, alignment)


@dataclass(frozen=True)
class OpenGround:
    """In metres: the whole area, what may be sampled of it, and what may not."""

    frame: Frame
    area: MultiPolygon
    shape: MultiPolygon
    keep_out: MultiPolygon
    setback: float
    alignment: Alignment | None

    def amount(self, square_metres: float) -> str:
        """Such as '12 ha'."""
        return self.frame.lengths.area_on(self.area.area)(square_metres, 3)

    def facts(self) -> dict[str, Any]:
        excluded, length = not self.keep_out.is_empty, self.frame.lengths.length
        return {
            "Area": self.amount(self.area.area),
            "Corridor": self.alignment and self.alignment.in_words(self.frame.lengths),
            "Of that, open to sampling": self.amount(self.shape.area) if excluded else None,
            "Set-back from exclusions": length(self.setback) if excluded else None,
        }


@dataclass(frozen=True)
class LayoutResult(Reported):
    """``points`` are in the area's CRS. docs/outputs.md has their fields."""

    points: gpd.GeoDataFrame
    ground: OpenGround

    @property
    def count(self) -> int:
        """Without the backups."""
        return int((self.points["backup"] == 0).sum())

    def _sheet(self, old: Array | None = None, named: bool = True) -> MapSheet:
        """The ground with the points, and any ``old`` ones."""
        ground, layer = self.ground, self.points
        sheet = MapSheet.of(ground.frame, ground.area.bounds)
        panel, spare = sheet.axes[0], layer["backup"].to_numpy() == 1
        sheet.outline(panel, [ground.area], 1.2)
        sheet.exclusions(panel, ground.keep_out)
        if old is not None:
            sheet.mark(panel, Marks("Existing samples", old, "#b0b0b0"))
        xy = ground.frame.metres(layer[["x", "y"]].to_numpy()) if len(layer) else np.zeros((0, 2))
        for name, own, colour in (("Backups", spare, "white"), ("To sample", ~spare, COLOURS[0])):
            ids = list(layer["id"][own]) if named and len(layer) <= _MOST_NAMED else []
            sheet.mark(panel, Marks(name, xy[own], colour, "o", 5.5 if ids else 3.5, ids, True))
        return sheet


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
