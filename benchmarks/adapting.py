"""What is saved by heeding the results so far: one at a time, or the samples in hand."""

import time
from dataclasses import replace

import numpy as np
from infill import workflows
from infill.engine.decision.campaigns import Design, Method
from infill.engine.decision.in_hand import InHand
from infill.workflows import Ground, Limit, PlanSettings, Survey
from shapely.geometry import box

from tests import sites

from .budgets import COSTS
from .measuring import heading, on_every_core, row, with_error

_LINE = Survey(area=sites.rectangle(101, 1), cell_size=1)
_SQUARE = Survey(area=sites.rectangle(100), cell_size=4)
#: The survey, its threshold and model, the costs of a sample and of mitigating, and the repeats.
_CASES = {
    "line": (_LINE, 2, sites.UNIT_MODEL, 1, 40, 1000),
    "line, cheap mitigation": (_LINE, 2, sites.UNIT_MODEL, 0.4, 14, 1000),
    "square, 4 m cells": (_SQUARE, 2.7, sites.UNIT_MODEL, 0.5, 40, 300),
    "Meuse zinc, 80 m cells": (sites.meuse_survey(cell_size=80), 3500, None, 0.5, 40, 200),
}


def one_at_a_time():
    """A failure costs 100. Each pair is the cost as it fell out, and as expected on deciding."""
    heading(
        *("site", "no sample", "valueofinformation's plan", "fixedplan", "its samples"),
        *("sequential", "its samples", "saving", "failures: fixed, sequential", "seconds"),
    )
    for name, (survey, threshold, model, price, mitigation, repeats) in _CASES.items():
        costs = {"sample_cost": price, "mitigation_cost": mitigation, "failure_cost": 100}
        plan = workflows.value_of_information(survey, Limit(threshold), None, model, **costs)
        start, kinds = time.perf_counter(), ("cost", "expected_cost")
        job = {"strategies": ["sequential"], "first_count": 0, "repeats": repeats, **costs}
        result = workflows.rehearse(survey, Limit(threshold), model, **job)
        ends = result.campaigns.query("batch == 2").set_index("strategy")
        fixed, sequential = ends.loc["fixedplan"], ends.loc["sequential"]
        cells = [name, plan.score_before, plan.running[plan.best_count]]
        for own in (fixed, sequential):
            cells += ["; ".join(with_error(own[k], ".1f") for k in kinds), own["count"].mean()]
        saved = (with_error(fixed[k].to_numpy() - sequential[k].to_numpy(), ".1f") for k in kinds)
        failures = f"{fixed['failed'].mean():.1%}, {sequential['failed'].mean():.1%}"
        row(*cells, "; ".join(saved), failures, time.perf_counter() - start)


def tree():
    """The paper's Figure 3: a first sample at 0, and a second at 10, 40 or 70."""
    first = sites.points([0.5, 0.5], z=[None])
    survey = replace(_LINE, samples=first, field="z", count_pending=True)
    plan = PlanSettings(1, candidates=sites.points([(x + 0.5, 0.5) for x in (10, 40, 70)]))
    costs = {"mitigation_cost": 40, "failure_cost": 100}
    result = workflows.value_of_information(survey, Limit(2), plan, sites.UNIT_MODEL, **costs)
    table = result.decision_tree
    heading("first result up to", "chance of an excursion", "action", "at")
    for branch in table.itertuples():
        row(branch.up_to, branch.excursion_chance, branch.action, branch.x - sites.CORNER[0] - 0.5)
    print(f"\nFollowing it costs {table['result_chance'] @ table['expected_cost']:.1f}.")


def _regrets(south, seed):
    """Percent over the true least cost, by the difference and with the samples counted."""
    area, limit = sites.cost_curve_area(), Limit(300)
    ground = Ground(sites.polygons(box(0, south, 110, 300)))
    xy = np.floor(sites.xy(workflows.first_phase(ground, "stratified", 60, seed=seed).points)) + 0.5
    survey = Survey(sites.points(xy - sites.CORNER, V=sites.walker_at(xy)), "V", area, 2)
    picks = [
        workflows.sample_count(survey, limit, **COSTS, count_in_hand=on, repeats=50).more_count
        for on in (False, True)
    ]
    truth = {"site_model": sites.DATA / "walker_v.tif", "counts": [1], "repeats": 100}
    known = workflows.sample_count(Survey(area=area), limit, sites.WALKER_MODEL, **COSTS, **truth)
    campaigns = known.best.campaigns
    cells = np.unique(campaigns.grid.nearest(xy))
    campaigns = replace(campaigns, in_hand=InHand(cells, campaigns.realisations[0, cells]))
    costs = {
        count: campaigns.play(Design(count, Method("standard", 500)))["total_cost"].mean()
        for count in {0, 10, 20, 30, 45, 60, 80, 110, *picks}
    }
    best = min(costs, key=costs.get)
    return [best, *picks, *(100 * (costs[pick] / costs[best] - 1) for pick in picks)]


def in_hand():
    """Walker Lake's cost curve, from 12 pilots of 60. True costs keep those samples too."""
    heading("pilot", "best", "by difference", "counted", "% over: by difference", "counted")
    for name, south in (("whole site", 120), ("northern third", 240)):
        found = np.array(on_every_core(_regrets, [(south, seed) for seed in range(12)]))
        row(name, *(with_error(own, ".2f" if at > 2 else ".0f") for at, own in enumerate(found.T)))


PARTS = (tree, one_at_a_time, in_hand)
