"""The records of several tables as one set, in which a sample that they share is one sample."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.arrays import Array
from .columns import each, first_stated, firsts, key_of, numbered, occurrence
from .media import medium_of
from .records import Records, Results, Samples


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
