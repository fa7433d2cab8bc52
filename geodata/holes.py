"""Boreholes. On a flat site each counts with its worst result, and depths are never averaged."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, Callable, NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..engine.criteria.direction import Direction
from ..engine.model.samples import place_numbers
from ..engine.progress import Progress
from ..engine.run_log import RunLog
from .field_names import named_like_depths
from .laboratory import is_missing
from .measures import is_concentration, unit_in_name
from .plan_layers import BOTTOM, TOP, written_by_infill
from .row_names import hole_ids, named
from .sample_layers import SampleLayer
from .shapes import parts

#: Samples at one place that differ in such a field lie one above another.
_STRATUM = re.compile(
    r"strat(um|a|ig)|layer|geol|litho|formation|schicht|laag|couche", re.IGNORECASE
)


def hole_names(layer: SampleLayer) -> Array:
    """For each point, the name of its hole, or else its row."""
    ids = hole_ids(layer.table)[layer.rows]
    return np.where(pd.notna(ids), ids, np.array(layer.labels, dtype=object))


class HoleResult(NamedTuple):
    """``layer`` and ``point`` are positions. The rest are as in ``SampleLayer``."""

    layer: int
    point: int
    value: float
    nondetect: bool
    least: float

    @property
    def reaches(self) -> float:
        """What the truth is known to reach. A plain non-detect may be anything under it."""
        return float(np.fmax(self.least, -np.inf)) if self.nondetect else self.value


def worst_of_holes(
    layers: Sequence[SampleLayer], field: str, direction: Direction, progress: Progress, log: RunLog
) -> list[SampleLayer]:
    """The layers, with all but the highest (``sign`` +1) or lowest of each hole set aside."""
    depths = [depth_reader(layer, field) for layer in layers]
    superseded = [np.zeros(len(layer.rows), dtype=bool) for layer in layers]
    kept = []
    for results in progress.over(sharing_a_place(layers)):
        if len({depths[result.layer](result.point) for result in results}) == 1:
            continue
        # Among high values a detect outranks a limit, which says only what a value is not.
        worst = max(
            results,
            key=lambda r: (
                r.reaches if direction.sign > 0 else 0,
                direction.sign * r.value,
                r.nondetect,
            ),
        )
        for result in results:
            superseded[result.layer][result.point] = result is not worst
        kept.append(worst)
    if kept:
        rows = named([layers[result.layer].labels[result.point] for result in kept])
        log.warn(
            f"{sum(map(np.count_nonzero, superseded)) + len(kept):,} samples lie at several "
            f"depths in {len(kept):,} {'hole' if len(kept) == 1 else 'holes'}. The model has no "
            "depth, so each hole counts with its worst result, the "
            f"{'highest' if direction.sign > 0 else 'lowest'} ({rows}). DEPTHS narrows that "
            "to some depths, or gives a map for each layer where the algorithm can."
        )
    return [replace(layer, superseded=mask) for layer, mask in zip(layers, superseded)]


def sharing_a_place(
    layers: Sequence[SampleLayer], standing: bool = False
) -> list[list[HoleResult]]:
    """Return the current, or else the ``standing``, results of each place that has several."""
    measured = [np.flatnonzero(a.standing if standing else a.current) for a in layers]
    owners = np.repeat(np.arange(len(layers)), [len(points) for points in measured])
    if len(owners) == 0:
        return []
    places = place_numbers(np.concatenate([a.points[at] for a, at in zip(layers, measured)]))
    shared = np.bincount(places)[places] > 1
    groups: dict[int, list[HoleResult]] = {}
    for place, at, point in zip(places[shared], owners[shared], np.concatenate(measured)[shared]):
        layer = layers[at]
        result = HoleResult(
            at, point, layer.values[point], bool(layer.nondetect[point]), layer.least[point]
        )
        groups.setdefault(place, []).append(result)
    return list(groups.values())


def _is_result(table: pd.DataFrame, name: str) -> bool:
    """Such as 'TPH C10 to C40', which has a word for a depth in it."""
    stem = re.sub("_(nd|unit|q|note)$", "", name)
    carbon = re.search(r"(?<![A-Za-z])E?C\d", name)
    return bool(carbon or f"{stem}_nd" in table or is_concentration(unit_in_name(stem)))


def depth_reader(
    layer: SampleLayer, field: str, ignored: re.Pattern[str] | None = None
) -> Callable[[int], frozenset[tuple[str, Any]]]:
    """A function that gives all that a point's Z and its fields say of its depth."""
    table, shapes = layer.table, layer.table.geometry.array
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

    def depth(point: int) -> frozenset[tuple[str, Any]]:
        if not np.isnan(layer.intervals[point, 0]):
            return frozenset(zip((TOP, BOTTOM), layer.intervals[point]))
        row = int(layer.rows[point])
        said = {name: column[row] for name, column in columns.items()}
        # The points of one row, a multipoint, are consecutive.
        said[""] = heights(row)[point - np.searchsorted(layer.rows, row)]
        return frozenset((name, cell) for name, cell in said.items() if not is_missing(cell))

    return depth
