"""A grid that hits a hot spot of a stated size."""

from dataclasses import replace
from typing import Any

from ..engine import choices
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.given import Given
from .scaffold.groups import filing, model, plans, results, sections
from .scaffold.inputs import Choice, Layer, Length, Number
from .scaffold.outputs import Value


class HotSpotGrid(InfillAlgorithm):
    about = About(
        "hotspotgrid",
        "Grid for a hot spot",
        "first",
        "Gives the chance that a grid hits an elliptical hot spot, or the spacing for a wanted "
        "chance, and lays out the points. It can also judge the samples that you have.",
        when="you must show that no hot spot above some size was missed.",
        instead="with results in hand, Search for hot spots needs fewer samples.",
        method="Singer's geometric probability, as in ELIPGRID.",
        tags="hot spot, hotspot, ellipse, detection, grid, spacing, Singer, Gilbert, ELIPGRID",
    )
    workflow = "hot_spot_grid"
    inputs = (
        *plans.GROUND,
        Length("HOT_SPOT_RADIUS", "Radius of the hot spot", "Its semi-major axis.").required(),
        Number(
            "HOT_SPOT_SHAPE",
            "Shape of the hot spot",
            "The short axis over the long one: 1 is a circle.",
            1.0,
        ).shown(),
        Choice.of(
            "PATTERN",
            "Pattern",
            "A triangular grid needs the fewest points for a high chance.",
            choices.HOT_SPOT_PATTERNS,
        ).shown(),
        Number(
            "CONFIDENCE", "Wanted chance of a hit (%)", "95 if no spacing is given either."
        ).shown(),
        Length(
            "SPACING", "Spacing", "In place of a wanted chance. Of a rectangle, the short side."
        ).shown(),
        *sections.under(
            sections.OF_PLAN,
            Layer(
                "SAMPLES",
                "Existing samples",
                "Their own chance is given too. With no spacing or wanted chance, no grid is laid.",
            ),
            Number(
                "HOT_SPOT_ANGLE",
                "Azimuth of the hot spot",
                "Of its long axis. If left empty, every direction is equally likely.",
            ),
            Number(
                "ASPECT",
                "Aspect of a rectangular grid",
                "The east-west side over the north-south one.",
                2.0,
            ),
        ),
        plans.ROTATION,
        model.SEED,
        replace(plans.ID_PREFIX, default="S"),
        *filing.FILING,
    )
    outputs = (
        replace(results.POINTS, label="Hot-spot grid", needed=False, usual=True),
        results.REPORT,
        Value("DETECTION_CHANCE", "Chance of a hit on a grid with no edges", "detection_chance"),
        Value(
            "SITE_CHANCE", "Chance of a hit, with the area's edges and exclusions", "site_chance"
        ),
        Value("EXISTING_CHANCE", "Chance of a hit by the existing samples", "existing_chance"),
        Value("GRID_SPACING", "Spacing (m)", "spacing"),
        results.POINT_COUNT,
    )

    def arguments(self, given: Given) -> dict[str, Any]:
        return {
            "radius": given["HOT_SPOT_RADIUS"],
            "shape": given["HOT_SPOT_SHAPE"],
            "azimuth": given["HOT_SPOT_ANGLE"],
        }
