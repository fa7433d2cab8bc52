"""Telling what kind of file a table is, by its content."""

from __future__ import annotations

from pathlib import Path

from ....engine.errors import InputError
from ....engine.progress import Progress
from ....engine.run_log import RunLog
from .other_workbooks import gdal_sheets
from .sheet import Sheet, unreadable
from .text import decoded
from .xlsx import xlsx_sheets

MOST_BYTES = 2_000_000_000


def open_table(
    path: Path, sheet: str | None, encoding: str | None, progress: Progress, log: RunLog
) -> list[Sheet] | str:
    """A workbook's sheets, or a text file's text."""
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
        if b"opendocument.spreadsheet" in content[:200] or path.suffix.lower() == ".ods":
            return gdal_sheets(content, "ODS", path.name, sheet, progress)
        return xlsx_sheets(content, path.name, sheet, progress, log)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return gdal_sheets(content, "XLS", path.name, sheet, progress)
    if content.startswith((b"%PDF", b"SQLite format", b"\x1f\x8b")):
        raise unreadable(path.name)
    return decoded(content, path.name, encoding, log)
