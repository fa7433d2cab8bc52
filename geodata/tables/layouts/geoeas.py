"""Geo-EAS, as GSLIB writes it: a title, a count, a line for each name, and rows of numbers."""

from __future__ import annotations

import re

from ....engine.progress import Progress
from ...measures import is_unit
from ..sheets.sheet import Sheet

#: Geo-EAS writes 1E31 for no result, and GSLIB trims at 1E21.
_NO_RESULT = 1e21


def geoeas_sheet(text: str, file: str, progress: Progress) -> Sheet | None:
    """As a wide table; None if the text is something else."""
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
    """A unit or a description may follow it, further along the line."""
    name, *rest = re.split(r"\s{2,}|\t", line.strip())
    return f"{name} ({rest[0]})" if rest and is_unit(rest[0]) else name


def _number(word: str) -> float | str | None:
    try:
        number = float(re.sub(r"(?<=[\d.])[dD](?=[+-]?\d)", "e", word))
    except ValueError:
        return word
    return number if abs(number) < _NO_RESULT else None
