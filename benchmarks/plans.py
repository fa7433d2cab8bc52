"""How good the plans are: against the best known, against each other, and against grids."""

import tempfile
import time
from pathlib import Path

import numpy as np
from infill import workflows
from infill.workflows import Limit, ModelSettings, PlanSettings, Survey
from scipy.spatial.distance import cdist

from tests import sites

from .measuring import heading, on_every_core, row, with_error


def goals(survey, model, threshold):
    """By name, a function from plan settings to what the plan gains."""

    def fall(criterion):
        def gain(plan):
            result = workflows.reduce_uncertainty(survey, criterion, plan, model)
            return result.score_before - result.score

        return gain

    def rise(plan):
        result = workflows.find_extreme(survey, "above", plan, model)
        return result.model_score - result.goal.level(result.study.best)

    def entropy(plan):
        joint = workflows.reduce_uncertainty(survey, "entropy", plan, model).score
        return np.exp(2 * joint / plan.count) / (2 * np.pi * np.e)

    return {
        "exceedance": lambda plan: (
            workflows.find_exceedance(survey, Limit(threshold), plan, model).score
        ),
        "extreme": rise,
        "mean variance": fall("mean"),
        "maximum variance": fall("maximum"),
        "entropy": entropy,
    }


def _normal_effort(gain):
    start = time.perf_counter()
    gains = [gain(PlanSettings(10, seed=seed)) for seed in range(4)]
    return np.array(gains), (time.perf_counter() - start) / 4


def best_known():
    """10 points at normal effort, seeds 0 to 3, as a share of the best known plan's gain."""
    heading("site", "goal", "seed 0", "worst seed", "seconds")
    known = (0.527, 0.341, 0.02038, 0.2126, 0.3731)
    for (name, gain), best in zip(
        goals(sites.meuse_survey(), sites.MEUSE_MODEL, 2500).items(), known
    ):
        gains, seconds = _normal_effort(gain)
        row("Meuse", name, f"{gains[0] / best:.1%}", f"{gains.min() / best:.1%}", seconds)
    model = ModelSettings("none", "exponential", nugget=0.1, partial_sill=0.9, range=50)
    others = {
        "Walker Lake": goals(sites.walker_survey(cell_size=5), sites.WALKER_MODEL, 1600),
        "synthetic": goals(sites.random_survey(40, cell_size=2), model, 12.5),
    }
    for site, site_goals in others.items():
        for name, gain in site_goals.items():
            gains, seconds = _normal_effort(gain)
            best = max(
                *gains, *(gain(PlanSettings(10, effort="thorough", seed=seed)) for seed in (7, 8))
            )
            row(
                f"{site}, against thorough",
                name,
                f"{gains[0] / best:.1%}",
                f"{gains.min() / best:.1%}",
                seconds,
            )


def watson_barnes():
    """Their experiment, averaged over 100 lognormal fields: 20 samples, then 5 by each goal."""
    rng, cells = np.random.default_rng(0), np.indices((25, 25)).reshape(2, -1).T + 0.5
    model = ModelSettings("log", "spherical", nugget=0, partial_sill=1.2, range=12.5)
    outcomes = {"findexceedance": [], "findextreme": [], "reduceuncertainty": []}
    while len(outcomes["findextreme"]) < 100:
        values = np.exp(sites.gaussian_field(cells, sites.spherical(0, 1.2, 12.5), rng))
        old = rng.permutation(625)[:20]
        if values[old].max() > 4.2:
            continue  # Their first question would be answered already.
        survey = Survey(sites.points(cells[old], z=values[old]), "z", sites.rectangle(25), 1)
        plans = (
            workflows.find_exceedance(survey, Limit(4.2), PlanSettings(5), model),
            workflows.find_extreme(survey, "above", PlanSettings(5), model),
            workflows.reduce_uncertainty(survey, "maximum", PlanSettings(5), model),
        )
        for found, plan in zip(outcomes.values(), plans):
            new = values[cdist(sites.xy(plan.points) - sites.CORNER, cells).argmin(axis=1)]
            scores = [100 * plans[0].plan.goal.scores(plan.plan.sampled).running[-1]]
            scores += [
                plans[1].plan.goal.scores(plan.plan.sampled).running[-1],
                np.nanmax(plan.variance_after.values),
            ]
            found.append([*scores, 100 * (new.max() > 4.2), max(new.max(), values[old].max())])
    heading(
        "goal",
        "chance of exceeding 4.2 (%)",
        "expected maximum",
        "largest variance",
        "exceeded (%)",
        "maximum found",
    )
    for name, found in outcomes.items():
        means, found = np.mean(found, axis=0), np.array(found)
        row(
            name,
            *(f"{mean:.3f}" for mean in means[:3]),
            *(with_error(column, ".2f") for column in found.T[3:]),
        )


