"""Composite samples, and their report."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
from shapely.geometry import MultiPolygon

from ...engine.wording import counted
from ..findings import sources
from ..findings.blocks import Bullets, Facts, Report, Sections, Table, Verdict
from ..findings.maps import Marks, Shapes
from ..planning.point_table import coordinates
from .layout_result import LayoutResult

_METHOD = (
    "The ground is cut into compact zones of equal area. Each zone is cut again into a part for "
    "each increment, which lies at random within it (incremental sampling). The fundamental error "
    "is Gy's, √(C d³ / M), for the particle size d and the mass M that is analysed."
)
_USES = (
    "Take the same mass, to the same depth, at every increment of a zone, and mix them all.",
    "A composite's result is its zone's mean. Mixing dilutes a hot spot, so a result under the "
    "limit does not show that every place in the zone is.",
    "One composite tells nothing of its own error. For an upper limit of one zone's mean, take "
    "three or more with different seeds. For that of the whole site, use Estimate the mean.",
)


@dataclass(frozen=True)
class CompositeResult(LayoutResult):
    """Composite samples, whose ``points`` are the increments.

    Attributes:
        zones, shapes: A polygon for each composite, as a layer and in metres.
        fundamental_error: Gy's, as a relative standard deviation; None without a particle size.
    """

    zones: gpd.GeoDataFrame
    fundamental_error: float | None
    shapes: list[MultiPolygon]

    def _headline(self) -> Verdict:
        count = len(self.zones)
        return Verdict(
            f"Take {counted(count, 'composite')}, each of "
            f"{counted(self.count // count, 'increment')} from a zone of "
            f"{self.ground.amount(self.ground.shape.area / count)}."
        )

    def _contents(self) -> Report:
        ground, names = self.ground, list(self.zones["id"])
        middles = np.array([shape.representative_point().coords[0] for shape in self.shapes])
        zones = Shapes("", self.shapes), Marks("", middles, size=0, labels=names, leading=True)
        error = self.fundamental_error
        facts = {
            **ground.facts(),
            "Fundamental error, as a relative standard deviation": error and f"{error:.1%}",
        }
        rows = zip(names, map(ground.amount, self.zones["area"]), self.zones["increments"])
        sections: Sections = {
            "The plan": [
                self._map("The zones, and their increments.", *zones, named=False),
                Facts(facts),
            ],
            "What it can show": [Bullets(_USES)],
            "Zones": [Table(("Zone", "Area", "Increments"), list(rows))],
            "Coordinates": coordinates(self.points, ground.frame),
        }
        lead = "Which increments make up each composite?"
        return Report(
            "Composite sampling plan",
            lead,
            sections,
            _METHOD,
            [sources.INCREMENTS, sources.DESIGNS],
        )
