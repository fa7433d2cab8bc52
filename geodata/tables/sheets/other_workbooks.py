"""The sheets of .ods and .xls workbooks, through GDAL."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ....engine.errors import InputError
from ....engine.progress import Progress
from .sheet import Sheet, check_title, unreadable


def gdal_sheets(
    content: bytes, kind: str, file: str, wanted: str | None, progress: Progress
) -> list[Sheet]:
    """``kind`` is the driver's name: ODS or XLS."""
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
                _sheet(layers[title], Sheet(file, title), progress)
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


def _sheet(layer: Any, sheet: Sheet, progress: Progress) -> Sheet:
    for feature in layer:
        cells = [feature.GetField(at) for at in range(feature.GetFieldCount())]
        sheet.add(feature.GetFID(), map(_typed, cells), progress)
    return sheet


def _typed(cell: Any) -> Any:
    """GDAL gives numbers as text, always with a point and no padding."""
    if not isinstance(cell, str):
        return cell
    if re.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]*[1-9])?", cell):
        return float(cell) if "." in cell else int(cell)
    return cell.encode(errors="replace").decode()
