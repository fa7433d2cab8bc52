"""The tidy records that every layout is read into: a row for each result of each sample.

What results share is held once, so a record is a row of ``Results`` with its row of ``Samples``.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.criteria.results import State
from .account import Account, in_order
from .columns import Columns, each, first_stated, firsts, groups_of, key_of, numbered, occurrence
from .media import medium_of


@dataclass(frozen=True)
class _Rows(Columns):
    """Entries that each know the table that they come from, and their row there."""

    source: Array
    row: Array

    def __len__(self) -> int:
        return len(self.row)


@dataclass(frozen=True)
class Samples(_Rows):
    """What a table says of each sample. Depths are in metres, and dates yyyy-mm-dd.

    Attributes:
        control: Blanks, spikes and the like.
        repeat: Those that stand for a second analysis of another.
    """

    location: Array
    sample: Array
    top: Array
    bottom: Array
    date: Array
    matrix: Array
    control: Array
    repeat: Array
    x: Array
    y: Array

    @property
    def ids(self) -> Array:
        """Each sample's own id, or else its location's."""
        return np.where(self.sample == "", self.location, self.sample)

    @property
    def placed(self) -> Array:
        """Which of them have both coordinates."""
        return ~np.isnan(self.x + self.y)

    def numbered(self, *ids: Array) -> Array:
        """Return one number for those that agree in these ids, and in place, date and medium."""
        keys = [each(texts, key_of) for texts in ids]
        where = (self.x, self.y, self.top, self.bottom)
        return numbered(*keys, *where, self.date, each(self.matrix, medium_of), self.control)


@dataclass(frozen=True)
class Results(_Rows):
    """A row for each sample and analyte, as its laboratory gave it, before units are converted.

    Attributes:
        owner: The position of its sample.
        analyte: The same for all spellings of one.
        field: Its name as written.
        value: The number in its cell.
        state: What that means, as a ``State``.
        limit: The reporting limit, in ``unit``.
        written: Its cell.
        fault: Why the value is missing or doubtful, as a key of ``laboratory.FAULTS``.
    """

    owner: Array
    analyte: Array
    field: Array
    fraction: Array
    method: Array
    value: Array
    unit: Array
    state: Array
    limit: Array
    qualifiers: Array
    written: Array
    fault: Array

    @cached_property
    def nondetect(self) -> Array:
        return (self.state == State.NONDETECT) | (self.state == State.NO_LIMIT)

    @property
    def detects(self) -> Array:
        """The amounts that were found."""
        return self.value[~self.nondetect & ~np.isnan(self.value)]


@dataclass(frozen=True)
class Records:
    """The results of one table or of several.

    Attributes:
        own: The table's other columns, with a cell for each sample, which the layer keeps.
        order: Their names and those of the analytes, as the layer lists them.
        roles: By role, the column of ``own`` that plays it.
        companions: For a column of ``own`` that qualifies an analyte, the analyte's field.
        mark: The decimal mark.
    """

    samples: Samples
    results: Results
    own: dict[str, Array]
    order: list[str]
    roles: dict[str, str]
    companions: dict[str, str]
    mark: str | None
    account: Account

    def without(self, dropped: Array, reason: str, advice: str = "", warn: bool = True) -> Records:
        """Return the records without these samples and their results, and tell the account."""
        if not dropped.any():
            return self
        theirs, kept = dropped[self.results.owner], ~dropped
        for source, rows in rows_by_source(self.samples.take(dropped), self.results.take(theirs)):
            self.account.leave_out(source, rows, reason, advice, warn)
        results = self.results.take(~theirs)
        return replace(
            self,
            samples=self.samples.take(kept),
            results=replace(results, owner=(np.cumsum(kept) - 1)[results.owner]),
            own={name: cells[kept] for name, cells in self.own.items()},
        )


def rows_by_source(*parts: _Rows) -> list[tuple[str, list[Any]]]:
    """Return each table that these samples or results come from, with their rows in it."""
    every = _Rows.stacked(parts)
    groups = groups_of(numbered(every.source))
    return [(every.source[at[0]], in_order(every.row[at])) for at in groups]


def stacked(parts: list[Records]) -> Records:
    """Return the records end to end. Columns with one role, or one name, become one column."""
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0, *(len(part.samples) for part in parts)])
    own: dict[str, Array] = {}
    roles: dict[str, str] = {}
    for part, start in zip(parts, starts):
        played = {name: role for role, name in part.roles.items()}
        for name, cells in part.own.items():
            # 'Depth (ft)' and 'Depth (m)' play one role, but their numbers do not mix.
            shared = played.get(name) in ("sample", "location", "x", "y")
            same = next((other for other in own if other.lower() == name.lower()), name)
            column = roles.get(played[name], same) if shared else same
            own.setdefault(column, np.full(starts[-1], None, dtype=object))
            own[column][start : start + len(cells)] = cells
            if name in played:
                roles.setdefault(played[name], column)
    marks = {part.mark for part in parts} - {None}
    return Records(
        samples=Samples.stacked([part.samples for part in parts]),
        results=Results.stacked(
            [replace(p.results, owner=p.results.owner + s) for p, s in zip(parts, starts)]
        ),
        own=own,
        order=list(dict.fromkeys(name for part in parts for name in part.order)),
        roles=roles,
        companions={name: analyte for part in parts for name, analyte in part.companions.items()},
        mark=marks.pop() if len(marks) == 1 else None,
        account=parts[0].account,
    )


def merged(records: Records) -> Records:
    """Make one sample of those that several tables share. Two rows of one table stay two."""
    samples = records.samples
    if len(set(samples.source)) < 2:
        return records
    alike = samples.numbered(samples.ids)
    numbers = numbered(alike, occurrence(numbered(alike, samples.source)))
    count = numbers.max() + 1
    return replace(
        records,
        samples=samples.take(firsts(numbers)),
        results=replace(records.results, owner=numbers[records.results.owner]),
        own={name: first_stated(cells, numbers, count) for name, cells in records.own.items()},
    )