def _delineated(model, repeats, **options):
    table = workflows.rehearse(
        None,
        Limit(500),
        model,
        site_model=sites.DATA / "walker_v.tif",
        strategies=["delineate", "triangular"],
        first_count=90,
        repeats=repeats,
        **{"batches": [20, 20, 20], "fixed_counts": [150, 210, 300], "effort": "normal", **options},
    ).table
    return [
        f"{e.misjudged_share:.2%} ± {e.misjudged_share_se:.2%}" for e in table[-4:].itertuples()
    ]


def delineation():
    """Walker Lake V misjudged at 500 ppm. Delineation adds 60 samples to a grid of 90."""
    heading("model and batches", "seeds", "delineate, 150", "grid, 150", "grid, 210", "grid, 300")
    row("the cost curve's; three of 20", 24, *_delineated(sites.WALKER_MODEL, 24))
    row(
        "the cost curve's; twelve of 5",
        12,
        *_delineated(sites.WALKER_MODEL, 12, batches=[5] * 12, effort="quick"),
    )


def _hot_spot_field(kind, rng):
    cells = np.indices((100, 100)).reshape(2, -1).T + 0.5
    centres = rng.random((10, 2)) * 100
    if kind == "smooth":
        widths, heights = rng.uniform(10, 25, 10), rng.uniform(10, 60, 10)
        return 10 + np.exp(-((cdist(cells, centres) / widths) ** 2)) @ heights
    zone, reach = cdist(cells, centres).argmin(axis=1), cdist(cells, centres).min(axis=1)
    return rng.lognormal(8, 0.6, 10)[zone] * (0.5 + np.exp(-((reach / 15) ** 2)))


def _hot_spot_errors(kind, seed):
    with tempfile.TemporaryDirectory() as folder:
        values = _hot_spot_field(kind, np.random.default_rng(seed)).reshape(100, 100)
        table = workflows.rehearse(
            None,
            site_model=sites.write_raster(Path(folder, "site.tif"), values),
            strategies=["searchhotspots", "square"],
            first_pattern="square",
            first_count=9,
            batches=[8, 8, 8, 8, 1],
            fixed_counts=[49, 64],
            repeats=1,
            refit=True,
            effort="normal",
            seed=seed,
        ).table
    return table["mae_hot_spots"].to_numpy()[-3:]


def hot_spots():
    """Mean absolute error in the top 1% of 30 fields of each kind, refitting for every map."""
    heading(
        "field",
        "searchhotspots, 42",
        "square grid, 49",
        "square grid, 64",
        "wins against 49",
        "wins against 64",
    )
    for kind in ("smooth", "zoned"):
        errors = np.array(on_every_core(_hot_spot_errors, [(kind, seed) for seed in range(30)]))
        wins = [f"{np.sum(errors[:, 0] < errors[:, grid])} of 30" for grid in (1, 2)]
        row(kind, *(with_error(column, ".1f") for column in errors.T), *wins)


PARTS = (best_known, watson_barnes, delineation, hot_spots)
