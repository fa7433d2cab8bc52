"""The sheets of a workbook, with each cell as its reader sees it.

A number format can show a < or a U that the cell's value lacks. GDAL reads .ods and .xls.
"""

from __future__ import annotations

import datetime
import io
import operator
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ....engine.checks import listed
from ....engine.errors import CancelledError, InputError
from ....engine.libraries import require
from ....engine.progress import Progress
from ....engine.run_log import RunLog
from ...laboratory import parse_result
from .sheet import Sheet, cell_at, check_title, column_letters, filled, unreadable

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MOST_MERGED_COLUMNS = 1000

_LITERAL = r'"([^"]*)"|\\(.)|([<>%])'
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) ?(-?\d*\.?\d+)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
#: By the number of sections: all; positive and zero, then negative; positive, negative, zero.
_USUAL: dict[int, list[tuple[str, float] | None]] = {
    1: [None],
    2: [(">=", 0), None],
    3: [(">", 0), ("<", 0), None],
}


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
    """Copy a merged cell's entry to all of it. A title, alone in its row, stays one cell."""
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
    """Return a date as text, and a number with what its format adds, such as < or U."""
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, (bool, datetime.date, datetime.time, datetime.timedelta)):
        return str(value)
    return _as_formatted(value, cell.number_format) if isinstance(value, (int, float)) else value


class _Section(NamedTuple):
    """One part of a number format. ``times`` is 100 for a percentage, and 0 for text alone."""

    condition: tuple[str, float] | None
    before: str
    after: str
    times: int


def _as_formatted(number: float, code: str | None) -> float | str:
    """Return the number, unless its format makes another result of it. It is never rounded."""
    fitting = (
        section
        for section in _sections(code or "")
        if not section.condition or _COMPARISONS[section.condition[0]](number, section.condition[1])
    )
    _, before, after, times = next(fitting, _Section(None, "", "", 1))
    if not (before or after):
        return number
    text = f"{(abs(number) if before else number) * times:.14g}" if times else ""
    if re.fullmatch(r"-?[0-9]+[.][0-9]{3}", text):
        text += "0"  # With four decimals, the point cannot be taken for a thousands separator.
    return f"{before}{text}{after}"


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[_Section]:
    parts = code.split(";")[:3]
    conditions = [(m[1], float(m[2])) if m else None for m in map(_CONDITION.search, parts)]
    return [
        _Section(condition, *_affixes(re.sub(r"\[.*?\]|[_*].", "", part)))
        for condition, part in zip(conditions if any(conditions) else _USUAL[len(parts)], parts)
    ]


def _affixes(section: str) -> tuple[str, str, int]:
    def literals(part: str) -> str:
        return "".join(map("".join, re.findall(_LITERAL, part))).strip()

    masked = re.sub(_LITERAL, lambda literal: " " * len(literal[0]), section)
    if not (digits := re.search(r"[0#?](.*[0#?])?|General", masked, re.IGNORECASE)):
        whole = literals(section)
        return (whole, "", 0) if parse_result(whole).sign in ("<", ">") else ("", "", 1)
    before, after = literals(section[: digits.start()]), literals(section[digits.end() :])
    signed, suffix = parse_result(f"{before}1"), parse_result(f"1 {after}")
    before = before if signed.has_number and signed.sign else ""
    after = f" {after}" if suffix.point == 1 and (suffix.unit or suffix.letters) else ""
    percent = "%" in re.sub(r'"[^"]*"|\\.', "", section)
    return before, after, 100 if percent and after else 1


def gdal_sheets(
    content: bytes, kind: str, file: str, wanted: str | None, progress: Progress
) -> list[Sheet]:
    """Return the sheets of a workbook. ``kind`` is the name of GDAL's driver: ODS or XLS."""
    try:
        from osgeo import gdal

        driver = gdal.GetDriverByName(kind)
    except ImportError:
        driver = None
    if driver is None:
        raise InputError(
            f"{file} is an .{kind.lower()} workbook, and GDAL has no driver for those here. Open "
            "it in a spreadsheet and save it as .xlsx or CSV."
        )
    # The drivers go by a file's ending, and read from disk.
    with tempfile.TemporaryDirectory() as folder, _as_plain_cells(gdal, kind):
        (path := Path(folder) / f"table.{kind.lower()}").write_bytes(content)
        book = layers = None
        try:
            if (book := gdal.OpenEx(str(path), gdal.OF_VECTOR, [kind])) is None:
                raise unreadable(file)
            layers = {
                layer.GetName(): layer for layer in map(book.GetLayer, range(book.GetLayerCount()))
            }
            check_title(file, wanted, list(layers))
            return [
                _gdal_sheet(layers[title], Sheet(file, title), progress)
                for title in ([wanted] if wanted else layers)
            ]
        except (RuntimeError, UnicodeError):
            raise unreadable(file) from None
        finally:
            del layers, book  # Windows deletes no open file.


@contextmanager
def _as_plain_cells(gdal: Any, kind: str) -> Iterator[None]:
    settings = {f"OGR_{kind}_HEADERS": "DISABLE", f"OGR_{kind}_FIELD_TYPES": "STRING"}
    for name, entry in settings.items():
        gdal.SetThreadLocalConfigOption(name, entry)
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()
        for name in settings:
            gdal.SetThreadLocalConfigOption(name, None)


def _gdal_sheet(layer: Any, sheet: Sheet, progress: Progress) -> Sheet:
    for feature in layer:
        cells = [feature.GetField(at) for at in range(feature.GetFieldCount())]
        sheet.add(feature.GetFID(), map(_typed, cells), progress)
    return sheet


def _typed(cell: Any) -> Any:
    """Return a cell as a number if it is one. GDAL gives those as text, with no padding."""
    if not isinstance(cell, str):
        return cell
    if re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]*[1-9])?", cell):
        return float(cell) if "." in cell else int(cell)
    return cell.encode(errors="replace").decode()
