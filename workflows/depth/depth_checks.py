"""Where the holes do not reach as far as the question does."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.criteria.limit import Limit
from ...engine.errors import InputError
from ...engine.model.model import Model, ModelSettings
from ...engine.model.samples import place_numbers
from ...engine.run_log import UNLOGGED
from ...geodata.result_table import Aside, Batch, ResultTable
from ..site.site import Site

_MOST_NAMED, _MOST_SPANNED = 40, 3


def check_layers(site: Site) -> None:
    """Whether the layers suit the samples."""
    if not site.depths or len(site.samples) == 0:
        return
    interval = site.lengths.interval
    if not site.domain.layers.hold(site.intervals).any():
        raise InputError(
            f"No sample lies within the DEPTHS, {interval(site.depths[0], site.depths[-1])}. "
            f"They lie at {interval(site.intervals.min(), site.intervals.max())}. Check the "
            "DEPTHS, and the DEPTH_UNIT."
        )
    top, bottom = site.intervals.min(), site.intervals.max()
    beyond = [name for name, reached in zip(site.layer_names, reached_layers(site)) if not reached]
    if beyond:
        site.log.warn(
            f"The samples lie at {interval(top, bottom)}, so none reaches {listed(beyond)}. "
            "There the model only carries on from the nearest depths, and no ground is called "
            "clean."
        )
    spans = np.diff(np.searchsorted(site.domain.layers.middles, site.intervals), axis=1)[:, 0]
    if (long := spans > _MOST_SPANNED).any():
        site.log.warn(
            f"{long.sum():,} samples reach through over {_MOST_SPANNED} layers "
            f"({site.named(long)}). Each stands at its middle alone, so the "
            "maps can differ from it at its ends. Thicker layers would suit them better."
        )


def check_dimensions(site: Site, model: Model) -> None:
    """Refuse a saved model that has depth where the site has none, or the reverse."""
    if model.layered and not site.selection.layered:
        remedy = site.selection.depths.choose("Give DEPTHS if this maps layers, or fit", "Fit")
        raise InputError(
            f"The MODEL is three-dimensional, and this run is flat. {remedy} a model without "
            "DEPTHS."
        )
    if site.selection.layered and not model.layered:
        raise InputError(
            "The MODEL was fitted without depth, so it has no vertical range. Fit it again with "
            "DEPTHS, or leave them empty here."
        )


def warn_of_unused_depth(site: Site, model: ModelSettings) -> None:
    if not site.selection.layered:
        site.log.warn_unused(
            "the model has no depth" + site.selection.depths.choose(". Give DEPTHS", ""),
            VERTICAL_RANGE=model.vertical_range,
            HOLE_SHARE=model.hole_share,
            DEPTH_TREND=model.depth_trend != "auto",
        )


def reached_layers(site: Site) -> Array:
    """Which lie between the shallowest sample and the deepest. A flat site's one layer does."""
    if not site.depths or len(site.samples) == 0:
        return np.ones(max(len(site.depths) - 1, 1), dtype=bool)
    sampled = np.array([[site.intervals.min(), site.intervals.max()]])
    return site.domain.layers.reached_by(sampled)[:, 0]


def _open_holes(site: Site, limit: Limit) -> list[str]:
    """Those whose deepest result exceeds, the worst first, each with that result."""
    table = _with_depths(site)
    table = table[table.valued & ~table.is_aside(Aside.DATE | Aside.ROUND)]
    if not len(table := table[~np.isnan(table.intervals[:, 0])]):
        return []
    points, ends, values, nondetect = table.xy, table.intervals, table.values, table.nondetect
    holes = place_numbers(points)
    deepest = np.zeros(holes.max() + 1)
    np.maximum.at(deepest, holes, ends[:, 1])
    lowest = ends[:, 1] == deepest[holes]
    if lowest.all() and not site.selection.depths.boundaries:
        return []  # A survey of the surface asks nothing about depth.
    rows = np.flatnonzero(
        lowest & limit.exceeded_by(values) & ~(nondetect & (limit.direction.sign > 0))
    )
    rows = rows[np.argsort(-limit.direction.sign * values[rows], kind="stable")]
    rows = rows[np.sort(np.unique(holes[rows], return_index=True)[1])]
    names = table.hole_names
    return [
        f"{names[row]} ({site.amount(values[row])} at {site.lengths.interval(*ends[row])})"
        for row in rows
    ]


def name_open_holes(site: Site, limit: Limit) -> None:
    if found := _open_holes(site, limit):
        count = "1 hole is" if len(found) == 1 else f"{len(found):,} holes are"
        still = "exceeds, by these ratios" if site.derived else f"is {site.beyond(limit)}"
        site.log.warn(
            f"{count} open at depth, since the deepest sample still {still}: "
            f"{listed(found, _MOST_NAMED)}. No result shows how far down that goes, so drill "
            "deeper there."
        )


def _with_depths(site: Site) -> ResultTable:
    """A run that was not asked about depth has read none, and is not stopped by a bad one."""

    def read(batch: Batch) -> Array:
        try:
            return site.selection.depth_fields.read(batch.name, batch.labelled, UNLOGGED)
        except InputError:
            return np.full((len(batch.table), 2), np.nan)

    table = site.results
    return (
        replace(table, intervals=table.read(read))
        if len(table) and np.isnan(table.intervals).all()
        else table
    )
