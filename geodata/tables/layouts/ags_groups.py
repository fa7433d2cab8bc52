"""The groups of an AGS file, version 4 or 3, as tables."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ....engine.progress import Progress
from ..account import Account
from ..columns import objects
from ..table import Table

_VERSION_3 = re.compile(r'(?:^|[\r\n])[ \t]*"\*\*\??[A-Z]{3,4}\d?"')
_VERSION_4 = re.compile(r'(?:^|[\r\n])[ \t]*"?GROUP"?([,;\t])"?\w+"?\1*\s+"?HEADING"?\1')


@dataclass
class _Part:
    """A run of rows under one set of headings. A group can have several."""

    group: str
    headings: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    rows: dict[int, list[str]] = field(default_factory=dict)


def ags_version(text: str) -> int | None:
    # Some files of version 3 open with lines of version 4's dictionary.
    head = text[:200_000]
    return 3 if _VERSION_3.search(head) else 4 if _VERSION_4.search(head) else None


def ags_groups(text: str, file: str, progress: Progress, account: Account) -> dict[str, Table]:
    """Only rows with a cell for each heading are kept, since the others may be shifted."""
    separator = found[1] if (found := _VERSION_4.search(text[:200_000])) else ","
    read = _parts_3 if ags_version(text) == 3 else _parts_4
    groups: dict[str, list[_Part]] = {}
    for part in read(_lines(text, separator, progress)):
        width = len(part.headings)
        odd = [n for n, row in part.rows.items() if len(row) < width or any(row[width:])]
        account.leave_out(
            f"{file}, group {part.group}", odd, "with more or fewer cells than headings"
        )
        for number in odd:
            del part.rows[number]
        if part.rows:
            groups.setdefault(part.group, []).append(part)
    return {group: _table(f"{file}, group {group}", parts) for group, parts in groups.items()}


def _lines(text: str, separator: str, progress: Progress) -> Iterator[tuple[int, list[str], bool]]:
    """Each line's number, its cells, and whether it ends in a comma."""
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if number % 2000 == 0:
            progress.check_cancelled()
        line = line.strip(" ")
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]
        if line.count('"') % 2 and line[0] == line[-1] == '"':
            # The quote in 6" was not doubled, and would merge two cells.
            cells = line[1:-1].split(f'"{separator}"')
        if any(cells):
            yield number, [cell.strip() for cell in cells], line.endswith(separator)


def _parts_4(lines: Iterator[tuple[int, list[str], bool]]) -> list[_Part]:
    parts = [_Part("")]
    for number, (kind, *cells), _ in lines:
        if kind == "GROUP":
            parts.append(_Part("".join(cells[:1])))
        elif kind == "HEADING":
            parts.append(_Part(parts[-1].group, [cell for cell in cells if cell]))
        elif kind == "UNIT":
            parts[-1].units = cells
        elif kind != "TYPE":
            parts[-1].rows[number] = cells if kind == "DATA" else []
    return [part for part in parts if part.group]


def _parts_3(lines: Iterator[tuple[int, list[str], bool]]) -> list[_Part]:
    parts, wrapped = [_Part("")], False
    for number, cells, open_ended in lines:
        part = parts[-1]
        if cells[0].startswith("**"):
            parts.append(_Part(cells[0].lstrip("*?")))
        elif cells[0].startswith("*") and not part.rows:
            part.headings += [cell.lstrip("*?") for cell in cells if cell]
        elif cells[0] == "<UNITS>" or (wrapped and len(part.units) < len(part.headings)):
            part.units += ["", *cells[1:]] if cells[0] == "<UNITS>" else cells
            wrapped = open_ended
            continue
        elif cells[0] == "<CONT>" and part.rows:
            last = part.rows[next(reversed(part.rows))]
            for at, cell in enumerate(cells[1 : len(last)], 1):
                last[at] += cell
        else:
            part.rows[number] = cells
        wrapped = False
    return [part for part in parts if part.group]


def _table(name: str, parts: list[_Part]) -> Table:
    columns: dict[str, list[str | None]] = {h: [] for part in parts for h in part.headings}
    for part in parts:
        for heading, cells in columns.items():
            at = part.headings.index(heading) if heading in part.headings else None
            cells += [None if at is None else row[at] or None for row in part.rows.values()]
    return Table(
        name,
        objects([number for part in parts for number in part.rows]),
        {heading: objects(cells) for heading, cells in columns.items()},
        units={h: unit for part in parts for h, unit in zip(part.headings, part.units) if unit},
    )
