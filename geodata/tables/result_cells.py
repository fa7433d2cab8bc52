"""Cells of results, with the columns that qualify them, as tidy records."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import listed
from ..laboratory import is_missing, parse_result
from ..measures import factor, is_of_kind, scaled
from ..numerals import may_be_thousands, settled, tidy
from .account import Account, in_order
from .columns import distinct, each, empty, groups_of, numbered, objects, text_of
from .media import fraction_of
from .nondetects import Evidence
from .options import Options
from .qualifiers import codes_in, has_code, is_understood
from .records import Results
from .table import Table

#: The US Geological Survey's older files: not detected, less than, greater than, not analysed.
_USGS = {"N": "<", "L": "<", "G": ">", "B": "?", "H": "?"}

#: A limit of detection is so many standard deviations of the counts.
_SIGMAS = 3


@dataclass(frozen=True)
class Cells:
    """A result for each of a table's ``rows``, and what stands beside it.

    Attributes:
        analyte, field: As in ``Results``.
        marks: Columns of qualifiers, in which < marks a non-detect.
        errors: Those of an instrument that counts, if the table has any.
    """

    rows: Array
    analyte: Array
    field: Array
    value: Array
    unit: Array
    marks: list[Array]
    limit: Array
    limit_unit: Array
    errors: Errors | None


class Numbers(NamedTuple):
    """A column as ``Written`` describes a cell.

    Attributes:
        numeral: Those with any number.
        doubtful: Those whose point gives this value as a decimal mark, but may part thousands.
    """

    value: Array
    numeral: Array
    sign: Array
    unit: Array
    letters: Array
    doubtful: Array


def numbers_in(cells: Array, groups: list[Array], mark: str | None) -> Numbers:
    """With the decimal mark settled in each group of rows."""
    codes, different = distinct(cells)
    parts = objects(list(chain.from_iterable(map(parse_result, different))))
    point, comma, sign, unit, letters, _ = parts.reshape(len(different), -1).T
    point, comma = point.astype(float)[codes], comma.astype(float)[codes]
    values, doubtful = np.full(len(cells), np.nan), np.zeros(len(cells), dtype=bool)
    for rows in groups:
        values[rows] = settled(point[rows], comma[rows], mark)
        if mark is None:
            doubtful[rows] = may_be_thousands(point[rows], comma[rows])
    values[~np.isfinite(values)] = np.nan
    numeral = ~np.isnan(np.fmax(point, comma))
    return Numbers(values, numeral, sign[codes], unit[codes], letters[codes], doubtful)


def evidence_of(cells: Cells, mark: str | None) -> Evidence:
    """The results as their own cells give them, for judging the columns that may mark them."""
    analyte = numbered(cells.analyte)
    groups = groups_of(analyte)
    read = numbers_in(cells.value, groups, mark)
    unit = _units(cells, read.unit)
    return _evidence(read.value, _limits(cells, unit, groups, mark), unit, analyte, read.sign)


def _evidence(value: Array, limit: Array, unit: Array, analyte: Array, sign: Array) -> Evidence:
    times = each(unit, lambda u: factor(u or "", "mg/kg") or factor(u or "", "mg/l") or 1, float)
    # Rounded, so that 200 μg/kg repeats 0.2 mg/kg.
    value, limit = np.round(np.clip([value, limit], -1e30, 1e30) * times, 12)
    return Evidence(value, limit, analyte, sign == "<")


def results_of(table: Table, cells: Cells, options: Options, account: Account) -> Results:
    mark, analyte = options.mark(table.decimal_mark), numbered(cells.analyte)
    groups = groups_of(analyte)
    value, numeral, sign, inline, letters, doubtful = numbers_in(cells.value, groups, mark)
    sign, letters = _usgs_signs(table, cells, value, sign, letters, account)
    unit = _units(cells, inline)
    limit = _limits(cells, unit, groups, mark)
    believed = _believed(table, cells, _evidence(value, limit, unit, analyte, sign), account)
    marks = [*believed, np.where(letters == "", None, letters)]
    said = {
        code: np.any([has_code(m, code) for m in marks], axis=0)
        for code in ("<", ">", "r", "trace")
    }
    _list_unknown_codes(table, marks, account)
    nondetect = ((sign == "<") | said["<"] | (said["trace"] & ~numeral)) & (sign != "?")
    if cells.errors is not None:
        errors, bare = numbers_in(cells.errors.cells, groups, mark).value, nondetect & ~numeral
        own, zero = limits_from_errors(errors, cells.errors.sigmas, bare, value, unit)
        taken = np.isnan(limit) & ~np.isnan(own)
        limit, nondetect = np.where(taken, own, limit), nondetect | zero
        tell_of_limits(table.name, cells.field[taken & bare], cells.field[taken & zero], account)
    above = ((sign == ">") | said[">"]) & ~nondetect
    value = np.where(above & ~numeral, limit, value)
    fault = np.full(len(value), "", dtype=object)
    fault[above] = "above"
    # ProUCL writes 1E31 for no result.
    fault[(sign == "?") | (above & np.isnan(value)) | (np.abs(value) >= 1e30)] = "unreadable"
    # Were a doubtful point to part thousands, the ground would read 1,000 times too clean.
    fault[(numeral & np.isnan(value)) | doubtful] = "ambiguous"
    fault[said["r"]] = "rejected"
    lost = (fault != "") & (fault != "above")
    return Results(
        source=np.full(len(value), table.name, dtype=object),
        row=table.rows[cells.rows],
        owner=cells.rows,
        analyte=cells.analyte,
        field=cells.field,
        fraction=each(table.cells("fraction"), fraction_of)[cells.rows],
        method=each(table.cells("method"), text_of)[cells.rows],
        value=np.where(lost, np.nan, value),
        unit=unit,
        detected=~nondetect | lost,
        limit=limit,
        qualifiers=_qualifiers(marks) if table.is_long else np.full(len(value), "", dtype=object),
        written=cells.value,
        fault=fault,
    )


def _believed(table: Table, cells: Cells, evidence: Evidence, account: Account) -> list[Array]:
    """The columns of marks, without those marks that the results contradict."""
    believed, ignored = [], np.zeros(len(cells.value), dtype=bool)
    # In a wide table each analyte has columns of its own.
    parts = [np.arange(len(ignored))] if table.is_long else groups_of(evidence.analyte)
    for column in cells.marks:
        marked, wrong = has_code(column, "<"), np.zeros(len(ignored), dtype=bool)
        for rows in parts:
            wrong[rows] = evidence.take(rows).contradicted(marked[rows])
        believed.append(np.where(wrong, None, column))
        ignored |= wrong
    if ignored.any():
        account.log.warn(
            f"{table.name}: the qualifiers or flags of "
            f"{listed(list(dict.fromkeys(cells.field[ignored].tolist())))} contradict the results, "
            f"and are ignored (row {listed(in_order(table.rows[cells.rows[ignored]]))}). They mark "
            "as non-detects results that vary and are above any stated limit."
        )
    return believed


def _units(cells: Cells, inline: Array) -> Array:
    unit = np.where(inline == "", each(cells.unit, _unit_text), inline)
    return np.where(unit == "", each(cells.limit_unit, _unit_text), unit)


def _unit_text(cell: Any) -> str:
    return "" if is_missing(cell) else tidy(text_of(cell))


def _limits(cells: Cells, unit: Array, groups: list[Array], mark: str | None) -> Array:
    """In the results' units. One in a unit of another kind is of no use."""
    read = numbers_in(cells.limit, groups, mark)
    limit = read.value
    own = np.where(read.unit == "", each(cells.limit_unit, _unit_text), read.unit)
    for rows in groups_of(numbered(own, unit)):
        if own[rows[0]] and unit[rows[0]]:
            limit[rows] = scaled(limit[rows], factor(own[rows[0]], unit[rows[0]]) or np.nan)
    return np.where(limit > 0, limit, np.nan)


