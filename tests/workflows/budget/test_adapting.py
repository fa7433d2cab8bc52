"""The decision tree, and sampling one at a time, on the excursion paper's line."""

import numpy as np
import pandas as pd
import pytest
from infill import workflows
from infill.workflows import InputError, Limit, PlanSettings, Survey
from scipy.stats import norm

from tests import sites

COSTS = {"mitigation_cost": 40, "failure_cost": 100}
LINE = Survey(area=sites.rectangle(101, 1), cell_size=1)
_ALONG = np.column_stack([np.arange(101.0), np.zeros(101)])
CORRELATION = sites.exponential(0, 1, 75)(_ALONG, _ALONG)
FIELDS = np.random.default_rng(0).multivariate_normal(np.zeros(101), CORRELATION, 20_000)


def after(first):
    """The fields, given this result at 0."""
    return FIELDS + np.outer(first - FIELDS[:, 0], CORRELATION[0])


def tree_at_the_start(limit=Limit(2), **costs):  # noqa: B008 - it is frozen
    """The paper's Figure 3: a first sample at 0, and a second at 10, 40 or 70."""
    survey = Survey(sites.points([0.5, 0.5], z=[None]), "z", LINE.area, 1, count_pending=True)
    plan = PlanSettings(1, candidates=sites.points([(x + 0.5, 0.5) for x in (10, 40, 70)]))
    job = {**COSTS, "realisations": 4000, **costs}
    return workflows.value_of_information(survey, limit, plan, sites.UNIT_MODEL, **job)


@pytest.fixture(scope="module")
def paper():
    return tree_at_the_start()


def test_each_first_result_has_its_chance_of_an_excursion(paper):
    tree, found = paper.decision_tree, FIELDS.max(axis=1) > 2
    edges = tree["up_to"][:-1].to_numpy()
    assert edges.tolist() == tree["over"][1:].tolist() == edges.round(1).tolist()
    np.testing.assert_allclose(tree["result_chance"], np.diff(norm.cdf([-99, *edges, 99])))
    bands = np.digitize(FIELDS[:, 0], edges)
    counted = np.bincount(bands, found) / np.bincount(bands)
    np.testing.assert_allclose(tree["excursion_chance"], counted, atol=0.03)
    assert tree.iloc[-1][["over", "excursion_chance"]].tolist() == pytest.approx([2, 1])


def test_a_low_result_sends_the_crew_far_and_a_high_one_near(paper):
    tree = paper.decision_tree
    along = (tree["x"] - sites.CORNER[0] - 0.5)[:-1]
    assert along.is_monotonic_decreasing and along.iloc[[0, -1]].tolist() == [70, 10]
    assert tree["result_chance"] @ tree["expected_cost"] == pytest.approx(22.0, abs=0.7)
    assert set(paper.second_points["id"]) == set(tree["next"].dropna())
    for text in ("After the first result", "What a second result would mean", "and mitigate if"):
        assert text in paper.report


@pytest.mark.parametrize("row", [0, -2])
def test_a_branchs_cost_and_its_second_cut_equal_simulation(paper, row):
    branch = paper.decision_tree.fillna({"over": -99}).iloc[row]
    fields = after(norm.ppf(norm.cdf([branch["over"], branch["up_to"]]).mean()))
    found, second = fields.max(axis=1) > 2, fields[:, int(branch["x"] - sites.CORNER[0])]
    best = 40 + np.cumsum(100 * found[np.argsort(second)] - 40).min() / len(found)
    assert branch["expected_cost"] == pytest.approx(best, abs=1.2)
    followed = np.where(second > branch["mitigate_beyond"], 40, 100 * found).mean()
    assert followed < best + 0.15


def test_a_dear_sample_is_taken_only_where_the_decision_hangs_on_it():
    tree = tree_at_the_start(sample_cost=4.5).decision_tree
    assert list(dict.fromkeys(tree["action"])) == ["accept", "sample", "mitigate"]
    cheapest = tree[["accept_cost", "mitigate_cost", "sampling_cost"]].min(axis=1)
    np.testing.assert_allclose(tree["expected_cost"], cheapest, atol=0.05)
    assert tree["x"].notna().tolist() == (tree["action"] == "sample").tolist()


