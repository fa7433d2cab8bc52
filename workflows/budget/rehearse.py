"""Whole campaigns played on known sites, to see which strategy serves a site like this one."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd

from ...engine import choices
from ...engine.arrays import Array
from ...engine.checks import check_choice, check_count, check_number, check_seed
from ...engine.cores import parallel_map
from ...engine.criteria.limit import Limit
from ...engine.decision.outlook import MOST_CELLS
from ...engine.decision.rehearsal import Campaign, CampaignSettings, play_campaigns
from ...engine.decision.risk import DecisionCosts
from ...engine.errors import InputError
from ...engine.layout.patterns import Pattern
from ...engine.layout.region import Region
from ...engine.model.fit import FEWEST_PLACES
from ...engine.model.model import Model
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...geodata.grid import centres_inside
from ...geodata.rasters import AnyRaster
from ...geodata.shapes import region_of
from ..site.decision_units import AnyUnits, blocks_to_delineate, remediation, unit_shapes
from ..site.loading import load_site
from ..site.site import Site
from ..site.survey import Survey
from ..study.map_checks import check_floor
from ..study.study import AnyModel, settings_to_refit
from .reference_fields import ReferenceFields
from .rehearsal_result import RehearsalResult

_PRICED = ("valueofinformation", *choices.STOPPING_STRATEGIES)
_NEEDING_LIMIT = ("delineate", "findexceedance", "adaptivecluster", *_PRICED)
_USUAL_FIRST, _USUAL_BATCHES, _USUAL_MOST = 25, (10, 10, 10), 40
#: So many repeats with no first samples share one fixed plan, and one job.
_SHARING = 50


def rehearse(
    survey: Survey | None,
    limit: Limit | None = None,
    model: AnyModel = None,
    *,
    site_model: AnyRaster | None = None,
    strategies: Sequence[str] = (),
    batches: Sequence[int] = _USUAL_BATCHES,
    first_count: int | None = None,
    first_pattern: str = "triangular",
    fixed_counts: Sequence[int] = (),
    repeats: int = 5,
    refit: bool = False,
    direction: str = "above",
    hot_spot_level: float | None = None,
    criterion: str = "mean",
    units: AnyUnits = None,
    sample_cost: float = 0.0,
    remediation_cost: float | None = None,
    mitigation_cost: float | None = None,
    failure_cost: float | None = None,
    max_count: int = _USUAL_MOST,
    effort: str = "quick",
    seed: int = 0,
    executor: Executor | None = None,
    progress: Callback = None,
) -> RehearsalResult:
    """Play whole campaigns where the truth is known, to see which strategy serves best.

    Campaigns add to the survey's samples. Costs are in any one currency.

    Args:
        survey: Samples to simulate fields from, and the area. None with a ``site_model``.
        limit: A threshold in the data's units, for the strategies and measures that need one.
        model: A ``Model`` to use, ``ModelSettings`` to hold while fitting, or None to fit
            everything.
        site_model: A raster in the data's units, taken as the truth in place of simulated fields.
        strategies: Ids of algorithms, such as "delineate"; patterns, such as "square"; and
            "sequential", which samples one at a time until no sample pays, beside "fixedplan",
            the best plan that is taken at once. By default delineate (with no limit,
            searchhotspots), triangular and random; and given their three costs, the last two.
        batches: How many samples an algorithm takes in each batch, after the first samples.
        first_count: How many first samples. By default 25, or none if the survey has samples.
        first_pattern: How those are laid out, as in ``first_phase``.
        fixed_counts: How many samples a pattern takes at once. By default, as many as an algorithm
            takes in all.
        repeats: How many campaigns of each strategy. Each has its own first layout and, without a
            ``site_model``, its own simulated field.
        refit: Whether the model is fitted again after each batch.
        direction: "above" if high values are the concern, or "below". A ``limit`` overrides it.
        hot_spot_level: Where the hot spots begin, in the data's units. By default the threshold, or
            else the most extreme 1% of the cells.
        criterion: Of the strategy reduceuncertainty, as in ``reduce_uncertainty``.
        units: Decision units, each judged by its mean: polygons, or the side of squares in metres.
        sample_cost: Of one sample.
        remediation_cost: Of treating a whole unit. With it, delineate plans for the least cost.
        mitigation_cost: Paid whether or not there is an excursion. With it and the next, every
            campaign ends by mitigating or accepting, and its cost includes what that costs.
        failure_cost: Paid for an excursion that was not mitigated.
        max_count: The most samples that sequential and fixedplan take, after the first samples.
        effort: Of each batch's search: "quick", "normal" or "thorough".
        seed: Of the random numbers. On one installation, the same seed gives the same result.
        executor: Where the work runs, such as a cluster's. The result is the same on any.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``table``, the means for each strategy and batch, with errors in the data's units and areas
        in m²; ``campaigns``, each repeat's own; the ``adaptive_saving`` of sequential over
        fixedplan, with its ``adaptive_saving_error``; and ``report``.

    Example:
        >>> played = {"strategies": ("delineate", "square"), "batches": (5, 5), "repeats": 2}
        >>> table = rehearse(example_survey(), Limit(500), **played).table
        >>> table["strategy"].tolist(), table["count"].astype(int).tolist()
        (['delineate', 'delineate', 'delineate', 'square'], [0, 5, 10, 10])
    """
    costs = _costs(strategies, limit, mitigation_cost, failure_cost, sample_cost)
    strategies = _strategies(strategies, limit, costs)
    check_choice("FIRST_PATTERN", first_pattern, choices.FIXED_STRATEGIES)
    check_choice("CRITERION", criterion, choices.CRITERIA)
    check_choice("EFFORT", effort, choices.EFFORTS)
    for name, counts in {"BATCHES": batches, "FIXED_COUNTS": fixed_counts}.items():
        for count in counts:
            check_count(f"One of the {name}", count)
    check_count("FIRST_COUNT", first_count, 0)
    check_count("REPEATS", repeats, 1, 1000)
    check_count("MAX_COUNT", max_count, 1, 500)
    check_number("SAMPLE_COST", sample_cost, least=0)
    check_number("HOT_SPOT_LEVEL", hot_spot_level)
    check_seed(seed)
    if remediation_cost is not None and (limit is None or units is None):
        raise InputError("A REMEDIATION_COST needs a THRESHOLD, and UNITS or a UNIT_SIZE.")
    bar, log = Progress.started(progress), RunLog()
    batched = any(strategy in choices.ADAPTIVE_STRATEGIES for strategy in strategies)
    stopping = any(strategy in choices.STOPPING_STRATEGIES for strategy in strategies)
    patterned, phased = set(strategies) & set(choices.FIXED_STRATEGIES), batched or stopping
    log.warn_unused(
        "pricing the decision takes a THRESHOLD, and a failure that costs more than mitigating",
        MITIGATION_COST=mitigation_cost is not None and costs is None,
        FAILURE_COST=failure_cost is not None and costs is None,
    )
    log.warn_unused(
        "none of the STRATEGIES uses it",
        CRITERION=criterion != "mean" and "reduceuncertainty" not in strategies,
        MAX_COUNT=max_count != _USUAL_MOST and not stopping,
        FIXED_COUNTS=len(fixed_counts) and not patterned,
        FIRST_PATTERN=first_pattern != "triangular" and not phased,
        EFFORT=effort != "quick" and not phased,
        FIRST_COUNT=first_count is not None and len(fixed_counts) and not phased,
        BATCHES=tuple(batches) != _USUAL_BATCHES
        and not batched
        and (len(fixed_counts) or not patterned),
    )
    if units is not None and limit is None:
        log.warn("UNITS and UNIT_SIZE have no effect, since there is no THRESHOLD.")
    load = partial(load_site, progress=bar.still, log=log, limit=limit, direction=direction)
    reference = ReferenceFields.of(
        survey, site_model, model, repeats, seed, load, bar.part(0, 0.1), refit
    )
    site, grid, area = reference.site, reference.site.domain.grid, reference.site.domain.area
    if stopping and len(grid) > MOST_CELLS:
        raise InputError(
            f"sequential and fixedplan take at most {MOST_CELLS:,} cells. Use a larger CELL_SIZE."
        )
    if first_count is None:
        first_count = 0 if len(site.samples) else _USUAL_FIRST
    log.warn_unused(
        "there are no first samples",
        FIRST_PATTERN=first_pattern != "triangular" and phased and not first_count,
    )
    if not refit or reference.model.error or len(site.samples) + first_count < FEWEST_PLACES:
        reference.check_transformable()
    if limit is not None:
        check_floor(site, reference.model.transform, limit)
    total = first_count + sum(batches)
    shapes = unit_shapes(site, units) if limit else None
    priced = None
    if limit is not None and shapes is not None:
        priced = remediation(site, shapes, limit, remediation_cost or 0.0, bool(remediation_cost))
    delineated = shapes if "delineate" in strategies else None
    # A saved model's errors and mean are wanted in the unit that it was converted to.
    asked = reference.model if isinstance(model, Model) else model
    settings = CampaignSettings(
        grid=grid,
        points=site.domain.cells,
        open_cells=np.flatnonzero(centres_inside(grid, area)),
        old=site.samples if reference.study is None else reference.study.samples,
        outside=site.outside,
        model=reference.model,
        refit=settings_to_refit(asked) if refit else None,
        direction=site.criteria.direction,
        limit=limit,
        hot_level=limit.threshold if limit and hot_spot_level is None else hot_spot_level,
        units=priced,
        blocks=blocks_to_delineate(site, delineated, refit or bool(reference.model.members)),
        remediation_cost=remediation_cost,
        sample_cost=sample_cost,
        costs=costs,
        criterion=criterion,
        effort=effort,
        most=max_count,
        cluster_step=max(round(np.sqrt(len(grid) / (len(site.samples) + total + 1)) / 2), 1),
    )
    labels, region = {}, region_of(area)
    later: tuple[int, ...]
    for strategy in bar.still.over(strategies):
        if strategy in choices.FIXED_STRATEGIES:
            pattern, counts, later = strategy, fixed_counts or [total], ()
        else:
            pattern, counts, later = first_pattern, [first_count], tuple(map(int, batches))
        for count in counts:
            for repeat in bar.still.over(range(repeats)):
                first = _first_cells(site, region, pattern, int(count), [seed, repeat])
                truth = reference.values[repeat % len(reference.values)]
                campaign = Campaign(settings, truth, strategy, first, later, (seed, repeat))
                labels[campaign] = {"strategy": strategy, "planned": count, "repeat": repeat + 1}
    return RehearsalResult(log, reference, settings, _played(labels, executor, bar.part(0.1, 1)))


def _first_cells(site: Site, region: Region, pattern: str, count: int, seed: list[int]) -> Array:
    if count == 0:
        return np.zeros(0, dtype=int)
    layout = Pattern(pattern, count, old=site.samples.points.xy)
    return site.domain.grid.nearest(layout.lay_out([region], np.random.default_rng(seed)).points)


def _played(
    labels: dict[Campaign, dict[str, object]], executor: Executor | None, progress: Progress
) -> pd.DataFrame:
    """Play the campaigns, and return a row for each batch of each, under its labels."""
    groups: dict[Campaign | int, list[Campaign]] = {}
    for campaign in labels:
        shared = campaign.seed[-1] // (1 if len(campaign.first) else _SHARING)
        stops = campaign.strategy in choices.STOPPING_STRATEGIES
        groups.setdefault(shared if stops else campaign, []).append(campaign)
    played = list(parallel_map(play_campaigns, [*groups.values()], progress, executor=executor))
    rows = dict(zip(chain(*groups.values()), chain(*played)))
    return pd.DataFrame(
        {**label, "batch": at + 1, **row}
        for campaign, label in labels.items()
        for at, row in enumerate(rows[campaign])
    )


def _costs(
    strategies: Sequence[str],
    limit: Limit | None,
    mitigation: float | None,
    failure: float | None,
    sample: float,
) -> DecisionCosts | None:
    """Return the decision's costs. Senseless ones are refused only if a strategy needs them."""
    if mitigation is None or failure is None or limit is None:
        return None
    wanted = 0 < mitigation < failure or any(strategy in _PRICED for strategy in strategies)
    return DecisionCosts(mitigation, failure, sample) if wanted else None


def _strategies(
    strategies: Sequence[str], limit: Limit | None, costs: DecisionCosts | None
) -> list[str]:
    paid = costs is not None and costs.sample > 0
    usual = ["delineate" if limit else "searchhotspots", "triangular", "random"]
    usual += ["sequential"] if paid else []
    known = (*choices.ADAPTIVE_STRATEGIES, *choices.STOPPING_STRATEGIES, *choices.FIXED_STRATEGIES)
    for strategy in strategies:
        check_choice("One of the STRATEGIES", strategy, known)
        if limit is None and strategy in _NEEDING_LIMIT:
            raise InputError(f"To rehearse {strategy}, give a THRESHOLD.")
        if strategy in _PRICED and costs is None:
            raise InputError(f"To rehearse {strategy}, give MITIGATION_COST and FAILURE_COST.")
        if strategy in choices.STOPPING_STRATEGIES and not paid:
            raise InputError(
                f"Free samples never stop paying. To rehearse {strategy}, give a SAMPLE_COST."
            )
    chosen = list(strategies or usual)
    return list(dict.fromkeys([*chosen, "fixedplan"] if "sequential" in chosen else chosen))
