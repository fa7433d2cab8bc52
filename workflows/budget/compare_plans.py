"""Any plans, scored on every goal, and again under models that could as well be the true one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine import choices
from ...engine.checks import MOST_POINTS, check_choice, check_count, check_seed
from ...engine.cores import serial_blas
from ...engine.criteria.direction import Direction
from ...engine.criteria.limit import Limit
from ...engine.design.candidates import Candidates
from ...engine.design.goal import Goal, Situation
from ...engine.design.goals.delineation import delineation_goal
from ...engine.design.goals.entropy import free_energy_goal
from ...engine.design.goals.exceedance import exceedance_goal
from ...engine.design.goals.improvement import improvement_goal
from ...engine.design.goals.variance import variance_goal
from ...engine.design.robustness import perturbed_covariances
from ...engine.domain.locations import Locations
from ...engine.errors import InputError
from ...engine.progress import Callback, Progress
from ...engine.run_log import UNLOGGED
from ...geodata.plan_layers import is_backup
from ...geodata.shape_layers import points_in_metres
from ...geodata.shapes import contains
from ..site.survey import Survey
from ..study.map_checks import check_limit
from ..study.study import AnyModel, Study, load_study
from .comparison_result import FITTED, ComparisonResult

_VARIANCES = {
    "mean_variance": "mean",
    "maximum_variance": "maximum",
    "areal_mean_variance": "areal_mean",
    "entropy": "entropy",
}


@serial_blas()
def compare_plans(
    survey: Survey,
    plans: Mapping[str, gpd.GeoDataFrame],
    limit: Limit | None = None,
    model: AnyModel = None,
    *,
    goal: str = "auto",
    direction: str = "above",
    batch: int = 2,
    seed: int = 0,
    progress: Callback = None,
) -> ComparisonResult:
    """Score any plans on every goal, under the fitted model and under its rivals.

    Args:
        survey: The samples and the area.
        plans: Point layers by name. Their backups are left out. With depths, a plan lists its
            intervals, or else each of its holes is sampled in every layer.
        limit: A threshold in the data's units, for the goals that need one.
        model: A ``Model`` to use, ``ModelSettings`` to hold while fitting, or None to fit
            everything.
        goal: The score that names the best plan: "misjudged" ground, or a column of ``table`` such
            as "mean_variance". "auto" is the first with a limit, and the second without.
        direction: "above" if high values are the concern, or "below". A ``limit`` overrides it.
        batch: Sets the temperature of the free energy, as in ``search_hot_spots``.
        seed: Of the random numbers. On one installation, the same seed gives the same result.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``table``, a row for each plan with each goal's score in that workflow's unit;
        ``sensitivity``, the same under each rival model; ``best_plan``; and ``report``.

    Example:
        >>> meuse = example_survey()
        >>> meuse = Survey(meuse.samples, "zinc", meuse.area, cell_size=120)
        >>> grid = first_phase(Ground(meuse.area), "square", 4).points
        >>> aimed = delineate(meuse, Limit(500), PlanSettings(count=4)).points
        >>> table = compare_plans(meuse, {"grid": grid, "aimed": aimed}, Limit(500)).table
        >>> table.sort_values("misjudged_area")["plan"].tolist()
        ['aimed', 'grid']
    """
    if not plans:
        raise InputError("Give at least one point layer in PLANS.")
    check_choice("GOAL", goal, choices.GOALS)
    if goal in ("misjudged", "exceedance_chance") and limit is None:
        raise InputError(
            f"The GOAL {goal} needs a THRESHOLD or LIMITS. Give one, or choose another."
        )
    if goal == "decision_cost" and (limit is None or limit.threshold <= 0):
        raise InputError(f"The GOAL {goal} needs a THRESHOLD above 0. Give one, or choose another.")
    check_count("BATCH", batch)
    check_seed(seed)
    bar = Progress.started(progress)
    study = load_study(survey, model, bar.part(0, 0.15), limit, direction, by_layer=True)
    site = study.site
    check_limit(study, limit)
    points = {name: _points(study, name, layer, bar.still) for name, layer in plans.items()}
    rows, before = [], {}
    rivals = perturbed_covariances(study.fit.model.covariance)
    for label, stretch in bar.part(0.15, 1).shares([FITTED, *rivals]):
        seen = study
        if label != FITTED:
            rival = replace(study.fit.model, covariance=rivals[label], members=())
            seen = replace(
                study, random_field=rival.conditioned_on(study.samples, stretch.still, UNLOGGED)
            )
        goals = _goals(
            replace(seen.situation(seed, stretch.still), batch=batch), limit, site.direction
        )
        scored = []
        for new, turn in stretch.shares([site.pending[:0], *map(Candidates.at, points.values())]):
            plan = site.pending + new
            scored.append({k: each.scores(plan, turn).running[-1] for k, each in goals.items()})
        before[label] = scored[0]
        rows += [{"plan": name, "model": label, **row} for name, row in zip(points, scored[1:])]
    senses = {name: each.sense for name, each in goals.items()}
    return ComparisonResult(
        site.log,
        study,
        limit,
        plans=points,
        sensitivity=pd.DataFrame(rows),
        before=before,
        senses=senses,
        goal=goal,
    )


def _points(study: Study, name: str, layer: gpd.GeoDataFrame, progress: Progress) -> Locations:
    site, label = study.site, f"The plan '{name}'"
    if (backup := is_backup(layer)).any():
        site.log.note(f"{label}: its {backup.sum():,} backups are left out.")
    points, rows = points_in_metres(layer[~backup], label, site.frame, progress, site.log)
    if not 0 < len(points) <= MOST_POINTS:
        raise InputError(f"{label} has {len(points):,} points. Give it 1 to {MOST_POINTS:,}.")
    outside = np.count_nonzero(~contains(site.area.buffer(site.grid.size), points))
    if outside:
        site.log.warn(f"{label} has {outside:,} points outside the area. Check its CRS.")
    planned = Locations(points)
    if site.depths:
        intervals = site.selection.depth_fields.read(label, layer[~backup], site.log)[rows]
        if np.isnan(intervals).any():
            site.log.note(f"{label}: a hole with no depths is sampled in every layer.")
        planned = site.to_sample(points, intervals)
    return site.located(planned, f"points of '{name}'")


def _goals(situation: Situation, limit: Limit | None, direction: Direction) -> dict[str, Goal]:
    goals: dict[str, Goal] = {}
    if limit is not None:
        goals["exceedance_chance"] = exceedance_goal(situation, limit)
        measure = "volume" if situation.grid.depths else "area"
        goals[f"misjudged_{measure}"] = delineation_goal(situation, limit)
        if limit.threshold > 0:
            goals["decision_cost"] = delineation_goal(situation, limit, "cost")
    goals["expected_extreme"] = improvement_goal(situation, direction)
    goals.update({name: variance_goal(situation, word) for name, word in _VARIANCES.items()})
    return {**goals, "free_energy": free_energy_goal(situation, direction)}
