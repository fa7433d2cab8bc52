"""How many samples are worth paying for, by playing whole remediation campaigns."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from ...engine import choices
from ...engine.checks import check_choice, check_count, check_number, check_seed
from ...engine.decision.campaigns import Campaigns, Method
from ...engine.decision.cost_curve import MOST_IN_CAMPAIGN, CostCurve, ErrorRates
from ...engine.errors import InputError
from ...engine.model.limit import Limit
from ...engine.model.model import Model, ModelSettings
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...geodata.grid import round_size
from ...geodata.rasters import AnyRaster
from ...geodata.units import UnitShapes
from ..shared.decision_units import AnyUnits, remediation
from ..shared.loading import load_site
from ..shared.map_checks import check_floor
from ..shared.study import AnyModel
from ..shared.survey import Survey
from .reference_fields import ReferenceFields
from .sample_count_result import SampleCountResult

_USUAL_REALISATIONS, _FEW_EXCEEDING = 8, 20


def sample_count(
    survey: Survey | None,
    limit: Limit,
    model: AnyModel = None,
    *,
    site_model: AnyRaster | None = None,
    units: AnyUnits = None,
    sample_cost: float | None = None,
    remediation_cost: float | None = None,
    counts: Sequence[int] = (),
    repeats: int = 200,
    realisations: int = _USUAL_REALISATIONS,
    methods: Sequence[Method] = (),
    phases: Sequence[str] = ("one",),
    max_false_positive: float | None = None,
    max_false_negative: float | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Callback = None,
) -> SampleCountResult:
    """The number of samples with the least total cost, on Englund and Heravi's cost curve.

    Costs are in any one currency. With an error rate, leaving contamination has no price, and the
    best count is the fewest that meets the rates.

    Args:
        survey: Pilot samples to simulate fields from, and the area. None with a ``site_model``.
        limit: The threshold in the data's units, and the side of it that exceeds.
        model: A ``Model`` to use, ``ModelSettings`` to hold while fitting, or None to fit
            everything.
        site_model: A raster in the data's units, taken as the truth in place of simulated fields.
        units: What is treated or left whole: polygons, or the side of squares in metres. By default
            about 200 squares.
        sample_cost: Of one exact sample. It adds a method to ``methods``.
        remediation_cost: Of treating a whole square, or a polygon of average area. Leaving a unit
            costs this times its mean over the threshold.
        counts: The numbers of samples to try. By default the best is searched for.
        repeats: How many campaigns are played at each count.
        realisations: How many fields are simulated from the samples.
        methods: Ways of measuring to compare.
        phases: Kinds of campaign to compare: "one", "two" or "sequential".
        max_false_positive: The most clean units that may be treated, in percent of them.
        max_false_negative: The most exceeding units that may be left, in percent of them.
        seed: Of the random numbers. The same inputs and seed give the same result.
        executor: Where the work runs, such as a cluster's. The result is the same on any.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``best_count`` with its ``best_cost``; ``more_count``, how far that lies above the samples
        in hand; ``table``, a row for each count, method and kind of campaign; and ``report``.

    Example:
        >>> prices = {"sample_cost": 300, "remediation_cost": 50_000, "units": 200}
        >>> tried = {"counts": (10, 200, 1500), "repeats": 8}
        >>> sample_count(example_survey(), Limit(500), **prices, **tried).best_count
        200
    """
    rates = _rates(max_false_positive, max_false_negative)
    methods = _methods(methods, sample_cost, rates)
    if not remediation_cost and rates is None:
        raise InputError(
            "Give the REMEDIATION_COST of one unit. Where leaving contamination has no price, "
            "give MAX_FALSE_NEGATIVE or MAX_FALSE_POSITIVE instead."
        )
    check_number("REMEDIATION_COST", remediation_cost, least=0)
    check_count("REPEATS", repeats, 1, 100_000)
    check_count("REALISATIONS", realisations, 1, 200)
    check_seed(seed)
    for count in counts:
        check_count("One of the COUNTS", count, 1, MOST_IN_CAMPAIGN)
    for word in phases:
        check_choice("One of the PHASES", word, choices.PHASES)
    if site_model is not None and not isinstance(model, Model):
        # Campaigns krige untransformed results, so that is the scale to fit on.
        model = model or ModelSettings()
        model = replace(model, transform="none") if model.transform == "auto" else model
    bar, log = Progress.started(progress), RunLog()
    load = partial(load_site, progress=bar.still, log=log, limit=limit)
    reference = ReferenceFields.of(
        survey, site_model, model, realisations, seed, load, bar.part(0, 0.15)
    )
    site = reference.site
    if site_model is not None:
        held = isinstance(model, ModelSettings) and model.complete
        log.warn_unused(
            "the SITE_MODEL is the one site, and campaigns krige it with a constant, unknown mean",
            SAMPLES=len(site.samples),
            REALISATIONS=realisations != _USUAL_REALISATIONS,
            MEAN=held and reference.model.mean is not None,
            TREND=held and reference.model.trend != "constant",
            COVARIATES=len(site.survey.covariates) and (held or isinstance(model, Model)),
        )
    if reference.model.error:
        reference.check_transformable()
    if reference.study is not None:
        check_floor(site, reference.model.transform, limit)
    if counts and max(counts) > len(site.grid):
        raise InputError(f"The grid has {len(site.grid):,} cells. Lower the COUNTS, or CELL_SIZE.")
    if units is None:
        units = round_size(np.sqrt(site.area.area / 200))
        side = site.lengths.length(units)
        log.warn(f"No UNITS or UNIT_SIZE is given, so the units are squares of {side}.")
    shapes = UnitShapes.of(units, site.area, site.frame, bar.still, log)
    priced = remediation(site, shapes, limit, remediation_cost or 0.0, rates is None)
    campaigns = Campaigns(site.grid, reference.values, reference.model, priced, repeats, seed)
    _check_exceeding(campaigns, rates, log)
    curves = [
        CostCurve(campaigns, m, p, rates, executor)
        for m in methods
        for p in dict.fromkeys(phases or ("one",))
    ]
    for curve, stretch in bar.part(0.15, 1).shares(curves):
        if counts:
            curve.play([int(count) for count in counts], stretch)
        else:
            curve.search(stretch)
    result = SampleCountResult(log, reference, tuple(curves))
    _conclude(result, log)
    return result


def _rates(positive: float | None, negative: float | None) -> ErrorRates | None:
    if positive is None and negative is None:
        return None
    check_number("MAX_FALSE_POSITIVE", positive, above=0, most=100)
    check_number("MAX_FALSE_NEGATIVE", negative, above=0, most=100)
    return ErrorRates((positive or 100) / 100, (negative or 100) / 100)


def _methods(
    methods: Sequence[Method], cost: float | None, rates: ErrorRates | None
) -> list[Method]:
    check_number("SAMPLE_COST", cost, least=0)
    if cost is None and not methods and rates is None:
        raise InputError("Give the SAMPLE_COST, or METHODS with their prices.")
    listed = any((method.price, method.error) == (cost, 0) for method in methods)
    plain = not methods or (cost is not None and not listed)
    return [*([Method("standard", cost or 0.0)] if plain else []), *methods]


def _check_exceeding(campaigns: Campaigns, rates: ErrorRates | None, log: RunLog) -> None:
    count = int(campaigns.exceeding_units.sum())
    if count == 0:
        log.warn(
            "No unit's mean exceeds the threshold in any site model, so no campaign could miss "
            "one, and the count says nothing of finding one. Check the THRESHOLD, use smaller "
            "units, or raise REALISATIONS."
        )
    elif count < _FEW_EXCEEDING and rates is not None and rates.false_negative < 1:
        log.warn(
            f"The rate of false negatives rests on the few units that exceed in the site models, "
            f"{count} in all. More REALISATIONS would make it surer."
        )


def _conclude(result: SampleCountResult, log: RunLog) -> None:
    if all(curve.best is None for curve in result.curves):
        curve = result.curves[0]
        raise InputError(
            f"No count meets the error rates: {curve.counts[-1]:,} samples still give "
            f"{curve.mean('false_positive_rate')[-1]:.1%} false positives and "
            f"{curve.mean('false_negative_rate')[-1]:.1%} false negatives. Ease the rates (they "
            "are in percent), use larger units, or try higher COUNTS."
        )
    best = result.best
    if best.rates is None and len(best.counts) > 1 and result.best_count == best.counts[-1]:
        log.warn("The cost is still falling at the highest count tried. Try higher COUNTS.")