def test_low_values_mirror_high_ones(paper):
    tree, above = tree_at_the_start(Limit(-2, "below")).decision_tree[::-1], paper.decision_tree
    assert tree["action"].tolist() == above["action"].tolist()
    np.testing.assert_allclose(tree["over"], -above["up_to"], atol=0.11)
    np.testing.assert_allclose(tree["excursion_chance"], above["excursion_chance"], atol=0.02)


def test_sampling_goes_on_where_only_several_samples_would_turn_the_decision():
    costs = {**COSTS, "mitigation_cost": 14, "sample_cost": 0.4, "realisations": 4000}
    plan = PlanSettings(8, effort="quick")
    result = workflows.value_of_information(LINE, Limit(2), plan, sites.UNIT_MODEL, **costs)
    branches = result._first_result.tree.branches
    assert any(b.action == "sample" and b.savings.max() < 0 for b in branches)
    assert "the first of about" in result.report


def test_there_is_no_tree_where_no_sample_pays():
    costs = {**COSTS, "sample_cost": 30, "realisations": 200}
    result = workflows.value_of_information(LINE, Limit(2), None, sites.UNIT_MODEL, **costs)
    assert result.decision_tree is None and result.second_points is None
    assert "After the first result" not in result.report


def rehearsed(survey=LINE, **options):
    job = {**COSTS, "sample_cost": 1, "first_count": 0, "strategies": ["sequential"], **options}
    return workflows.rehearse(survey, Limit(2), sites.UNIT_MODEL, **job)


def test_adapting_saves_on_the_best_fixed_plan_and_every_cost_adds_up():
    result = rehearsed(repeats=50, mitigation_cost=14, sample_cost=0.4, max_count=8)
    ends, found = result.campaigns.query("batch == 2"), result.reference.values.max(axis=1) > 2
    sequential, fixed = (ends[ends["strategy"] == name] for name in ("sequential", "fixedplan"))
    for own in (sequential, fixed):
        mitigated = own["excursion_chance"].to_numpy() > 0.14
        np.testing.assert_allclose(own["failed"], found & ~mitigated)
        paid = np.where(mitigated, 14, 100 * found) + 0.4 * own["count"]
        np.testing.assert_allclose(own["cost"], paid)
        # The chances are honest: they sort the sites, and average to the share that have one.
        assert own["excursion_chance"].mean() == pytest.approx(found.mean(), abs=0.12)
        assert own["excursion_chance"][found].mean() > 3 * own["excursion_chance"][~found].mean()
    assert fixed["count"].nunique() == 1 < sequential["count"].nunique()
    assert sequential["count"].max() == 8
    saving = fixed["expected_cost"].mean() - sequential["expected_cost"].mean()
    assert result.adaptive_saving == pytest.approx(saving)
    assert saving > 2 * result.adaptive_saving_error and "Adapting saves" in result.headline


def test_it_stops_at_the_first_result_that_exceeds(tmp_path):
    site = sites.write_raster(tmp_path / "site.tif", np.full((1, 101), 3.0))
    result = rehearsed(None, site_model=site, repeats=1, strategies=["sequential", "random"])
    ends = result.table.groupby("strategy").last()
    assert ends.loc["sequential", ["count", "cost"]].tolist() == [1, 41]
    assert ends["cost"]["random"] == ends["count"]["random"] + 40
    assert result.adaptive_saving == ends["count"]["fixedplan"] - 1 > 0
    assert pd.isna(result.adaptive_saving_error) and "On one site" in result.report


def test_costs_that_price_nothing_are_named_where_no_strategy_needs_them():
    result = rehearsed(strategies=["random"], repeats=1, mitigation_cost=0)
    assert sites.warned(result, "MITIGATION_COST", "no effect") and "failed" not in result.table


@pytest.mark.parametrize(
    ("options", "message"),
    [({"sample_cost": 0}, "give a SAMPLE_COST"), ({"failure_cost": None}, "and FAILURE_COST")],
)
def test_stopping_needs_its_costs(options, message):
    with pytest.raises(InputError, match=message):
        rehearsed(**options)
