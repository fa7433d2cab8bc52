import numpy as np
import pytest
from infill import workflows
from infill.engine.choices import PATTERNS
from infill.workflows import Ground
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from shapely.geometry import LineString, Point, box

from tests import boreholes, sites

SQUARE = Ground(sites.rectangle(100))
AREAS = {
    "holed": sites.polygons(box(0, 0, 100, 100).difference(box(30, 30, 70, 70))),
    "strip": sites.polygons(LineString([(0, 0), (3000, 2000)]).buffer(1)),
    "parts": sites.polygons(box(0, 0, 40, 40), box(900, 20, 930, 50), Point(400, 700).buffer(15)),
}
SOURCE = sites.points([10, 6.7])


def nearest(layer):
    return cKDTree(sites.xy(layer)).query(sites.xy(layer), 2)[0][:, 1]


@pytest.mark.parametrize("area", AREAS)
@pytest.mark.parametrize("pattern", PATTERNS)
def test_every_pattern_fits_every_area_in_degrees(pattern, area):
    pipe = sites.polygons(LineString([(20, -10), (20, 200)]))
    ground = Ground(AREAS[area].to_crs(4326), pipe.to_crs(3857), 3)
    azimuth = {"source": SOURCE, "azimuth": 56.3}
    layer = workflows.first_phase(
        ground, pattern, 23, close_pairs=2, jitter=0.5, backups=3, **azimuth
    ).points
    assert layer["role"].tolist() == ["sample"] * 21 + ["pair"] * 2 + ["backup"] * 3
    assert layer["id"].tolist() == [f"S{number:03d}" for number in range(1, 27)]
    np.testing.assert_allclose(sites.xy(layer), layer[["longitude", "latitude"]], atol=1e-7)
    placed = layer.to_crs(sites.UTM)
    assert max(AREAS[area].distance(point).min() for point in placed.geometry) < 0.01
    assert placed.distance(pipe.geometry[0]).min() >= 2.99
    assert nearest(placed).min() > 0


@pytest.mark.parametrize(
    ("pattern", "neighbours"), [("square", 4), ("triangular", 6), ("hexagonal", 3)]
)
def test_a_spacing_gives_a_true_grid(pattern, neighbours):
    layer = workflows.first_phase(SQUARE, pattern, spacing=8, rotation=20).points
    places = sites.xy(layer)
    np.testing.assert_allclose(
        nearest(layer)[np.all(np.abs(places - sites.CORNER - 50) < 40, axis=1)], 8
    )
    assert np.sum(np.isclose(cdist(places, places), 8), axis=1).max() == neighbours
    assert layer["weight"].sum() == pytest.approx(10_000, rel=0.06)
    if pattern == "square":
        east, north = places[np.isclose(cdist(places[40:41], places)[0], 8)][0] - places[40]
        assert np.degrees(np.arctan2(east, north)) % 90 == pytest.approx(20)


@pytest.mark.parametrize("count", [1, 2, 50, 97])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_count_is_exact(pattern, count):
    assert workflows.first_phase(SQUARE, pattern, count, source=SOURCE).count == count


def test_balanced_points_spread_and_backups_move_none():
    plain, backed = (
        workflows.first_phase(SQUARE, "balanced", 64, backups=b).points for b in (0, 70)
    )
    np.testing.assert_array_equal(sites.xy(plain), sites.xy(backed)[:64])
    for some in (plain, plain[:32], backed[:128]):
        counts = np.histogram2d(*(sites.xy(some) - sites.CORNER).T, 4, [[0, 100], [0, 100]])[0]
        assert counts.var() < 0.6 * counts.mean()  # For independent points the two are equal.


def test_coverage_finds_the_quadrants_and_avoids_old_samples():
    old = sites.points([[25, 25], [75, 75]])
    new = sites.xy(workflows.first_phase(SQUARE, "coverage", 2, samples=old).points) - sites.CORNER
    np.testing.assert_allclose(sorted(new.tolist()), [[25, 75], [75, 25]], atol=2)


def test_rays_crowd_along_the_direction_of_spread():
    layer = workflows.first_phase(
        SQUARE, "radial", spacing=10, source=sites.points([50, 50]), rays=4, azimuth=90
    ).points
    east, north = (sites.xy(layer) - sites.CORNER - 50).T
    assert set(np.round(np.degrees(np.arctan2(east, north))) % 360) == {0, 60, 90, 120, 180, 270}
    assert set(np.round(np.hypot(east, north), 6)) <= {10, 20, 30, 40, 50}


def test_a_first_phase_lists_intervals_that_a_laboratory_file_is_joined_to(tmp_path):
    layout = workflows.first_phase(Ground(boreholes.AREA), "square", 4, depths="0 1 2.5")
    intervals = layout.intervals
    assert intervals["sample"].tolist()[:3] == ["S001_0-1", "S001_1-2.5", "S002_0-1"]
    assert (sites.xy(intervals) == sites.xy(layout.points).repeat(2, axis=0)).all()
    assert workflows.first_phase(Ground(boreholes.AREA), "square", 4).intervals is None
    (path := tmp_path / "lab.csv").write_text("id,top_m,bottom_m,Lead\nS002,0,1,70\nS002,1,2.5,9\n")
    for places in (layout.points, intervals):
        joined = workflows.import_samples(path, locations=places).points
        assert (boreholes.places_of(joined) == boreholes.places_of(intervals)[2:4]).all()
