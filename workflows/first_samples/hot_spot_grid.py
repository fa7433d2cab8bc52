"""Grids that hit a hot spot of a stated size with a stated chance."""

from __future__ import annotations

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np

from ...engine import choices
from ...engine.arrays import Array, significant
from ...engine.checks import check_choice, check_number, check_seed, share_of
from ...engine.errors import InputError
from ...engine.layout.detection import HotSpot
from ...engine.layout.grids import PointGrid
from ...engine.layout.patterns import Placement
from ...engine.progress import SILENT, Callback, Progress
from ...engine.run_log import RunLog
from ...engine.wording import counted, percent, typed
from ...geodata.plan_layers import next_ids
from ...geodata.shapes import region_of
from ..findings import sources
from ..findings.blocks import Bullets, Findings, Sections, Table, Verdict
from .ground import Ground, OpenGround
from .layout_result import LayoutResult, design_fields

_USUAL_ASPECT = 2.0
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


def hot_spot_grid(
    ground: Ground,
    radius: float,
    shape: float = 1.0,
    pattern: str = "square",
    *,
    spacing: float | None = None,
    confidence: float | None = None,
    samples: gpd.GeoDataFrame | None = None,
    azimuth: float | None = None,
    aspect: float = _USUAL_ASPECT,
    rotation: float = 0.0,
    seed: int = 0,
    id_prefix: str = "S",
    progress: Callback = None,
) -> HotSpotGridResult:
    """The chance that a grid hits an elliptical hot spot, or the grid for a wanted chance.

    With no ``spacing`` or ``confidence``, the ``samples`` alone are judged; with none of the three,
    the confidence is 95.

    Args:
        ground: The area, less its exclusions.
        radius: The hot spot's semi-major axis, in metres.
        shape: Its short axis over its long one: 1 is a circle.
        pattern: "square", "rectangular" or "triangular".
        spacing: Of the grid, in metres. Of a rectangle, the short side.
        confidence: The wanted chance of a hit in percent, in place of ``spacing``.
        samples: Existing points, whose own chance is given too.
        azimuth: Of the hot spot's long axis, in degrees clockwise from north. None for any.
        aspect: A rectangle's east-west side over its north-south one.
        rotation: Of the grid, in degrees clockwise.
        seed: Of the random numbers. On one installation, the same seed gives the same result.
        id_prefix: The text before each point's number.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``points``, ``spacing`` in metres, ``detection_chance``, ``site_chance``,
        ``existing_chance`` and ``report``.

    Example:
        >>> grid = hot_spot_grid(Ground(example_survey().area), radius=100, spacing=200)
        >>> f"{grid.detection_chance:.3f}"  # A circle inside a square: π/4
        '0.785'
    """
    check_choice("PATTERN", pattern, choices.HOT_SPOT_PATTERNS)
    check_number("SPACING", spacing, above=0)
    check_number("ASPECT", aspect, least=1, most=100)
    check_number("ROTATION", rotation)
    check_seed(seed)
    if spacing is not None and confidence is not None:
        raise InputError("Give either SPACING or CONFIDENCE: each follows from the other.")
    spot = HotSpot(radius, shape, azimuth)
    grid = PointGrid(pattern, rotation, aspect if pattern == "rectangular" else 1.0)
    wanted = None
    if spacing is None and (confidence is not None or samples is None):
        wanted = share_of("CONFIDENCE", 95.0 if confidence is None else confidence)
        spacing = spot.spacing_for(grid, wanted)
    bar, log = Progress.started(progress), RunLog()
    log.warn_unused("the hot spot is a circle", HOT_SPOT_ANGLE=azimuth is not None and shape == 1)
    log.warn_unused(
        "the PATTERN is not rectangular",
        ASPECT=aspect != _USUAL_ASPECT and pattern != "rectangular",
    )
    if spacing is None:
        log.warn_unused(
            "no grid is laid without a SPACING or CONFIDENCE",
            PATTERN=pattern != "square",
            ROTATION=rotation,
            EXCLUSIONS=ground.exclusions is not None,
        )
    opened = ground.opened(bar.still, log, samples)
    search, points = GridSearch(spot, grid, opened, seed), np.zeros((0, 2))
    existing = None if samples is None else search.chance_with(points, bar.part(0, 0.3))
    chance = on_site = existing or 0.0
    if spacing is not None:
        points = search.points_at(spacing)
        chance = spot.chance_on(grid, spacing)
        on_site = search.chance_with(points, bar.part(0.3, 0.7))
        if on_site < chance - 0.02:
            log.warn(
                f"With the area's edges and exclusions, these points give only {percent(on_site)}, "
                f"where an endless grid gives {percent(chance)}. Add points along the edges, or "
                "use a smaller SPACING."
            )
    placed = Placement.of(points, grid.area_per_point * (spacing or 0) ** 2)
    ids = next_ids(id_prefix, len(points), [] if samples is None else [samples])
    layer = opened.plan_layer(points, ids, design_fields(placed, pattern, None), bar.part(0.7, 1))
    return HotSpotGridResult(
        log,
        layer,
        opened,
        detection_chance=chance,
        spacing=spacing,
        site_chance=on_site,
        existing_chance=existing,
        search=search,
        wanted=wanted,
    )


