"""Plans that spend a budget: never more, as well as brute force, and with their pairs."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from infill import workflows
from infill.engine.domain.locations import Locations
from infill.workflows import Budget, InputError, Limit, PlanSettings
from scipy.spatial.distance import cdist, pdist
from shapely.geometry import box

from tests import boreholes, sites
from tests.instruments import CELLS, COVARIANCE, GIVEN, made_up

SURVEY = replace(made_up(analysed=20)[0], readings=None, readings_field=None)
OLD, QUICK = sites.xy(SURVEY.samples) - sites.CORNER, PlanSettings(effort="quick")
FINE = replace(SURVEY, cell_size=4)
PLANNERS = {
    "delineate": lambda survey, *given, **more: workflows.delineate(
        survey, Limit(1.5), *given, **more
    ),
    "exceedance": lambda survey, *given, **more: workflows.find_exceedance(
        survey, Limit(9), *given, **more
    ),
    "variance": lambda survey, *given, **more: workflows.reduce_uncertainty(
        survey, "mean", *given, **more
    ),
}


def mean_variance(places, noise=0.0):
    every = np.vstack([OLD, places])
    noises = np.append(np.zeros(20), np.zeros(len(places)) + noise)
    return (
        sites.textbook_kriging(COVARIANCE, every, noises, CELLS, noise=noises)[1].diagonal().mean()
    )


def priced_places(seed, count):
    rng = np.random.default_rng(seed + 100)
    places, access = rng.random((count, 2)) * 100, rng.integers(0, 12, count) * 10.0
    polygons = sites.polygons(*(box(*place - 0.01, *place + 0.01) for place in places), cost=access)
    return places, access, polygons


@pytest.mark.parametrize("seed", range(4))
def test_a_small_priced_plan_equals_brute_force(seed):
    places, access, polygons = priced_places(seed, 10)
    settings, budget = (
        PlanSettings(candidates=sites.points(places)),
        Budget(420, 50, None, 5, polygons),
    )
    plan = PLANNERS["variance"](SURVEY, settings, GIVEN, budget=budget)
    plans = [np.array(taken) for taken in product([False, True], repeat=10)]
    best = min(mean_variance(places[taken]) for taken in plans if (55 + access) @ taken <= 420)
    assert plan.score == pytest.approx(best, rel=1e-8)
    assert plan.points["cost"].tolist() == (55 + access[plan.points["candidate"]]).tolist()


def test_a_small_mixed_plan_equals_brute_force():
    survey, (places, access, polygons) = made_up(analysed=20, read=2)[0], priced_places(5, 6)
    budget = Budget(300, 60, 15, access_cost=polygons.assign(cost=access / 2))
    plan = PLANNERS["variance"](
        survey, PlanSettings(candidates=sites.points(places)), GIVEN, budget=budget
    )
    posterior, error = plan.study.best.posterior, plan.study.readings.calibration.error
    every = Locations(np.vstack([places, CELLS]) + sites.CORNER)
    prior, scores = posterior.covariance(every), []
    for methods in map(np.array, product([0, 15, 60], repeat=6)):
        if methods.any() and (methods + access / 2) @ (methods > 0) <= 300:
            rows, read = np.flatnonzero(methods), error * (methods[methods > 0] == 15)
            results = prior[np.ix_(rows, rows)] + np.diag(read**2) + np.outer(read, read) * 2 / 20
            explained = prior[6:, rows] @ np.linalg.solve(results, prior[rows, 6:])
            scores.append((prior[6:, 6:] - explained).diagonal().mean())
    assert plan.score == pytest.approx(min(scores), rel=1e-8) and "reading" in set(
        plan.points["method"]
    )


@pytest.mark.parametrize("seed", range(9))
def test_a_budget_is_never_overspent_and_leaves_too_little_for_more(seed, tmp_path):
    rng = np.random.default_rng(seed)
    access = rng.integers(0, 4, (10, 10)) * 7.0
    raster = sites.write_raster(tmp_path / "access.tif", access, 12.0)
    budget = Budget(
        rng.uniform(150, 1800), 99.9, [None, 10.1, 33.3][seed // 3], seed % 2 * 4.4, raster
    )
    settings = replace(QUICK, backups=seed % 2, min_spacing=3 * (seed % 4 == 0))
    plan = list(PLANNERS.values())[seed % 3](FINE, settings, GIVEN, budget=budget)
    points = plan.points[plan.points["backup"] == 0]
    column, row = ((sites.xy(points) - sites.CORNER) // 12).astype(int).T
    prices = points["method"].str.contains("laboratory") * 99.9 + budget.hole_cost
    prices += points["method"].str.contains("reading") * (budget.reading_cost or 0)
    np.testing.assert_allclose(points["cost"], prices + access[9 - row, column])
    assert (
        budget.total - 105 < points["cost"].sum() == pytest.approx(plan.cost)
        and plan.cost <= budget.total
    )
    assert len(plan.points) == len(points) + settings.backups
    assert pdist(sites.xy(plan.points)).min(initial=9) >= max(settings.min_spacing, 1e-3)


@pytest.mark.parametrize("spacing", [0, 2])
def test_a_mixed_plan_has_its_pairs_and_its_results_come_back(spacing):
    budget, settings = Budget(2400, 100, 10), replace(QUICK, min_spacing=spacing)
    plan = PLANNERS["delineate"](FINE, settings, GIVEN, budget=budget)
    points, places = plan.points, sites.xy(plan.points) - sites.CORNER
    new, old = points["method"] == "laboratory+reading", cdist(places, OLD).min(axis=1) < 1e-6
    assert (new.sum(), old.sum()) == ((12, 0) if spacing else (5, 7)) and (new | old)[:12].all()
    assert plan.score < plan.plan.laboratory_score < plan.score_before
    for words in ("Left of the budget", "Score against money spent", "are pairs", "2,400"):
        assert words in plan.report
    true = plan.study.random_field.at(plan.plan.points).prediction()
    alone, shown = (
        points["method"] == "reading",
        500 * true * np.exp(0.1 * np.sin(np.arange(len(true)))),
    )
    # Readings may be typed in their own field, or where nothing else was planned as the result.
    points["reading"] = np.where(
        ~alone & ~new, np.nan, np.where(alone & (points.index % 2 == 0), np.nan, shown)
    )
    points["result"] = np.where(alone, np.where(points.index % 2 == 0, shown, np.nan), true)
    study = workflows.krige(replace(FINE, more_samples=[points]), model=GIVEN).study
    assert len(study.site.samples) == 20 + np.sum(~alone) and study.site.samples.values.max() < 50
    assert (
        len(study.readings.pairs) == 12 and len(study.readings.samples) == alone.sum() - old.sum()
    )
    assert not any("skipped" in warning for warning in study.site.log.warnings)
    other = replace(FINE, samples=FINE.samples.assign(w=2.0), field="w", more_samples=[points])
    study = workflows.krige(other, model=GIVEN).study
    assert study.readings is None and len(study.samples) == 20


def test_readings_that_wait_for_pairs_get_samples_across_their_range():
    survey = made_up(analysed=20)[0]
    survey = replace(survey, readings=survey.readings[18:], pair_distance=0)
    plan = PLANNERS["delineate"](survey, QUICK, GIVEN, budget=Budget(1500, 100))
    gaps = cdist(sites.xy(plan.points), sites.xy(survey.readings))
    read = survey.readings["xrf"].to_numpy()[gaps.argmin(axis=1)[gaps.min(axis=1) < 1e-6]]
    unpaired = survey.readings["xrf"][2:]
    assert (len(read), read.min(), read.max()) == (10, unpaired.min(), unpaired.max())
    assert plan.count == 15 and "samples at old readings" in plan.report


@pytest.mark.parametrize("cause", ["useless", "rough", "dear", "small budget"])
def test_readings_are_not_bought_where_they_do_not_pay(cause):
    survey, budget = FINE, Budget(1500, 100, 10)
    if cause == "useless":
        noise = SURVEY.samples.assign(z=np.random.default_rng(1).lognormal(size=20))
        survey = replace(FINE, readings=noise)
    changes = {
        "rough": {"reading_error": 1000, "reading_cost": 40},
        "dear": {"reading_cost": 100},
        "small budget": {"total": 100},
    }
    plan = PLANNERS["delineate"](
        survey, QUICK, GIVEN, budget=replace(budget, **changes.get(cause, {}))
    )
    assert set(plan.points["method"]) == {"laboratory"} and "reading" not in plan.points
    assert any("would not pay" in note for note in plan.notes) or sites.warned(
        plan, "READING_COST has no"
    )


def test_a_budget_for_more_points_than_the_limit_is_refused_at_once():
    with pytest.raises(InputError, match="over 10,000 points"):
        PLANNERS["variance"](
            replace(SURVEY, cell_size=0.9), QUICK, GIVEN, budget=Budget(2e5, 100, 10)
        )


def test_a_reading_finds_an_exceedance_only_if_it_shows_it():
    survey, place = made_up(analysed=20, read=2)[0], np.array([[50.0, 50.0]])
    settings = PlanSettings(candidates=sites.points(place))
    plan = workflows.find_exceedance(survey, Limit(3), settings, GIVEN, budget=Budget(10, 100, 10))
    (mean,), (variance,) = plan.study.best.posterior.moments(plan.plan.points)
    true, errors = np.random.default_rng(0).normal(size=(2, 400_000))
    true = mean + variance**0.5 * true
    shown = true + errors * plan.study.readings.calibration.error * np.sqrt(1 + 2 / 20)
    assert plan.score == pytest.approx(np.mean(np.minimum(true, shown) > np.log(3)), rel=0.03)


@pytest.mark.parametrize(("total", "reading_cost"), [(450, None), (3000, None), (4000, 5)])
def test_holes_pay_once_and_for_each_interval_that_is_kept(total, reading_cost):
    samples = boreholes.layer(boreholes.PLACES, z=np.exp(boreholes.VALUES - 10))
    survey = workflows.Survey(samples, "z", boreholes.AREA, 6, depths="0 0.5 1 2 4")
    held, budget = (
        replace(GIVEN, vertical_range=2),
        Budget(total, 100, reading_cost, 220 - 40 * (reading_cost or 0)),
    )
    plan = PLANNERS["delineate"](survey, QUICK, held, budget=budget)
    methods = plan.intervals["method"]
    spent = budget.hole_cost * plan.count + 100 * methods.str.contains("laboratory").sum()
    spent += (reading_cost or 0) * methods.str.contains("reading").sum()
    assert spent == plan.cost == plan.points["cost"].sum() == plan.intervals["cost"].sum()
    assert total - budget.hole_cost - 100 < spent <= total and "Holes" in plan.report
    assert np.sum(methods == "laboratory+reading") == 12 * bool(reading_cost)


@pytest.mark.parametrize(
    ("changes", "more", "words"),
    [
        ({"total": 99}, {}, "buys nothing: the cheapest sample costs 100"),
        ({"total": 0}, {}, "BUDGET is 0"),
        ({"sample_cost": None}, {}, "needs the SAMPLE_COST"),
        ({"reading_cost": 0}, {}, "READING_COST is 0"),
        ({"reading_error": 0.35}, {}, "in percent"),
        ({"access_cost": sites.rectangle(50).assign(cost=-5)}, {}, "cannot be negative"),
        ({"access_cost": sites.rectangle(50).assign(a=1, b=2)}, {}, "ACCESS_FIELD"),
        ({"access_cost": sites.rectangle(50).assign(cost=None)}, {}, "Give it a price"),
        ({}, {"target": 0.5}, "Give one of them"),
        ({}, {"criterion": "entropy"}, "suits no BUDGET"),
    ],
)
def test_a_budget_that_cannot_be_spent_is_refused(changes, more, words):
    with pytest.raises(InputError, match=words):
        budget = replace(Budget(500, 100), **changes)
        workflows.reduce_uncertainty(SURVEY, model=GIVEN, budget=budget, **more)
