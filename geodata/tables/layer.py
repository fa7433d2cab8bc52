"""The one step from tidy records to a layer's fields."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
from pyproj import CRS

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.errors import InputError
from ...engine.progress import Progress
from ...engine.run_log import RunLog
from ..field_names import SHARED_UNIT_FIELDS, UNIT_ENDINGS
from ..frame import Frame
from ..laboratory import FAULTS, is_missing, parse_result
from ..measures import factor, unit_in_name
from .analytes import AnalyteField, gathered, one_to_a_sample
from .columns import distinct, each, is_padded, objects, stated, text_of
from .media import medium_of
from .names import names_no_analyte
from .records import Records, Results, Samples
from .result_cells import numbers_in
from .table import Names

#: A GeoPackage holds 2,000.
_MOST_FIELDS = 1990
_MOST_WARNINGS = 10


def layer_of(
    records: Records, crs: CRS | None, negative_limits: bool, progress: Progress
) -> tuple[gpd.GeoDataFrame, list[AnalyteField]]:
    """Return a point for each sample, and the analytes, each with the name of its field."""
    log = records.account.log
    analytes = _within_reach(gathered(records, negative_limits), len(records.own), log)
    records, analytes = one_to_a_sample(records, analytes)
    families = {name: _typed(records, name) for name in records.own}
    names = Names(records.own)
    standard = _standard_fields(records, families, names)
    position = {name: at for at, name in enumerate(records.order)}
    placed = [(position.get(name, 0), 0, family) for name, family in families.items()]
    start = min((position[analyte.field] for analyte in analytes), default=len(position))
    placed.append((start, -1, standard))
    analytes = [
        replace(a, name=names.unique(f"{a.name}_result" if a.name in names else a.name))
        for a in analytes
    ]
    for analyte in progress.over(analytes):
        placed.append((position[analyte.field], 1, _fields(analyte, records, families, names)))
    columns = {}
    for *_, family in sorted(placed, key=lambda entry: entry[:2]):
        columns.update(family)
    _tell_of_faults(analytes, log)
    if any((a.results.fault == "ambiguous").any() for a in analytes) and all(
        np.isnan(a.results.value).all() for a in analytes
    ):
        raise InputError(f"No result can be read. {log.warnings[-1]}")
    measured = [analyte for analyte in analytes if not names_no_analyte(analyte.name)] or analytes
    return gpd.GeoDataFrame(columns, geometry=_points(records.samples, crs, log), crs=crs), measured


def _points(samples: Samples, crs: CRS | None, log: RunLog) -> gpd.array.GeometryArray:
    """Return a point or None for each sample, refusing coordinates that do not suit the CRS."""
    xy = np.column_stack([samples.x, samples.y])
    if crs is not None:
        Frame.around(xy[samples.placed], crs, log)
    shapes = gpd.points_from_xy(*np.nan_to_num(xy).T)
    shapes[~samples.placed] = None
    return shapes


def _within_reach(analytes: list[AnalyteField], own: int, log: RunLog) -> list[AnalyteField]:
    """Return as many analytes as a layer has fields for, without those with fewest detects."""
    ranked = sorted(analytes, key=lambda analyte: -len(analyte.results.detects))
    widths = [1 + bool(analyte.unit) + len(_extras(analyte.results)) for analyte in ranked]
    fitting = np.sum(np.cumsum(widths) <= _MOST_FIELDS - own - 5)
    if dropped := [analyte.name for analyte in ranked[fitting:]]:
        log.warn(
            f"A layer holds {_MOST_FIELDS:,} fields, so the {len(dropped):,} analytes with the "
            f"fewest detects are left out: {listed(dropped)}. To import those, use ANALYTES."
        )
    kept = set(map(id, ranked[:fitting]))
    return [analyte for analyte in analytes if id(analyte) in kept]


def _extras(results: Results) -> set[str]:
    """Return the endings of the fields that the results need for flags, qualifiers and notes."""
    rows = {"nd": results.nondetect, "q": results.qualifiers != "", "note": results.fault != ""}
    return {ending for ending, own in rows.items() if own.any()}


def _texts(cells: Array) -> Array:
    return each(cells, lambda cell: text_of(cell) or None)


def _typed(records: Records, name: str) -> dict[str, Array]:
    """Return a column that is no analyte: as numbers if every cell is one, and else as text."""
    cells = records.own[name]
    # Another table's column of that name may be no coordinate, and hold text.
    placed = name in (records.roles.get("x"), records.roles.get("y"))
    if cells.dtype == float or (
        placed and not each(cells, lambda c: isinstance(c, str), bool).any()
    ):
        return {name: each(cells, lambda c: np.nan if c is None else c, float)}
    if name in (records.roles.get("sample"), records.roles.get("location")):
        ids = each(cells, text_of)
        whole = all(re.fullmatch(r"0|[1-9][0-9]{0,14}", text) for text in set(ids))
        return {name: ids.astype(np.int64) if whole else _texts(cells)}
    words = [cell for cell in distinct(cells)[1] if not is_missing(cell)]
    written = [parse_result(cell) for cell in words]
    padded = any(map(is_padded, words))
    plain = all(w.has_number and w.usual and (w.sign or not w.letters) for w in written)
    if not words or padded or not plain or len({w.unit for w in written} - {""}) > 1:
        return {name: _texts(cells)}
    read = numbers_in(cells, records.mark)
    if np.isnan(read.value[read.numeral]).any():
        return {name: _texts(cells)}
    flags = (read.sign == "<").astype(int)
    taken = f"{name}_nd" in Names(records.own)
    return {name: read.value, **({f"{name}_nd": flags} if flags.any() and not taken else {})}


def _standard_fields(
    records: Records, families: dict[str, dict[str, Array]], names: Names
) -> dict[str, Array]:
    """Return the location, depths, date and matrix. A column of such a name keeps that name."""
    samples, fields = records.samples, {}
    several = len(set(each(samples.matrix, medium_of)) - {""}) > 1 and "matrix" not in records.roles
    for name, other, cells in (
        ("location", "location_id", _texts(samples.location)),
        ("top_m", "sample_top_m", samples.top),
        ("bottom_m", "sample_bottom_m", samples.bottom),
        ("date", "date_iso", _texts(samples.date)),
        ("matrix", "sample_matrix", _texts(samples.matrix) if several else objects([None])),
    ):
        own = next((families[n][n] for n in families if n.lower() == name), None)
        if stated(cells, 1) and (own is None or (each(own, text_of) != each(cells, text_of)).any()):
            fields[names.unique(name if own is None else other)] = cells
    return fields


def _fields(
    analyte: AnalyteField, records: Records, families: dict[str, dict[str, Array]], names: Names
) -> dict[str, Array]:
    """Return its values, and after them whichever of flag, unit, qualifiers and notes it needs."""
    name, results, count = analyte.name, analyte.results, len(records.samples)

    def spread(cells: Array, blank: Any = None) -> Array:
        column = np.full(count, blank, dtype=cells.dtype)
        column[results.owner] = cells
        return column

    if analyte.is_text:
        return {name: spread(_texts(results.written))}
    extras, needed = {}, _extras(results)
    # A column of the table that has this name would be read as the flags, and may not be believed.
    if "nd" in needed or f"{name}_nd" in Names(families):
        extras["nd"] = spread(results.nondetect.astype(int), 0)
    if analyte.unit and not _states_unit(analyte, records):
        extras["unit"] = np.full(count, analyte.unit, dtype=object)
    if "q" in needed:
        extras["q"] = spread(_texts(results.qualifiers))
    if "note" in needed:
        pairs = zip(results.fault, results.written)
        notes = [f"{f}: {text_of(cell)[:200]}".rstrip(": ") if f else None for f, cell in pairs]
        extras["note"] = spread(objects(notes))
    fields = {name: spread(results.value, np.nan)}
    for ending, cells in extras.items():
        wanted = f"{name}_{ending}"
        own = next((n for n in families if n.lower() == wanted.lower()), None)
        if own and ending in ("nd", "unit"):  # Later runs read these two, so they must be true.
            families[own][own] = cells
        else:
            fields[names.unique(wanted)] = cells
    return fields


def _states_unit(analyte: AnalyteField, records: Records) -> bool:
    """Return whether later runs would find the right unit without a field for it."""
    read = [f"{analyte.name.lower()}{end}" for end in UNIT_ENDINGS]
    if not unit_in_name(analyte.name):
        read += SHARED_UNIT_FIELDS
    column = next((c for name in read for n, c in records.own.items() if n.lower() == name), None)
    units = [unit_in_name(analyte.name)] if column is None else list(map(text_of, stated(column)))
    return bool(units) and all(factor(unit, analyte.unit) == 1 for unit in units)


def _tell_of_faults(analytes: list[AnalyteField], log: RunLog) -> None:
    faults = [set() if a.is_text else set(a.results.fault.tolist()) for a in analytes]
    for fault, outcome in FAULTS.items():
        hit = [analyte for analyte, own in zip(analytes, faults) if fault in own]
        for analyte in hit[:_MOST_WARNINGS]:
            results = analyte.results.take(analyte.results.fault == fault)
            cell = text_of(results.written[0])[:40]
            log.warn(
                f"{results.source[0]}: '{analyte.name}' in row {listed(results.row)}"
                f"{f' ({cell})' if cell else ''} {outcome}. See '{analyte.name}_note'."
            )
        if rest := [analyte.name for analyte in hit[_MOST_WARNINGS:]]:
            log.warn(f"The same holds for some results of {listed(rest)}.")
    if words := [analyte.name for analyte in analytes if analyte.is_text]:
        log.note(f"These hold words and no numbers, and are kept as text: {listed(words)}.")
    if flagged := [a.name for a in analytes if not a.is_text and a.results.nondetect.any()]:
        log.note(
            f"Non-detects hold their limit, and are flagged in a field that ends in _nd: "
            f"{listed(flagged, 12)}."
        )
    if units := [f"'{analyte.name}' is in {analyte.unit}" for analyte in analytes if analyte.unit]:
        log.note(f"{listed(units, 12)}.")