@dataclass(frozen=True)
class GridSearch:
    """A hot spot that is sought with a grid, beside the ground's old points."""

    spot: HotSpot
    grid: PointGrid
    ground: OpenGround
    seed: int

    def points_at(self, spacing: float) -> Array:
        self.grid.check_spacing(self.ground.shape.area, spacing)
        rng = np.random.default_rng(self.seed)
        return self.grid.systematic(region_of(self.ground.shape), spacing, rng)

    def chance_with(self, new: Array, progress: Progress = SILENT) -> float:
        points = np.concatenate([self.ground.old, new])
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
        length, old = self.ground.frame.lengths.length, len(self.ground.old)
        points = f"The {counted(old, 'existing sample')}"
        if self.spacing is not None:
            points = f"{counted(self.count, 'point')} at a spacing of {length(self.spacing)}"
            points += f", with the {counted(old, 'existing sample')}," if old else ""
        text = (
            f"{points} hit a hot spot {self._size(self.search.spot)} with a chance of "
            f"{percent(self.site_chance)} on this site."
        )
        if self.wanted is None or round(self.site_chance, 3) >= self.wanted:
            return Verdict(text)
        short = f"That is short of the {typed(100 * self.wanted)}% wanted"
        cause = "the edges" if self.ground.keep_out.is_empty else "the edges and the exclusions"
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

    def _contents(self) -> Findings:
        search, spacing, existing = self.search, self.spacing, self.existing_chance
        facts = {
            "Chance of a hit on this site": percent(self.site_chance),
            "The same for a grid with no edges": spacing and percent(self.detection_chance),
            "The same for the existing samples alone": None
            if existing is None
            else percent(existing),
            "Pattern": spacing and search.grid.pattern,
            **self.ground.facts(),
        }
        new, rows = np.zeros((0, 2)) if spacing is None else search.points_at(spacing), []
        for times in (0.5, 0.75, 1, 1.5):
            spot = replace(search.spot, radius=times * search.spot.radius)
            chance = replace(search, spot=spot).chance_with(new)
            rows.append((self._size(spot).removeprefix("of "), percent(chance)))
        sizes = Table(("Hot spot", "Chance of a hit on this site"), rows, [2])
        sections: Sections = {
            "Other sizes of hot spot": [sizes],
            "Assumptions": [Bullets(_ASSUMPTIONS)],
        }
        lead = f"Would the samples hit a hot spot {self._size(search.spot)}?"
        cited = [sources.GILBERT, sources.DESIGNS]
        return Findings("Grid for a hot spot", lead, self._plan(facts, sections), _METHOD, cited)
