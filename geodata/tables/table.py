"""Named columns of cells, and quick ways through them."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Callable

import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ..laboratory import is_missing, parse_result, under_each_mark
from ..numerals import marks_shown, tidy

#: Names that GIS formats keep for themselves.
_RESERVED = ("fid", "geometry", "geom")


@dataclass(frozen=True, eq=False)
class Table:
    """One block of a sheet, or one group of a file.

    Attributes:
        rows: What a message calls each row.
        columns: Cells as written, None where empty. Coordinates become numbers.
        headings: The name in the file, of a column that had to be renamed.
        units, limits: What rows under the header say of a column.
        roles: By role, the column that plays it.
        marks: In a long table, the columns of qualifiers.
        joined: The columns that came from another table.
        made: Columns that a reader made up, which the layer does not keep.
        layout: Empty until it is known.
        file, title: The path of its file, and the name of its sheet.
        crs: What the file itself says of its coordinates.
    """

    name: str
    rows: Array
    columns: dict[str, Array]
    headings: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    limits: dict[str, Any] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    marks: tuple[str, ...] = ()
    joined: tuple[str, ...] = ()
    made: tuple[str, ...] = ()
    layout: str = ""
    file: str = ""
    title: str = ""
    crs: str = ""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def is_long(self) -> bool:
        return "analyte" in self.roles

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark that the whole table shows, for columns that do not show one themselves."""
        cells = {c for column in self.columns.values() for c in column[:2000] if isinstance(c, str)}
        marks = marks_shown(*under_each_mark(map(parse_result, cells)))
        return marks.pop() if len(marks) == 1 else None

    @property
    def is_located(self) -> bool:
        return "x" in self.roles

    @cached_property
    def free(self) -> list[str]:
        """The columns that play no role."""
        taken = {*self.roles.values(), *self.marks}
        return [name for name in self.columns if name not in taken]

    def find(self, name: str) -> str | None:
        """The column of this name or heading: exactly, or else in any case and spacing."""
        alike = [c for c in self.columns if key_of(name) in (key_of(c), key_of(self.heading(c)))]
        return name if name in alike else next(iter(alike), None)

    def heading(self, name: str) -> str:
        return self.headings.get(name, name)

    def cells(self, role: str) -> Array:
        """Empty ones if no column plays the role."""
        if role in self.roles:
            return self.columns[self.roles[role]]
        return np.full(len(self), None, dtype=object)

    def take(self, rows: Array) -> Table:
        columns = {name: cells[rows] for name, cells in self.columns.items()}
        return replace(self, rows=self.rows[rows], columns=columns)

    def with_columns(self, columns: dict[str, Array], **roles: str) -> Table:
        return replace(self, columns={**self.columns, **columns}, roles={**self.roles, **roles})

    def without_roles(self, *roles: str) -> Table:
        return replace(self, roles={r: name for r, name in self.roles.items() if r not in roles})

    def with_role(self, role: str, cells: Array) -> Table:
        """The cells replace those of the role's column, or make a column of that name."""
        name = self.roles.get(role) or Names(self.columns).unique(role)
        return self.with_columns({name: cells}, **{role: name})


