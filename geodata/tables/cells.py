"""A text file or a workbook as rows of cells, whatever its encoding and separator."""

from __future__ import annotations

import codecs
import csv
import datetime
import io
import re
import warnings
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ...engine.checks import MOST_SAMPLES, listed
from ...engine.errors import InputError
from ...engine.libraries import require
from ...engine.progress import Progress
from ...engine.run_log import RunLog

MOST_BYTES = 2_000_000_000
#: A long table has a row for each analyte of each sample.
_MOST_ROWS = 10 * MOST_SAMPLES
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class Sheet:
    name: str
    #: The rows that hold anything, by their number in the file. An empty cell is None.
    rows: dict[int, list[Any]]
    #: Whether it is text, in which a row can have too few cells.
    delimited: bool = False


def read_sheets(
    path: Path, sheet: str | None, encoding: str | None, progress: Progress, log: RunLog
) -> list[Sheet]:
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(
                f"{path.name} is {size / 1e9:.1f} GB, and the limit is 2 GB. Split it, or remove "
                "the columns that are not needed."
            )
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the table {path}: {error.strerror}.") from None
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, path.name, sheet, progress)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"SQLite format", b"\x1f\x8b")):
        raise _unreadable(path.name)
    return [_delimited(_decoded(content, path.name, encoding, log), path.name, progress)]


def _unreadable(name: str) -> InputError:
    return InputError(
        f"{name} is neither a text table nor an intact .xlsx workbook without a password. "
        "Open it in a spreadsheet and save it as .xlsx or CSV."
    )


def _decoded(content: bytes, name: str, encoding: str | None, log: RunLog) -> str:
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), encoding)
    head = content[:400]
    if not encoding and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"The ENCODING '{encoding}' is unknown. Try utf-8, cp1252 or gbk."
        ) from None
    except UnicodeError:
        if encoding:
            raise InputError(
                f"{name} is not valid {encoding}. Give its ENCODING, or save it as UTF-8."
            ) from None
        log.warn(
            f"{name} is not UTF-8, and is read as cp1252. If names look wrong, give its ENCODING."
        )
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise _unreadable(name)
    return text


def _delimited(text: str, name: str, progress: Progress) -> Sheet:
    declared = re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text

    def records(separator: str) -> Any:
        lines = io.StringIO(text, newline=None)
        return csv.reader(lines, delimiter=separator, skipinitialspace=True)

    def fit(separator: str) -> int:
        """How many rows share a width of two or more, a row of names among them."""
        head = [row for row in islice(records(separator), 200) if any(row)]
        widths = Counter(len(row) for row in head if len(row) > 1)
        named = {len(row) for row in head if sum(cell[:1].isalpha() for cell in row) > 1}
        return max((count + 1000 * (width in named) for width, count in widths.items()), default=0)

    rows: dict[int, list[Any]] = {}
    line = 1
    try:
        separator = declared[1] if declared else max("\t;|,", key=fit)
        separator = separator if declared or fit(separator) else " "
        reader = records(separator)
        for row in reader:
            if any("\n" in cell and cell.count(separator) >= max(len(row) - 1, 2) for cell in row):
                raise csv.Error("a quotation mark is not closed")
            _keep(rows, line, row, progress)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name} cannot be read from row {line}: {error}. Mend that row."
        ) from None
    return Sheet(name, rows, delimited=True)


def _keep(rows: dict[int, list[Any]], number: int, row: Any, progress: Progress) -> None:
    if number % 2000 == 0:
        progress.check_cancelled()
    if len(rows) > _MOST_ROWS:
        raise InputError(f"The table has over {_MOST_ROWS:,} rows. Split it.")
    cells = [(cell.strip() or None) if isinstance(cell, str) else cell for cell in row]
    if any(cell is not None for cell in cells):
        rows[number] = cells


def _workbook(content: bytes, name: str, wanted: str | None, progress: Progress) -> list[Sheet]:
    require("openpyxl")
    import openpyxl

    sheets = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles and validation rules.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=cached)
                for cached in (True, False)
            )
    except Exception:  # A damaged archive fails in many ways.
        raise _unreadable(name) from None
    if wanted and wanted not in values.sheetnames:
        raise InputError(
            f"{name} has no sheet '{wanted}'. It has: {listed(values.sheetnames, 20)}."
        )
    for sheet in values.worksheets:
        if sheet.title != wanted if wanted else sheet.sheet_state != "visible":
            continue
        typed = formulas[sheet.title]
        # Some programs state a wrong size, which would cut rows off.
        sheet.reset_dimensions()
        typed.reset_dimensions()
        rows: dict[int, list[Any]] = {}
        unworked = []
        for number, (row, source) in enumerate(zip(sheet.iter_rows(), typed.iter_rows()), 1):
            unworked += [
                s.coordinate
                for c, s in zip(row, source)
                if s.data_type == "f" and c.value is None and c.data_type == "n"
            ]
            _keep(rows, number, map(_shown, row), progress)
        if unworked:
            raise InputError(
                f"{name} has formulas that were never worked out, in {listed(unworked)}. Open it "
                "in a spreadsheet and save it again."
            )
        sheets.append(Sheet(f"{name}, sheet '{sheet.title}'", rows))
    return sheets


def _shown(cell: Any) -> Any:
    """The cell as its reader sees it: a date as text, and a number with the sign of its format."""
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, (bool, datetime.date, datetime.time, datetime.timedelta)):
        return str(value)
    if isinstance(value, (int, float)) and re.match(r'["\\]?<', cell.number_format or ""):
        return f"<{value:.15e}"
    return value
