from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
import threadpoolctl
from infill import workflows
from infill.engine import cores
from infill.workflows import InputError, Limit, ModelSettings, PlanSettings, Survey
from scipy.spatial.distance import cdist, pdist
from scipy.stats import norm
from shapely.geometry import LineString, box

from tests import sites

MODEL = ModelSettings("none", "exponential", nugget=0.1, partial_sill=0.9, range=50)
LIMIT, SURVEY = Limit(12), sites.random_survey()
STAKES = {"mitigation_cost": 40, "failure_cost": 100, "realisations": 400}
GOALS = {
    "exceedance": lambda s, p, m=MODEL: workflows.find_exceedance(s, LIMIT, p, m),
    "extreme": lambda s, p, m=MODEL: workflows.find_extreme(s, "below", p, m),
    "maximum": lambda s, p, m=MODEL: workflows.reduce_uncertainty(s, "maximum", p, m),
    "mean": lambda s, p, m=MODEL: workflows.reduce_uncertainty(s, "mean", p, m),
    "entropy": lambda s, p, m=MODEL: workflows.reduce_uncertainty(s, "entropy", p, m),
    "areal_mean": lambda s, p, m=MODEL: workflows.reduce_uncertainty(s, "areal_mean", p, m),
    "hot spots": lambda s, p, m=MODEL: workflows.search_hot_spots(s, "above", p, m),
    "delineate": lambda s, p, m=MODEL: workflows.delineate(s, Limit(10.5), p, m),
    "units": lambda s, p, m=MODEL: workflows.delineate(s, Limit(10.5), p, m, loss="cost", units=25),
    "information": lambda s, p, m=MODEL: workflows.value_of_information(
        s, Limit(12.7), p, m, **STAKES
    ),
}


def test_meuse_plans_reach_the_best_known():
    survey, model = sites.meuse_survey(), sites.MEUSE_MODEL
    chance = workflows.find_exceedance(survey, Limit(2500), None, model)
    extreme = workflows.find_extreme(survey, "above", None, model)
    mean, most, entropy = (
        workflows.reduce_uncertainty(survey, c, None, model) for c in ("mean", "maximum", "entropy")
    )
    assert chance.score >= 0.99 * 0.527
    assert extreme.model_score - np.log(1839) >= 0.99 * 0.341
    assert mean.score_before - mean.score >= 0.99 * 0.02038
    assert most.score_before - most.score >= 0.97 * 0.2126
    assert (
        np.exp(np.linalg.slogdet(sites.meuse_posterior(sites.xy(entropy.points))[1])[1] / 10)
        >= 0.995 * 0.3731
    )
    draws = np.random.default_rng(0).multivariate_normal(
        *sites.meuse_posterior(sites.xy(chance.points)), 400_000
    )
    assert chance.score == pytest.approx(np.mean(draws.max(axis=1) > np.log(2500)), abs=0.003)


@pytest.mark.parametrize("offered", [False, True], ids=["cells", "candidates"])
@pytest.mark.parametrize("goal", GOALS)
def test_every_constraint_holds_for_every_goal(goal, offered):
    area = sites.polygons(box(0, 0, 48, 100), box(52, 0, 100, 100))
    pipe = sites.polygons(LineString([(0, 20), (100, 70)]), box(10, 70, 30, 90))
    candidates = (
        sites.points(np.random.default_rng(1).random((150, 2)) * [48, 100]) if offered else None
    )
    settings = PlanSettings(3, 9, pipe, 6, candidates, backups=2, effort="quick")
    result = GOALS[goal](replace(SURVEY, area=area, cell_size=4), settings)
    layer, places = result.points, sites.xy(result.points)
    assert layer["backup"].tolist() == [0, 0, 0, 1, 1]
    assert min(pdist(places).min(), cdist(places, sites.xy(SURVEY.samples)).min()) >= 9
    assert min(shape.distance(point) for shape in pipe.geometry for point in layer.geometry) >= 6
    assert all(area.contains(point).any() for point in layer.geometry)
    assert layer["score"][2] == result.score
    assert layer["gain"][:3].sum() == pytest.approx(
        result.plan.goal.sense * (result.score - result.score_before)
    )
    if offered:
        np.testing.assert_allclose(sites.xy(candidates.loc[layer["candidate"]]), places)
    assert np.isfinite(result.gain.values.flat[result.study.site.domain.grid.cells]).all()


