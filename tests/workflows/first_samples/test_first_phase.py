import numpy as np
import pytest
from infill import workflows
from infill.engine.choices import PATTERNS
from infill.engine.layout.estimators import design_mean
from infill.engine.layout.patterns import Pattern
from infill.geodata.shapes import region_of
from infill.workflows import Ground, InputError, Survey
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from scipy.stats import chisquare, t
from shapely.geometry import LineString, Point, box

from tests import sites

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


@pytest.mark.parametrize(
    ("pattern", "size"),
    [(name, {"count": 24}) for name in ("random", "stratified", "balanced", "twostage")]
    + [("triangular", {"spacing": 19})],
)
def test_probability_designs_are_uniform_unbiased_and_covered(pattern, size):
    shape, rng = AREAS["holed"].geometry[0], np.random.default_rng(0)
    cells, values = sites.walker_field()
    offsets = cells - sites.CORNER
    truth = values[
        np.all(offsets < 100, axis=1) & ~np.all(np.abs(offsets - 50) < 20, axis=1)
    ].mean()
    estimates, places = [], []
    for _ in range(300):
        drawn = Pattern(pattern, **size).lay_out([region_of(shape)], rng)
        design = "systematic" if pattern == "triangular" else pattern
        estimates.append(
            design_mean(
                design,
                drawn.points,
                sites.walker_at(drawn.points),
                drawn.weight,
                drawn.stratum,
                drawn.cluster,
            )
        )
        places.append(drawn.points - sites.CORNER)
    means = np.array([estimate.mean for estimate in estimates])
    assert abs(means.mean() - truth) < 3.5 * means.std() / np.sqrt(300)
    assert np.mean([e.quantile(0.05) <= truth <= e.quantile(0.95) for e in estimates]) > 0.85
    counts = np.histogram2d(*np.concatenate(places).T, 10, [[0, 100], [0, 100]])[0]
    assert np.count_nonzero(counts) == 84
    assert chisquare(counts[counts > 0]).pvalue > 0.001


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


def test_the_users_strata_give_the_textbook_estimate():
    area = sites.polygons(box(0, 0, 25, 100), box(25, 0, 100, 100), soil=["clay", "sand"])
    layer = workflows.first_phase(
        Ground(area), "stratified", 14, strata_field="soil", close_pairs=2
    ).points
    assert layer[:12].groupby("stratum")["weight"].agg(
        ["size", "sum"]
    ).to_numpy().ravel() == pytest.approx([3, 2500, 9, 7500])
    layer["z"] = np.random.default_rng(0).normal(10, 2, 14)
    clay, sand = layer["z"][:3], layer["z"][3:12]
    own = layer[:12].rename(columns={"stratum": "soil"})[["soil", "z", "geometry"]]
    for result in (
        workflows.estimate_mean(Survey(layer, "z", area)),
        workflows.estimate_mean(Survey(own, "z", area), strata_field="soil"),
    ):
        assert result.mean == pytest.approx(0.25 * clay.mean() + 0.75 * sand.mean())
        assert result.standard_error == pytest.approx(
            np.hypot(0.25 * clay.sem(), 0.75 * sand.sem())
        )
        assert result.total == pytest.approx(10_000 * result.mean)


def test_a_simple_random_sample_gets_students_limit_and_a_kriged_mean():
    survey = sites.random_survey()
    result, values = workflows.estimate_mean(survey), survey.samples["z"]
    assert result.ucl == pytest.approx(values.mean() + t.ppf(0.95, 29) * values.sem())
    assert "simple random" in result.warnings[0]
    assert result.kriged_mean == pytest.approx(workflows.krige(survey).area_mean.mean)


def test_non_detects_give_kaplan_and_meiers_mean():
    samples = sites.points(np.arange(10).reshape(5, 2) * 9 + 1, z=["1", "3", "<4", "6", "10"])
    assert workflows.estimate_mean(Survey(samples, "z", SQUARE.area)).mean == pytest.approx(22 / 5)


def test_purposive_points_get_no_design_based_mean():
    layer = workflows.first_phase(SQUARE, "coverage", 9).points.assign(z=range(9))
    with pytest.raises(InputError, match="Use krige"):
        workflows.estimate_mean(Survey(layer, "z"))


@pytest.mark.parametrize("area", AREAS)
def test_composites_have_equal_zones_that_hold_their_increments(area):
    result = workflows.composites(Ground(AREAS[area]), 5, 7, particle_size=2, sample_mass=8)
    np.testing.assert_allclose(result.zones.area, AREAS[area].area.sum() / 5, rtol=1e-6)
    for zone in result.zones.itertuples():
        assert result.points["zone"][result.points.within(zone.geometry)].tolist() == [zone.id] * 7
    assert result.fundamental_error == pytest.approx(np.sqrt(22.5 * 0.2**3 / 8))


def test_a_hot_spot_grid_and_the_users_own_points():
    grid = workflows.hot_spot_grid(SQUARE, 5, confidence=50)
    assert (grid.spacing, grid.detection_chance) == pytest.approx((np.sqrt(50 * np.pi), 0.5))
    np.testing.assert_allclose(nearest(grid.points), grid.spacing)
    own = workflows.hot_spot_grid(SQUARE, 10, samples=sites.points([[50, 50], [0, 0]]))
    assert own.points.empty
    assert own.detection_chance == pytest.approx(1.25 * np.pi / 100, abs=0.001)
    with pytest.raises(InputError, match="give 95"):
        workflows.hot_spot_grid(SQUARE, 5, confidence=0.95)


@pytest.mark.parametrize("form", ["zones", "increments", "first increments"])
def test_the_mean_of_composites_rests_on_their_number(form):
    made, results = (
        workflows.composites(Ground(sites.rectangle(120, 80)), 6, 5),
        [9, 14, 11, 10, 13, 12.5],
    )
    samples = made.points.assign(result=np.repeat(results, 5))
    if form == "zones":
        samples = made.zones.assign(result=results)
    elif form == "first increments":
        samples["result"] = samples["result"].where(samples["increment"] == 1)
    survey = Survey(samples, "result", None if form == "zones" else sites.rectangle(120, 80))
    found = workflows.estimate_mean(survey)
    assert (found.mean, found.standard_error, found.total) == pytest.approx(
        (np.mean(results), np.std(results, ddof=1) / 6**0.5, np.mean(results) * 9600)
    )
    assert found.kriged_mean is None and "6 composites" in found.report
    if form == "increments":
        assert sites.warned(workflows.krige(survey), "far too sure")


def test_zones_count_by_their_area_and_repeats_of_one_give_its_error():
    zones = sites.polygons(box(0, 0, 30, 10), box(30, 0, 40, 10), lead=[10, 50])
    assert workflows.estimate_mean(Survey(zones, "lead")).mean == pytest.approx(20)
    thrice = workflows.estimate_mean(Survey(zones.iloc[[0, 0, 0]].assign(lead=[8, 10, 12]), "lead"))
    assert (thrice.mean, thrice.standard_error, thrice.area) == pytest.approx((10, 2 / 3**0.5, 300))


def test_replicates_are_one_draw_of_a_design():
    samples = sites.points([[1, 1], [1, 1], [50, 9], [20, 70]], z=[3, 5, 10, 16])
    found = workflows.estimate_mean(Survey(samples, "z", sites.rectangle(100)), "random")
    assert (found.mean, found.standard_error) == pytest.approx((10, 6 / 3**0.5))
