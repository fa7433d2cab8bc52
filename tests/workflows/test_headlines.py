"""Each headline answers the question that was asked."""

import re
from dataclasses import replace

import pytest
from infill import workflows
from infill.workflows import Ground, InputError, Limit, PlanSettings, Survey
from shapely.geometry import box

from tests import sites
from tests.instruments import GIVEN

SURVEY = sites.random_survey(24, skewed=True, cell_size=10)


def test_a_hot_spot_grid_announces_the_sites_own_chance_and_a_spacing_that_will_do():
    ground = Ground(sites.rectangle(95))
    grid = workflows.hot_spot_grid(ground, 12)
    assert grid.site_chance < 0.94 < grid.detection_chance
    assert (
        f"a chance of {grid.site_chance:.1%} on this site. That is short of the 95%"
        in grid.headline
    )
    spacing, count = re.search(r"SPACING of (\S+) m reaches it, with (\d+)", grid.headline).groups()
    closer = workflows.hot_spot_grid(ground, 12, spacing=float(spacing))
    assert (
        closer.site_chance >= 0.95 and closer.count == int(count) and "short" not in closer.headline
    )


def test_the_best_plan_is_that_of_the_goal():
    worst = sites.xy(SURVEY.samples)[SURVEY.samples["z"].argmax()] - sites.CORNER
    plans = {"near": sites.points([worst + 3, worst - 3]), "apart": sites.points([5, 95, 50, 50])}
    for goal, best in (("expected_extreme", "near"), ("mean_variance", "apart"), ("auto", "apart")):
        result = workflows.compare_plans(SURVEY, plans, None, GIVEN, goal=goal)
        assert result.best_plan == best and result.headline.startswith(f"'{best}' is best on the")
        assert ("Choose another GOAL" in result.headline) == (goal == "auto")
    with pytest.raises(InputError, match="misjudged needs a THRESHOLD"):
        workflows.compare_plans(SURVEY, plans, goal="misjudged")


@pytest.mark.parametrize(("count", "start"), [(30, "Take about 6 more"), (9, "No more samples")])
def test_a_count_says_how_many_more(count, start):
    # A replicate is no new place, and a sample off the site is none of its own.
    extra = sites.points([sites.xy(SURVEY.samples)[0] - sites.CORNER, [140, 50]], z=[1.0, 1.0])
    survey = replace(SURVEY, more_samples=[extra], currency="CHF")
    prices = {"sample_cost": 1, "remediation_cost": 90, "units": 50, "repeats": 2}
    result = workflows.sample_count(survey, Limit(1.5), GIVEN, counts=[count], **prices)
    assert result.more_count == max(count - 24, 0)
    assert result.headline.startswith(start) and "the 24 in hand" in result.headline
    assert " CHF in all" in result.headline


@pytest.mark.parametrize(("price", "start"), [(0.1, "Take 2 samples before"), (30, "No sample is")])
def test_the_value_of_information_says_whether_to_sample(price, start):
    survey = Survey(area=sites.polygons(box(0, 0, 100, 4)), cell_size=4)
    costs = {"mitigation_cost": 25, "failure_cost": 100, "sample_cost": price, "realisations": 2000}
    result = workflows.value_of_information(
        survey, Limit(2), PlanSettings(2), sites.UNIT_MODEL, **costs
    )
    assert result.headline.startswith(start) and "worth more" not in " ".join(result.findings())


def test_a_screening_that_cannot_tell_does_not_read_as_clean():
    samples = sites.points([[0, 0], [9, 9]], lead=["<50", "3"])
    headline = workflows.screen_samples(samples, {"lead": 10, "zinc": 5}).headline
    assert "But 1 cannot tell" in headline and "zinc" in headline


def test_a_clean_mean_does_not_hide_the_results_that_exceed():
    headline = workflows.estimate_mean(sites.meuse_survey(), limit=Limit(600)).headline
    count = (sites.meuse("samples")["zinc"] > 600).sum()
    assert headline.startswith("Clean on average") and f"exceeded in {count} samples" in headline
