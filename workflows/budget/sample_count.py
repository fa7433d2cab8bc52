"""How many samples are worth paying for, by playing whole remediation campaigns."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import product
from numbers import Real
from typing import Optional

import geopandas as gpd
import numpy as np

from ...engine import choices
from ...engine.checks import check_choice, check_count, check_number, check_seed
from ...engine.criteria.limit import Limit
from ...engine.decision.campaigns import Campaigns, Method
from ...engine.decision.cost_curve import MOST_IN_CAMPAIGN, CostCurve, ErrorRates
from ...engine.decision.in_hand import InHand
from ...engine.decision.remediation import Remediation
from ...engine.errors import InputError
from ...engine.model.model import Model, ModelSettings
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...geodata.boundaries import typed_lengths
from ...geodata.grid import round_size
from ...geodata.rasters import AnyRaster
from ...geodata.shape_layers import layer_area
from ...geodata.shapes import contains
from ...geodata.unit_shapes import UnitShapes
from ..site.decision_units import AnyUnits, remediation
from ..site.loading import load_site
from ..site.site import Site
from ..site.survey import Survey
from ..study.map_checks import check_floor
from ..study.study import AnyModel
from .reference_fields import ReferenceFields
from .sample_count_result import SampleCountResult, WholeSite

#: Units, and what one of them costs to treat. With no cost, it goes by the first's, by area.
_UnitOptions = list[tuple[AnyUnits, Optional[float]]]

_USUAL_REALISATIONS, _FEW_EXCEEDING, _MOST_SIZES = 8, 20, 8
_HOW = "Give the sides of the squares in metres, as in 10 20 40, or with a unit, as in 25 50 ft."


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
    options = _unit_options(units, remediation_cost, unit_sizes, unit_costs)
    if not options[0][1] and (rates is None or any(cost for _, cost in options)):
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
        survey, site_model, model, realisations, seed, load, bar.part(0, 0.15)
    )
    site, grid = reference.site, reference.site.domain.grid
    if site_model is None:
        check_floor(site, reference.model.transform, limit)
    else:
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
    width = survey.width if survey else None
    whole = None if whole_site is None else _whole_site(whole_site, site, width)
    in_hand = _in_hand(reference) if count_in_hand else InHand()
    _check_room(counts, len(in_hand), len(grid))
    curves, kinds = [], list(product(methods, dict.fromkeys(phases or ("one",))))
    priced = _priced(site, options, limit, leaving_priced=rates is None)
    played = 0.8 if whole and in_hand else 1  # The rest of the bar is for the whole site's curve.
    for own, stretch in bar.part(0.15, played).shares(priced):
        campaigns = Campaigns(grid, reference.values, reference.model, own, repeats, seed, in_hand)
        _check_exceeding(campaigns, rates, log)
        for (method, word), turn in stretch.shares(kinds):
            curve = CostCurve(campaigns, method, word, rates, executor)
            curves.append(_played(curve, counts, turn))
        if len(priced) > 1:
            campaigns.release()
    best = _cheapest(curves, log)
    fresh_count = None if in_hand else best.best
    if whole and in_hand:  # The rest of the whole site has no samples in hand.
        afresh = replace(best, campaigns=replace(best.campaigns, in_hand=InHand()), outcomes={})
        totals = [count + len(in_hand) for count in counts]
        fresh_count = _played(afresh, [*counts, *totals], bar.part(played, 1)).best
    return SampleCountResult(log, reference, curves, best, fresh_count, whole)


def _played(curve: CostCurve, counts: Sequence[int], progress: Progress) -> CostCurve:
    """Return the curve, played. With samples in hand, stopping now is among the counts."""
    if counts:
        none = [0] if curve.campaigns.in_hand else []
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
    return InHand.of(site.samples, site.outside, study.random_field, site.domain.grid)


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


def _unit_options(
    units: AnyUnits, cost: float | None, sizes: Sequence[float] | str, costs: Sequence[float]
) -> _UnitOptions:
    sizes = typed_lengths("UNIT_SIZES", sizes, _HOW) if isinstance(sizes, str) else list(sizes)
    check_number("REMEDIATION_COST", cost, least=0)
    for size in sizes:
        check_number("One of the UNIT_SIZES", size, above=0)
    for price in costs:
        check_number("One of the UNIT_COSTS", price, above=0)
    if len(sizes) > _MOST_SIZES or len(set(sizes)) < len(sizes):
        raise InputError(f"Give up to {_MOST_SIZES} UNIT_SIZES, and each of them once.")
    if len(costs) and len(costs) != len(sizes):
        raise InputError(
            f"There are {len(sizes)} UNIT_SIZES and {len(costs)} UNIT_COSTS. Give a cost for "
            "each size, with no thousands separators, or none to price them by area."
        )
    prices: list[float | None] = list(costs) or [None] * len(sizes)
    listed = [at for at, size in enumerate(sizes) if isinstance(units, Real) and size == units]
    if not sizes or not (units is None or listed):
        return [(units, cost), *zip(sizes, prices)]
    first = listed[0] if listed else 0
    if cost and prices[first] not in (None, cost):
        raise InputError(
            "REMEDIATION_COST and UNIT_COSTS give one size of unit two costs. Leave the first "
            "empty."
        )
    return [(sizes.pop(first), prices.pop(first) or cost), *zip(sizes, prices)]


def _priced(
    site: Site, options: _UnitOptions, limit: Limit, leaving_priced: bool
) -> list[Remediation]:
    """Return each option's units with their prices. Leaving ground costs the same in them all."""
    found, rate, domain = list[Remediation](), 0.0, site.domain
    for units, cost in options:
        if units is None:
            units = round_size(np.sqrt(domain.area.area / 200))
            side = domain.lengths.length(units)
            site.log.warn(f"No UNITS or UNIT_SIZE is given, so the units are squares of {side}.")
        shapes = UnitShapes.of(units, domain.area, domain.frame, site.progress, site.log)
        rate = rate or (cost or 0.0) / shapes.usual_area
        own = remediation(site, shapes, limit, cost or rate * shapes.usual_area, leaving_priced)
        own = replace(own, leaving_prices=rate * own.areas) if found else own
        found.append(replace(own, side=float(units)) if isinstance(units, Real) else own)
    return found


