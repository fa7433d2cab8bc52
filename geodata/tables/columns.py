"""Giving each column its type: numbers, numbers with non-detects, coordinates, or text."""

from __future__ import annotations

import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.errors import InputError
from ...engine.progress import Progress
from ...engine.run_log import RunLog
from ..laboratory import is_missing, looks_like_result, one_unit, read_results
from ..numerals import NUMBER, marks_shown, readings, tidy
from .headers import column_for

_ANGLE = re.compile(
    r"(?P<before>[NSEW+-])? ?(?P<degrees>\d+(?:[.,]\d+)?) ?[°o]? ?"
    r"(?:(?P<minutes>(?<=[°o ])\d+(?:[.,]\d+)?) ?['′]? ?)?"
    r"(?:(?P<seconds>(?<=['′ ])\d+(?:[.,]\d+)?) ?(?:\"|''|′′)? ?)?(?P<after>[NSEW])?"
)
_FLAG_ENDING = re.compile(r"[ _-]+(nd|q|qual|qualifier|flag)", re.IGNORECASE)


def decimal_mark(table: pd.DataFrame) -> str | None:
    """The mark that the whole table shows, for columns that do not show one themselves."""
    cells = (
        tidy(cell).lstrip("< ")
        for cell in table.head(2000).to_numpy().ravel()
        if isinstance(cell, str)
    )
    marks = marks_shown(cell for cell in cells if re.fullmatch(NUMBER, cell))
    return marks.pop() if len(marks) == 1 else None


def text_of(column: pd.Series) -> pd.Series:
    def shown(cell: Any) -> str | None:
        if pd.isna(cell):
            return None
        return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)

    return pd.Series([shown(cell) for cell in column], column.index, object, column.name)


def coordinate(column: pd.Series, mark: str | None, log: RunLog) -> Array:
    """Numbers, or angles in degrees, minutes and seconds. NaN where there is none."""

    def parsed(row: int, cell: Any) -> Any:
        if is_missing(cell) or isinstance(cell, numbers.Real) or readings(text := tidy(cell)):
            return cell
        if not (angle := _ANGLE.fullmatch(text)):
            raise InputError(
                f"'{column.name}' holds '{text[:60]}' in row {row}, which is no coordinate. Mend "
                "it, or empty it."
            )
        parts = [
            float((angle[part] or "0").replace(",", "."))
            for part in ("degrees", "minutes", "seconds")
        ]
        sign = -1 if {angle["before"], angle["after"]} & set("SW-") else 1
        return sign * (parts[0] + parts[1] / 60 + parts[2] / 3600)

    cells = pd.Series(
        [parsed(*entry) for entry in column.items()], column.index, object, column.name
    )
    return read_results(cells, log, mark=mark).values


def typed(
    table: pd.DataFrame, label: str | None, mark: str | None, progress: Progress, log: RunLog
) -> dict[str, Any]:
    """A column with non-detects holds their limits, and gains a flag column ``<name>_nd``."""
    columns: dict[str, Any] = {}
    if unit := column_for("unit", table.columns):
        one_unit(table[unit], unit)
    for name in progress.over(list(table.columns)):
        column = table[name]
        if name in columns:
            continue
        if pd.api.types.is_numeric_dtype(column):
            columns[name] = column.to_numpy()
            continue
        if not _holds_results(column, name == label, log):
            columns[name] = text_of(column).to_numpy()
            continue
        flags = next(
            (n for n in table if n.startswith(name) and _FLAG_ENDING.fullmatch(n[len(name) :])),
            None,
        )
        results = read_results(column, log, None if flags is None else table[flags], mark)
        whole = name == label and np.all(results.values == np.round(results.values))
        columns[name] = results.values.astype(np.int64) if whole else results.values
        if results.nondetect.any():
            columns[f"{name}_nd"] = results.nondetect.astype(int)
            log.note(
                f"'{name}' has {results.nondetect.sum():,} non-detects, flagged in '{name}_nd'."
            )
    return columns


def _holds_results(column: pd.Series, is_label: bool, log: RunLog) -> bool:
    cells = {row: cell for row, cell in column.drop_duplicates().items() if not is_missing(cell)}
    words = {row: tidy(cell) for row, cell in cells.items() if not isinstance(cell, numbers.Real)}
    if is_label:
        return bool(cells) and all(
            re.fullmatch(r"0|[1-9]\d{0,14}", word) for word in text_of(column).fillna("")
        )
    odd = {row: word for row, word in words.items() if not looks_like_result(word)}
    # Qualifiers alone, or codes such as 007 and 12B, are no measurements.
    stated = len(cells) > len(words) or any(
        readings(w) or re.search(r"<.*\d|\d ?(U|[a-zμ]+/)", w) for w in words.values()
    )
    if not stated or any(re.fullmatch(r"0\d+", word) for word in words.values()):
        return False
    if odd and column.isin([cells[row] for row in odd]).sum() <= 0.3 * column.notna().sum():
        found = listed([f"'{word[:30]}' (row {row})" for row, word in odd.items()], 3)
        log.warn(
            f"'{column.name}' is kept as text, because it holds {found}. Mend that to krige it."
        )
    return not odd
