"""A field instrument's readings: from a layer of their own, or typed into a priced plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...engine.criteria.results import Results, State
from ...engine.run_log import UNLOGGED, RunLog
from ..fields import required_column
from ..laboratory import is_missing, parse_result
from ..plan_layers import METHOD, READING, RESULT, is_reading_alone
from .result_fields import layer_results
from .table import Aside, Batch, ResultTable


def read_readings(batch: Batch, field: str, log: RunLog) -> Results:
    """Return a field's readings. A non-detect that states no limit takes the lowest of them."""
    name, table = batch.name, batch.table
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
    return results.marked(results.states == State.ABOVE_RANGE, State.PLAIN)


def plan_readings(plan: Batch, field: str | None, log: RunLog) -> Results:
    """Return those in a plan's field for readings, or typed as the result of a reading alone."""
    readings = read_readings(plan, READING, log)
    # Read as a later batch is, since a plan need not have the field.
    results = layer_results("MORE_SAMPLES", plan.table, field or RESULT, UNLOGGED)
    moved = is_reading_alone(plan.table) & np.isnan(readings.values) & ~np.isnan(results.values)
    if moved.any():
        log.note(
            f"{plan.name}: the results in {plan.named(moved)} are taken as readings, "
            f"as their '{METHOD}' says. Change it if the laboratory analysed them."
        )
    readings = readings.where(moved, results)
    return readings.marked(readings.states == State.ABOVE_RANGE, State.PLAIN)


def without_readings(table: ResultTable) -> ResultTable:
    """Return the laboratory's part of priced plans. A result beside a typed reading is its own."""
    alone = table.read(lambda batch: is_reading_alone(batch.table), bool)
    gone, none = alone.copy(), Results.untested(1)
    gone[alone] = list(map(is_missing, table[alone].read(lambda batch: batch.cells(READING))))
    return replace(
        table.set_aside(alone, Aside.IDLE),
        results=table.results.where(gone[:, None], none),
        values=np.where(gone, np.nan, table.values),
        ratios=table.ratios.where(gone[:, None], none),
    )
