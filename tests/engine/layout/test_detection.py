import numpy as np
import pytest
from infill.engine.layout.detection import HotSpot
from infill.engine.layout.grids import PointGrid
from infill.geodata.shapes import region_of
from shapely.geometry import box


@pytest.mark.parametrize("radius", [0.2, 0.5, 0.55, 0.65, 0.8])
@pytest.mark.parametrize(
    ("pattern", "sides", "cell"), [("square", 4, 1), ("triangular", 6, 0.75**0.5)]
)
def test_circles_equal_the_closed_form(radius, pattern, sides, cell):
    segment = radius**2 * np.arccos(min(0.5 / radius, 1)) - 0.5 * np.sqrt(max(radius**2 - 0.25, 0))
    covering = radius >= 0.5 / np.cos(np.pi / sides)
    expected = 1 if covering else (np.pi * radius**2 - sides * segment) / cell
    assert HotSpot(10 * radius).chance_on(PointGrid(pattern), 10) == pytest.approx(
        expected, abs=1e-9
    )


@pytest.mark.parametrize("azimuth", [None, 25.0])
@pytest.mark.parametrize(
    "grid", [PointGrid("square"), PointGrid("triangular", 10), PointGrid("rectangular", 0, 2)]
)
def test_ellipses_equal_simulation(grid, azimuth):
    rng, spot = np.random.default_rng(0), HotSpot(11, 0.3, azimuth)
    points = grid.systematic(region_of(box(-70, -70, 70, 70)), 10, rng)
    east, north = np.moveaxis(points - rng.uniform(-50, 50, (30_000, 1, 2)), -1, 0)
    angle = rng.uniform(0, np.pi, (30_000, 1)) if azimuth is None else np.radians(azimuth)
    along, across = (
        east * np.sin(angle) + north * np.cos(angle),
        east * np.cos(angle) - north * np.sin(angle),
    )
    simulated = np.mean(np.any((along / 11) ** 2 + (across / 3.3) ** 2 <= 1, axis=1))
    # Four standard errors, and the window is no whole number of grid cells.
    assert spot.chance_on(grid, 10) == pytest.approx(simulated, abs=0.013)
    assert spot.chance_among(points, region_of(box(-50, -50, 50, 50))) == pytest.approx(
        simulated, abs=0.012
    )


@pytest.mark.parametrize("chance", [0.05, 0.5, 0.95, 0.9999])
def test_the_spacing_gives_the_wanted_chance(chance):
    spot, grid = HotSpot(7, 0.5), PointGrid("triangular")
    assert chance <= spot.chance_on(grid, spot.spacing_for(grid, chance)) < chance + 1e-6
