"""The sheets of an .xlsx workbook, with each cell as its reader sees it."""

from __future__ import annotations

import datetime
import io
import re
import warnings
from typing import Any

from ....engine.checks import listed
from ....engine.errors import CancelledError, InputError
from ....engine.libraries import require
from ....engine.progress import Progress
from ....engine.run_log import RunLog
from .number_formats import as_formatted
from .sheet import Sheet, cell_at, check_title, column_letters, filled, unreadable

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MOST_MERGED_COLUMNS = 1000


def xlsx_sheets(
    content: bytes, file: str, wanted: str | None, progress: Progress, log: RunLog
) -> list[Sheet]:
    require("openpyxl")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and validation rules.
            book = _opened(content, values=True)
            check_title(file, wanted, book.sheetnames)
            tabs = [tab for tab in book.worksheets if tab.title == (wanted or tab.title)]
            hidden = [tab.title for tab in tabs if tab.sheet_state != "visible" and not wanted]
            if hidden:
                log.note(f"{file}: the hidden sheet {listed(hidden)} is not read.")
            return [_sheet(t, content, file, progress, log) for t in tabs if t.title not in hidden]
    except (InputError, CancelledError, MemoryError):
        raise
    except Exception:  # A damaged archive fails in many ways.
        raise unreadable(file) from None


def _opened(content: bytes, values: bool) -> Any:
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)


def _rows(tab: Any) -> Any:
    tab.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
    return enumerate(tab.iter_rows(), 1)


def _sheet(tab: Any, content: bytes, file: str, progress: Progress, log: RunLog) -> Sheet:
    # In its fast mode openpyxl tells neither of merged cells nor of formulas.
    with tab._get_source() as source:
        markup = source.read()
    formulas = set()
    if _FORMULA.search(markup):
        for number, row in _rows(_opened(content, values=False)[tab.title]):
            progress.check_cancelled()
            formulas |= {(number, at) for at, cell in enumerate(row) if cell.data_type == "f"}
    sheet, unworked = Sheet(file, tab.title), []
    for number, row in _rows(tab):
        unworked += [
            f"{column_letters(at)}{number}"
            for at, cell in enumerate(row if formulas else ())
            if (number, at) in formulas and cell.value is None and cell.data_type == "n"
        ]
        sheet.add(number, map(_shown, row), progress)
    if unworked:
        log.warn(
            f"{sheet.name} has formulas that were never worked out, in {listed(unworked)}. They "
            "are read as empty. Open the file in a spreadsheet and save it again."
        )
    _spread_merged(sheet, [area.decode() for area in _MERGED.findall(markup)])
    return sheet


def _spread_merged(sheet: Sheet, areas: list[str]) -> None:
    """A merged cell's entry holds for all of it. A title, alone in its row, stays one cell."""
    from openpyxl.utils import range_boundaries

    last = max(sheet.rows, default=0)
    for left, top, right, bottom in map(range_boundaries, areas):
        row = sheet.rows.get(top, ())
        entry = cell_at(row, left - 1)
        if entry is None or len(filled(row)) == 1 or right - left > _MOST_MERGED_COLUMNS:
            continue
        for number in range(top, min(bottom, last) + 1):
            if (cells := sheet.rows.get(number)) is not None:
                before = (*cells, *[None] * left)[: left - 1]
                sheet.rows[number] = (*before, *[entry] * (right - left + 1), *cells[right:])


def _shown(cell: Any) -> Any:
    """A date as text, and a number with what its format adds, such as < or U."""
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, (bool, datetime.date, datetime.time, datetime.timedelta)):
        return str(value)
    return as_formatted(value, cell.number_format) if isinstance(value, (int, float)) else value
