"""The mean and total of a probability sample, beside the kriged estimate."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine import choices
from ...engine.arrays import Array
from ...engine.checks import check_choice, check_seed, listed, share_of
from ...engine.errors import InputError
from ...engine.means.confidence_limits import MeanLimits
from ...engine.means.estimators import Draws
from ...engine.means.kaplan_meier import filled_in
from ...engine.model.limit import Limit
from ...engine.model.samples import place_numbers
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...engine.wording import counted, percent
from ...geodata.composites import as_points, holds_zones, mixed_zones
from ...geodata.fields import class_name, required_column
from ...geodata.plan_layers import is_backup
from ...geodata.sample_layers import SampleLayer
from ...geodata.shapes import contains, layer_shapes
from ..shared.loading import first_batch, load_site
from ..shared.site import Site
from ..shared.strata import NOT_RANDOM, strata_of
from ..shared.study import AnyModel
from ..shared.survey import Survey
from .mean_result import MeanResult
from .mean_verdict import MeanVerdict


def estimate_mean(
    survey: Survey,
    design: str = "auto",
    model: AnyModel = None,
    *,
    limit: Limit | None = None,
    ucl_method: str = "auto",
    confidence: float = 95.0,
    strata_field: str | None = None,
    weight_field: str | None = None,
    cluster_field: str | None = None,
    seed: int = 0,
    progress: Callback = None,
) -> MeanResult:
    """The design-based mean and total of a probability sample, with its limits and a verdict.

    Points from ``first_phase`` carry their design, strata and weights, so none need be named.

    Args:
        survey: Only its ``samples`` count in the design. They may be the zones of ``composites``,
            or its increments with each zone's result.
        design: "auto", "random", "stratified", "systematic", "balanced" or "twostage".
        model: For the kriged estimate beside it: a ``Model``, ``ModelSettings``, or None to fit.
        limit: What the mean is judged against. Where low values exceed it, the verdict rests on
            the lower confidence limit.
        ucl_method: "t", "gamma", "land", "bootstrap_t" or "chebyshev". "auto" chooses among the
            first three by the results' shape, as ProUCL 5.2 does.
        confidence: Of the one-sided limits, in percent.
        strata_field: The column of strata. The area needs it too, unless there are weights.
        weight_field: The column of the area that each point stands for, in any one unit.
        cluster_field: The column of first-stage units, in a two-stage design.
        seed: Of the bootstrap.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``mean``, ``standard_error``, ``ucl``, ``lcl``, ``ucl_chebyshev``, ``kriged_mean`` and
        ``kriged_ucl`` in the data's units; ``total`` in those times m²; the ``method`` that was
        used; with a limit, a ``verdict`` of "clean", "doubtful", "undecided" or "exceeds"; and
        ``report``.

    Example:
        >>> survey = example_survey()  # Taken here as if it had been drawn at random.
        >>> found = estimate_mean(survey, "random", limit=Limit(500))
        >>> f"{found.mean:.0f} ppm, and under {found.ucl:.0f} by {found.method}: {found.verdict}"
        '470 ppm, and under 519 by t: undecided'
    """
    check_choice("DESIGN", design, choices.DESIGNS)
    check_choice("UCL_METHOD", ucl_method, choices.UCL_METHODS)
    check_seed(seed)
    bar, log, share = Progress.started(progress), RunLog(), share_of("CONFIDENCE", confidence)
    if limit is not None and share <= 0.5:
        raise InputError("A verdict on the THRESHOLD needs a CONFIDENCE over 50%, such as 95.")
    if survey.samples is None:
        raise InputError("Give the SAMPLES whose mean is to be estimated.")
    if survey.limits is not None:
        raise InputError("A mean is of one analyte. Give its FIELD in place of the LIMITS.")
    zones = survey.samples if holds_zones(survey.samples) else None
    if zones is not None:
        outline = zones if survey.area is None else survey.area
        survey = replace(survey, samples=as_points(zones), area=outline)
    site = load_site(survey, bar, log, limit)
    # A later batch is no part of the design, so its results take the place of none in it.
    layer = first_batch(site, bar)
    mixed = mixed_zones(layer)
    composite = zones is not None or mixed is not None
    if composite and design == "auto":
        design = "stratified" if strata_field else "random"
    assumed = design == "auto" and not strata_field and not _stated_designs(layer)
    design = _design(layer, design, strata_field, log)
    log.warn_unused(
        "the DESIGN is not twostage", CLUSTER_FIELD=cluster_field and design != "twostage"
    )
    strata = _labels(layer, strata_field, "stratum")
    clusters = _labels(layer, cluster_field, "cluster")
    if design == "twostage" and clusters is None:
        raise InputError(
            "A two-stage design needs the CLUSTER_FIELD that names each sample's unit."
        )
    if design == "stratified" and strata is None:
        raise InputError(
            "A stratified design needs the STRATA_FIELD that names each sample's stratum."
        )
    same = np.full(len(layer.rows), "1", dtype=object)
    strata, clusters = (same if labels is None else labels for labels in (strata, clusters))
    weights, area, gaps = _weights(site, layer, strata, strata_field, weight_field)
    if zones is not None and not weight_field:
        weights = _by_area(site, layer, zones, weights, strata)
    # One draw is a composite, however many its increments, or a place with all its replicates.
    groups = place_numbers(layer.points[weights > 0]) if mixed is None else mixed[weights > 0]
    groups = groups if zones is None else np.arange(len(groups))
    draws = _draws(design, layer, survey.nondetects, groups, weights, (strata, clusters))
    if composite:
        log.note(
            f"The mean and its error are from the {counted(len(draws.values), 'composite')}. They "
            "are no points, so there is no kriged estimate."
        )
    if limit is not None:
        gaps += _left_out(site, limit, layer.values[weights > 0])
    limits = MeanLimits(draws, share, seed, bar.still)
    judged = MeanVerdict(limits, ucl_method, site.sign, limit, site.unit, composite, assumed, gaps)
    judged.check(log)
    return MeanResult(log, site, model, judged, area)


def _draws(
    design: str,
    layer: SampleLayer,
    nondetects: str,
    groups: Array,
    weights: Array,
    labels: tuple[Array, Array],
) -> Draws:
    """The results with a weight, averaged in their ``groups``. One with any detect is a detect."""
    used = np.flatnonzero(weights > 0)
    _, first, groups = np.unique(groups, return_index=True, return_inverse=True)

    def averaged(values: Array) -> Array:
        return np.bincount(groups, values) / np.bincount(groups)

    most, nondetect, rows = layer.values[used], layer.nondetect[used], used[first]
    censored = (averaged(nondetect) == 1) & (nondetects == "censored")
    values = np.where(nondetect, most / 2, most) if nondetects == "half" else most
    if nondetects == "censored":
        values = np.where(censored[groups], most, filled_in(most, nondetect, weights[used]))
    strata, units = (pd.factorize(names[rows])[0] for names in labels)
    return Draws(
        design,
        layer.points[rows],
        weights[rows],
        strata,
        units,
        averaged(values),
        censored,
        least=averaged(np.where(nondetect, np.minimum(most, 0), most)),
        most=averaged(most),
    )


def _left_out(site: Site, limit: Limit, counted_values: Array) -> list[str]:
    """A later or a purposive sample may have found what the design's own samples missed."""
    relevant = ~site.gathered("nondetect").astype(bool)
    if site.outline is not None:
        relevant &= site.holds(site.measured_points)
    found = site.gathered("values")[relevant]
    worse = limit.exceeded_by(found) & (limit.sign * found > (limit.sign * counted_values).max())
    if not worse.any():
        return []
    worst = site.amount(limit.sign * (limit.sign * found).max())
    return [f"a sample that is no part of the design has {worst}, which is worse than any in it"]