def _usgs_signs(
    table: Table, cells: Cells, value: Array, sign: Array, letters: Array, account: Account
) -> tuple[Array, Array]:
    """Elsewhere N and B follow detects, so the table must show that it is one of the Survey's."""
    rows = np.flatnonzero(letters != "")
    found = set(letters[rows])
    glued = all(re.search(r"[\d.][A-Z]$", str(cell)) for cell in set(cells.value[rows]))
    telling = found & set("LG") or ((letters == "B") & (value == 0)).any()
    if not (glued and telling and found <= set(_USGS)):
        return sign, letters
    account.log.warn(
        f"{table.name}: the letters {', '.join(sorted(found))} after numbers are read as the US "
        "Geological Survey uses them: N and L are non-detects, G is above the range, and B and H "
        "are no result. Other laboratories mean other things by them."
    )
    sign = sign.copy()
    sign[rows] = [_USGS[letter] for letter in letters[rows]]
    return sign, np.full(len(letters), "", dtype=object)


def _list_unknown_codes(table: Table, marks: list[Array], account: Account) -> None:
    codes = {code for column in marks for cell in distinct(column)[1] for code in codes_in(cell)}
    if unknown := sorted(code[:40] for code in codes if not is_understood(code)):
        account.log.warn(
            f"{table.name}: the qualifiers {listed(unknown, 20)} are unknown. Their results are "
            "used as they stand."
        )


def _qualifiers(marks: list[Array]) -> Array:
    """As written, apart from those that say no more than the value and its flag do."""
    found = np.full(len(marks[0]), "", dtype=object)
    for column in marks:
        text = each(column, lambda c: text_of(c) if set(codes_in(c)) - {"<", ">"} else "")
        rows = ~empty(column) & (text != "")
        found[rows] = [f"{a} {b}".strip() for a, b in zip(found[rows], text[rows])]
    return found


class Errors(NamedTuple):
    """For each result: its error, and how many standard deviations the heading says, or 0."""

    cells: Array
    sigmas: Array


def limits_from_errors(
    errors: Array, sigmas: Array, bare: Array, value: Array, unit: Array
) -> tuple[Array, Array]:
    """Each non-detect's limit, NaN for the other results, and which of them were written as 0.

    Beside a ``bare`` mark such as <LOD, an error of no stated size is the limit itself. Beside 0
    it is taken as one standard deviation, which gives the higher limit.
    """
    by_mass = each(unit, lambda own: not own or is_of_kind(own, "mass fraction"), bool)
    zero = (value == 0) & (errors > 0) & by_mass
    sizes = np.where(sigmas > 0, sigmas, np.where(zero, 1, _SIGMAS))
    rows = (zero | bare) & (errors > 0)
    limits = np.full(len(value), np.nan)
    limits[rows] = scaled(errors[rows] / sizes[rows], _SIGMAS)
    return limits, zero


def tell_of_limits(source: str, bare: Array, zero: Array, account: Account) -> None:
    """``bare`` and ``zero`` are the analytes of those two kinds of non-detect."""
    if len(bare):
        account.log.note(
            f"{source}: the non-detects of {listed(list(dict.fromkeys(bare)), 12)} take their "
            "limits from the columns of errors."
        )
    if len(zero):
        account.log.warn(
            f"{source}: 0 beside an error is read as a non-detect, for "
            f"{listed(list(dict.fromkeys(zero)), 12)}. Its limit is three standard deviations "
            "(3 sigma) of that error, which counts as one unless its heading says otherwise."
        )
