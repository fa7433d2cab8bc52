"""A text file as a sheet, whatever its encoding and separator."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

from ....engine.errors import InputError
from ....engine.libraries import require
from ....engine.progress import Progress
from ....engine.run_log import RunLog
from ...measures import is_unit
from .sheet import Sheet, unreadable

#: The encodings that are tried, and their rank where several fit. The library's own ranking is
#: made for prose, and can take a table's lone μ or ° for a sign of some other encoding.
_RANKS = {
    "utf_8": 0,
    "utf_16": 0,
    "utf_32": 0,
    "cp1252": 1,
    "latin_1": 2,
    "utf_16_le": 3,
    "utf_16_be": 3,
}
#: The library's measure of disorder. Tables stay under this, and UTF-16 read byte by byte does not.
_MOST_CHAOS = 3.0

#: Geo-EAS writes 1E31 for no result, and GSLIB trims at 1E21.
_NO_RESULT = 1e21


def decoded(content: bytes, name: str, encoding: str | None, log: RunLog) -> str:
    """Return a file's text, in the user's ``encoding`` unless a byte order mark states another."""
    require("charset_normalizer")
    from charset_normalizer import from_bytes

    fitting = from_bytes(content, cp_isolation=list(_RANKS), threshold=_MOST_CHAOS)
    found = min(fitting, key=lambda match: _RANKS[match.encoding], default=None)
    if found is None:
        raise unreadable(name)
    try:
        text = content.decode(encoding) if encoding and not found.bom else str(found)
    except LookupError:
        raise InputError(
            f"The ENCODING '{encoding}' is unknown. Try utf-8, cp1252 or gbk."
        ) from None
    except UnicodeError:
        raise InputError(
            f"{name} is not valid {encoding}. Give its ENCODING, or save it as UTF-8."
        ) from None
    if not (encoding or found.bom or found.encoding == "utf_8"):
        log.note(f"{name} is read as {found.encoding}. If names look wrong, give its ENCODING.")
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise unreadable(name)
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise InputError(
            f"{name} is a web page or XML. Open it in a spreadsheet and save it as .xlsx or CSV."
        )
    return text


def delimited(text: str, name: str, progress: Progress) -> Sheet:
    declared = re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text

    def records(separator: str, most: int | None = None) -> Any:
        # A StringIO would hold four bytes for each letter.
        content = io.BytesIO(text[:most].encode(errors="replace"))
        lines = io.TextIOWrapper(content, "utf-8", newline=None)
        return csv.reader(lines, delimiter=separator, skipinitialspace=True)

    def fit(separator: str) -> int:
        """Return how many rows share a width of two or more, a row of names among them."""
        head = [row for row in islice(records(separator, 1_000_000), 200) if any(row)]
        widths = Counter(len(row) for row in head if len(row) > 1)
        named = {len(row) for row in head if sum(cell[:1].isalpha() for cell in row) > 1}
        return max((count + 1000 * (width in named) for width, count in widths.items()), default=0)

    sheet, line = Sheet(name), 1
    try:
        separator = declared[1] if declared else max("\t;|,", key=fit)
        separator = separator if declared or fit(separator) else " "
        reader = records(separator)
        for row in reader:
            if reader.line_num > line and any(
                "\n" in cell and cell.count(separator) >= max(len(row) - 1, 2) for cell in row
            ):
                raise csv.Error("a quotation mark is not closed")
            sheet.add(line, row, progress)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{name} cannot be read from row {line}: {error}. Mend that row."
        ) from None
    return sheet


def geoeas_sheet(text: str, file: str, progress: Progress) -> Sheet | None:
    """Return Geo-EAS (a title, a count, a line for each name, then numbers) as a sheet, or None."""
    if not (start := re.match(r"[^\r\n]*(?:\r\n?|\n)[ \t]*([0-9]{1,3})[ \t0-9.]*[\r\n]", text)):
        return None
    lines, count = re.split(r"\r\n?|\n", text), int(start[1])
    names = [_name(line) for line in lines[2 : count + 2]]
    rows = {n: re.findall(r"[^\s,]+", line) for n, line in enumerate(lines, 1) if n > count + 2}
    first = next((row for row in rows.values() if row), [])
    if count < 2 or len(first) != count or not all(re.search(r"[^\W\d]", name) for name in names):
        return None
    sheet = Sheet(file)
    sheet.add(count + 2, names, progress)
    for number, row in rows.items():
        sheet.add(number, map(_number, row), progress)
    return sheet


def _name(line: str) -> str:
    """Return a column's name, with its unit if one follows further along the line."""
    name, *rest = re.split(r"\s{2,}|\t", line.strip())
    return f"{name} ({rest[0]})" if rest and is_unit(rest[0]) else name


def _number(word: str) -> float | str | None:
    try:
        number = float(re.sub(r"(?<=[\d.])[dD](?=[+-]?\d)", "e", word))
    except ValueError:
        return word
    return number if abs(number) < _NO_RESULT else None
