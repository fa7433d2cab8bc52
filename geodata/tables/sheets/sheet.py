"""Rows of cells, before any of them has a meaning."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ....engine.checks import MOST_SAMPLES, listed
from ....engine.errors import InputError
from ....engine.progress import Progress

#: A long table has a row for each analyte of each sample.
_MOST_ROWS = 10 * MOST_SAMPLES

#: An empty cell is None. It is a tuple, which the garbage collector need not walk through.
Row = tuple[Any, ...]
#: Those that hold anything, by their number in the file.
Rows = dict[int, Row]


class _Tidied(dict[Any, Any]):
    """A cache of stripped cells. Most are repeats, and sharing them halves time and memory."""

    def __missing__(self, cell: Any) -> Any:
        self[cell] = tidied = (cell.strip() or None) if isinstance(cell, str) else cell
        return tidied


@dataclass(frozen=True)
class Sheet:
    """The rows of a text file, or of the workbook's tab that ``title`` names."""

    file: str
    title: str = ""
    rows: Rows = field(default_factory=dict)
    _tidied: _Tidied = field(default_factory=_Tidied)

    @property
    def name(self) -> str:
        return f"{self.file}, sheet '{self.title}'" if self.title else self.file

    def add(self, number: int, row: Iterable[Any], progress: Progress) -> None:
        if number % 2000 == 0:
            progress.check_cancelled()
            if len(self.rows) > _MOST_ROWS:
                raise InputError(f"{self.name} has over {_MOST_ROWS:,} rows. Split it.")
        cells = tuple(map(self._tidied.__getitem__, row))
        if any(cells) or cells.count(None) < len(cells):
            self.rows[number] = cells


def cell_at(row: Sequence[Any], at: int) -> Any:
    return row[at] if 0 <= at < len(row) else None


def filled(row: Sequence[Any]) -> list[Any]:
    return [cell for cell in row if cell is not None]


def column_letters(at: int) -> str:
    """Return a spreadsheet's name for the column at this position."""
    return (column_letters(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def check_title(file: str, wanted: str | None, titles: Sequence[str]) -> None:
    if wanted and wanted not in titles:
        raise InputError(f"{file} has no sheet '{wanted}'. It has: {listed(titles, 20)}.")


def unreadable(file: str) -> InputError:
    return InputError(
        f"{file} is neither a text table nor an intact workbook without a password. "
        "Open it in a spreadsheet and save it as .xlsx or CSV."
    )
