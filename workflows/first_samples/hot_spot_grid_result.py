"""A grid's chance of hitting a hot spot on the site as it is, and its report."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Array, significant
from ...engine.errors import InputError
from ...engine.layout.detection import HotSpot
from ...engine.layout.grids import PointGrid
from ...engine.progress import SILENT, Progress
from ...engine.wording import counted, percent, typed
from ...geodata.shapes import region_of
from ..findings import sources
from ..findings.blocks import Block, Bullets, Facts, Report, Sections, Table, Verdict
from ..planning.point_table import coordinates
from .ground import OpenGround
from .layout_result import LayoutResult

#: Shares of the spacing that are tried, where the site's edges cost too much of the chance.
_CLOSER = (0.98, 0.96, 0.93, 0.9, 0.85, 0.8, 0.7)
_METHOD = (
    "The chance on this site is the share of all places for the hot spot's centre at which some "
    "point lies inside it. That of an endless grid is worked out exactly, from its geometry."
)
_ASSUMPTIONS = (
    "The hot spot is an ellipse, whose centre is as likely in one part of the area as in another, "
    "the excluded ground too.",
    "A sample inside it always shows it, and is deep enough to.",
    "The chance is that of hitting a hot spot if there is one. It is not the chance that the site "
    "is clean.",
)


@dataclass(frozen=True)
class GridSearch:
    """A hot spot that is sought with a grid, beside the ``old`` points."""

    spot: HotSpot
    grid: PointGrid
    ground: OpenGround
    old: Array
    seed: int

    def points_at(self, spacing: float) -> Array:
        self.grid.check_spacing(self.ground.shape.area, spacing)
        rng = np.random.default_rng(self.seed)
        return self.grid.systematic(region_of(self.ground.shape), spacing, rng)

    def chance_with(self, new: Array, progress: Progress = SILENT) -> float:
        points = np.concatenate([self.old, new])
        return self.spot.chance_among(points, region_of(self.ground.area), progress)


@dataclass(frozen=True)
class HotSpotGridResult(LayoutResult):
    """A grid, and its chances of hitting the hot spot.

    Attributes:
        detection_chance: Of the grid as if it had no edges; with no grid, of the existing samples.
        spacing: In metres; None if no grid is laid.
        site_chance: Of all the points as they lie, for a hot spot centred anywhere in the area.
        existing_chance: Of the existing samples alone; None without any.
        wanted: The chance that was asked for, if any.
    """

    detection_chance: float
    spacing: float | None
    site_chance: float
    existing_chance: float | None
    search: GridSearch
    wanted: float | None

    def _headline(self) -> Verdict:
        length, old = self.ground.frame.lengths.length, len(self.search.old)
        points = f"The {counted(old, 'existing sample')}"
        if self.spacing is not None:
            points = f"{counted(self.count, 'point')} at a spacing of {length(self.spacing)}"
            points += f", with the {counted(old, 'existing sample')}," * bool(old)
        text = (
            f"{points} hit a hot spot {self._size(self.search.spot)} with a chance of "
            f"{percent(self.site_chance)} on this site."
        )
        if self.wanted is None or round(self.site_chance, 3) >= self.wanted:
            return Verdict(text)
        short = f"That is short of the {typed(100 * self.wanted)}% wanted"
        cause = "the edges" + " and the exclusions" * (not self.ground.keep_out.is_empty)
        return Verdict(f"{text} {short}, because of {cause}. {self._remedy()}", good=False)

    def _remedy(self) -> str:
        length = self.ground.frame.lengths.length
        for share in _CLOSER:
            spacing = significant(length.of(share * (self.spacing or 0)), 3) * length.size
            try:
                points = self.search.points_at(spacing)
            except InputError:  # They would be too many.
                break
            if self.search.chance_with(points) >= (self.wanted or 0):
                return f"A SPACING of {length(spacing)} reaches it, with {len(points):,} points."
        return "A somewhat closer grid does not reach it either: add points along those edges."

    def _size(self, spot: HotSpot) -> str:
        length = self.ground.frame.lengths.length
        if spot.shape == 1:
            return f"{length(2 * spot.radius)} across"
        return f"of {length(2 * spot.radius)} by {length(2 * spot.radius * spot.shape)}"

    def _contents(self) -> Report:
        search, laid = self.search, self.spacing is not None
        facts = {
            "Chance of a hit on this site": percent(self.site_chance),
            "The same for a grid with no edges": percent(self.detection_chance) if laid else None,
            "The same for the existing samples alone": None
            if self.existing_chance is None
            else percent(self.existing_chance),
            "Pattern": search.grid.pattern if laid else None,
            **self.ground.facts(),
        }
        sections: Sections = {
            "The plan": [self._map_beside(search.old), Facts(facts)],
            "Other sizes of hot spot": self._other_sizes(),
            "Assumptions": [Bullets(_ASSUMPTIONS)],
            "Coordinates": coordinates(self.points, self.ground.frame),
        }
        lead = f"Would the samples hit a hot spot {self._size(search.spot)}?"
        return Report(
            "Grid for a hot spot", lead, sections, _METHOD, [sources.GILBERT, sources.DESIGNS]
        )

    def _other_sizes(self) -> list[Block]:
        search = self.search
        new = search.old[:0] if self.spacing is None else search.points_at(self.spacing)
        spots = [
            replace(search.spot, radius=times * search.spot.radius) for times in (0.5, 0.75, 1, 1.5)
        ]
        rows = [
            (
                self._size(spot).removeprefix("of "),
                percent(replace(search, spot=spot).chance_with(new)),
            )
            for spot in spots
        ]
        return [Table(("Hot spot", "Chance of a hit on this site"), rows, [2])]
