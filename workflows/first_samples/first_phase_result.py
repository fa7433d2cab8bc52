"""A first layout, and its report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
from shapely.geometry import MultiPolygon

from ...engine.checks import listed
from ...engine.layout.patterns import Pattern
from ...engine.wording import counted
from ...geodata.plan_layers import interval_layer
from ..findings import sources
from ..findings.blocks import Block, Bullets, Facts, Report, Sections, Table, Verdict
from ..findings.maps import Shapes
from ..planning.point_table import coordinates
from ..site.strata import NOT_RANDOM
from .layout_result import LayoutResult

_ON_A_GRID = "The grid starts at a random place, so no ground is favoured."
#: Each pattern in a headline's words, and how it is drawn.
_PATTERNS = {
    "triangular": ("on a triangular grid", _ON_A_GRID),
    "square": ("on a square grid", _ON_A_GRID),
    "hexagonal": ("on a hexagonal grid", _ON_A_GRID),
    "random": ("at random", "Each point is as likely to fall in one place as in any other."),
    "stratified": (
        "in a stratified random design",
        "The ground is cut into compact parts of equal area, and each gets a point at random.",
    ),
    "coverage": (
        "spread evenly",
        "The points are moved until all ground is as near a sample as it can be (k-means).",
    ),
    "balanced": (
        "in a spatially balanced random design",
        "The points are drawn at random along a path that fills the ground (GRTS).",
    ),
    "twostage": (
        "in a two-stage random design",
        "Some equal parts of the ground are drawn at random, and then points within each.",
    ),
    "radial": ("on rays from a source", "The points lie along rays from the source."),
}
_ALONG = (
    "at even steps along the centre line,",
    "The corridor is narrower than the grid's spacing, so the points lie in one row.",
)


@dataclass(frozen=True)
class FirstPhaseResult(LayoutResult):
    """A layout, of holes if it has the ``depths`` of layers. ``strata`` are in metres."""

    depths: tuple[float, ...]
    design: Pattern
    strata: dict[str, MultiPolygon]
    #: The strata in which no point falls.
    unsampled: tuple[str, ...] = ()

    @cached_property
    def intervals(self) -> gpd.GeoDataFrame | None:
        """A row for each layer of each hole; None without depths."""
        if not self.depths:
            return None
        count, ends = len(self.points), np.column_stack([self.depths[:-1], self.depths[1:]])
        sizes, lengths = np.full(count, len(ends)), self.ground.frame.lengths
        return interval_layer(self.points, sizes, np.tile(ends, (count, 1)), lengths)

    @property
    def _words(self) -> tuple[str, str]:
        return _ALONG if self.design.centre_line else _PATTERNS[self.design.pattern]

    def _headline(self) -> Verdict:
        if self.count == 0:
            return Verdict("There are no samples to add.")
        ground, spare = self.ground, len(self.points) - self.count
        what = f"Take {counted(self.count, 'sample')}"
        if self.depths:
            samples = counted(self.count * (len(self.depths) - 1), "sample")
            depth = ground.frame.lengths.length(self.depths[-1])
            what = f"Take {samples} in {counted(self.count, 'hole')} to {depth},"
        backups = f", with {counted(spare, 'backup')}" * bool(spare)
        text = f"{what} {self._words[0]} over {ground.amount(ground.shape.area)}{backups}."
        if self.unsampled:
            text += f" They will say nothing of the stratum {listed(self.unsampled)}."
        return Verdict(text, not self.unsampled)

    def _contents(self) -> Report:
        design, lengths = self.design, self.ground.frame.lengths
        stratified = len(self.strata) > 1
        strata = Shapes("Strata", list(self.strata.values()) if stratified else [], dashed=True)
        facts = {
            **self.ground.facts(),
            "Ground for each point": self.ground.amount(
                self.ground.shape.area / max(self.count, 1)
            ),
            "Spacing": design.spacing and lengths.length(design.spacing),
            "Close pairs among the points": design.close_pairs or None,
            "Intervals in each hole": ", ".join(lengths.layers(self.depths)) or None,
        }
        sections: Sections = {
            "The plan": [self._map_beside(design.old, strata), Facts(facts)],
            "Strata": self._strata() if stratified else [],
            "What it can show": [Bullets(self._uses())],
            "Coordinates": coordinates(
                self.points, self.ground.frame, **({"stratum": "Stratum"} if stratified else {})
            ),
        }
        cited = [sources.DESIGNS, sources.COX, *[sources.GRTS] * (design.pattern == "balanced")]
        method = self._words[1]
        return Report(
            "First sampling plan", "Where do the first samples go?", sections, method, cited
        )

    def _strata(self) -> list[Block]:
        counts = self.points["stratum"][self.points["backup"] == 0].value_counts()
        rows = [
            (name, self.ground.amount(shape.area), counts.get(name, 0))
            for name, shape in self.strata.items()
        ]
        return [Table(("Stratum", "Area open to sampling", "Points"), rows)]

    def _uses(self) -> list[str]:
        drawn = (self.points["design"] != NOT_RANDOM).any()
        radius = np.sqrt(self.ground.shape.area / max(self.count, 1) / np.pi / 2)
        uses = [
            "The points are drawn by chance, so their results give a mean and its upper limit with "
            "no model. Use Estimate the mean."
            if drawn
            else "The points are not drawn by chance, so a mean needs a model. Use Krige.",
            f"A hot spot {self.ground.frame.lengths.length(2 * radius, 2)} across, lying anywhere "
            "on the site, is missed at least half the time. To rule out one of a given size, use "
            "Grid for a hot spot.",
        ]
        if len(self.points) > self.count:
            uses.append("Use a backup only for a point that cannot be sampled, and in their order.")
        if not self.ground.keep_out.is_empty:
            uses.append("No sample tells of the ground under the exclusions.")
        return uses
