"""The depth interval of each sample, from a layer's fields."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..engine.checks import listed
from ..engine.errors import InputError
from ..engine.model.samples import place_numbers
from ..engine.run_log import RunLog
from ..engine.wording import shown
from .fields import column_named, required_column
from .measures import factor, length_unit, scaled
from .plan_layers import BOTTOM, TOP, written_by_infill
from .row_names import labelled, named
from .sample_layers import SampleLayer
from .tables.descriptions import interval_ends, tell_of_no_unit

_LIKE_A_TOP = re.compile("depth|dpth|top|from|upper|interval|bg[ls]", re.IGNORECASE)


@dataclass(frozen=True)
class DepthFields:
    """The fields that the user chose, and their unit. Without them, top_m and bottom_m serve."""

    top: str | None = None
    bottom: str | None = None
    unit: str = "auto"

    def read(self, name: str, table: pd.DataFrame, log: RunLog) -> Array:
        """(rows, 2): each top and bottom in metres, or NaN. With no bottom, it is the top."""
        table = labelled(table, log.lengths)
        if name == "SAMPLES":
            for chosen in filter(None, (self.top, self.bottom)):
                required_column(table, chosen, name)
        fields = self.top or TOP, self.bottom or BOTTOM
        if self.top and column_named(table, self.top) is None:
            fields = TOP, BOTTOM  # A later batch may be a plan, which has Infill's own.
        top, bottom = (column_named(table, field) for field in fields)
        if top is None:
            return np.full((len(table), 2), np.nan)
        stated = [length_unit(column.name) for column in (top, bottom) if column is not None]
        usual = next(filter(None, stated), "")
        ends = _in_metres(name, top, self._unit_of(fields[0], top) or usual, log)
        if bottom is not None:
            unit = self._unit_of(fields[1], bottom) or usual
            given = np.fmax(*_in_metres(name, bottom, unit, log).T)
            ends[:, 1] = np.where(np.isnan(given), ends[:, 1], given)
        ends[:, 1] = np.where(np.isnan(ends[:, 1]), ends[:, 0], ends[:, 1])
        ends[np.isnan(ends[:, 0])] = np.nan
        if (negative := (ends < 0).any(axis=1)).any():
            raise InputError(
                f"{name}: the depth is negative in {named(table.index[negative])}. Depths "
                "count down from the ground's surface, so they are 0 or more, and no elevations. "
                "Correct them, or choose another TOP_FIELD."
            )
        if (upturned := ends[:, 1] < ends[:, 0]).any():
            raise InputError(
                f"{name}: the interval is upside down in {named(table.index[upturned])}: its "
                "bottom lies above its top. Correct it, or exchange TOP_FIELD and BOTTOM_FIELD."
            )
        return ends

    def _unit_of(self, field: str, column: pd.Series) -> str:
        """The user's unit is that of the fields that the user chose."""
        chosen = self.unit != "auto" and field in (self.top, self.bottom)
        return self.unit if chosen else length_unit(column.name)


def _in_metres(name: str, column: pd.Series, unit: str, log: RunLog) -> Array:
    """(rows, 2): a cell's number, and its second if it holds an interval."""
    heading, cells = f"{name}: '{column.name}'", column.to_numpy(dtype=object)
    ends, units, odd = interval_ends(cells, ".")
    if odd.any():
        raise InputError(
            f"{heading} holds '{str(cells[odd][0])[:40]}' in {named(column.index[odd])}, "
            "which is no depth. Give a number, or an interval such as 0.5-1."
        )
    known = ~np.isnan(ends[0])
    if not unit and (bare := known & (units == "")).any():
        tell_of_no_unit(heading, ends[0, bare], log)
    units = np.where(units == "", unit or "m", units)
    for other in sorted(set(units[known]) - {"m"}):
        rows = known & (units == other)
        ends[:, rows] = [scaled(end[rows], factor(other, "m") or 1) for end in ends]
        log.note(f"{heading} is converted from {other} to metres.")
    return ends.T


