"""What every layout gives: its points, how each was drawn, and their map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.layout.patterns import GRIDS, Placement
from ..findings.charts import BLUE
from ..findings.maps import Map, MapLayer, Marks
from ..findings.results import Reported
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

    def _map(self, caption: str, *more: MapLayer, named: bool = True) -> Map:
        """Return the ground with the points, over ``more`` layers."""
        ground, layer, layers = self.ground, self.points, list(more)
        spare = layer["backup"].to_numpy() == 1
        xy = ground.frame.metres(layer[["x", "y"]].to_numpy()) if len(layer) else np.zeros((0, 2))
        for name, own, colour in (("Backups", spare, "white"), ("To sample", ~spare, BLUE)):
            ids = list(layer["id"][own]) if named and len(layer) <= _MOST_NAMED else []
            layers.append(Marks(name, xy[own], colour, "o", 5.5 if ids else 3.5, ids, True))
        return Map(caption, ground.frame, [layers], ground.area, ground.keep_out)

    def _map_beside(self, old: Array, *more: MapLayer) -> Map:
        return self._map("Where the samples go.", Marks("Existing samples", old, "#b0b0b0"), *more)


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
