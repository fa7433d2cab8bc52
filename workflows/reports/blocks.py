"""The blocks that a report is made of."""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Union

import pandas as pd


@dataclass(frozen=True)
class Verdict:
    text: str
    good: bool = True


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

    @property
    def numeric(self) -> list[bool]:
        first = self.rows[0] if self.rows else self.columns
        return [
            isinstance(cell, numbers.Real) or str(cell).strip("-%").replace(".", "").isdigit()
            for cell in first
        ]


@dataclass(frozen=True)
class Picture:
    png_base64: str
    caption: str


Block = Union[str, Verdict, Bullets, Facts, Table, Picture]
Sections = dict[str, list[Block]]


@dataclass(frozen=True)
class Report:
    """``sections`` are blocks by their heading. One with no block is left out."""

    title: str
    lead: str
    sections: Sections


def shown(value: Any) -> str:
    """Numbers to four figures, or to the unit if they are larger."""
    if not isinstance(value, numbers.Real):
        return "" if value is None else str(value)
    number = float(value)
    if math.isnan(number):
        return "–"
    return f"{number:,.0f}" if 1000 <= abs(number) < 1e15 else f"{number:.4g}"
