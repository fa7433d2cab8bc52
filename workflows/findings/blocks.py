"""Findings, and the blocks of text, numbers and tables that they are made of."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, Optional, Union

import pandas as pd

from ...engine.run_log import RunLog
from .charts import Chart
from .maps import Map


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
    """Numbers or words by their names. Those that are None are left out."""

    facts: Mapping[str, Any]


@dataclass(frozen=True)
class Table:
    """Rows of numbers or words, of which the ``marked`` ones stand out."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    marked: Collection[int] = ()

    def __bool__(self) -> bool:
        return len(self.rows) > 0

    @classmethod
    def of(
        cls, table: pd.DataFrame, headings: Mapping[str, str], marked: Collection[int] = ()
    ) -> Table:
        """Return the table of the columns that have a heading and any value."""
        kept = {k: text for k, text in headings.items() if k in table and table[k].notna().any()}
        return cls(list(kept.values()), list(zip(*(table[name] for name in kept))), marked)


@dataclass(frozen=True)
class Command:
    text: str


Block = Union[str, Verdict, Bullets, Facts, Table, Command, Chart, Map]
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

    @classmethod
    def all_in(cls, log: RunLog) -> list[Doubt]:
        return [*map(cls, log.warnings), *(cls(note, Severity.NOTE) for note in log.notes)]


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


def sentences(*texts: object) -> str:
    """Return the texts as a paragraph, without those that are empty, None or False."""
    return " ".join(text for text in texts if text and isinstance(text, str))