def _whole_site(layer: gpd.GeoDataFrame, site: Site, width: float | None) -> WholeSite:
    whole = layer_area(layer, site.domain.frame, site.log, width, "WHOLE_SITE")[0]
    pilot, shared = site.domain.area.area, whole.intersection(site.domain.area).area
    if whole.area < 0.99 * pilot:
        site.log.warn(
            "The WHOLE_SITE is smaller than the AREA, which is the pilot area. Check whether "
            "the two are swapped."
        )
    elif shared < 0.5 * pilot:
        site.log.warn(
            "Most of the pilot AREA lies outside the WHOLE_SITE. Check the layers, and that "
            "the ground is alike."
        )
    beyond = site.outside[contains(whole, site.samples.points.xy[site.outside])]
    return WholeSite(whole.area, pilot, shared, len(np.unique(site.samples.places[beyond])))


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


def _cheapest(curves: list[CostCurve], log: RunLog) -> CostCurve:
    if not (met := [curve for curve in curves if curve.best is not None]):
        curve = curves[0]
        raise InputError(
            f"No count meets the error rates: {curve.counts[-1]:,} samples still give "
            f"{curve.mean('false_positive_rate')[-1]:.1%} false positives and "
            f"{curve.mean('false_negative_rate')[-1]:.1%} false negatives. Ease the rates (they "
            "are in percent), use larger units, or try higher COUNTS."
        )
    if (best := min(met, key=CostCurve.at_best)).still_falling:
        log.warn("The cost is still falling at the highest count tried. Try higher COUNTS.")
    return best
