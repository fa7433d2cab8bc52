"""Asking for low values of a site is asking for high values of its mirror image."""

from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.workflows import Limit, ModelSettings, PlanSettings

from tests import sites

MODEL = ModelSettings("none", "exponential", nugget=0.1, partial_sill=0.9, range=50)
SURVEY, PLAN = sites.random_survey(cell_size=10), PlanSettings(3, effort="quick")
TRUTH = 10 + np.add.outer(np.sin(np.arange(20) / 3), np.cos(np.arange(20) / 2) ** 3)
STAKES = {"mitigation_cost": 40, "failure_cost": 100, "realisations": 4000}
COSTS = {"units": 25, "sample_cost": 1, "remediation_cost": 90, "repeats": 5}


def of_plan(result, sign=1):
    return [sign * result.score, *sites.xy(result.points).ravel() % 1000]


def farther(limit, step):
    return replace(limit, threshold=limit.threshold + limit.direction.oriented(step))


#: From a survey, a limit and a known site: figures that the mirror leaves as they are.
JOBS = {
    "krige": lambda s, t, _: workflows.krige(s, t, MODEL, units=50).unit_results["chance"],
    "zone": lambda s, t, _: workflows.krige(s, t, MODEL).zone["area"].sum(),
    "simulate": lambda s, t, _: (
        workflows.simulate(s, t, MODEL, realisations=3000).figures["area_past"].mean()
    ),
    "find_exceedance": lambda s, t, _: of_plan(workflows.find_exceedance(s, t, PLAN, MODEL)),
    "find_extreme": lambda s, t, _: of_plan(
        workflows.find_extreme(s, t.direction, PLAN, MODEL), t.direction.oriented(1)
    ),
    "search_hot_spots": lambda s, t, _: of_plan(
        workflows.search_hot_spots(s, t.direction, PLAN, MODEL, batch=5)
    ),
    "adaptive_cluster": lambda s, t, _: workflows.adaptive_cluster(s, t, 3).count,
    "compare_plans": lambda s, t, _: workflows.compare_plans(
        s, {"one": sites.points([31, 62])}, t, MODEL
    ).table[["exceedance_chance", "free_energy"]],
    "value_of_information": lambda s, t, _: (
        workflows.value_of_information(s, farther(t, 1.5), PLAN, MODEL, **STAKES).excursion_chance
    ),
    "sample_count": lambda _, t, site: workflows.sample_count(
        None, t, MODEL, site_model=site, counts=[9], phases=["one", "two"], **COSTS
    ).table[["total_cost", "false_negative_rate"]],
    "rehearse": lambda _, t, site: workflows.rehearse(
        None,
        t,
        MODEL,
        site_model=site,
        strategies=["findexceedance", "adaptivecluster"],
        batches=[4],
        **COSTS,
    ).table[["mae_hot_spots", "cost"]],
}


@pytest.mark.parametrize("name", JOBS)
def test_below_mirrors_above(name, tmp_path):
    def figures(sign, direction):
        samples = SURVEY.samples.assign(z=sign * SURVEY.samples["z"])
        site = sites.write_raster(tmp_path / f"{sign}.tif", sign * TRUTH, 5)
        limit = Limit(sign * 10.7, direction)
        return np.ravel(JOBS[name](replace(SURVEY, samples=samples), limit, site))

    above = figures(1, "above")
    # Mirrored data draw the same random fields, and not their mirror images.
    tolerance = 0.03 if name in ("simulate", "value_of_information") else 1e-6
    np.testing.assert_allclose(figures(-1, "below"), above, rtol=tolerance)
    other = figures(1, "below")
    assert not np.allclose(other, above, rtol=0.1)


def test_a_direction_that_the_limit_overrules_is_named():
    result = workflows.simulate(SURVEY, Limit(3), MODEL, direction="below", realisations=2)
    assert sites.warned(result, "DIRECTION has no effect") and result.extreme_name == "maximum"
