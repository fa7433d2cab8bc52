"""A text file as a sheet, whatever its encoding and separator."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

from ....engine.errors import InputError
from ....engine.progress import Progress
from ....engine.run_log import RunLog
from .sheet import Sheet, unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decoded(content: bytes, name: str, encoding: str | None, log: RunLog) -> str:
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
        """How many rows share a width of two or more, a row of names among them."""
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
