"""What every layout gives: its points, how each was drawn, and their map."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.layout.patterns import GRIDS, Placement
from ..findings.blocks import Facts, Sections
from ..findings.charts import BLUE
from ..findings.maps import Map, MapLayer, Marks
from ..findings.results import Reported
from ..planning.point_table import coordinates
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
        """The number of points, without the backups."""
        return int((self.points["backup"] == 0).sum())

    def _plan(
        self,
        facts: Mapping[str, Any],
        sections: Sections,
        layers: Sequence[MapLayer] = (),
        caption: str = "Where the samples go.",
        named: bool = True,
        fields: Mapping[str, str] | None = None,
    ) -> Sections:
        """Return the ``sections``, between the plan's map and facts and its coordinates.

        The map shows the points over the ``layers``. ``fields`` are further ones to list.
        """
        ground, table = self.ground, self.points
        drawn = [Marks("Existing samples", ground.old, "#b0b0b0"), *layers]
        spare = table["backup"].to_numpy() == 1
        xy = ground.frame.metres(table[["x", "y"]].to_numpy()) if len(table) else np.zeros((0, 2))
        for name, own, colour in (("Backups", spare, "white"), ("To sample", ~spare, BLUE)):
            ids = list(table["id"][own]) if named and len(table) <= _MOST_NAMED else []
            drawn.append(Marks(name, xy[own], colour, "o", 5.5 if ids else 3.5, ids, True))
        plan = Map(caption, ground.frame, [drawn], ground.area, ground.keep_out)
        listed = coordinates(table, ground.frame, **(fields or {}))
        return {"The plan": [plan, Facts(facts)], **sections, "Coordinates": listed}


def design_fields(placed: Placement, pattern: str, strata: list[str] | None) -> dict[str, Any]:
    """Return the fields that tell ``estimate_mean`` how each point was drawn."""
    design = "systematic" if pattern in (*GRIDS, "rectangular") else pattern
    labels = [strata[at] if strata else str(at + 1) for at in placed.stratum]
    return {
        "design": np.where(np.isnan(placed.weight), NOT_RANDOM, design).astype(object),
        "role": placed.role,
        "stratum": np.array(labels, dtype=object),
        "weight": placed.weight,
        "cluster": pd.array([at + 1 if at >= 0 else None for at in placed.cluster], dtype="Int64"),
    }
