"""A field instrument's readings: from a layer of their own, or typed into a priced plan."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..engine.criteria.results import Results, State
from ..engine.run_log import UNLOGGED, RunLog
from .fields import required_column
from .laboratory import is_missing, parse_result
from .plan_layers import METHOD, READING, RESULT, is_priced_plan, is_reading_alone
from .result_fields import layer_results
from .sample_layers import SampleLayer


def reading_layer(
    name: str, table: gpd.GeoDataFrame, located: tuple[Array, Array], field: str, log: RunLog
) -> SampleLayer:
    """A non-detect that states no limit, as instruments write them, takes the lowest reading."""
    column = required_column(table, field, name)
    bare = np.array([c.sign == "<" and not c.has_number for c in map(parse_result, column)], bool)
    # Its flag and unit, whose names a shapefile may have cut to the same eight letters.
    beside = [other for other in table if str(other).lower().startswith(field.lower()[:8])]
    own = pd.DataFrame(table)[beside].assign(**{str(column.name): column.mask(bare)})
    results = layer_results(name, own, str(column.name), log)
    if bare.any() and not np.isnan(results.values).all():
        lowest = np.where(bare, np.nanmin(results.values), results.values)
        results = replace(results, values=lowest).marked(bare, State.NONDETECT)
        log.note(f"{name}: {bare.sum():,} non-detects take the lowest reading as their limit.")
    # The calibration takes no lower bounds, and an instrument at the top of its range says enough.
    results = results.marked(results.states == State.ABOVE_RANGE, State.PLAIN)
    return SampleLayer.of(name, table, located, results[located[1]], log.lengths)


def plan_readings(
    name: str, plan: gpd.GeoDataFrame, located: tuple[Array, Array], field: str | None, log: RunLog
) -> SampleLayer:
    """Those in its field for them, or where nothing else was planned, in place of a result."""
    layer = reading_layer(name, plan, located, READING, log)
    alone, rows = is_reading_alone(plan)[layer.rows], layer.rows
    # Read as a later batch is, since a plan need not have the field.
    results = layer_results("MORE_SAMPLES", plan, field or RESULT, UNLOGGED)
    moved = alone & np.isnan(layer.values) & ~np.isnan(results.values[rows])
    if moved.any():
        log.note(
            f"{name}: the results in {layer.named(moved)} are taken as readings, "
            f"as their '{METHOD}' says. Change it if the laboratory analysed them."
        )
    readings = layer.results[:, 0].where(moved, results[rows])
    readings = readings.marked(readings.states == State.ABOVE_RANGE, State.PLAIN)
    return replace(SampleLayer.of(name, plan, located, readings, log.lengths), idle=~alone)


def without_readings(layer: SampleLayer) -> SampleLayer:
    """The laboratory's layer of a priced plan. A result beside a typed reading is its own."""
    if not is_priced_plan(layer.table):
        return layer
    alone = is_reading_alone(layer.table)[layer.rows]
    typed = ~required_column(layer.table, READING, layer.name).map(is_missing).to_numpy(dtype=bool)
    gone, none = alone & ~typed[layer.rows], Results.untested(1)
    return replace(
        layer,
        results=layer.results.where(gone[:, None], none),
        values=np.where(gone, np.nan, layer.values),
        idle=layer.idle | alone,
        ratios=layer.ratios and layer.ratios.where(gone[:, None], none),
    )
