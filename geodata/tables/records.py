"""The tidy records that every layout is read into: a row for each result of each sample.

What results share is held once, so a record is a row of ``Results`` with its row of ``Samples``.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import TypeVar

import numpy as np

from ...engine.arrays import Array
from .columns import each, first_stated, firsts, key_of, numbered, occurrence
from .media import medium_of

Self = TypeVar("Self", bound="_Columns")


@dataclass(frozen=True)
class _Columns:
    """Arrays of one length. Missing text is empty, and a missing number NaN."""

    #: The table that it comes from, and its row there.
    source: Array
    row: Array

    def __len__(self) -> int:
        return len(self.row)

    def take(self: Self, rows: Array) -> Self:
        return type(self)(*(getattr(self, part.name)[rows] for part in fields(self)))

    @classmethod
    def stacked(cls: type[Self], parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


@dataclass(frozen=True)
class Samples(_Columns):
    """Depths are in metres, and dates yyyy-mm-dd.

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
        """Each one's own, or else its location's."""
        return np.where(self.sample == "", self.location, self.sample)

    @property
    def placed(self) -> Array:
        """Which of them have both coordinates."""
        return ~np.isnan(self.x + self.y)


@dataclass(frozen=True)
class Results(_Columns):
    """Each as its laboratory gave it, before units are converted.

    Attributes:
        owner: The position of its sample.
        analyte: The same for all spellings of one.
        field: Its name as written.
        value: The number in its cell.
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
    detected: Array
    limit: Array
    qualifiers: Array
    written: Array
    fault: Array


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

    def of_samples(self, kept: Array) -> Records:
        """Those where ``kept`` is true, with their results."""
        results = self.results.take(kept[self.results.owner])
        return replace(
            self,
            samples=self.samples.take(kept),
            results=replace(results, owner=(np.cumsum(kept) - 1)[results.owner]),
            own={name: cells[kept] for name, cells in self.own.items()},
        )


def stacked(parts: list[Records]) -> Records:
    """Columns with one role, or with one name, become one column."""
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
    )


def merged(records: Records) -> Records:
    """Two rows of one table stay two samples."""
    samples = records.samples
    if len(set(samples.source)) < 2:
        return records
    ids = each(samples.ids, key_of)
    where = (samples.x, samples.y, samples.top, samples.bottom)
    alike = numbered(ids, *where, samples.date, each(samples.matrix, medium_of))
    numbers = numbered(alike, occurrence(numbered(alike, samples.source)))
    count = numbers.max() + 1
    return replace(
        records,
        samples=samples.take(firsts(numbers)),
        results=replace(records.results, owner=numbers[records.results.owner]),
        own={name: first_stated(cells, numbers, count) for name, cells in records.own.items()},
    )
