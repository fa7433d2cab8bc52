"""The groups of an AGS file, version 4 or 3, as columns of cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ....engine.arrays import Array
from ....engine.errors import InputError
from ....engine.progress import Progress
from ..account import Account
from ..columns import each, empty, objects, stated
from ..table import Options, Table

_VERSION_3 = re.compile(r'(?:^|[\r\n])[ \t]*"\*\*\??[A-Z]{3,4}\d?"')
_VERSION_4 = re.compile(r'(?:^|[\r\n])[ \t]*"?GROUP"?([,;\t])"?\w+"?\1*\s+"?HEADING"?\1')
#: By version, how a line starts that is not the rest of a broken cell.
_STARTS = {3: re.compile(r'"[^",]'), 4: re.compile(r'"?(GROUP|HEADING|UNIT|TYPE|DATA)"?[,;\t]')}


@dataclass(frozen=True, eq=False)
class Group(Table):
    """The rows of one group, with a column for each heading.

    Attributes:
        damaged_rows: Those with more or fewer cells than headings, whose cells may be shifted.
        twice: The headings that stand over two columns which disagree.
        meanings: By heading, what the file's lists say that its codes stand for.
    """

    damaged_rows: Collection[int] = ()
    twice: Collection[str] = ()
    meanings: dict[str, dict[str, str]] = field(default_factory=dict)

    @cached_property
    def damaged(self) -> Array:
        return np.array([row in self.damaged_rows for row in self.rows], dtype=bool)

    def first(self, *headings: str) -> Array:
        """Return each row's first cell under these headings that is not empty."""
        cells = np.full(len(self.rows), None, dtype=object)
        for heading in headings:
            if heading in self.twice:
                raise InputError(
                    f"{self.name} has the heading {heading} twice, over different values. Remove "
                    "or rename the wrong one."
                )
            if heading in self.columns:
                cells = np.where(empty(cells), self.columns[heading], cells)
        return cells

    def spelt_out(self, heading: str) -> Array:
        """Return the cells under a heading, with each code replaced by its meaning."""
        meanings = self.meanings.get(heading, {})
        return each(self.first(heading), lambda code: meanings.get(code) or code)

    def has(self, heading: str) -> bool:
        """Return whether any cell under the heading says anything."""
        return bool(stated(self.first(heading), 1))

    def without_damage(self, spared: Array | None = None) -> Group:
        lost = self.damaged if spared is None else self.damaged & ~spared
        self.leave_out(lost, "with more or fewer cells than headings")
        return self.take(~lost)

    def table(self, sources: Mapping[str, tuple[str, ...]], **roles: tuple[str, ...]) -> Table:
        """Return a table with a column for each of the ``sources`` and ``roles`` that has any cell.

        Each gives the headings to take the cells from. A role's column is named for it.
        """
        used = {
            name: [heading for heading in headings if not empty(self.first(heading)).all()]
            for name, headings in {**roles, **sources}.items()
        }
        used = {name: headings for name, headings in used.items() if headings}
        return Table(
            self.name,
            rows=self.rows,
            columns={name: self.first(*headings) for name, headings in used.items()},
            options=self.options,
            account=self.account,
            headings={name: " or ".join(headings) for name, headings in used.items()},
            units={n: self.units[h] for n, own in used.items() for h in own if h in self.units},
            roles={name: name for name in used if name in roles},
        )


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


def ags_groups(
    text: str, file: str, options: Options, account: Account, progress: Progress
) -> dict[str, Group]:
    """Return the groups that have rows, by their names."""
    separator = found[1] if (found := _VERSION_4.search(text[:200_000])) else ","
    version, read = (3, _parts_3) if ags_version(text) == 3 else (4, _parts_4)
    parts: dict[str, list[_Part]] = {}
    for part in read(_cells(_lines(text, separator, _STARTS[version], progress), separator)):
        if part.rows:
            parts.setdefault(part.group, []).append(part)
    groups = {
        name: _group(f"{file}, group {name}", own, options, account) for name, own in parts.items()
    }
    meanings = _meanings(groups)
    return {name: replace(group, meanings=meanings) for name, group in groups.items()}


def _lines(
    text: str, separator: str, start: re.Pattern[str], progress: Progress
) -> Iterator[tuple[int, str]]:
    """Return each line with its number. One that breaks off inside a cell is joined to the rest."""
    first, quotes, unfinished = 0, 0, False
    pieces: list[str] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if number % 2000 == 0:
            progress.check_cancelled()
        if not (line := line.strip(" ")):
            continue
        if not unfinished or start.match(line):
            yield first, " ".join(pieces)
            first, pieces, quotes = number, [], 0
        pieces.append(line)
        quotes += line.count('"')
        closed = not pieces[0].startswith('"') or line.endswith(('"', separator))
        unfinished = bool(quotes % 2) or not closed
    yield first, " ".join(pieces)


def _cells(
    lines: Iterator[tuple[int, str]], separator: str
) -> Iterator[tuple[int, list[str], bool]]:
    """Return each line's number, its cells, and whether it ends in a comma."""
    for number, line in lines:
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


def _group(name: str, parts: list[_Part], options: Options, account: Account) -> Group:
    columns: dict[str, list[str | None]] = {h: [] for part in parts for h in part.headings}
    damaged, twice = set(), set()
    for part in parts:
        width = len(part.headings)
        damaged |= {n for n, row in part.rows.items() if len(row) < width or any(row[width:])}
        rows = [row + [""] * (width - len(row)) for row in part.rows.values()]
        for heading, cells in columns.items():
            places = [at for at, own in enumerate(part.headings) if own == heading]
            if len(places) == 1:
                cells += [row[places[0]] or None for row in rows]
                continue
            said = [{row[at] for at in places} - {""} for row in rows]
            cells += [min(own, default=None) for own in said]
            if any(len(own) > 1 for own in said):
                twice.add(heading)
    return Group(
        name,
        rows=objects([number for part in parts for number in part.rows]),
        columns={heading: objects(cells) for heading, cells in columns.items()},
        options=options,
        account=account,
        units={h: unit for part in parts for h, unit in zip(part.headings, part.units) if unit},
        damaged_rows=damaged,
        twice=twice,
    )


def _meanings(groups: dict[str, Group]) -> dict[str, dict[str, str]]:
    """Return the meanings of each heading's codes. The group CODE lists those of analytes."""
    meanings: dict[str, dict[str, str]] = {}
    if codes := groups.get("CODE"):
        names = dict(zip(codes.first("CODE_CODE"), codes.first("CODE_DESC")))
        meanings = {h: dict(names) for h in ("CNMT_TYPE", "ERES_CODE", "ELRG_CODE", "GCHM_CODE")}
    if short := groups.get("ABBR"):
        for heading, code, meaning in zip(
            *map(short.first, ("ABBR_HDNG", "ABBR_CODE", "ABBR_DESC"))
        ):
            meanings.setdefault(heading, {})[code] = meaning
    return {h: {code: text for code, text in own.items() if code} for h, own in meanings.items()}
