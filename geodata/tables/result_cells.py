"""Cells of results, with the columns that qualify them, as tidy records."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.criteria.results import State
from ..laboratory import is_missing, parse_result
from ..measures import factor, is_of_kind, scaled
from ..numerals import may_be_thousands, settled, tidy
from .account import in_order
from .columns import distinct, each, empty, groups_of, numbered, objects, text_of, unique
from .media import fraction_of
from .nondetects import Evidence, codes_in, has_code, is_understood
from .records import Results
from .table import Table

#: The US Geological Survey's older files: not detected, less than, greater than, not analysed.
_USGS = {"N": "<", "L": "<", "G": ">", "B": "?", "H": "?"}

#: A limit of detection is so many standard deviations of the counts.
_SIGMAS = 3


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


def numbers_in(cells: Array, mark: str | None, groups: list[Array] | None = None) -> Numbers:
    """Read a column, with the decimal mark settled in each group of rows, or in all at once."""
    codes, different = distinct(cells)
    parts = objects(list(chain.from_iterable(map(parse_result, different))))
    point, comma, sign, unit, letters, _ = parts.reshape(len(different), -1).T
    point, comma = point.astype(float)[codes], comma.astype(float)[codes]
    values, doubtful = np.full(len(cells), np.nan), np.zeros(len(cells), dtype=bool)
    for rows in [np.arange(len(cells))] if groups is None else groups:
        values[rows] = settled(point[rows], comma[rows], mark)
        if mark is None:
            doubtful[rows] = may_be_thousands(point[rows], comma[rows])
    values[~np.isfinite(values)] = np.nan
    numeral = ~np.isnan(np.fmax(point, comma))
    return Numbers(values, numeral, sign[codes], unit[codes], letters[codes], doubtful)


@dataclass(frozen=True)
class Cells:
    """The results of a table of any layout, one under another, as they are written.

    Attributes:
        rows: Each one's position in the table.
        analyte, field: As in ``Results``.
        errors: Those of an instrument that counts, if the table has any.
        sigmas: How many standard deviations each error's heading says that it is, or 0.
    """

    table: Table
    rows: Array
    analyte: Array
    field: Array
    value: Array
    unit: Array
    limit: Array
    limit_unit: Array
    errors: Array | None
    sigmas: Array

    @cached_property
    def evidence(self) -> Evidence:
        """The results as their own cells give them, for judging the columns that may mark them."""
        times = each(
            self._units, lambda u: factor(u or "", "mg/kg") or factor(u or "", "mg/l") or 1, float
        )
        # Rounded, so that 200 μg/kg repeats 0.2 mg/kg.
        value, limit = np.round(np.clip([self._read.value, self._limits], -1e30, 1e30) * times, 12)
        return Evidence(value, limit, numbered(self.analyte), self._read.sign == "<")

    @cached_property
    def _groups(self) -> list[Array]:
        return groups_of(numbered(self.analyte))

    @cached_property
    def _read(self) -> Numbers:
        return numbers_in(self.value, self.table.decimal_mark, self._groups)

    @cached_property
    def _units(self) -> Array:
        unit = np.where(self._read.unit == "", each(self.unit, _unit_text), self._read.unit)
        return np.where(unit == "", each(self.limit_unit, _unit_text), unit)

    @cached_property
    def _limits(self) -> Array:
        """The reporting limits in the results' units. One in a unit of another kind is no use."""
        read, unit = numbers_in(self.limit, self.table.decimal_mark, self._groups), self._units
        limit = read.value
        own = np.where(read.unit == "", each(self.limit_unit, _unit_text), read.unit)
        for rows in groups_of(numbered(own, unit)):
            if own[rows[0]] and unit[rows[0]]:
                limit[rows] = scaled(limit[rows], factor(own[rows[0]], unit[rows[0]]) or np.nan)
        return np.where(limit > 0, limit, np.nan)

    def results(self, marks: list[Array]) -> Results:
        """Return the results. ``marks`` are columns of qualifiers, in which < is a non-detect."""
        table, limit = self.table, self._limits
        value, numeral, _, _, _, doubtful = self._read
        sign, letters = self._signs_and_letters()
        marks = [*self._believed(marks, sign == "<"), np.where(letters == "", None, letters)]
        said = {
            code: np.any([has_code(m, code) for m in marks], axis=0)
            for code in ("<", ">", "r", "trace")
        }
        codes = {code for m in marks for cell in distinct(m)[1] for code in codes_in(cell)}
        if unknown := sorted(code[:40] for code in codes if not is_understood(code)):
            table.warn(
                f"the qualifiers {listed(unknown, 20)} are unknown. Their results are used as they "
                "stand."
            )
        nondetect = ((sign == "<") | said["<"] | (said["trace"] & ~numeral)) & (sign != "?")
        if self.errors is not None:
            limit, zero = self._limits_from_errors(self.errors, nondetect & ~numeral)
            nondetect |= zero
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
        states = [State.UNREADABLE, State.NONDETECT, State.ABOVE_RANGE]
        return Results(
            source=np.full(len(value), table.name, dtype=object),
            row=table.rows[self.rows],
            owner=self.rows,
            analyte=self.analyte,
            field=self.field,
            fraction=each(table.cells("fraction"), fraction_of)[self.rows],
            method=each(table.cells("method"), text_of)[self.rows],
            value=np.where(lost, np.nan, value),
            unit=self._units,
            state=np.select([lost, nondetect, above], states, State.PLAIN).astype(np.int8),
            limit=limit,
            qualifiers=_qualifiers(marks) if table.is_long else np.full(len(value), "", object),
            written=self.value,
            fault=fault,
        )

    def _believed(self, marks: list[Array], nondetect: Array) -> list[Array]:
        """Return the columns of marks, without those marks that the results contradict."""
        evidence = replace(self.evidence, nondetect=nondetect)
        wrong = np.zeros((len(marks), len(self.value)), dtype=bool)
        for column, own in zip(marks, wrong):
            marked = has_code(column, "<")
            # In a wide table each analyte has columns of its own.
            for rows in [np.arange(len(own))] if self.table.is_long else self._groups:
                own[rows] = evidence.take(rows).contradicted(marked[rows])
        if (ignored := wrong.any(axis=0)).any():
            self.table.warn(
                f"the qualifiers or flags of {listed(unique(self.field[ignored]))} contradict the "
                "results, and are ignored (row "
                f"{listed(in_order(self.table.rows[self.rows[ignored]]))}). They mark as "
                "non-detects results that vary and are above any stated limit."
            )
        return [np.where(own, None, column) for column, own in zip(marks, wrong)]

    def _signs_and_letters(self) -> tuple[Array, Array]:
        """Return those in the cells, with the US Geological Survey's letters turned into signs.

        Elsewhere N and B follow detects, so the table must show that it is one of the Survey's.
        """
        sign, letters = self._read.sign.copy(), self._read.letters
        rows = np.flatnonzero(letters != "")
        found = set(letters[rows])
        glued = all(re.search(r"[\d.][A-Z]$", str(cell)) for cell in set(self.value[rows]))
        telling = found & set("LG") or ((letters == "B") & (self._read.value == 0)).any()
        if not (glued and telling and found <= set(_USGS)):
            return sign, letters
        self.table.warn(
            f"the letters {', '.join(sorted(found))} after numbers are read as the US Geological "
            "Survey uses them: N and L are non-detects, G is above the range, and B and H are no "
            "result. Other laboratories mean other things by them."
        )
        sign[rows] = [_USGS[letter] for letter in letters[rows]]
        return sign, np.full(len(letters), "", dtype=object)

    def _limits_from_errors(self, cells: Array, bare: Array) -> tuple[Array, Array]:
        """Return the limits with those that an XRF's errors give, and its non-detects written as 0.

        Beside a ``bare`` mark such as <LOD, an error of no stated size is the limit itself. Beside
        0 it is taken as one standard deviation, which gives the higher limit.
        """
        errors = numbers_in(cells, self.table.decimal_mark, self._groups).value
        by_mass = each(self._units, lambda own: not own or is_of_kind(own, "mass fraction"), bool)
        zero = (self._read.value == 0) & (errors > 0) & by_mass
        sizes = np.where(self.sigmas > 0, self.sigmas, np.where(zero, 1, _SIGMAS))
        limits = self._limits.copy()
        taken = (zero | bare) & (errors > 0) & np.isnan(limits)
        limits[taken] = scaled(errors[taken] / sizes[taken], _SIGMAS)
        if fields := unique(self.field[taken & bare]):
            self.table.note(
                f"the non-detects of {listed(fields, 12)} take their limits from the columns of "
                "errors."
            )
        if fields := unique(self.field[taken & zero]):
            self.table.warn(
                f"0 beside an error is read as a non-detect, for {listed(fields, 12)}. Its limit "
                "is three standard deviations (3 sigma) of that error, which counts as one unless "
                "its heading says otherwise."
            )
        return limits, zero


def _unit_text(cell: Any) -> str:
    return "" if is_missing(cell) else tidy(text_of(cell))


def _qualifiers(marks: list[Array]) -> Array:
    """Return the qualifiers as written, but for those that say no more than value and flag do."""
    found = np.full(len(marks[0]), "", dtype=object)
    for column in marks:
        text = each(column, lambda c: text_of(c) if set(codes_in(c)) - {"<", ">"} else "")
        rows = ~empty(column) & (text != "")
        found[rows] = [f"{a} {b}".strip() for a, b in zip(found[rows], text[rows])]
    return found
