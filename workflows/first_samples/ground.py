"""The ground that a layout may sample."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
from shapely.geometry import MultiPolygon

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.progress import Progress
from ...engine.run_log import RunLog
from ...geodata.alignment import Alignment
from ...geodata.exclusions import AnyExclusions, AnySetbacks, keep_out
from ...geodata.frame import Frame
from ...geodata.plan_layers import plan_layer
from ...geodata.shape_layers import corners_of, layer_area, points_in_metres
from ...geodata.shapes import polygonal


@dataclass(frozen=True)
class Ground:
    """An area, less what may not be sampled.

    Args:
        area: Polygons of the site, or lines with a ``width``.
        exclusions: A layer, or a list of layers, of shapes of any kind where no sample may go.
        setback: The least distance from any exclusion, in metres. Points and lines that have no
            set-back get 3 m.
        length_unit: Of lengths and areas in reports and messages: "m", "ft", or "auto" for that of
            the area's CRS. Arguments and results are in metres whatever it is.
        width: Of the ground along an ``area`` of lines, from side to side, in metres.
        setbacks: A wider set-back for each layer of ``exclusions`` in turn, as numbers in metres
            or as text such as "15 6 ft".

    Example:
        >>> meuse = example_survey()
        >>> ground = Ground(meuse.area, exclusions=meuse.samples, setback=50)
        >>> points = first_phase(ground, "random", 20).points
        >>> bool(min(meuse.samples.distance(point).min() for point in points.geometry) >= 50)
        True
    """

    area: gpd.GeoDataFrame
    exclusions: AnyExclusions = None
    setback: float = 0.0
    length_unit: str = "auto"
    width: float | None = None
    setbacks: AnySetbacks = None

    def opened(
        self, progress: Progress, log: RunLog, samples: gpd.GeoDataFrame | None = None
    ) -> OpenGround:
        """Return the ground in metres, with any existing ``samples``."""
        frame = Frame.around(corners_of(self.area, "AREA"), self.area.crs, log, self.length_unit)
        area, alignment = layer_area(self.area, frame, log, self.width)
        shut = keep_out(self.exclusions, self.setback, self.setbacks, area, frame, progress, log)
        ground = area if shut.zone.is_empty else polygonal(area.difference(shut.zone))
        if ground.area <= 1e-9 * area.area:
            raise InputError("The EXCLUSIONS and their SETBACK cover the whole AREA. Ease them.")
        old = np.zeros((0, 2))
        if samples is not None:
            old = points_in_metres(samples, "SAMPLES", frame, progress, log)[0]
        return OpenGround(frame, area, ground, shut.zone, shut.setbacks, alignment, old)


@dataclass(frozen=True)
class OpenGround:
    """The whole area, what may and may not be sampled of it, and the ``old`` points, in metres."""

    frame: Frame
    area: MultiPolygon
    shape: MultiPolygon
    keep_out: MultiPolygon
    setbacks: str | None
    alignment: Alignment | None
    old: Array

    def plan_layer(
        self,
        points: Array,
        ids: Sequence[str],
        own: Mapping[str, Any],
        progress: Progress,
        backup: Array | None = None,
    ) -> gpd.GeoDataFrame:
        """Return the layer of new points, with their ``own`` fields."""
        return plan_layer(points, ids, own, self.frame, progress, backup, alignment=self.alignment)

    def amount(self, square_metres: float) -> str:
        """Return an area in words, such as '12 ha'."""
        return self.frame.lengths.area_on(self.area.area)(square_metres, 3)

    def facts(self) -> dict[str, Any]:
        excluded = not self.keep_out.is_empty
        return {
            "Area": self.amount(self.area.area),
            "Corridor": self.alignment and self.alignment.in_words(self.frame.lengths),
            "Of that, open to sampling": self.amount(self.shape.area) if excluded else None,
            "Set-back from exclusions": self.setbacks,
        }