class Names:
    """Hands out names that differ whatever their case."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._seen = Counter(name.lower() for name in (*_RESERVED, *taken))

    def __contains__(self, name: str) -> bool:
        return self._seen[name.lower()] > 0

    def unique(self, wanted: str) -> str:
        name = wanted
        while name in self:
            self._seen[wanted.lower()] += 1
            name = f"{wanted}_{self._seen[wanted.lower()]}"
        self._seen[name.lower()] += 1
        return name


def objects(cells: Sequence[Any]) -> Array:
    array = np.empty(len(cells), dtype=object)
    array[:] = cells
    return array


def _identities(column: Array) -> Array:
    """Equal cells are mostly one object, and addresses compare ten times faster than text."""
    return np.frombuffer(column.tobytes(), dtype=np.intp)


def _factorized(column: Array) -> tuple[Array, Array]:
    if column.dtype != object:
        return pd.factorize(column)
    identities = _identities(column)
    if len(column) and (identities == identities[0]).all():
        codes, cells = pd.factorize(column[:1])
        return np.repeat(codes, len(column)), cells
    alike, addresses = pd.factorize(identities)
    rows = np.empty(len(addresses), dtype=np.intp)
    rows[alike] = np.arange(len(column))
    codes, cells = pd.factorize(column[rows])
    return codes[alike], cells


def distinct(column: Array) -> tuple[Array, list[Any]]:
    """Each cell's position in a list of the different ones, which ends with None."""
    codes, cells = _factorized(column)
    return codes, [*cells.tolist(), None]


def each(column: Array, function: Callable[[Any], Any], dtype: type = object) -> Array:
    """The function of every cell, worked out once for those that are alike."""
    codes, cells = distinct(column)
    return objects(list(map(function, cells))).astype(dtype)[codes]


def stated(column: Array, most: int = 2000) -> list[Any]:
    """Some of the different cells that say anything."""
    head = distinct(column[: 30 * most])[1]
    cells = head if len(head) > most or len(column) <= 30 * most else distinct(column)[1]
    return [cell for cell in cells[:most] if not is_missing(cell)]


def empty(column: Array) -> Array:
    return _identities(column) == id(None) if column.dtype == object else np.isnan(column)


def text_of(cell: Any) -> str:
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else str(cell)
    return "" if cell is None else str(cell)


def is_padded(cell: Any) -> bool:
    """A code such as 007, which is no number."""
    return isinstance(cell, str) and bool(re.fullmatch(r"0\d+", cell))


def key_of(cell: Any) -> str:
    """An id or a word as it is meant, whatever its case and spacing."""
    return tidy(cell if isinstance(cell, str) else text_of(cell)).casefold()


def phrase_of(cell: Any) -> str:
    """Its key with spaces for punctuation, so that Trip_Blank reads as 'trip blank'."""
    return " ".join(re.sub(r"[_#()/.-]", " ", key_of(cell)[:200]).split())


def numbered(*columns: Array) -> Array:
    """One number for the rows that agree in every column, counting in order of appearance."""
    numbers = np.zeros(len(columns[0]), dtype=np.int64)
    kinds = 1
    for column in columns:
        codes, cells = _factorized(column)
        if kinds * (len(cells) + 1) > 2**62:
            numbers, kinds = pd.factorize(numbers)[0].astype(np.int64), len(numbers)
        numbers, kinds = numbers * (len(cells) + 1) + codes + 1, kinds * (len(cells) + 1)
    return pd.factorize(numbers)[0]


def firsts(numbers: Array) -> Array:
    """Where each number first appears."""
    return np.unique(numbers, return_index=True)[1]


def occurrence(numbers: Array) -> Array:
    """How many times each row's number has appeared before."""
    return pd.Series(numbers).groupby(numbers).cumcount().to_numpy()


def first_stated(column: Array, numbers: Array, count: int) -> Array:
    """For each of ``count`` numbers, the first of its rows' cells that is not empty."""
    found = np.full(count, np.nan if column.dtype == float else None, dtype=column.dtype)
    rows = np.flatnonzero(~empty(column))
    groups, at = np.unique(numbers[rows], return_index=True)
    found[groups] = column[rows[at]]
    return found


def varies(column: Array, numbers: Array) -> Array:
    """Rows whose cell is not that of the first row with their number. Empty cells agree."""
    first = first_stated(column, numbers, numbers.max(initial=-1) + 1)
    return ~empty(column) & (column != first[numbers])


def groups_of(numbers: Array) -> list[Array]:
    """The rows of each number that occurs, by rising number."""
    order = np.argsort(numbers, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1) if len(order) else []
