"""How a layer of samples was drawn: its design, its strata, and what each result stands for."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine import choices
from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.errors import InputError
from ...engine.means.estimators import Draws
from ...engine.means.kaplan_meier import filled_in
from ...engine.model.samples import place_numbers
from ...engine.run_log import RunLog
from ...engine.wording import counted, percent
from ...geodata.composites import mixed_zones
from ...geodata.fields import class_name, required_column
from ...geodata.plan_layers import is_backup
from ...geodata.result_table import Aside, ResultTable
from ...geodata.shape_layers import layer_shapes
from ...geodata.shapes import contains
from ..site.site import Site
from ..site.strata import NOT_RANDOM, strata_of


@dataclass(frozen=True)
class DesignFields:
    """The columns that the user named. A layer from ``first_phase`` needs none."""

    strata: str | None
    weight: str | None
    cluster: str | None


@dataclass(frozen=True)
class ProbabilitySample:
    """The samples that belong to a design.

    Attributes:
        results: Each of theirs, before replicates are averaged into ``draws``.
        area: The m² that they stand for.
        assumed_random: Whether nothing says how they were placed.
        gaps: The ground that no result stands for, as clauses.
    """

    draws: Draws
    results: Array
    area: float
    composite: bool
    assumed_random: bool
    gaps: list[str]


def read_design(
    site: Site,
    design: str,
    fields: DesignFields,
    zones: gpd.GeoDataFrame | None,
    strata_layer: gpd.GeoDataFrame | None,
) -> ProbabilitySample:
    """``design`` may be "auto". ``zones`` are the polygons of composites, if the samples are."""
    # A later batch is no part of the design, so its results take the place of none in it.
    layer, log = site.first_batch, site.log
    mixed = mixed_zones(layer)
    composite = zones is not None or mixed is not None
    if composite and design == "auto":
        design = "stratified" if fields.strata else "random"
    assumed_random = design == "auto" and not fields.strata and not _stated_designs(layer)
    design = _design(layer, design, fields.strata, log)
    strata, clusters = _strata_and_clusters(layer, design, fields, log)
    weights, area, gaps = _weights(site, layer, strata, fields.strata, fields.weight, strata_layer)
    if zones is not None and not fields.weight:
        weights = _by_area(site, layer, zones, weights, strata)
    used = weights > 0
    # One draw is a composite, however many its increments, or a place with all its replicates.
    if zones is not None:
        groups = np.arange(used.sum())
    else:
        groups = place_numbers(layer.xy[used]) if mixed is None else mixed[used]
    draws = _draws(design, layer, site.criteria.nondetects, groups, weights, (strata, clusters))
    if composite:
        log.note(
            f"The mean and its error are from the {counted(len(draws.values), 'composite')}. They "
            "are no points, so there is no kriged estimate."
        )
    return ProbabilitySample(draws, layer.values[used], area, composite, assumed_random, gaps)


def _draws(
    design: str,
    layer: ResultTable,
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
        points=layer.xy[rows],
        weights=weights[rows],
        strata=strata,
        units=units,
        values=averaged(values),
        censored=censored,
        least=averaged(np.where(nondetect, np.minimum(most, 0), most)),
        most=averaged(most),
    )


def _stated_designs(layer: ResultTable) -> set[str]:
    column = layer.column("design")
    return set() if column is None else set(column.dropna()) & set(choices.DESIGNS)


def _design(layer: ResultTable, design: str, strata_field: str | None, log: RunLog) -> str:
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
    site: Site, layer: ResultTable, zones: gpd.GeoDataFrame, weights: Array, strata: Array
) -> Array:
    """Each stratum's weight, shared by the zones' areas. Repeats of one zone share its area."""
    shapes = layer_shapes(zones, "SAMPLES", site.frame, site.log)
    places, used = place_numbers(layer.xy), weights > 0
    areas = np.array([shapes[row].area for row in layer.rows]) * used
    areas /= np.maximum(np.bincount(places, used), 1)[places]
    codes = pd.factorize(strata)[0]
    per_area = np.bincount(codes, weights) / np.maximum(np.bincount(codes, areas), 1e-300)
    return areas * per_area[codes]


def _strata_and_clusters(
    layer: ResultTable, design: str, fields: DesignFields, log: RunLog
) -> tuple[Array, Array]:
    """Each row's labels. Where there are none, all rows share one."""
    log.warn_unused(
        "the DESIGN is not twostage", CLUSTER_FIELD=fields.cluster and design != "twostage"
    )
    strata = _labels(layer, fields.strata, "stratum")
    clusters = _labels(layer, fields.cluster, "cluster")
    if design == "twostage" and clusters is None:
        raise InputError(
            "A two-stage design needs the CLUSTER_FIELD that names each sample's unit."
        )
    if design == "stratified" and strata is None:
        raise InputError(
            "A stratified design needs the STRATA_FIELD that names each sample's stratum."
        )
    same = np.full(len(layer.rows), "1", dtype=object)
    return same if strata is None else strata, same if clusters is None else clusters


def _labels(layer: ResultTable, field: str | None, usual: str) -> Array | None:
    if field:
        required_column(layer.batches[0].table, field, "SAMPLES")
    elif layer.column("design") is None:
        return None
    column = layer.column(field or usual)
    return None if column is None else np.array([class_name(v) for v in column], dtype=object)


def _weights(
    site: Site,
    layer: ResultTable,
    strata: Array,
    strata_field: str | None,
    weight_field: str | None,
    strata_layer: gpd.GeoDataFrame | None,
) -> tuple[Array, float, list[str]]:
    """What each result stands for, 0 if it is outside the design; the area of the whole; and the
    ground that no result stands for, in words."""
    gaps = []
    if weight_field:
        required_column(layer.batches[0].table, weight_field, "SAMPLES")
    stated = weight_field or layer.column("design") is not None
    column = layer.column(weight_field or "weight") if stated else None
    drawn = _drawn_weights(site, layer, column)
    sizes = pd.Series(drawn * ~is_backup(layer.batches[0].table)[layer.rows]).groupby(strata).sum()
    if column is None and strata_field:
        if strata_layer is None:
            raise InputError(
                f"Give a WEIGHT_FIELD, or an AREA whose '{strata_field}' outlines the strata."
            )
        shapes = strata_of(
            strata_layer,
            strata_field,
            site.domain.width,
            site.area,
            site.frame,
            site.progress,
            site.log,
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


def _drawn_weights(site: Site, layer: ResultTable, column: pd.Series | None) -> Array:
    """As the ``column`` states them, or else 1. A row that does not count has 0."""
    drawn = np.ones(len(layer.rows))
    if column is not None:
        drawn = pd.to_numeric(column, errors="coerce").astype(float).fillna(0).to_numpy()
        if np.any(drawn < 0) or not np.isfinite(drawn).all():
            raise InputError(f"The weights in '{column.name}' must be finite and not negative.")
    if site.outline is not None:
        outside = ~contains(site.outline.buffer(0.01), layer.xy)
        if count := np.sum(outside & layer.measured):
            site.log.warn(f"{count:,} samples outside the AREA are left out.")
        drawn = drawn * ~outside
    if extra := int(np.sum(layer.measured & (drawn == 0))):
        site.log.note(f"{extra:,} samples are no part of the design, and count in kriging only.")
    return drawn * ~layer.is_aside(~Aside.IDLE)
