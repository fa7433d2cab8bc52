"""A column of results as laboratories write them: numbers, non-detects, qualifiers and units."""

from __future__ import annotations

import numbers
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..engine.checks import listed
from ..engine.errors import InputError
from ..engine.run_log import RunLog
from .measures import UNIT, factor, unit_in_name
from .numerals import NUMBER, marks_shown, number_of, readings, tidy

_ABSENT = (
    r"n\.?d\.?|bdl|bql|bld|not detected|non-? ?detect(?:ed)?|<? ?(?:lod|loq|lor|mdl|dl|rl|pql)"
)
_BARE = re.compile(rf"(?:{_ABSENT}|u|uj|<)", re.IGNORECASE)
_RESULT = re.compile(
    rf"(?P<before>(?:{_ABSENT}) ?\(? ?<?|<=?|less than)? ?\(?(?P<number>{NUMBER})\)?"
    rf"(?: ?(?P<unit>{UNIT}))?(?: ?\(?(?P<flag>nd|[ubjdehlmnpqrx]{{1,3}}[+-]?|\*+)\)?)?",
    re.IGNORECASE,
)
_MISSING = {
    *("", "-", "--", "---", "\u2014", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none"),
    *("inf", "-inf", "+inf", "infinity", "-infinity"),
    *("ns", "n/s", "nr", "nt", "nm", "pending", "missing"),
    *("not sampled", "not analysed", "not analyzed", "not tested", "no sample"),
}
_YES = {"1", "1.0", "true", "t", "yes", "y", "x", "<", "censored"}
_NO = {"0", "0.0", "false", "f", "no", "n", "=", "detect", "detected", "*"}


@dataclass(frozen=True)
class Results:
    """NaN where there is no result. A non-detect's value is its limit."""

    values: Array
    nondetect: Array
    unit: str = ""


def is_missing(cell: object) -> bool:
    return bool(pd.isna(cell)) or (isinstance(cell, str) and tidy(cell).lower() in _MISSING)


def looks_like_result(cell: object) -> bool:
    text = tidy(cell)
    match = _RESULT.fullmatch(text)
    return bool(_BARE.fullmatch(text) or (match and readings(match["number"])))


def one_unit(units: pd.Series, name: str) -> str:
    """The unit that a column's rows state, if any. Two different ones are refused."""
    stated = units[[not is_missing(unit) for unit in units]].map(tidy)
    kinds = stated.drop_duplicates()
    kinds = kinds[[at == 0 or factor(unit, kinds.iloc[0]) != 1 for at, unit in enumerate(kinds)]]
    if len(kinds) > 1:
        found = listed([f"{unit} (row {row})" for row, unit in kinds.items()])
        raise InputError(f"'{name}' mixes units: {found}. Convert the results to one unit.")
    return str(kinds.iloc[0]) if len(kinds) else ""


def read_flags(flags: pd.Series) -> Array:
    """Which rows a flag or qualifier column marks as non-detects."""
    words = pd.Series(
        ["" if is_missing(flag) else tidy(flag).lower() for flag in flags], dtype=object
    )
    verdicts = {}
    for row, word in words.drop_duplicates().items():
        qualifier = re.fullmatch(r"[ubjdehlmnpqrx]{0,3}[+-]?", word)
        verdicts[word] = bool(word in _YES or _BARE.fullmatch(word) or (qualifier and "u" in word))
        if not (verdicts[word] or word in _NO or qualifier):
            raise InputError(
                f"The flag column '{flags.name}' holds '{flags.iloc[row]}' in row "
                f"{flags.index[row]}. "
                "Mark non-detects with 1, true, U or <, and detects with 0, false or nothing."
            )
    return words.map(verdicts).to_numpy(dtype=bool)


def read_results(
    column: pd.Series,
    log: RunLog,
    flags: pd.Series | None = None,
    mark: str | None = None,
    units: pd.Series | None = None,
    unit: str = "",
) -> Results:
    """``mark`` is the decimal mark to assume where the column itself shows none.

    A row's unit is the one in its cell, in ``units`` or in the column's name. All are converted to
    ``unit``, or else to the name's, or else to the commonest.
    """
    name = str(column.name)
    nondetect = np.zeros(len(column), dtype=bool) if flags is None else read_flags(flags)
    said = np.full(len(column), unit_in_name(name), dtype=object)
    if units is not None:
        said = np.array(
            [u if is_missing(own) else tidy(own) for own, u in zip(units, said)], object
        )
    if pd.api.types.is_numeric_dtype(column):
        values = column.astype("Float64").to_numpy(float, na_value=np.nan).copy()
    else:
        values, written, inline = _read_text(column, log, mark)
        nondetect, said = nondetect | written, np.where(inline == "", said, inline)
    values[~np.isfinite(values)] = np.nan
    said[np.isnan(values)] = ""
    unit = _convert(column, values, said, unit or unit_in_name(name), log)
    bare = nondetect & np.isnan(values)
    if bare.any():
        limits = np.unique(values[nondetect & ~bare])
        if len(limits) != 1:
            known = f"several limits ({listed(limits)})" if len(limits) else "no limit"
            raise InputError(
                f"'{name}' has non-detects without a limit in row {listed(column.index[bare])}, "
                "and "
                f"the column states {known}. Write each with its limit, as in <0.5."
            )
        values[bare] = limits[0]
        log.note(
            f"'{name}': {bare.sum():,} non-detects without a limit take the column's, "
            f"{limits[0]:g}."
        )
    return Results(values, nondetect, unit)


def _convert(column: pd.Series, values: Array, said: Array, target: str, log: RunLog) -> str:
    """Change the values in place, and return their unit. Those that state none stay."""
    counts = Counter(unit for unit in said if unit)
    tell = log.note if target else log.warn
    target = target or max(counts, key=counts.__getitem__, default="")
    for unit, count in counts.items():
        rows, times = said == unit, factor(unit, target)
        if times is None:
            raise InputError(
                f"'{column.name}' mixes units: {unit} (row {listed(column.index[rows])}) cannot be "
                f"converted to {target}. Give all the results in one unit."
            )
        if times != 1:
            # Rounded, so that 500000 μg/kg does not exceed 500 mg/kg by a last bit.
            values[rows] = [float(f"{value * times:.14g}") for value in values[rows]]
            tell(
                f"'{column.name}': {count:,} results in {unit} are converted to {target}, the unit "
                "of thresholds and outputs."
            )
            if (unsaid := (said == "") & ~np.isnan(values)).any():
                log.warn(
                    f"'{column.name}' states no unit in row {listed(column.index[unsaid])}, which "
                    f"is taken to be in {target}, not {unit}."
                )
    return target


def _read_text(column: pd.Series, log: RunLog, mark: str | None) -> tuple[Array, Array, Array]:
    """The values, which are non-detects, and the unit written beside each."""
    name, values = str(column.name), np.full(len(column), np.nan)
    nondetect, matches = np.zeros(len(column), dtype=bool), {}
    for at, cell in enumerate(column):
        if is_missing(cell):
            continue
        if isinstance(cell, numbers.Real):
            values[at] = float(cell)
        elif _BARE.fullmatch(text := tidy(cell)):
            nondetect[at] = True
        elif (match := _RESULT.fullmatch(text)) and readings(match["number"]):
            matches[at] = match
        else:
            advice = (
                "Results above the measuring range are not supported: enter the best estimate."
                if text.startswith(">")
                else "Write a number or a non-detect such as <0.5, or leave it empty."
            )
            raise InputError(f"'{name}' holds '{text[:60]}' in row {column.index[at]}. {advice}")
    marks = marks_shown(match["number"] for match in matches.values()) or (
        {mark} if mark else set()
    )
    rejected = []
    for at, match in matches.items():
        number, flag = number_of(match["number"], marks), (match["flag"] or "").lower()
        if number is None:
            either = " or ".join(f"{value:g}" for value in readings(match["number"]).values())
            raise InputError(
                f"'{name}' holds '{match['number']}' in row {column.index[at]}, which is "
                "ambiguous: "
                f"it could be {either}, and the column does not settle whether the mark is a "
                "decimal or a thousands separator. Write the numbers without thousands separators "
                "and with a decimal point."
            )
        values[at], nondetect[at] = number, bool(match["before"]) or "u" in flag or flag == "nd"
        rejected += [column.index[at]] * ("r" in flag)
    if rejected:
        log.warn(
            f"'{name}': results flagged R (rejected) are used as they stand in row "
            f"{listed(rejected)}."
        )
    units = np.full(len(column), "", dtype=object)
    units[list(matches)] = [match["unit"] or "" for match in matches.values()]
    return values, nondetect, units