def test_a_plan_that_cannot_be_met_says_how_many_would_fit():
    with pytest.raises(InputError, match=r"Set COUNT to \d+ or less") as refusal:
        GOALS["mean"](SURVEY, PlanSettings(200, 10))
    tight = GOALS["mean"](SURVEY, PlanSettings(refusal.value.room, 10, effort="quick"))
    assert len(tight.points) == refusal.value.room > 10
    assert pdist(sites.xy(tight.points)).min() >= 10 - 1e-6


@pytest.mark.parametrize("goal", GOALS)
def test_a_pure_nugget_still_spreads_the_points(goal):
    flat = ModelSettings("none", nugget=1, partial_sill=0, range=10)
    places = sites.xy(GOALS[goal](SURVEY, PlanSettings(4), flat).points)
    assert pdist(places).min() > 10


@pytest.mark.parametrize("goal", ["exceedance", "maximum", "delineate", "information"])
def test_the_number_of_threads_changes_nothing(goal, monkeypatch):
    usual = GOALS[goal](SURVEY, PlanSettings(4))
    monkeypatch.setattr(cores, "_workers", lambda: 1)
    monkeypatch.setattr(cores, "one_blas_thread", nullcontext)
    with threadpoolctl.threadpool_limits(3):
        other = GOALS[goal](SURVEY, PlanSettings(4))
    np.testing.assert_array_equal(sites.xy(usual.points), sites.xy(other.points))


def test_a_fine_grid_and_a_long_plan_lose_nothing():
    coarse, fine = (
        GOALS["mean"](replace(SURVEY, cell_size=size), PlanSettings(70, effort="quick"))
        for size in (2.5, 1)
    )
    assert len(set(map(tuple, sites.xy(fine.points)))) == 70
    # A sample settles more of the nugget on a coarse grid: 4% of it here.
    assert fine.score < coarse.score * 1.06


def test_variance_after_is_the_variance_with_the_new_samples():
    result = GOALS["maximum"](SURVEY, PlanSettings(4))
    places = np.vstack([sites.xy(SURVEY.samples), sites.xy(result.points)])
    cells = result.study.site.domain.cells.xy
    expected = sites.textbook_kriging(sites.exponential(0.1, 0.9, 50), places, np.zeros(34), cells)[
        1
    ].diagonal()
    np.testing.assert_allclose(result.variance_after.values.ravel(), expected, atol=1e-8)
    assert result.score == pytest.approx(expected.max())


def test_a_target_takes_the_fewest_samples():
    result = workflows.reduce_uncertainty(SURVEY, "mean", None, MODEL, target=0.45)
    assert result.score <= 0.45 < GOALS["mean"](SURVEY, PlanSettings(result.count - 1)).score
    assert workflows.reduce_uncertainty(SURVEY, "mean", None, MODEL, target=5).points.empty
    with pytest.raises(InputError, match="nugget"):
        workflows.reduce_uncertainty(
            replace(SURVEY, cell_size=1), "maximum", None, MODEL, target=0.05
        )


def test_weights_draw_the_points(tmp_path):
    weights = sites.write_raster(tmp_path / "w.tif", np.array([[0, 0], [1, 0]]), 50)
    result = workflows.reduce_uncertainty(SURVEY, "mean", PlanSettings(4), MODEL, weights=weights)
    assert np.all(sites.xy(result.points) - sites.CORNER < 55)


