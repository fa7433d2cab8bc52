"""What the results say of the doubt that the samples leave."""

import re

import numpy as np
import pytest
from infill import workflows
from infill.engine.means.goodness_of_fit import excessive_skew
from infill.workflows import Limit, ModelSettings, PlanSettings
from scipy.stats import skew

from tests import sites

SKEWED, EVEN = sites.random_survey(24, skewed=True, seed=4), sites.random_survey(24, seed=1)
TOP, TAILS = SKEWED.samples["z"].max(), ("light", "moderate", "heavy")
PLAN = PlanSettings(3, effort="quick")


@pytest.fixture(scope="module")
def model():
    return workflows.fit_model(SKEWED).model


def tail_rows(report):
    """By the tail's name, the numbers in its row."""
    table = report.split("If the upper tail is different")[-1].split("</table>")[0]
    rows = [re.findall(r"<td[^>]*>([^<]*)</td>", row) for row in table.split("<tr")[2:]]
    return {
        name: [float(re.sub(r"[^\d.]", "", cell)) / 100 ** ("%" in cell) for cell in cells]
        for name, *cells in rows
    }


@pytest.mark.parametrize(
    ("run", "answer"),
    [
        (lambda model: workflows.krige(SKEWED, None, model), lambda result: result.area_mean.mean),
        (
            lambda model: workflows.find_exceedance(SKEWED, Limit(2 * TOP), PLAN, model),
            lambda result: result.score,
        ),
        (
            lambda model: workflows.find_extreme(SKEWED, "above", PLAN, model),
            lambda result: result.score,
        ),
        (
            lambda model: workflows.simulate(SKEWED, None, model, realisations=200),
            lambda result: result.statistics.total.mean() / 100**2,
        ),
    ],
    ids=["krige", "findexceedance", "findextreme", "simulate"],
)
def test_the_table_of_tails_foretells_a_run_with_that_tail(run, answer, model):
    rows = tail_rows((result := run(model)).report)
    assert list(rows) == ["mixed", *TAILS]
    assert rows["mixed"][0] == pytest.approx(answer(result), rel=5e-3)  # It shows three figures.
    assert rows["light"][0] < rows["moderate"][0] < rows["heavy"][0]
    # The table keeps the plan's points, where a run of its own would choose them afresh.
    assert rows["heavy"][0] == pytest.approx(answer(run(model.with_upper_tail("heavy"))), rel=0.1)


def test_the_limits_of_units_lean_upward_and_rise_with_the_tail(model):
    light, mixed, heavy = (
        workflows.krige(SKEWED, None, model.with_upper_tail(tail), units=50).unit_results
        for tail in ("light", "auto", "heavy")
    )
    assert (light["ucl"] < mixed["ucl"]).all() and (mixed["ucl"] < heavy["ucl"]).all()
    assert (light["ucl"] > light["mean"] + 1.645 * light["std_error"]).all()


def test_the_limit_of_the_sites_mean_is_that_of_simulated_sites(model):
    simulated = workflows.simulate(SKEWED, None, model, realisations=4000).statistics.total / 100**2
    ucl = workflows.krige(SKEWED, None, model).area_mean.ucl
    assert np.mean(simulated < ucl) == pytest.approx(0.95, abs=0.015)


def test_skew_is_excessive_by_cochrans_rule():
    values = np.append(np.zeros(8), [1, 1])
    assert excessive_skew(np.tile(values, 5)) == pytest.approx(skew(values)) == 1.5
    assert excessive_skew(np.tile(values, 6)) is excessive_skew(-values) is None


@pytest.mark.parametrize(("survey", "skewed"), [(SKEWED, True), (EVEN, False)])
def test_a_limit_that_the_results_cannot_support_says_so(survey, skewed):
    kriged = workflows.krige(survey, None, ModelSettings(upper_tail="moderate"), units=50)
    for result in (kriged, workflows.estimate_mean(survey)):
        assert ("upper limit (may be too low)" in result.report) == skewed
        assert sites.warned(result, "24 samples", "skew") == skewed
    assert ("cannot support" in kriged.report) == skewed
    for output in ("unit_results", "area_mean"):
        assert (
            sites.doubted(workflows.krige(survey, None, kriged.study.fit.model), output, "skew")
            == skewed
        )
    # 0.883 to the power 24 is 0.05.
    assert ("24 random samples miss 12%" in kriged.report) != skewed


@pytest.mark.parametrize("tail", ["auto", "heavy"])
def test_a_tail_that_allows_for_hot_spots_needs_no_such_caveat(tail, model):
    kriged = workflows.krige(SKEWED, Limit(5 * TOP), model.with_upper_tail(tail), units=50)
    assert "may be too low" not in kriged.report and not sites.warned(kriged, "skew")
    assert "24 random samples miss 12%" in kriged.report and kriged.split.weakness is None


def test_the_doubt_on_a_kriged_mean_names_the_confidence_that_was_asked():
    survey = sites.random_survey(24, skewed=True, cell_size=10)
    held = ModelSettings(upper_tail="light")
    (doubt,) = workflows.estimate_mean(survey, "random", confidence=90, model=held).kriged.doubts
    assert "cannot support 90% confidence" in doubt
