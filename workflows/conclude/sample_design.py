"""How a layer of samples was drawn: its design, its strata, and what each result stands for."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine import choices
from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.criteria.limit import Limit
from ...engine.criteria.results import State
from ...engine.errors import InputError
from ...engine.means.estimators import Draws
from ...engine.means.kaplan_meier import filled_in
from ...engine.model.samples import place_numbers
from ...engine.wording import counted, percent
from ...geodata.fields import class_name, required_column
from ...geodata.measures import is_concentration
from ...geodata.plan_layers import is_backup
from ...geodata.results.composites import mixed_zones
from ...geodata.results.table import Aside, ResultTable
from ...geodata.shape_layers import layer_shapes
from ..site.sample_verdicts import SampleVerdicts
from ..site.site import Site
from ..site.strata import NOT_RANDOM, strata_of

_LACKING = {
    "stratum": "A stratified design needs the STRATA_FIELD that names each sample's stratum.",
    "cluster": "A two-stage design needs the CLUSTER_FIELD that names each sample's unit.",
}


@dataclass(frozen=True)
class Design:
    """What the user says of a design, as in ``estimate_mean``. ``first_phase``'s layers say it all.

    Attributes:
        area, zones: The layer that may outline the strata, and the polygons of any composites.
    """

    kind: str
    strata_field: str | None
    weight_field: str | None
    cluster_field: str | None
    area: gpd.GeoDataFrame | None
    zones: gpd.GeoDataFrame | None


def read_design(site: Site, design: Design, limit: Limit | None) -> tuple[Draws, float, list[str]]:
    """Return the design's draws, the m² that they stand for, and what they miss, as clauses."""
    # A later batch is no part of the design, so its results take the place of none in it.
    table, log = site.first_batch, site.log
    mixed = mixed_zones(table)
    composite = design.zones is not None or mixed is not None
    kind, assumed_random = _kind(table, design, composite)
    if assumed_random:
        log.warn(
            "The samples do not say how they were placed, and are taken as a simple random sample. "
            "If they were placed by judgement, only the kriged estimate holds."
        )
    unused = design.cluster_field and kind != "twostage"
    log.warn_unused("the DESIGN is not twostage", CLUSTER_FIELD=unused)
    strata = _labels(table, design.strata_field, "stratum", kind == "stratified")
    clusters = _labels(table, design.cluster_field, "cluster", kind == "twostage")
    weights, area, gaps = _weights(site, table, strata, design)
    if design.zones is not None and not design.weight_field:
        weights = _by_area(site, table, design.zones, weights, strata)
    used = weights > 0
    # One draw is a composite, however many its increments, or a place with all its replicates.
    groups = place_numbers(table.xy[used]) if mixed is None else mixed[used]
    if design.zones is not None:
        groups = np.arange(used.sum())
    _, first, groups = np.unique(groups, return_index=True, return_inverse=True)
    rows = np.flatnonzero(used)[first]
    strata, clusters = (pd.factorize(names[rows])[0] for names in (strata, clusters))
    results = _averaged(table[used], groups, weights[used], site.criteria.nondetects)
    draws = Draws(
        kind, table.xy[rows], weights[rows], strata, clusters, *results, composite, assumed_random
    )
    if composite:
        log.note(
            f"The mean and its error are from the {counted(len(rows), 'composite')}. They are no "
            "points, so there is no kriged estimate."
        )
    return draws, area, gaps + (_result_gaps(site, limit, table.values[used]) if limit else [])


def _kind(table: ResultTable, design: Design, composite: bool) -> tuple[str, bool]:
    """Return the kind of design, and whether it is only assumed to be a random one."""
    column = table.column("design")
    words = set() if column is None else set(column.dropna())
    if words == {NOT_RANDOM}:
        raise InputError(
            "These points were not placed at random (coverage or radial), so only a model can "
            "give their mean. Use krige, with UNIT_RESULTS."
        )
    if design.kind != "auto":
        return design.kind, False
    stated = [] if composite else sorted(words & set(choices.DESIGNS))
    if len(stated) > 1:
        raise InputError(f"The samples mix designs ({listed(stated)}). Select one, or set DESIGN.")
    usual = "stratified" if design.strata_field else "random"
    return (stated[0], False) if stated else (usual, usual == "random" and not composite)


def _column(table: ResultTable, field: str | None, usual: str) -> pd.Series | None:
    """Return the field that the user named, or else the usual one of a layout's layer."""
    if field:
        required_column(table.batches[0].table, field, "SAMPLES")
    return table.column(field or usual) if field or table.column("design") is not None else None


def _labels(table: ResultTable, field: str | None, usual: str, needed: bool) -> Array:
    """Return each row's stratum or cluster. Where there are none, all rows share one."""
    if (column := _column(table, field, usual)) is not None:
        return np.array(list(map(class_name, column)), dtype=object)
    if needed:
        raise InputError(_LACKING[usual])
    return np.full(len(table), "1", dtype=object)


def _averaged(
    table: ResultTable, groups: Array, weights: Array, nondetects: str
) -> tuple[Array, Array, Array, Array]:
    """Return each group's ``values``, ``censored``, ``least`` and ``most``, as in ``Draws``."""

    def mean(values: Array) -> Array:
        return np.bincount(groups, values) / np.bincount(groups)

    most, nondetect = table.values, table.nondetect
    # A group with any detect is a detect.
    censored = (mean(nondetect) == 1) & (nondetects == "censored")
    values = np.where(nondetect, most / 2, most) if nondetects == "half" else most
    if nondetects == "censored":
        values = np.where(censored[groups], most, filled_in(most, nondetect, weights))
    least = np.where(nondetect, np.minimum(most, 0), most)
    return mean(values), censored, mean(least), mean(most)


