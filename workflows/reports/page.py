"""The blocks that a report is made of, and the one template that escapes and lays them out."""

from __future__ import annotations

import math
import numbers
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Union

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...engine.run_log import RunLog


@dataclass(frozen=True)
class Verdict:
    kind = "verdict"
    text: str
    good: bool = True


@dataclass(frozen=True)
class Bullets:
    kind = "list"
    entries: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Those that are None are left out."""

    kind = "facts"
    facts: Mapping[str, Any]


@dataclass(frozen=True)
class Table:
    kind = "table"
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    marked: Collection[int] = ()

    @classmethod
    def of(
        cls, table: pd.DataFrame, headings: Mapping[str, str], marked: Collection[int] = ()
    ) -> Table:
        """The columns that have a heading and any value."""
        names = [name for name in headings if name in table and table[name].notna().any()]
        return cls(
            [headings[name] for name in names], list(zip(*(table[name] for name in names))), marked
        )

    @property
    def numeric(self) -> list[bool]:
        first = self.rows[0] if self.rows else self.columns
        return [
            isinstance(cell, numbers.Real) or str(cell).strip("-%").replace(".", "").isdigit()
            for cell in first
        ]


@dataclass(frozen=True)
class Picture:
    kind = "picture"
    #: In base 64.
    png: str
    caption: str


Block = Union[str, Verdict, Bullets, Facts, Table, Picture]
Sections = dict[str, list[Block]]


def shown(value: Any) -> str:
    """Numbers to four figures, or to the unit if they are larger."""
    if not isinstance(value, numbers.Real):
        return "" if value is None else str(value)
    number = float(value)
    if math.isnan(number):
        return "–"
    return f"{number:,.0f}" if 1000 <= abs(number) < 1e15 else f"{number:.4g}"


def page(title: str, lead: str, sections: Sections, log: RunLog) -> str:
    """The run's warnings follow the first section, and its notes come last."""
    first, *rest = sections
    ordered: Sections = {
        first: sections[first],
        "Warnings": [Verdict(warning, good=False) for warning in log.warnings],
        **{heading: sections[heading] for heading in rest},
        "Log": [Bullets(log.notes)] if log.notes else [],
    }
    environment = Environment(
        loader=FileSystemLoader(str(Path(__file__).parent)),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["shown"] = shown
    return environment.get_template("page.html").render(title=title, lead=lead, sections=ordered)