def _stated_designs(layer: SampleLayer) -> set[str]:
    column = layer.column("design")
    return set() if column is None else set(column.dropna()) & set(choices.DESIGNS)


def _design(layer: SampleLayer, design: str, strata_field: str | None, log: RunLog) -> str:
    column = layer.column("design")
    if column is not None and set(column.dropna()) == {NOT_RANDOM}:
        raise InputError(
            "These points were not placed at random (coverage or radial), so only a model can "
            "give their mean. Use krige, with UNIT_RESULTS."
        )
    stated = _stated_designs(layer)
    if design != "auto":
        return design
    if len(stated) > 1:
        raise InputError(
            f"The samples mix designs ({listed(sorted(stated))}). Select one, or set DESIGN."
        )
    if not stated and not strata_field:
        log.warn(
            "The samples do not say how they were placed, and are taken as a simple random sample. "
            "If they were placed by judgement, only the kriged estimate holds."
        )
    return next(iter(stated), "stratified" if strata_field else "random")


def _by_area(
    site: Site, layer: SampleLayer, zones: gpd.GeoDataFrame, weights: Array, strata: Array
) -> Array:
    """Each stratum's weight, shared by the zones' areas. Repeats of one zone share its area."""
    shapes = layer_shapes(zones, "SAMPLES", site.frame, site.log)
    places, used = place_numbers(layer.points), weights > 0
    areas = np.array([shapes[row].area for row in layer.rows]) * used
    areas /= np.maximum(np.bincount(places, used), 1)[places]
    codes = pd.factorize(strata)[0]
    per_area = np.bincount(codes, weights) / np.maximum(np.bincount(codes, areas), 1e-300)
    return areas * per_area[codes]