def test_surprises_have_their_closed_form():
    result = workflows.reduce_uncertainty(SURVEY, "maximum", PlanSettings(3), MODEL, tolerance=1.5)
    np.testing.assert_allclose(
        result.surprise.values, 2 * norm.sf(1.5 / np.sqrt(result.variance.values))
    )
    assert result.score == pytest.approx(result.surprise_after.values.max())


@pytest.mark.parametrize(
    "model", [MODEL, replace(MODEL, mean=3), None], ids=["no mean", "mean", "no model"]
)
def test_a_first_survey_needs_no_samples(model):
    result = GOALS["mean"](Survey(area=sites.rectangle(100), cell_size=5), PlanSettings(4), model)
    assert len({tuple(place) for place in (sites.xy(result.points) - sites.CORNER) // 50}) == 4
    assert result.points["prediction"].isna().all() == (model is None or model.mean is None)


def test_an_exceedance_in_hand_points_to_delineate():
    result = workflows.find_exceedance(SURVEY, Limit(10), PlanSettings(2), MODEL)
    assert "delineate" in result.warnings[0]
    assert len(result.points) == 2


def test_the_loop_closes_with_typed_joined_and_pending_results():
    plan = GOALS["mean"](SURVEY, PlanSettings(4, backups=1)).points
    typed = plan.assign(
        result=["11.5", "<9", None, None, None], lab_z=[None, None, 10.2, None, None]
    )
    again = GOALS["mean"](
        replace(SURVEY, more_samples=[typed], count_pending=True), PlanSettings(3)
    )
    site = again.study.site
    assert site.samples.values[30:].tolist() == [11.5, 9, 10.2]
    assert site.samples.censored[30:].tolist() == [False, True, False]
    np.testing.assert_array_equal(site.pending.xy, sites.xy(plan)[3:4])
    assert again.points["id"].tolist() == ["N006", "N007", "N008"]
    assert again.score_before < np.mean(again.variance.values)
    assert cdist(sites.xy(again.points), site.pending.xy).min() > 10


def test_a_plans_predicted_fields_are_those_of_the_lognormal_distribution():
    points = workflows.reduce_uncertainty(
        sites.meuse_survey(cell_size=150), "mean", PlanSettings(4, backups=1), sites.MEUSE_MODEL
    ).points
    mean, covariance = sites.meuse_posterior(sites.xy(points))
    deviation = np.sqrt(np.diag(covariance))
    expected = {
        "prediction": mean + deviation**2 / 2,
        "lower": mean - 1.6448536 * deviation,
        "upper": mean + 1.6448536 * deviation,
    }
    for name, logarithm in expected.items():
        np.testing.assert_allclose(points[name], np.exp(logarithm), rtol=1e-4)


def test_gain_and_score_are_the_fall_in_mean_variance_point_by_point():
    cells = np.indices((5, 5)).reshape(2, -1).T * 20 + 10 + sites.CORNER
    survey = replace(SURVEY, cell_size=20)
    points = workflows.reduce_uncertainty(survey, "mean", PlanSettings(3, backups=1), MODEL).points
    old, new, covariance = (
        sites.xy(survey.samples),
        sites.xy(points),
        sites.exponential(0.1, 0.9, 50),
    )

    def mean_variance(places):
        system = np.pad(covariance(places, places), (0, 1), constant_values=1)
        system[-1, -1] = 0
        right = np.vstack([covariance(places, cells), np.ones(len(cells))])
        return np.mean(1 - (np.linalg.solve(system, right) * right).sum(axis=0))

    scores = np.array([mean_variance(np.vstack([old, new[:count]])) for count in range(5)])
    np.testing.assert_allclose(points["score"], scores[1:], rtol=1e-6)
    np.testing.assert_allclose(points["gain"], -np.diff(scores), rtol=1e-5)


def test_an_exceedance_in_hand_leads_the_headline():
    plan = workflows.find_exceedance(SURVEY, Limit(10), PlanSettings(1), MODEL)
    count = np.sum(SURVEY.samples["z"] > 10)
    assert plan.headline.startswith(f"The threshold is exceeded already, by {count} samples.")
