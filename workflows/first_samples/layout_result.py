"""What every layout gives: its points, how each was drawn, and their map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.layout.patterns import GRIDS, Placement
from ..findings.results import Reported
from ..reports.figures import COLOURS
from ..reports.map_sheet import MapSheet, Marks
from ..site.strata import NOT_RANDOM
from .ground import OpenGround

_MOST_NAMED = 200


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
