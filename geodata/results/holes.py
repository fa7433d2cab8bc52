"""Boreholes. On a flat site each counts with its worst result, and depths are never averaged."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from typing import Any, Callable

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.criteria.direction import Direction
from ...engine.model.samples import place_numbers
from ...engine.progress import Progress
from ...engine.run_log import RunLog
from ...engine.wording import counted
from ..field_names import named_like_depths
from ..laboratory import is_missing
from ..measures import is_concentration, unit_in_name
from ..plan_layers import written_by_infill
from ..shapes import parts
from .table import Aside, ResultTable

#: Samples at one place that differ in such a field lie one above another.
_STRATUM = re.compile(
    r"strat(um|a|ig)|layer|geol|litho|formation|schicht|laag|couche", re.IGNORECASE
)


def worst_of_holes(
    table: ResultTable, direction: Direction, progress: Progress, log: RunLog
) -> ResultTable:
    """Return the table with all but the worst result of each hole set aside."""
    oriented = direction.oriented(table.values)
    # Among high values a detect outranks a limit, which says only what a value is not.
    reached = np.where(direction.is_firm(table.nondetect), oriented, np.fmax(table.least, -np.inf))
    superseded, kept = np.zeros(len(table), dtype=bool), []
    for samples in rows_by_depth(table, table.current, progress):
        if len(samples) > 1:
            rows = np.sort(np.concatenate(samples))
            kept.append(max(rows, key=lambda r: (reached[r], oriented[r], table.nondetect[r])))
            superseded[rows] = rows != kept[-1]
    if kept:
        log.warn(
            f"{superseded.sum() + len(kept):,} samples lie at several depths in "
            f"{counted(len(kept), 'hole')}. The model has no depth, so each hole counts with its "
            f"worst result, the {direction.choose('highest', 'lowest')} ({table.named(kept)}). "
            "DEPTHS narrows that to some depths, or gives a map for each layer where the "
            "algorithm can."
        )
    return table.set_aside(superseded, Aside.HOLE)


def rows_by_depth(
    table: ResultTable, among: Array, progress: Progress, ignored: re.Pattern[str] | None = None
) -> Iterator[list[Array]]:
    """Yield the rows of each place that has several ``among`` those marked, split by their depth.

    Fields whose names match ``ignored`` say nothing of depth.
    """
    rows = np.flatnonzero(among)
    places = place_numbers(table.xy[rows])
    shared = np.bincount(places)[places] > 1
    holes: dict[int, list[int]] = {}
    for place, row in zip(places[shared], rows[shared]):
        holes.setdefault(place, []).append(row)
    readers = [_depth_reader(batch.table, table.field, ignored) for batch in table.batches]
    # The points of one row, a multipoint, are consecutive.
    order = table.rows * len(readers) + table.batch
    starts = np.flatnonzero(np.diff(order, prepend=-1))
    part = np.arange(len(table)) - starts.repeat(np.diff(starts, append=len(table)))
    for hole in progress.over(list(holes.values())):
        samples: dict[object, list[int]] = {}
        for row in hole:
            depth: object = tuple(table.intervals[row])
            if np.isnan(table.intervals[row, 0]):
                depth = readers[table.batch[row]](table.rows[row], part[row])
            samples.setdefault(depth, []).append(row)
        yield list(map(np.array, samples.values()))


def _is_result(table: pd.DataFrame, name: str) -> bool:
    """Return whether a field is an analyte's, as 'TPH C10 to C40' is despite its 'to'."""
    stem = re.sub("_(nd|unit|q|note)$", "", name)
    carbon = re.search(r"(?<![A-Za-z])E?C\d", name)
    return bool(carbon or f"{stem}_nd" in table or is_concentration(unit_in_name(stem)))


def _depth_reader(
    table: gpd.GeoDataFrame, field: str, ignored: re.Pattern[str] | None
) -> Callable[[int, int], frozenset[tuple[str, Any]]]:
    """Return a function that gives all that a row's fields, and a point's Z, say of its depth."""
    shapes = table.geometry.array
    of_results = re.compile(rf"(.+_)?{re.escape(field)}(_.+)?", re.IGNORECASE)
    names = table.columns.drop(written_by_infill(table))
    columns = {
        str(name).lower(): table[name].array
        for name in (*named_like_depths(names), *filter(_STRATUM.search, map(str, names)))
        if not _is_result(table, str(name))
        if not of_results.fullmatch(str(name)) and not (ignored and ignored.search(str(name)))
    }

    @cache
    def heights(row: int) -> list[float | None]:
        placed = (part for part in parts(shapes[row]) if np.isfinite(part.coords[0][:2]).all())
        return [round(part.z, 6) if part.has_z else None for part in placed]

    def depth(row: int, part: int) -> frozenset[tuple[str, Any]]:
        said = {"": heights(row)[part], **{name: own[row] for name, own in columns.items()}}
        return frozenset((name, cell) for name, cell in said.items() if not is_missing(cell))

    return depth
