"""Findings, and the blocks of text, numbers and tables that they are made of."""

from __future__ import annotations

import numbers
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any, Optional, Union

import pandas as pd

from ...engine.wording import shown
from .charts import Chart
from .maps import Map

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

    def __bool__(self) -> bool:
        return len(self.entries) > 0


@dataclass(frozen=True)
class Facts:
    """Those that are None are left out."""

    facts: Mapping[str, Any]


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    marked: Collection[int] = ()

    def __bool__(self) -> bool:
        return len(self.rows) > 0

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
    png: bytes
    caption: str


Block = Union[str, Verdict, Bullets, Facts, Table, Command, Chart, Map, Picture]
#: Blocks by their heading. None, and a table or a list with no entry, stand for no block.
Sections = dict[str, Sequence[Optional[Block]]]


class Severity(Enum):
    #: What was done to the data on the way, which a reader may want to check.
    NOTE = "note"
    #: What may make the answer wrong.
    WARNING = "warning"


@dataclass(frozen=True)
class Doubt:
    text: str
    severity: Severity = Severity.WARNING


@dataclass(frozen=True)
class Findings:
    """What a workflow found, from which a report of any format is made.

    Attributes:
        lead: The question that was asked.
        sections: What supports the answer. The first section follows the headline.
        method: How the question was answered, in a few sentences.
        sources: The works that the method comes from.
        doubts: A workflow gives those of its sections. Its result adds the run's and the maps'.
        headline: The answer, which the result adds too.
    """

    title: str
    lead: str
    sections: Sections
    method: str
    sources: Sequence[str] = ()
    doubts: Sequence[Doubt] = ()
    headline: Verdict = Verdict("")

    def doubts_of(self, severity: Severity) -> list[str]:
        return [doubt.text for doubt in self.doubts if doubt.severity is severity]


Report = Findings


def sentences(*texts: object) -> str:
    """Return the texts as a paragraph, without those that are empty, None or False."""
    return " ".join(text for text in texts if text and isinstance(text, str))


def text_of(value: Any) -> str:
    if isinstance(value, numbers.Real):
        return shown(float(value))
    return "" if value is None else str(value)
