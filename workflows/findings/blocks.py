"""The blocks that a report is made of."""

from __future__ import annotations

import numbers
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Union

import pandas as pd

from ...engine.wording import shown

_NUMBER = re.compile(r"((under |over |<)?-?[\d,.]+(%| [^\s\d(]{1,8})?|–)?")
#: The characters that a printed line of a table holds on A4, in the widest of the usual fonts.
_PAGE_WIDTH, _LONGEST_WORD = 96, 16


@dataclass(frozen=True)
class Verdict:
    """An answer. Its ``proviso`` says what it leaves out, and follows it in plainer type."""

    text: str
    good: bool = True
    proviso: str = ""


@dataclass(frozen=True)
class Bullets:
    entries: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Those that are None are left out."""

    facts: Mapping[str, Any]


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    marked: Collection[int] = ()

    @classmethod
    def of(
        cls, table: pd.DataFrame, headings: Mapping[str, str], marked: Collection[int] = ()
    ) -> Table:
        """The columns that have a heading and any value."""
        kept = {k: text for k, text in headings.items() if k in table and table[k].notna().any()}
        return cls(list(kept.values()), list(zip(*(table[name] for name in kept))), marked)

    @cached_property
    def cells(self) -> list[list[str]]:
        return [list(map(text_of, row)) for row in self.rows]

    @cached_property
    def numeric(self) -> list[bool]:
        return [
            all(_NUMBER.fullmatch(row[at]) for row in self.cells) for at in range(len(self.columns))
        ]

    @property
    def parts(self) -> list[list[int]]:
        """The columns of each table that it is printed as. Each starts with the first column."""
        widths = list(map(self._least_width, range(len(self.columns))))
        count = 1
        while True:
            size = -(-(len(widths) - 1) // count) or 1
            rest = range(1, len(widths))
            parts = [[0, *rest[at : at + size]] for at in range(0, len(rest) or 1, size)]
            if size == 1 or all(sum(widths[at] for at in part) <= _PAGE_WIDTH for part in parts):
                return parts
            count += 1

    def _least_width(self, at: int) -> int:
        """In characters, with the padding. Numbers stay on one line, and a long word may break."""
        cells = [row[at] for row in self.cells]
        words = " ".join([self.columns[at], *(() if self.numeric[at] else cells)]).split()
        longest = min(max(map(len, words), default=0), _LONGEST_WORD)
        return 2 + max([longest, *(map(len, cells) if self.numeric[at] else ())])


@dataclass(frozen=True)
class Command:
    text: str


@dataclass(frozen=True)
class Picture:
    png_base64: str
    caption: str


Block = Union[str, Verdict, Bullets, Facts, Table, Command, Picture]
Sections = dict[str, list[Block]]


@dataclass(frozen=True)
class Report:
    """``sections`` are blocks by their heading. One with no block is left out.

    Attributes:
        lead: The question that was asked.
        method: How it was answered, in a few sentences.
        sources: The works that the method comes from.
    """

    title: str
    lead: str
    sections: Sections
    method: str
    sources: Sequence[str] = ()


def text_of(value: Any) -> str:
    if isinstance(value, numbers.Real):
        return shown(float(value))
    return "" if value is None else str(value)
