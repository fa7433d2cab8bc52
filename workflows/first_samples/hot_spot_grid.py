"""Grids that hit a hot spot of a stated size with a stated chance."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from ...engine import choices
from ...engine.checks import check_choice, check_number, check_seed, share_of
from ...engine.errors import InputError
from ...engine.layout.detection import HotSpot
from ...engine.layout.grids import PointGrid
from ...engine.layout.patterns import Placement
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...geodata.plan_layers import next_ids, plan_layer
from ...geodata.shapes import points_in_metres, region_of
from .layouts import Ground, LayoutResult, design_fields


@dataclass(frozen=True)
class HotSpotGridResult(LayoutResult):
    """A grid, and its chances of hitting the hot spot.

    Attributes:
        detection_chance: Of the grid as if it had no edges; with no grid, of the existing samples.
        spacing: In metres; None if no grid is laid.
        site_chance: Of all the points as they lie, for a hot spot centred anywhere in the area.
        existing_chance: Of the existing samples alone; None without any.
    """

    detection_chance: float
    spacing: float | None
    site_chance: float
    existing_chance: float | None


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
    aspect: float = 2.0,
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
        seed: Of the random numbers. The same inputs and seed give the same result.
        id_prefix: The text before each point's number.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``points``, ``spacing`` in metres, ``detection_chance``, ``site_chance`` and
        ``existing_chance``.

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
    if spacing is None and (confidence is not None or samples is None):
        spacing = spot.spacing_for(
            grid, share_of("CONFIDENCE", 95.0 if confidence is None else confidence)
        )
    bar, log = Progress.started(progress), RunLog()
    log.warn_unused("the hot spot is a circle", HOT_SPOT_ANGLE=azimuth is not None and shape == 1)
    log.warn_unused(
        "the PATTERN is not rectangular", ASPECT=aspect != 2 and pattern != "rectangular"
    )
    if spacing is None:
        log.warn_unused(
            "no grid is laid without a SPACING or CONFIDENCE",
            PATTERN=pattern != "square",
            ROTATION=rotation,
            EXCLUSIONS=ground.exclusions is not None,
        )
    frame, area, open_ground = ground.opened(bar.still, log)
    whole = region_of(area)
    old, existing = np.zeros((0, 2)), None
    if samples is not None:
        old = points_in_metres(samples, "SAMPLES", frame, bar.still, log)[0]
        existing = spot.chance_among(old, whole, bar.part(0, 0.3))
        log.note(f"The existing samples hit such a hot spot with a chance of {existing:.3f}.")
    placed, chance, on_site = Placement.of(old[:0]), existing or 0.0, existing or 0.0
    if spacing is not None:
        grid.check_spacing(open_ground.area, spacing)
        points = grid.systematic(region_of(open_ground), spacing, np.random.default_rng(seed))
        placed = Placement.of(points, grid.area_per_point * spacing**2)
        chance = spot.chance_on(grid, spacing)
        on_site = spot.chance_among(np.concatenate([old, points]), whole, bar.part(0.3, 0.7))
        log.note(
            f"{len(points):,} points at a spacing of {spacing:,.4g} m give a chance of "
            f"{chance:.3f}."
        )
        if on_site < chance - 0.02:
            log.warn(
                f"With the area's edges and exclusions, these points give only {on_site:.3f}. "
                "Add points along the edges, or use a smaller SPACING."
            )
    ids = next_ids(id_prefix, len(placed.points), [] if samples is None else [samples])
    layer = plan_layer(
        placed.points, ids, design_fields(placed, pattern, None), frame, bar.part(0.7, 1)
    )
    return HotSpotGridResult(log, layer, chance, spacing, on_site, existing)
