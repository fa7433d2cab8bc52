"""The cost curve against its reference, and the excursion paper's recomputed figures."""

import time

import numpy as np
from infill import workflows
from infill.workflows import Limit, PlanSettings, Survey

from tests import sites

from .measuring import heading, row, with_error

COSTS = {"units": 10, "sample_cost": 500, "remediation_cost": 10_000}


def _known_site(**options):
    survey, raster = Survey(area=sites.cost_curve_area()), sites.DATA / "walker_v.tif"
    return workflows.sample_count(
        survey, Limit(300), sites.WALKER_MODEL, site_model=raster, **COSTS, **options
    )


def reference():
    """The reference cost curve, 1,250 campaigns for each count."""
    heading("samples", "total cost", "reference", "difference")
    theirs = sites.reference("walker_cost_curve")
    table = _known_site(counts=theirs["count"].tolist(), repeats=1250).table
    for count, ours, cost in zip(theirs["count"], table["total_cost"], theirs["total_cost"]):
        row(count, ours, cost, f"{ours / cost - 1:+.2%}")


def pilots():
    """What the counts picked from 12 random pilots cost on the true site, over the optimum."""
    truth = _known_site(
        counts=[10, 15, 20, 28, 40, 50, 60, 77, 90, 104, 130, 160, 240, 400], repeats=600
    ).table
    heading("pilot samples", "counts picked", "mean excess cost", "worst")
    for size in (50, 250):
        picks = []
        for seed in range(12):
            area = sites.cost_curve_area()
            pilot = workflows.first_phase(workflows.Ground(area), "random", size, seed=seed).points
            survey = Survey(pilot.assign(V=sites.walker_at(sites.xy(pilot))), "V", area)
            picks.append(workflows.sample_count(survey, Limit(300), **COSTS, seed=seed).best_count)
        excess = (
            np.interp(picks, truth["count"], truth["total_cost"]) / truth["total_cost"].min() - 1
        )
        row(size, f"{min(picks)} to {max(picks)}", with_error(excess, ".2%"), f"{excess.max():.2%}")


def _priced(area, cell_size, threshold, count, places=None, mitigation=40, pending=None):
    samples = None if pending is None else sites.points(pending, z=[None])
    survey = Survey(samples, "z", area, cell_size, count_pending=True)
    plan = PlanSettings(count, candidates=None if places is None else sites.points(places))
    start = time.perf_counter()
    result = workflows.value_of_information(
        survey,
        Limit(threshold),
        plan,
        sites.UNIT_MODEL,
        mitigation_cost=mitigation,
        failure_cost=100,
    )
    return result, time.perf_counter() - start


def excursions():
    """The excursion paper's cases, beside their recomputed answers."""
    heading("case", "Infill", "recomputed", "seconds")
    line, square = sites.rectangle(101, 1), sites.rectangle(100)

    def cost(result):
        return f"{result.score:.1f} ± {result.score_error:.1f}"

    for second, answer in ((10, 24.3), (40, 22.6), (70, 22.4)):
        result, seconds = _priced(line, 1, 2, 2, [(0.5, 0.5), (second + 0.5, 0.5)])
        row(f"line, samples at 0 and {second}", cost(result), f"{answer} ± 0.3", seconds)
    row("line: chance of an excursion", result.excursion_chance, 0.284, "")
    result, seconds = _priced(sites.rectangle(100.5, 0.5), 0.5, 2, 1)
    row("the same at spacing 0.5", result.excursion_chance, 0.307, "")
    result, seconds = _priced(
        line, 1, 2, 1, [(x + 0.5, 0.5) for x in (10, 40, 70)], pending=[(0.5, 0.5)]
    )
    row("line, second sample after the first result", result.adaptive_score, "22.0 ± 0.3", seconds)
    result, seconds = _priced(square, 1, 3, 1, [(0.5, 50.5)])
    row("square: chance of an excursion", result.excursion_chance, "0.350", "")
    row("square, one sample on the edge", cost(result), 32.9, seconds)
    result, seconds = _priced(square, 1, 3, 1)
    east, north = sites.xy(result.points)[0] - sites.CORNER
    row(
        f"square, the best one sample: ({east}, {north})",
        cost(result),
        "31.2 at the centre",
        seconds,
    )
    result, seconds = _priced(square, 1, 3, 1, mitigation=10)
    row("the same with costs 10 and 100", cost(result), "10.0", seconds)
    result, seconds = _priced(square, 1, 3, 10)
    row("square, the best 10 samples", cost(result), "", seconds)


PARTS = (reference, pilots, excursions)