def _by_area(
    site: Site, table: ResultTable, zones: gpd.GeoDataFrame, weights: Array, strata: Array
) -> Array:
    """Return the strata's weights, shared by their zones' areas. Repeats share their zone's."""
    shapes = layer_shapes(zones, "SAMPLES", site.domain.frame, site.log)
    places, used = place_numbers(table.xy), weights > 0
    areas = np.array([shapes[row].area for row in table.rows]) * used
    areas /= np.maximum(np.bincount(places, used), 1)[places]
    codes = pd.factorize(strata)[0]
    per_area = np.bincount(codes, weights) / np.maximum(np.bincount(codes, areas), 1e-300)
    return areas * per_area[codes]


def _weights(
    site: Site, table: ResultTable, strata: Array, design: Design
) -> tuple[Array, float, list[str]]:
    """Return each row's weight, which is 0 outside the design, and the sample's area and gaps."""
    domain, log, gaps = site.domain, site.log, []
    column = _column(table, design.weight_field, "weight")
    drawn = _drawn_weights(site, table, column)
    sizes = pd.Series(drawn * ~is_backup(table.batches[0].table)[table.rows]).groupby(strata).sum()
    if column is None and (field := design.strata_field):
        if design.area is None:
            raise InputError(
                f"Give a WEIGHT_FIELD, or an AREA whose '{field}' outlines the strata."
            )
        shapes = strata_of(
            design.area, field, domain.width, domain.area, domain.frame, site.progress, log
        )
        sizes = pd.Series({name: shape.area for name, shape in shapes.items()})
        if unknown := sorted(set(strata[drawn > 0]) - set(shapes)):
            raise InputError(
                f"The AREA has no stratum {listed(unknown)}. Use the same names in both."
            )
    # The results that came back stand in for those of their stratum that did not.
    back = drawn * table.measured
    answered = pd.Series(back).groupby(strata).sum().reindex(sizes.index, fill_value=0)
    if lost := sizes.index[(sizes > 0) & (answered == 0)].tolist():
        log.warn(f"The stratum {listed(lost)} has no result, and is taken to be like the rest.")
        gaps.append(f"the stratum {listed(lost)} has no result")
    if not back.any():
        raise InputError("No sample of the design has a result. Check the FIELD and the AREA.")
    weights = back * (sizes / answered.where(answered > 0)).reindex(strata).fillna(0).to_numpy()
    if domain.outline is None and column is None:
        log.warn("With no AREA, the total is for the samples' hull.")
    in_square_metres = column is not None and not design.weight_field
    area = float(sizes.sum()) if domain.outline is None and in_square_metres else domain.area.area
    if in_square_metres and (share := sizes.sum() / area) < 0.8:
        log.warn(
            f"The design covers {share:.0%} of the AREA. The total takes the rest to be like it."
        )
        gaps.append(f"the design covers only {percent(share)} of the area")
    return weights, area, gaps


def _drawn_weights(site: Site, table: ResultTable, column: pd.Series | None) -> Array:
    """Return the weights that the ``column`` states, or else 1. A row that does not count has 0."""
    drawn = np.ones(len(table))
    if column is not None:
        drawn = pd.to_numeric(column, errors="coerce").astype(float).fillna(0).to_numpy()
        if np.any(drawn < 0) or not np.isfinite(drawn).all():
            raise InputError(f"The weights in '{column.name}' must be finite and not negative.")
    if site.domain.outline is not None:
        outside = ~site.domain.holds(table.xy)
        if count := np.sum(outside & table.measured):
            site.log.warn(f"{count:,} samples outside the AREA are left out.")
        drawn = drawn * ~outside
    if extra := int(np.sum(table.measured & (drawn == 0))):
        site.log.note(f"{extra:,} samples are no part of the design, and count in kriging only.")
    return drawn * ~table.is_aside(~Aside.IDLE)


def _result_gaps(site: Site, limit: Limit, in_design: Array) -> list[str]:
    """Return what the results say against a clean mean, though its limit does not show it."""
    samples, direction = SampleVerdicts(site, limit), limit.direction
    values, states = samples.table.results.values[:, 0], samples.table.results.states[:, 0]
    unknown = np.isnan(values) | (states == State.DISPUTED)
    negative = (values < -np.nanmedian(values)) & is_concentration(site.words.unit)
    faults = {
        # A mean takes a bound as a value, so even one that exceeds may count for too little.
        "is above the measuring range": direction.choose(states == State.ABOVE_RANGE, False),
        "gives no sure value": unknown & ~samples.verdicts.clean,
        "is negative, which may be a code": negative,
        "exceeds, and has no coordinates": samples.verdicts.exceeds & ~samples.placed,
    }
    gaps = [
        f"the result of {samples.table.named(rows)} {fault}"
        for fault, marks in faults.items()
        if np.any(rows := marks & (samples.on_site | ~samples.placed))
    ]
    # A later or a purposive sample may have found what the design's own samples missed.
    table = site.measured
    found = table.values[site.domain.holds(table.xy) & direction.is_firm(table.nondetect)]
    worst = direction.worst(np.append(found, in_design))
    if limit.exceeded_by(worst) and worst not in in_design:
        amount = site.words.amount(worst)
        gaps.append(
            f"a sample that is no part of the design has {amount}, which is worse than any in it"
        )
    return gaps