def with_intervals(
    layers: Sequence[SampleLayer],
    fields: DepthFields,
    depths: Sequence[float],
    layered: bool,
    log: RunLog,
) -> list[SampleLayer]:
    """The layers with their depths, and with what cannot count at the ``depths`` set aside.

    A ``layered`` model learns from any depth, and a flat one takes those between the boundaries.
    """
    found = []
    for layer in layers:
        ends = fields.read(layer.name, layer.table, log)[layer.rows]
        unknown, measured = np.isnan(ends[:, 0]), ~np.isnan(layer.values)
        needed = layered or (depths and layer.name == "SAMPLES")
        if needed and measured.any() and unknown[measured].all():
            raise _no_depths(layer)
        if (lacking := unknown & measured & bool(depths)).any():
            values = layer.values[lacking]
            log.warn(
                f"{layer.name}: {lacking.sum():,} results, from {shown(values.min())} to "
                f"{shown(values.max())}, have no depth ({layer.named(lacking)}). "
                + (
                    "The model cannot use them, and they clear no ground. Give them one."
                    if layered
                    else "They count all the same."
                )
            )
        beyond = ~unknown & ~within(ends, depths)
        if count := np.sum(beyond & measured):
            fate = "still inform the model" if layered else "are left aside"
            log.note(f"{layer.name}: {count:,} results lie outside the DEPTHS, and {fate}.")
        found.append(
            replace(layer, intervals=ends, off_depth=unknown & layer.tested if layered else beyond)
        )
    if layered:
        _warn_of_overlaps(found, log)
    return found


def within(intervals: Array, depths: Sequence[float]) -> Array:
    """Which intervals reach in between the first and the last boundary. To touch is not enough."""
    if not depths:
        return np.ones(len(intervals), dtype=bool)
    top, bottom = intervals.T
    inside = (top >= depths[0]) & (bottom <= depths[-1])
    return inside | ((top < depths[-1]) & (bottom > depths[0]))


def _no_depths(layer: SampleLayer) -> InputError:
    if written_by_infill(layer.table):
        return InputError(
            f"{layer.name} is a plan whose results have no depth. Type them into its INTERVALS, or "
            f"give it the fields {TOP} and {BOTTOM}."
        )
    likely = [f"'{name}'" for name in layer.table.columns if _LIKE_A_TOP.search(str(name))]
    remedy = "Choose the TOP_FIELD" if layer.name == "SAMPLES" else f"Give it a field {TOP}"
    hint = f" (perhaps {listed(likely)})" if likely and layer.name == "SAMPLES" else ""
    return InputError(
        f"DEPTHS are given, but no result in {layer.name} has a depth. {remedy}{hint}, or leave "
        "DEPTHS empty."
    )


def _warn_of_overlaps(layers: Sequence[SampleLayer], log: RunLog) -> None:
    """The same interval twice is a replicate or a later round, and is named as that."""
    if not any(layer.measured.any() for layer in layers):
        return
    points, ends, labels = (
        np.concatenate([np.asarray(getattr(layer, name))[layer.measured] for layer in layers])
        for name in ("points", "intervals", "labels")
    )
    holes = place_numbers(points)
    order = np.lexsort((ends[:, 1], ends[:, 0], holes))
    upper, lower = order[:-1], order[1:]
    overlap = (holes[upper] == holes[lower]) & (ends[lower, 0] < ends[upper, 1] - 1e-6)
    overlap &= (ends[upper] != ends[lower]).any(axis=1)
    if overlap.any():
        pairs = [f"{a} and {b}" for a, b in zip(labels[upper[overlap]], labels[lower[overlap]])]
        log.warn(
            f"Intervals of one hole overlap: {listed(pairs)}. Each result is used, at its "
            "interval's middle. Check those depths."
        )
