"""Results read from point layers: the one place where samples enter."""

from __future__ import annotations

import re
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..engine.checks import listed
from ..engine.errors import InputError
from ..engine.progress import Progress
from .laboratory import UNIT, Results, is_missing, read_results

#: The column that plans leave empty, for results to be typed in.
RESULT = "result"
_NO_DATA_CODES = (-99, -999, -9999, -99999, -32768)


@dataclass(frozen=True)
class SampleLayer:
    """A layer's points in metres, each with the position of its row and that row's result."""

    name: str
    table: gpd.GeoDataFrame
    points: Array
    rows: Array
    #: NaN where there is no result.
    values: Array
    nondetect: Array
    unit: str

    @classmethod
    def read(
        cls,
        name: str,
        table: gpd.GeoDataFrame,
        located: tuple[Array, Array],
        field: str | None,
        flag_field: str | None,
        progress: Progress,
    ) -> SampleLayer:
        points, rows = located
        results = _results(name, table, field, flag_field, progress)
        values = results.values[rows]
        coded = np.isin(values, _NO_DATA_CODES) | (np.abs(values) > 1e30)
        if coded.any() and not np.any(values[~coded] < 0):
            progress.warn(
                f"{name} holds {values[coded][0]:g} in row {listed(table.index[rows[coded]])}, and "
                "it is used as a result. If it means 'no data', empty those cells and run again."
            )
        return cls(name, table, points, rows, values, results.nondetect[rows], results.unit)

    @property
    def measured(self) -> Array:
        return ~np.isnan(self.values)

    @property
    def awaited(self) -> Array:
        """Points with no result, other than a plan's unused backups."""
        return ~self.measured & ~is_backup(self.table)[self.rows]

    @property
    def labels(self) -> list[str]:
        """How to name each point's row in a message."""
        suffix = "" if self.name == "SAMPLES" else f" of {self.name}"
        return [f"{label}{suffix}" for label in self.table.index[self.rows]]

    def column(self, name: str) -> pd.Series | None:
        """An entry for each point."""
        found = column_named(self.table, name)
        return None if found is None else found.iloc[self.rows]


def column_named(table: pd.DataFrame, name: str) -> pd.Series | None:
    """As QGIS finds fields: exactly, or else in any case."""
    matches = [column for column in table.columns if str(column).lower() == name.lower()]
    return table[name if name in matches else matches[0]] if matches else None


def required_column(table: pd.DataFrame, name: str, layer: str) -> pd.Series:
    column = column_named(table, name)
    if column is None:
        names = [other for other in table.columns if other != "geometry"]
        raise InputError(f"{layer} has no field '{name}'. Its fields are: {listed(names, 30)}.")
    return column


def is_backup(table: pd.DataFrame) -> Array:
    column = column_named(table, "backup")
    if column is None:
        return np.zeros(len(table), dtype=bool)
    return np.array([str(flag).lower() in ("1", "1.0", "true") for flag in column], dtype=bool)


def _is_plan(table: pd.DataFrame) -> bool:
    return all(column_named(table, name) is not None for name in (RESULT, "rank"))


def _results(
    name: str, table: pd.DataFrame, field: str | None, flag_field: str | None, progress: Progress
) -> Results:
    """From the field, and in a plan from a joined copy of it or from what was typed in."""
    if not field:
        raise InputError("Choose the FIELD of the SAMPLES that holds the results.")
    columns = [column_named(table, field)]
    if name != "SAMPLES" or _is_plan(table):
        # A join prefixes the field with its table's name, or numbers it if the name is taken.
        joined = re.compile(rf".+_{re.escape(field)}|{re.escape(field)}_\d", re.IGNORECASE)
        columns += [table[other] for other in table.columns if joined.fullmatch(str(other))]
        columns.append(column_named(table, RESULT))
    found = {column.name: column for column in columns if column is not None}
    if not found or (name == "SAMPLES" and columns[0] is None):
        required_column(table, field, name)
    if flag_field and name == "SAMPLES":
        required_column(table, flag_field, name)
    values, nondetect = np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)
    bracketed = re.search(rf"[(\[]({UNIT})[)\]]", field.replace("µ", "μ"), re.IGNORECASE)
    unit = bracketed[1] if bracketed else ""
    for label, column in found.items():
        own = column_named(table, flag_field) if flag_field and column is columns[0] else None
        flags = column_named(table, f"{label}_nd") if own is None else own
        if flags is not None and own is None:
            progress.note(f"{name}: '{flags.name}' marks the non-detects of '{label}'.")
        if column is not columns[0] and all(map(is_missing, column)):
            continue
        results = read_results(column, progress, flags)
        new = np.isnan(values) & ~np.isnan(results.values)
        clash = np.abs(values - results.values) > 1e-9 * np.abs(values)
        if clash.any():
            progress.warn(
                f"{name}: '{label}' differs from '{next(iter(found))}' in row "
                f"{listed(table.index[clash])}, and is not used there."
            )
        if new.any() and column is not columns[0]:
            progress.note(f"{name}: {new.sum():,} results for '{field}' come from '{label}'.")
        values[new], nondetect[new] = results.values[new], results.nondetect[new]
        unit = results.unit or unit
    return Results(values, nondetect, unit)
