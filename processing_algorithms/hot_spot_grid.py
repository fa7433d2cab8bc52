"""A grid that hits a hot spot of a stated size."""

from typing import Any

from ..engine import choices
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.given import Given
from .scaffold.groups import model, plans, results, sections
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
        instead="With results in hand, Search for hot spots needs fewer samples.",
        method="Singer's geometric probability, as in ELIPGRID.",
        tags="hot spot, hotspot, ellipse, detection, grid, spacing, Singer, Gilbert, ELIPGRID",
    )
    inputs = (
        *plans.GROUND,
        Length(
            "HOT_SPOT_RADIUS",
            "Radius of the hot spot",
            "The radius of the smallest hot spot that must not be missed. For an ellipse, give "
            "half its length.",
        ).required(),
        Number(
            "HOT_SPOT_SHAPE",
            "Shape of the hot spot",
            "Its width divided by its length: 1 is a circle, and 0.5 is twice as long as wide.",
            1.0,
        ).shown(),
        Choice.of(
            "PATTERN",
            "Pattern",
            "A triangular grid needs the fewest points for a high chance.",
            choices.HOT_SPOT_PATTERNS,
        ).shown(),
        Number(
            "CONFIDENCE",
            "Wanted chance of a hit (%)",
            "The grid is made close enough to hit the hot spot with this chance. If you give no "
            "spacing either, it is 95.",
        ).shown(),
        Length(
            "SPACING",
            "Spacing",
            "Give a spacing in place of a wanted chance, to learn what chance it has. For a "
            "rectangular grid, give the short side.",
        ).shown(),
        *sections.under(
            sections.OF_PLAN,
            Layer(
                "SAMPLES",
                "Existing samples",
                "Samples that you have already, to learn their chance of having hit the hot spot. "
                "If you give neither a spacing nor a wanted chance, no new grid is laid.",
            ),
            Number(
                "HOT_SPOT_ANGLE",
                "Azimuth of the hot spot",
                "The direction of its long axis, in degrees clockwise from north. If left empty, "
                "every direction is equally likely.",
            ),
            Number(
                "ASPECT",
                "Aspect of a rectangular grid",
                "The east-west spacing divided by the north-south spacing.",
                2.0,
            ),
        ),
        plans.ROTATION,
        model.SEED,
        plans.ID_PREFIX.but(default="S"),
    )
    outputs = (
        results.POINTS.but(label="Hot-spot grid", needed=False, usual=True),
        results.REPORT,
        Value("DETECTION_CHANCE", "Chance of a hit on a grid with no edges"),
        Value("SITE_CHANCE", "Chance of a hit, with the area's edges and exclusions"),
        Value("EXISTING_CHANCE", "Chance of a hit by the existing samples"),
        Value("GRID_SPACING", "Spacing (m)", "spacing"),
        results.POINT_COUNT,
    )

    def arguments(self, given: Given) -> dict[str, Any]:
        return {
            "radius": given["HOT_SPOT_RADIUS"],
            "shape": given["HOT_SPOT_SHAPE"],
            "azimuth": given["HOT_SPOT_ANGLE"],
        }
