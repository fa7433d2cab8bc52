"""Maps, volumes and plans by layer, against gstat, the textbook and brute force."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import rasterio
from infill import workflows
from infill.workflows import Ground, Limit, ModelSettings, PlanSettings, Survey
from scipy.special import ndtr
from shapely.geometry import box

from tests import boreholes, sites
from tests.boreholes import CELLS, DEPTHS, GIVEN, SAMPLES, SURVEY, VOLUMES

LIMIT = Limit(10.3)
QUICK = PlanSettings(3, effort="quick")
MEAN, COVARIANCE = boreholes.kriged(CELLS)
CHANCES = ndtr((MEAN - LIMIT.threshold) / np.sqrt(COVARIANCE.diagonal()))


def places_of(intervals):
    middles = (intervals["top_m"] + intervals["bottom_m"]) / 2
    return np.column_stack([sites.xy(intervals) - sites.CORNER, middles])


@pytest.mark.parametrize(
    ("column", "changes"),
    [
        ("ordinary", {}),
        ("anisotropic", {"shape": "exponential", "anisotropy_ratio": 0.5, "anisotropy_angle": 30}),
        ("holes", {"hole_share": 0.6}),
    ],
)
def test_a_given_model_gives_gstats_maps(column, changes):
    model = ModelSettings("log", "spherical", 0.1, 0.6, 60, vertical_range=3, depth_trend="none")
    survey = replace(workflows.example_boreholes(), nondetects="limit")
    result, gstat = (
        workflows.krige(survey, None, replace(model, **changes)),
        sites.reference("works_kriging"),
    )
    bands = np.searchsorted([0.5, 1, 2, 3], gstat["depth"])
    at = bands, (112 - gstat["y"]) // 4, gstat["x"] // 4
    variance = result.variance.values[at]
    np.testing.assert_allclose(variance, gstat[f"{column}_variance"], atol=1e-8, rtol=0)
    logs = np.log(result.prediction.values[at]) - variance / 2
    np.testing.assert_allclose(logs, gstat[f"{column}_mean"], atol=1e-8, rtol=0)


def test_volumes_and_the_pit_follow_from_the_chances():
    result = workflows.krige(replace(SURVEY, depths="0 0.5 1 2 4"), LIMIT, GIVEN, density=1.8)
    np.testing.assert_allclose(result.probability.values.ravel(), CHANCES, atol=1e-8)
    treated = (CHANCES > 0.5).reshape(4, 6, 6)
    dig = (treated * np.reshape(DEPTHS[1:], (4, 1, 1))).max(axis=0)
    assert len(np.unique(dig)) > 3 and (result.dig_depth.values == dig).all()
    volumes, dirty = result.volumes, VOLUMES @ treated.ravel()
    assert (result.volume, volumes.tonnage) == pytest.approx(CHANCES @ VOLUMES * np.array([1, 1.8]))
    assert (volumes.dug, volumes.overburden) == pytest.approx(
        (100 * dig.sum(), 100 * dig.sum() - dirty)
    )
    assert volumes.overburden > 0 and result.zone["volume"].sum() == pytest.approx(dirty)
    outside = CELLS[:, 2] > np.tile(dig.ravel(), 4)
    assert volumes.left == pytest.approx((CHANCES * outside) @ VOLUMES)
    assert sites.warned(result, "reaches the last of the DEPTHS")
    assert all(heading in result.report for heading in ("Volumes", "Section", "Holes are vertical"))


def test_the_mean_of_the_volume_weighs_layers_by_thickness_and_averages_the_nugget_out():
    result, weights = workflows.krige(SURVEY, None, GIVEN), VOLUMES / VOLUMES.sum()
    nuggets = boreholes.covariance(partial_sill=0)(CELLS, CELLS)
    assert result.area_mean.mean == pytest.approx(weights @ MEAN)
    assert result.area_mean.standard_error**2 == pytest.approx(
        weights @ (COVARIANCE - nuggets) @ weights, rel=1e-4
    )
    np.testing.assert_allclose(result.unit_results["mean"], MEAN.reshape(4, -1).mean(axis=1))


def test_a_unit_is_a_polygon_by_a_layer():
    units = sites.polygons(box(0, 0, 20, 60), box(20, 0, 60, 30), name=["west", "south"])
    kriged = workflows.krige(SURVEY, LIMIT, GIVEN, units=units).unit_results
    fine = replace(SURVEY, cell_size=2.5)
    simulated = workflows.simulate(fine, LIMIT, GIVEN, units=units, realisations=300).unit_results
    for table in (kriged, simulated):
        assert table["name"].tolist() == ["west", "south"] * 4
        assert table["bottom_m"].tolist() == np.repeat(DEPTHS[1:], 2).tolist()
        np.testing.assert_allclose(table["volume"], 1200 * np.diff(DEPTHS).repeat(2))
    nodes = np.array([(x, y, 1.5) for x in np.arange(1, 20, 2) for y in np.arange(1, 60, 2)])
    assert kriged["mean"][4] == pytest.approx(boreholes.kriged(nodes)[0].mean(), abs=0.01)
    np.testing.assert_allclose(simulated["mean"], kriged["mean"], atol=0.06)
    np.testing.assert_allclose(simulated["std_error"], kriged["std_error"], rtol=0.2)


@pytest.mark.parametrize(("unit", "kilograms"), [("mg/kg", 1e-3), ("ug/kg", 1e-6), ("%", 10)])
def test_simulated_quantities_are_those_of_the_fields(unit, kilograms, tmp_path):
    survey, path = replace(SURVEY, samples=SAMPLES.assign(z_unit=unit)), tmp_path / "fields.tif"
    result = workflows.simulate(survey, LIMIT, GIVEN, realisations=6, density=2, path=path)
    with rasterio.open(path) as file:
        fields = file.read().reshape(6, -1).astype(float)
        assert file.descriptions[6] == "z, realisation 2, 1–2 m"
    over = fields > LIMIT.threshold
    dig = (over.reshape(6, 4, 36) * np.reshape(DEPTHS[1:], (4, 1))).max(axis=1)
    expected = {
        "volume": over @ VOLUMES,
        "tonnage": 2 * over @ VOLUMES,
        "mass": 2 * kilograms * fields @ VOLUMES,
        "mass_exceeding": 2 * kilograms * (fields * over) @ VOLUMES,
        "area_past": 100 * (dig > 0).sum(axis=1),
        "dig_depth": dig.sum(axis=1) / (dig > 0).sum(axis=1),
        "dig_volume": 100 * dig.sum(axis=1),
        "overburden": 100 * dig.sum(axis=1) - over @ VOLUMES,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(result.extremes[name], values, rtol=1e-6, err_msg=name)
    assert result.volume.lower == pytest.approx(np.quantile(expected["volume"], 0.05))


def test_a_mass_needs_a_share_of_a_mass_and_a_density_in_tonnes():
    def simulated(samples, density=1.8):
        return workflows.simulate(
            replace(SURVEY, samples=samples), LIMIT, GIVEN, realisations=2, density=density
        )

    water, bare = simulated(SAMPLES.assign(z_unit="mg/l")), simulated(SAMPLES)
    assert (
        "tonnage" in water.figures and "mass" not in water.figures and sites.warned(water, "mg/l")
    )
    assert sites.warned(bare, "taken as mg/kg") and "Mass of z" in bare.report
    with pytest.raises(workflows.InputError, match="kg/m³"):
        simulated(SAMPLES, 1800)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_plan_of_holes_equals_brute_force(seed):
    """Four of twenty are too many to enumerate, and adding them one by one misses the best."""
    offered = np.random.default_rng(seed).random((20, 2)) * 60
    known, targets = (boreholes.PLACES[:4], boreholes.VALUES[:4]), [boreholes.down(offered), CELLS]
    covariance = sites.textbook_kriging(
        boreholes.covariance(reach=120), *known, np.vstack(targets)
    )[1]
    among, cross = covariance[:80, :80], covariance[:80, 80:]

    def mean_variance(holes):
        rows = (4 * np.array(holes)[:, None] + np.arange(4)).ravel()
        explained = cross[rows] * np.linalg.solve(among[np.ix_(rows, rows)], cross[rows])
        return np.average(covariance.diagonal()[80:] - explained.sum(axis=0), weights=VOLUMES)

    best, greedy = min(combinations(range(20), 4), key=mean_variance), []
    for _ in range(4):
        greedy.append(
            min(set(range(20)) - set(greedy), key=lambda at: mean_variance([*greedy, at]))
        )
    survey, settings = (
        replace(SURVEY, samples=SAMPLES[:4]),
        PlanSettings(4, candidates=sites.points(offered)),
    )
    result = workflows.reduce_uncertainty(survey, "mean", settings, replace(GIVEN, range=120))
    assert tuple(sorted(result.points["candidate"])) == best != tuple(sorted(greedy))
    assert mean_variance(best) - 1e-9 < result.score < 1.01 * mean_variance(best)


def steep_survey():
    """The limit lies among the values of the top metre, and far above those below it."""
    return replace(SURVEY, samples=SAMPLES.assign(z=SAMPLES["z"] - 9 * (SAMPLES["top_m"] > 1)))


@pytest.mark.parametrize(
    "plan",
    [
        lambda *given: workflows.delineate(given[0], LIMIT, *given[1:]),
        lambda *given: workflows.delineate(given[0], LIMIT, *given[1:], units=20, loss="cost"),
        lambda *given: workflows.find_exceedance(given[0], Limit(13), *given[1:]),
        lambda *given: workflows.find_extreme(given[0], "above", *given[1:]),
    ],
    ids=["delineate", "units", "exceedance", "extreme"],
)
def test_intervals_that_add_next_to_nothing_are_left_out(plan):
    result = plan(steep_survey(), replace(QUICK, backups=1), replace(GIVEN, depth_trend="auto"))
    holes, intervals = result.points, result.intervals
    assert result.count == 3 and holes["backup"].tolist() == [0, 0, 0, 1]
    assert set(intervals["id"]) == set(holes["id"]) and intervals["result"].isna().all()
    by_hole = intervals.groupby("id")
    assert holes["samples"].tolist() == by_hole.size().tolist()
    assert holes["drill_m"].tolist() == by_hole["bottom_m"].max().tolist()
    assert holes["prediction"].tolist() == by_hole["prediction"].max().tolist()
    assert intervals["bottom_m"].max() == 1 and "would add next to nothing" in result.report


def test_compare_plans_scores_holes_and_their_intervals():
    survey, model = steep_survey(), replace(GIVEN, depth_trend="auto")
    plan = workflows.delineate(survey, LIMIT, QUICK, model)
    plans = {"whole": plan.points, "some": plan.intervals, "one": plan.intervals[:1]}
    result = workflows.compare_plans(survey, plans, LIMIT, model)
    whole, some, one = result.table["misjudged_volume"]
    assert some == pytest.approx(plan.score) and whole <= some < one
    assert some - whole < 0.02 * (plan.score_before - whole)
    assert result.table["count"].tolist() == [3, 3, 1]
    assert result.table["samples"].tolist() == [12, len(plan.intervals), 1]
    assert "half the vertical range" in result.report


def test_typed_intervals_are_the_next_batch():
    plan = workflows.reduce_uncertainty(SURVEY, "mean", QUICK, GIVEN)
    values = 8 + np.arange(len(plan.intervals)) / 3
    typed = plan.intervals.assign(result=[str(value) for value in values])
    later = replace(SURVEY, more_samples=[plan.points, typed], count_pending=True)
    places = np.vstack([boreholes.PLACES, places_of(typed)])
    mean, covariance = sites.textbook_kriging(
        boreholes.covariance(), places, np.append(boreholes.VALUES, values), CELLS
    )
    result = workflows.reduce_uncertainty(later, "mean", QUICK, GIVEN)
    np.testing.assert_allclose(result.prediction.values.ravel(), mean, atol=1e-8)
    np.testing.assert_allclose(plan.variance_after.values.ravel(), covariance.diagonal(), atol=1e-8)
    assert result.points["id"][0] == "N004" and result.score_before == pytest.approx(plan.score)
    for awaited in (plan.points, plan.intervals):
        pending = replace(SURVEY, more_samples=[awaited], count_pending=True)
        before = workflows.reduce_uncertainty(pending, "mean", QUICK, GIVEN).score_before
        assert before == pytest.approx(plan.score)
    with pytest.raises(workflows.InputError, match="Type them into its INTERVALS"):
        workflows.krige(replace(SURVEY, more_samples=[plan.points.assign(result="5")]))


def test_a_first_phase_lists_intervals_that_a_laboratory_file_is_joined_to(tmp_path):
    layout = workflows.first_phase(Ground(boreholes.AREA), "square", 4, depths="0 1 2.5")
    intervals = layout.intervals
    assert intervals["sample"].tolist()[:3] == ["S001_0-1", "S001_1-2.5", "S002_0-1"]
    assert (sites.xy(intervals) == sites.xy(layout.points).repeat(2, axis=0)).all()
    assert workflows.first_phase(Ground(boreholes.AREA), "square", 4).intervals is None
    (path := tmp_path / "lab.csv").write_text("id,top_m,bottom_m,Lead\nS002,0,1,70\nS002,1,2.5,9\n")
    for places in (layout.points, intervals):
        joined = workflows.import_samples(path, locations=places).points
        assert (places_of(joined) == places_of(intervals)[2:4]).all()


def test_a_target_keeps_the_intervals_that_it_needs():
    survey, model = replace(SURVEY, depths="0 0.02 0.04 4"), replace(GIVEN, nugget=0)
    settings = PlanSettings(1, candidates=sites.points([[33, 41]]))
    pruned = workflows.reduce_uncertainty(survey, "mean", settings, model)
    target = pruned.score * (1 - 1e-7)
    whole = workflows.reduce_uncertainty(survey, "mean", settings, model, target=target)
    assert len(pruned.intervals) < len(whole.intervals) == 3 and whole.score <= target


def test_holes_are_planned_with_no_samples_and_with_too_few():
    unsampled = Survey(area=boreholes.AREA, cell_size=10, depths=DEPTHS)
    for survey, model in ((unsampled, GIVEN), (replace(SURVEY, samples=SAMPLES[:8]), None)):
        result = workflows.reduce_uncertainty(survey, "mean", QUICK, model)
        assert result.score < result.score_before and "Intervals to sample" in result.report
        assert result.gain.values.shape == (4, 6, 6)


def test_the_automatic_model_takes_nondetects_and_covariates_and_survives_its_file(tmp_path):
    east = np.tile(np.arange(0.5, 60), (60, 1)) ** 2
    raster = sites.write_raster(tmp_path / "east.tif", east)
    places, scores = boreholes.drilled(20, 2)
    values = np.exp(scores / 2 + places[:, 0] ** 2 / 1500 - places[:, 2] / 2)
    results = [f"{value:.3f}" if value > 0.6 else "<0.6" for value in values]
    survey = replace(SURVEY, samples=boreholes.layer(places, z=results), covariates=[raster])
    fitted = workflows.fit_model(survey)
    fitted.save(path := tmp_path / "model.json")
    assert workflows.load_model(path) == fitted.model and len(fitted.model.members) == 24
    assert 0.8 <= fitted.coverage <= 0.98 and "leave out whole holes" in fitted.report
    assert fitted.cross_validation["depth_m"].tolist() == pytest.approx(places[:, 2])
    maps = workflows.krige(survey, None, fitted.model).prediction.values
    assert maps[0].mean() > 2 * maps[3].mean() and maps[:, :, 5].mean() > 3 * maps[:, :, 0].mean()


def test_under_a_given_covariance_the_mean_changes_with_depth_only_if_it_plainly_does():
    def trend(survey, word):
        return workflows.fit_model(survey, replace(GIVEN, depth_trend=word)).model.depth_trend

    assert trend(steep_survey(), "auto")
    assert not trend(steep_survey(), "none") and not trend(SURVEY, "auto")


def test_a_vertical_range_is_fitted_beside_a_given_covariance():
    model = workflows.fit_model(SURVEY, replace(GIVEN, vertical_range=None)).model
    assert {(m.covariance.range, m.covariance.sill) for m in model.members} == {(40, 1.2)}
    assert 1 < np.median([member.covariance.vertical_range for member in model.members]) < 7
