from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.workflows import InputError, Limit, ModelSettings, PlanSettings

from tests import boreholes, sites
from tests.instruments import GIVEN

SKEWED = sites.random_survey(24, skewed=True, cell_size=10)
MODEL = ModelSettings("none", "exponential", nugget=0.1, partial_sill=0.9, range=50)
LIMIT, SURVEY = Limit(12), sites.random_survey()


def test_the_best_plan_is_that_of_the_goal():
    worst = sites.xy(SKEWED.samples)[SKEWED.samples["z"].argmax()] - sites.CORNER
    plans = {"near": sites.points([worst + 3, worst - 3]), "apart": sites.points([5, 95, 50, 50])}
    for goal, best in (("expected_extreme", "near"), ("mean_variance", "apart"), ("auto", "apart")):
        result = workflows.compare_plans(SKEWED, plans, None, GIVEN, goal=goal)
        assert result.best_plan == best and result.headline.startswith(f"'{best}' is best on the")
        assert ("Choose another GOAL" in result.headline) == (goal == "auto")
    with pytest.raises(InputError, match="misjudged needs a THRESHOLD"):
        workflows.compare_plans(SKEWED, plans, goal="misjudged")


def test_compare_plans_scores_holes_and_their_intervals():
    limit, quick = Limit(10.3), PlanSettings(3, effort="quick")
    survey, model = boreholes.steep_survey(), replace(boreholes.GIVEN, depth_trend="auto")
    plan = workflows.delineate(survey, limit, quick, model)
    plans = {"whole": plan.points, "some": plan.intervals, "one": plan.intervals[:1]}
    result = workflows.compare_plans(survey, plans, limit, model)
    whole, some, one = result.table["misjudged_volume"]
    assert some == pytest.approx(plan.score) and whole <= some < one
    assert some - whole < 0.02 * (plan.score_before - whole)
    assert result.table["count"].tolist() == [3, 3, 1]
    assert result.table["samples"].tolist() == [12, len(plan.intervals), 1]
    assert "half the vertical range" in result.report


def test_plans_are_compared_on_their_own_scores():
    settings = PlanSettings(4, backups=1)
    plans = {
        "exceedance": workflows.find_exceedance(SURVEY, LIMIT, settings, MODEL),
        "mean": workflows.reduce_uncertainty(SURVEY, "mean", settings, MODEL),
    }
    layers = {
        **{name: plan.points for name, plan in plans.items()},
        "heap": sites.points([[50, 50], [50, 50], [50.1, 50]]),
    }
    result = workflows.compare_plans(SURVEY, layers, LIMIT, MODEL)
    table = result.table.set_index("plan")
    assert table["count"].tolist() == [4, 4, 3]
    assert table.loc["exceedance", "exceedance_chance"] == pytest.approx(plans["exceedance"].score)
    assert table.loc["mean", "mean_variance"] == pytest.approx(plans["mean"].score)
    places = sites.xy(layers["mean"])[:4]
    assert table.loc["mean", "effective_samples"] == pytest.approx(
        np.linalg.inv(sites.exponential(0.1, 0.9, 50)(places, places)).sum()
    )
    assert table.loc["heap", "robustness"] < 0.7 < table.loc["mean", "robustness"]
    halved = workflows.compare_plans(SURVEY, layers, None, replace(MODEL, range=25)).table
    rival = result.sensitivity[result.sensitivity["model"] == "half the range"]
    np.testing.assert_allclose(rival["mean_variance"], halved["mean_variance"])