def _labels(layer: SampleLayer, field: str | None, usual: str) -> Array | None:
    if field:
        required_column(layer.table, field, "SAMPLES")
    elif layer.column("design") is None:
        return None
    column = layer.column(field or usual)
    return None if column is None else np.array([class_name(v) for v in column], dtype=object)


def _weights(
    site: Site,
    layer: SampleLayer,
    strata: Array,
    strata_field: str | None,
    weight_field: str | None,
) -> tuple[Array, float, list[str]]:
    """What each result stands for, 0 if it is outside the design; the area of the whole; and the
    ground that no result stands for, in words."""
    survey, gaps = site.survey, []
    if weight_field:
        required_column(layer.table, weight_field, "SAMPLES")
    stated = weight_field or layer.column("design") is not None
    column = layer.column(weight_field or "weight") if stated else None
    drawn = np.ones(len(strata))
    if column is not None:
        drawn = pd.to_numeric(column, errors="coerce").astype(float).fillna(0).to_numpy()
        if np.any(drawn < 0) or not np.isfinite(drawn).all():
            raise InputError(f"The weights in '{column.name}' must be finite and not negative.")
    if site.outline is not None:
        outside = ~contains(site.outline.buffer(0.01), layer.points)
        if count := np.sum(outside & layer.measured):
            site.log.warn(f"{count:,} samples outside the AREA are left out.")
        drawn = drawn * ~outside
    if extra := int(np.sum(layer.measured & (drawn == 0))):
        site.log.note(f"{extra:,} samples are no part of the design, and count in kriging only.")
    drawn = drawn * ~layer.superseded * ~layer.outdated * ~layer.off_depth
    sizes = pd.Series(drawn * ~is_backup(layer.table)[layer.rows]).groupby(strata).sum()
    if column is None and strata_field:
        if survey.area is None:
            raise InputError(
                f"Give a WEIGHT_FIELD, or an AREA whose '{strata_field}' outlines the strata."
            )
        shapes = strata_of(
            survey.area, strata_field, survey.width, site.area, site.frame, site.progress, site.log
        )
        sizes = pd.Series({name: shape.area for name, shape in shapes.items()})
        if unknown := sorted(set(strata[drawn > 0]) - set(shapes)):
            raise InputError(
                f"The AREA has no stratum {listed(unknown)}. Use the same names in both."
            )
    # The results that came back stand in for those of their stratum that did not.
    back = drawn * layer.measured
    answered = pd.Series(back).groupby(strata).sum().reindex(sizes.index, fill_value=0)
    if lost := sizes.index[(sizes > 0) & (answered == 0)].tolist():
        site.log.warn(
            f"The stratum {listed(lost)} has no result, and is taken to be like the rest."
        )
        gaps.append(f"the stratum {listed(lost)} has no result")
    if not back.any():
        raise InputError("No sample of the design has a result. Check the FIELD and the AREA.")
    weights = back * (sizes / answered.where(answered > 0)).reindex(strata).fillna(0).to_numpy()
    if site.outline is None and column is None:
        site.log.warn("With no AREA, the total is for the samples' hull.")
    in_square_metres = column is not None and not weight_field
    area = float(sizes.sum()) if site.outline is None and in_square_metres else site.area.area
    if in_square_metres and sizes.sum() < 0.8 * area:
        site.log.warn(
            f"The design covers {sizes.sum() / area:.0%} of the AREA. The total takes the rest to "
            "be like it."
        )
        gaps.append(f"the design covers only {percent(sizes.sum() / area)} of the area")
    return weights, area, gaps
