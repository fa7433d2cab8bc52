"""How many samples are worth paying for, by playing whole remediation campaigns."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import geopandas as gpd

from ...engine import choices
from ...engine.checks import check_choice, check_count, check_number, check_seed
from ...engine.criteria.limit import Limit
from ...engine.decision.campaigns import Campaigns, Method
from ...engine.decision.cost_curve import MOST_IN_CAMPAIGN, CostCurve, ErrorRates
from ...engine.decision.in_hand import InHand
from ...engine.errors import InputError
from ...engine.model.model import Model, ModelSettings
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...geodata.rasters import AnyRaster
from ..site.decision_units import AnyUnits
from ..site.loading import load_site
from ..site.survey import Survey
from ..study.map_checks import check_floor
from ..study.study import AnyModel
from .reference_fields import ReferenceFields
from .sample_count_result import SampleCountResult
from .unit_options import UnitOptions
from .whole_site import WholeSite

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
    unit_sizes: Sequence[float] | str = (),
    unit_costs: Sequence[float] = (),
    count_in_hand: bool = False,
    whole_site: gpd.GeoDataFrame | None = None,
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
            costs this times its mean divided by the threshold.
        counts: The numbers of samples to try. By default the best is searched for.
        repeats: How many campaigns are played at each count.
        realisations: How many fields are simulated from the samples.
        methods: Ways of measuring to compare.
        phases: Kinds of campaign to compare: "one", "two" or "sequential".
        max_false_positive: The most clean units that may be treated, in percent of them.
        max_false_negative: The most exceeding units that may be left, in percent of them.
        unit_sizes: Sides of squares to compare beside ``units``, in metres, or as text such as
            "25 50 ft". With no ``units``, ``remediation_cost`` is that of the first.
        unit_costs: Of treating one square of each of those sizes. By default they go by area.
        count_in_hand: Whether every campaign starts from the survey's samples. Each count is then
            of further samples, which go in the gaps between them, and only those are paid for.
        whole_site: Polygons to carry the best density to. The survey's area is then a pilot area.
        seed: Of the random numbers. On one installation, the same seed gives the same result.
        executor: Where the work runs, such as a cluster's. The result is the same on any.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``best_count`` with its ``best_cost``; ``more_count``, how many to add to the samples in
        hand; ``best_unit_size``; ``best_density``, and with a whole site its ``site_count`` and
        ``site_more_count``; ``table``, a row for each count and option; and ``report``.

    Example:
        >>> prices = {"sample_cost": 300, "remediation_cost": 50_000, "units": 200}
        >>> tried = {"counts": (10, 200, 1500), "repeats": 8}
        >>> sample_count(example_survey(), Limit(500), **prices, **tried).best_count
        200
    """
    rates = _rates(max_false_positive, max_false_negative)
    methods = _methods(methods, sample_cost, rates)
    options = UnitOptions.of(units, remediation_cost, unit_sizes, unit_costs)
    if not options.costs[0] and (rates is None or any(options.costs)):
        raise InputError(
            "Give the REMEDIATION_COST of one unit. Where leaving contamination has no price, "
            "give MAX_FALSE_NEGATIVE or MAX_FALSE_POSITIVE instead."
        )
    check_count("REPEATS", repeats, 1, 100_000)
    check_count("REALISATIONS", realisations, 1, 200)
    check_seed(seed)
    for count in counts:
        check_count("One of the COUNTS", count, 0 if count_in_hand else 1, MOST_IN_CAMPAIGN)
    for word in phases:
        check_choice("One of the PHASES", word, choices.PHASES)
    if site_model is not None and not isinstance(model, Model):
        # Campaigns krige untransformed results, so that is the scale to fit on.
        model = model or ModelSettings()
        model = replace(model, transform="none") if model.transform == "auto" else model
    bar, log = Progress.started(progress), RunLog()
    load = partial(load_site, progress=bar.still, log=log, limit=limit)
    reference = ReferenceFields.of(
        survey,
        site_model,
        model,
        count=realisations,
        seed=seed,
        load=load,
        progress=bar.part(0, 0.15),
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
            COVARIATES=len(site.domain.covariates) and (held or isinstance(model, Model)),
        )
    if reference.model.error:
        reference.check_transformable()
    if reference.study is not None:
        check_floor(site, reference.model.transform, limit)
    whole = None if whole_site is None else WholeSite.of(whole_site, site)
    in_hand = _in_hand(reference) if count_in_hand else InHand()
    _check_room(counts, len(in_hand), len(site.grid))
    curves, sizes = [], []
    priced = options.priced(site, limit, leaving_priced=rates is None)
    played = 0.8 if whole and in_hand else 1  # The rest of the bar is for the whole site's curve.
    for (size, own), stretch in bar.part(0.15, played).shares(priced):
        campaigns = Campaigns(
            site.grid, reference.values, reference.model, own, repeats, seed, in_hand
        )
        _check_exceeding(campaigns, rates, log)
        kinds = [(method, word) for method in methods for word in dict.fromkeys(phases or ("one",))]
        for kind, turn in stretch.shares(kinds):
            curves.append(_played(CostCurve(campaigns, *kind, rates, executor), counts, turn))
            sizes.append(size)
        if len(priced) > 1:
            campaigns.release()
    result = SampleCountResult(log, reference, tuple(curves), tuple(sizes), whole)
    _conclude(result, log)
    if whole is None or not in_hand:
        return result
    return replace(result, afresh=_afresh(result.best, counts, bar.part(played, 1)))


def _afresh(curve: CostCurve, counts: Sequence[int], progress: Progress) -> CostCurve:
    """Without the samples in hand, as the rest of a whole site is."""
    totals = [count + len(curve.campaigns.in_hand) for count in counts]
    campaigns = replace(curve.campaigns, in_hand=InHand())
    return _played(replace(curve, campaigns=campaigns, outcomes={}), [*counts, *totals], progress)


def _played(curve: CostCurve, counts: Sequence[int], progress: Progress) -> CostCurve:
    """With samples in hand, stopping now is always among the counts."""
    if counts:
        none = [0] * bool(curve.campaigns.in_hand)
        curve.play([*none, *(int(count) for count in counts if count)], progress)
    else:
        curve.search(progress)
    return curve


def _in_hand(reference: ReferenceFields) -> InHand:
    site, study = reference.site, reference.study
    if study is None or len(site.outside) == len(site.samples):
        reason = "the SITE_MODEL is known" if study is None else "no sample lies in the area"
        site.log.warn_unused(reason, COUNT_IN_HAND=True)
        return InHand()
    if len(site.outside) or site.readings.batches:
        site.log.note(
            "READINGS and samples outside the area shape the sites, and are in no campaign."
        )
    return InHand.of(site.samples, site.outside, study.random_field, site.grid)


def _check_room(counts: Sequence[int], in_hand: int, cells: int) -> None:
    if in_hand >= MOST_IN_CAMPAIGN:
        raise InputError(
            f"A campaign has at most {MOST_IN_CAMPAIGN:,} samples, and {in_hand:,} are in hand. "
            "Switch COUNT_IN_HAND off, or take a smaller AREA."
        )
    if len(counts) and not (in_hand or any(counts)):
        raise InputError("The COUNTS are all 0, and there is no sample in hand. Give one above 0.")
    if max(counts, default=0) > (most := min(cells, MOST_IN_CAMPAIGN) - in_hand):
        raise InputError(
            f"The grid has {cells:,} cells, which leave room for {most:,} samples. Lower the "
            "COUNTS, or CELL_SIZE."
        )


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
    if result.still_falling:
        log.warn("The cost is still falling at the highest count tried. Try higher COUNTS.")
