"""Quick ways through a column of cells, and what a cell says as text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any, Callable, TypeVar

import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ..laboratory import is_missing
from ..numerals import tidy

Self = TypeVar("Self", bound="Columns")


@dataclass(frozen=True)
class Columns:
    """Arrays of one length. Missing text is empty, and a missing number NaN."""

    def take(self: Self, rows: Array) -> Self:
        return type(self)(*(getattr(self, part.name)[rows] for part in fields(self)))

    @classmethod
    def stacked(cls: type[Self], parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def objects(cells: Sequence[Any]) -> Array:
    array = np.empty(len(cells), dtype=object)
    array[:] = cells
    return array


def _identities(column: Array) -> Array:
    """Return the cells' addresses. Equal cells mostly share one, and it compares much faster."""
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
    """Return each cell's position in a list of the different ones, which ends with None."""
    codes, cells = _factorized(column)
    return codes, [*cells.tolist(), None]


def each(column: Array, function: Callable[[Any], Any], dtype: type = object) -> Array:
    """Return the function of every cell, worked out once for those that are alike."""
    codes, cells = distinct(column)
    return objects(list(map(function, cells))).astype(dtype)[codes]


def unique(cells: Iterable[Any]) -> list[Any]:
    """Return the different cells, in order of appearance."""
    return list(dict.fromkeys(cells))


def stated(column: Array, most: int = 2000) -> list[Any]:
    """Return some of the different cells that say anything."""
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
    """Return whether the cell is a code such as 007, which is no number."""
    return isinstance(cell, str) and bool(re.fullmatch(r"0\d+", cell))


def key_of(cell: Any) -> str:
    """Return an id or a word as it is meant, whatever its case and spacing."""
    return tidy(cell if isinstance(cell, str) else text_of(cell)).casefold()


def phrase_of(cell: Any) -> str:
    """Return the cell's key with spaces for punctuation, as 'trip blank' for Trip_Blank."""
    return " ".join(re.sub(r"[_#()/.-]", " ", key_of(cell)[:200]).split())


def numbered(*columns: Array) -> Array:
    """Return one number for the rows that agree in every column, in order of appearance."""
    numbers = np.zeros(len(columns[0]), dtype=np.int64)
    kinds = 1
    for column in columns:
        codes, cells = _factorized(column)
        if kinds * (len(cells) + 1) > 2**62:
            numbers, kinds = pd.factorize(numbers)[0].astype(np.int64), len(numbers)
        numbers, kinds = numbers * (len(cells) + 1) + codes + 1, kinds * (len(cells) + 1)
    return pd.factorize(numbers)[0]


def firsts(numbers: Array) -> Array:
    """Return where each number first appears."""
    return np.unique(numbers, return_index=True)[1]


def occurrence(numbers: Array) -> Array:
    """Return how many times each row's number has appeared before."""
    return pd.Series(numbers).groupby(numbers).cumcount().to_numpy()


def first_stated(column: Array, numbers: Array, count: int) -> Array:
    """Return the first cell that is not empty in the rows of each of ``count`` numbers."""
    found = np.full(count, np.nan if column.dtype == float else None, dtype=column.dtype)
    rows = np.flatnonzero(~empty(column))
    groups, at = np.unique(numbers[rows], return_index=True)
    found[groups] = column[rows[at]]
    return found


def varies(column: Array, numbers: Array) -> Array:
    """Return which cells differ from the first of their row's number. Empty cells agree."""
    first = first_stated(column, numbers, numbers.max(initial=-1) + 1)
    return ~empty(column) & (column != first[numbers])


def groups_of(numbers: Array) -> list[Array]:
    """Return the rows of each number that occurs, by rising number."""
    order = np.argsort(numbers, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1) if len(order) else []


def mostly(test: Callable[[Any], Any]) -> Callable[[list[Any]], bool]:
    return lambda cells: sum(bool(test(cell)) for cell in cells) >= max(len(cells) / 2, 1)
