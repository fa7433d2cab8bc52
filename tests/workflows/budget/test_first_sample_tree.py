"""The decision tree of a first sample, on the excursion paper's line."""

import numpy as np
import pytest
from infill import workflows
from infill.workflows import Limit, PlanSettings, Survey
from infill.workflows.budget import information_result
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
    branches = result._tree.tree.branches
    assert any(b.action == "sample" and b.savings.max() < 0 for b in branches)
    assert "the first of about" in result.report


def test_there_is_no_tree_where_no_sample_pays():
    costs = {**COSTS, "sample_cost": 30, "realisations": 200}
    result = workflows.value_of_information(LINE, Limit(2), None, sites.UNIT_MODEL, **costs)
    assert result.decision_tree is None and result.second_points is None
    assert "After the first result" not in result.report


def test_a_grid_too_fine_for_a_tree_says_so_without_writing_to_the_log(monkeypatch):
    monkeypatch.setattr(information_result, "MOST_CELLS", 100)
    result = tree_at_the_start(realisations=200)
    assert result.decision_tree is None and sites.doubted(result, "decision_tree", "no decision")
    assert "no decision tree" in result.report and not sites.warned(result, "no decision tree")
