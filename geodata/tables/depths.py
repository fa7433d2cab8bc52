"""Depths and depth intervals, in metres."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import listed
from ..field_names import words_apart
from ..laboratory import is_missing, parse_result
from ..measures import factor, scaled
from ..numerals import settled, tidy
from .account import Account
from .options import Options
from .table import Table, distinct, each, key_of, objects

_UNITS = {
    "mm": "mm|millimet(er|re)s?",
    "cm": "cm|centimet(er|re)s?",
    "m": "m|met(er|re)s?",
    "ft": "ft|feet|foot|f(?=bg)|['′]",
    "in": 'in|inch(es)?|"|′′',
}
_NUMBER = r"-?(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_UNIT = r"(?:[a-z'\"′]+ ?(?:bg[ls]|bls)?)??"
_INTERVAL = re.compile(
    rf"({_NUMBER}) ?({_UNIT})(?: ?(?:-|—|to|bis|/|\.\.) ?({_NUMBER}) ?({_UNIT}))?\.?"
)


def length_unit(text: Any) -> str:
    """The last one that a cell or a heading names, as in 'Depth (ft bgs)' and top_cm."""
    spaced = words_apart(tidy(text or "")[:200])
    for word in reversed(re.findall(r"[a-z]+|['\"′]+", spaced)):
        for unit, usual in _UNITS.items():
            if re.fullmatch(rf"(?:{usual})(bg[ls]?|bls)?", word):
                return unit
    return ""


def interval_of(cell: Any) -> tuple[Any, Any, str] | None:
    """The top and the bottom as written, and their unit. None if the cell is no depth."""
    if isinstance(cell, (int, float)):
        return cell, None, ""
    text = key_of(cell)
    if text in ("surface", "gl", "ground level"):
        return 0, None, ""
    if len(text) > 40 or not (found := _INTERVAL.fullmatch(text)):
        return None
    words = [word for word in (found[2], found[4]) if word and word not in ("bgl", "bgs")]
    units = set(map(length_unit, words))
    return None if "" in units or len(units) > 1 else (found[1], found[3], "".join(units))


def interval_ends(column: Array, mark: str | None) -> tuple[Array, Array, Array]:
    """Each cell's one or two numbers (2, n), the unit that it names, and whether it is no depth."""
    codes, cells = distinct(column)
    intervals = [None if is_missing(cell) else interval_of(cell) for cell in cells]
    read = np.array([[parse_result(end)[:2] for end in (i or (None, None))[:2]] for i in intervals])
    point, comma = read.reshape(-1, 2).T
    ends = settled(point, comma, mark).reshape(-1, 2)[codes].T
    odd = np.isnan(ends[0]) & ~np.array([is_missing(cell) for cell in cells], dtype=bool)[codes]
    units = objects([interval[2] if interval else "" for interval in intervals])[codes]
    return ends, units, odd


def read_depths(table: Table, options: Options, account: Account) -> tuple[Array, Array]:
    """Each row's top and bottom; NaN where it has none."""
    top, bottom = _in_metres(table, "top", options, account)
    given = np.fmax(*_in_metres(table, "bottom", options, account))
    bottom = np.where(np.isnan(given), bottom, given)
    both = np.concatenate([top, bottom])
    if (both < 0).any() and not (both > 0).any():
        account.log.note(f"{table.name}: the depths are negative, and are read as below ground.")
        top, bottom = np.abs(top), np.abs(bottom)
    if (upturned := bottom < top).any():
        account.log.warn(
            f"{table.name}: the bottom depth is above the top in row "
            f"{listed(table.rows[upturned])}, and is left empty."
        )
    return top, np.where(upturned, np.nan, bottom)


def _in_metres(table: Table, role: str, options: Options, account: Account) -> Array:
    """(2, n): a cell's number, and its second if it holds an interval."""
    if role not in table.roles:
        return np.full((2, len(table)), np.nan)
    heading = f"{table.name}: '{table.heading(table.roles[role])}'"
    ends, units, odd = interval_ends(table.cells(role), options.mark(table.decimal_mark))
    if odd.any():
        account.log.warn(
            f"{heading} holds '{tidy(table.cells(role)[odd][0])[:40]}', which is no depth. Row "
            f"{listed(table.rows[odd])} is read without one."
        )
    units = np.where(units == "", _column_units(table, role, options), units)
    for unit in set(units[~np.isnan(ends[0])]) - {"m"}:
        rows = (units == unit) & ~np.isnan(ends[0])
        if unit:
            times = factor(unit, "m") or 1
            ends[:, rows] = [scaled(end[rows], times) for end in ends]
            account.converted(heading, int(rows.sum()), unit, "m", times)
        else:
            whole = ends[0, rows].max() >= 10 and not (ends[0, rows] % 1).any()
            (account.log.warn if whole else account.log.note)(
                f"{heading} states no unit, and is taken as metres. Otherwise set DEPTH_UNIT."
            )
    return ends


def _column_units(table: Table, role: str, options: Options) -> Array:
    if options.depth_unit != "auto":
        return np.full(len(table), options.depth_unit, dtype=object)
    names = [table.roles[r] for r in (role, "top", "bottom") if r in table.roles]
    said = [text for name in names for text in (table.units.get(name), table.heading(name))]
    usual = next(filter(None, map(length_unit, said)), "")
    return each(table.cells("depth_unit"), lambda cell: length_unit(cell) or usual)
