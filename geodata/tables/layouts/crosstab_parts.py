"""Which rows of a cross-tab describe its samples, and which columns hold their results."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ....engine.errors import InputError
from ...laboratory import parse_result
from ..axes import axis_of
from ..columns import key_of
from ..headers import header_row, is_wordy, unit_of
from ..names import is_named
from ..options import OF_SAMPLES, Options
from ..sheets.sheet import Row, Rows, cell_at, filled

#: Headings of the columns between the analytes and the samples that hold no results.
_BESIDE = re.compile(
    r"screen|criteri|guid|standard|thresh|limit|level|accred|\b(cas|sop|gac|sgv|hil|eil|rsl|mcl)\b"
    r"|s4ul|c4sl|residential|commercial|industrial|^(min|max)(imum)?$|^(mean|average|median)$",
    re.IGNORECASE,
)
PER_ANALYTE = ("unit", "limit", "method", "fraction")


@dataclass(frozen=True)
class Parts:
    """Where the parts of a cross-tab stand.

    Attributes:
        labels: By row number, the name of a row that describes the samples.
        heads: By position, the heading of a column that describes the analytes.
        samples: By the position of a sample's results, that of its qualifiers if it has any.
        top: The last row of headings.
    """

    labels: dict[int, str]
    heads: dict[int, str]
    samples: dict[int, int | None]
    analytes: int
    top: int


def _describes_samples(label: Any, options: Options) -> bool:
    named = {key_of(options.named.get(role)) for role in (*OF_SAMPLES, "x", "y")}
    usual = is_named(label, *OF_SAMPLES) or axis_of(label) or key_of(label) in named
    return isinstance(label, str) and bool(usual)


def _is_head(cell: Any) -> bool:
    return cell is not None and (
        is_named(cell, "analyte", *PER_ANALYTE) or bool(_BESIDE.search(str(cell)))
    )


def parts_of(rows: Rows, name: str, options: Options) -> Parts:
    head = {n: row for n, row in islice(rows.items(), 100) if len(filled(row)) > 1}
    wanted = key_of(options.named.get("analyte"))
    headings = [
        (number, at)
        for number, row in head.items()
        for at, cell in enumerate(row[:8])
        if cell and (key_of(cell) == wanted if wanted else is_named(cell, "analyte"))
    ]
    # Whatever the analytes' column is called, it stands first in the row that has 'Units'.
    headings = headings or [
        (number, row.index(filled(row)[0]))
        for number, row in head.items()
        if any(is_named(cell, "unit") for cell in filled(row[:8])[1:]) and is_wordy(row[:2])
    ]
    labels, label_at = {}, {}
    for number, row in head.items():
        for at, cell in enumerate(row[:12]):
            leads = all(other == cell or _is_head(other) for other in filled(row[:at]))
            if leads and filled(row[at + 1 :]) and _describes_samples(cell, options):
                labels[number], label_at[number] = cell, at
                break
    if not head:
        raise InputError(f"{name} holds no cross-tab. Check LAYOUT.")
    if not any(is_named(label, "sample", "location") for label in labels.values()):
        # The ids then stand in the row of headings.
        number = headings[0][0] if headings else header_row(head, ())
        if number not in labels:
            labels[number], label_at[number] = "sample", headings[0][1] if headings else 0
    labels = dict(sorted(labels.items()))
    top = max(headings[0][0] if headings else 0, min(labels))
    heads = {
        at: str(cell)
        for number, row in head.items()
        if number <= top and (number in labels or any(number == n for n, _ in headings))
        for at, cell in enumerate(row)
        if _is_head(cell) and cell != labels.get(number)
    }
    ids = [n for n, label in labels.items() if is_named(label, "sample", "location")] or [*labels]
    start = min(
        (
            at
            for n in ids
            for at, cell in enumerate(rows[n])
            if at > label_at[n] and cell not in (None, labels[n]) and at not in heads
        ),
        default=0,
    )
    body = [row for number, row in rows.items() if number > top and number not in labels]
    used = [at for at in range(start) if any(cell_at(row, at) is not None for row in body)]
    if not used:
        raise InputError(
            f"{name} looks like a cross-tab, but no column of analytes stands left of its samples. "
            "Name the row of sample ids in ID_FIELD, or set LAYOUT."
        )
    for at in used[1:]:
        cells = filled([cell_at(row, at) for row in body])
        if at not in heads and sum(bool(unit_of(cell)) for cell in cells) > len(cells) / 2:
            heads[at] = "unit"
    samples = _sample_columns(rows, body, list(labels), start, heads)
    return Parts(labels, heads, samples, headings[0][1] if headings else used[0], top)


def _sample_columns(
    rows: Rows, body: list[Row], labelled: list[int], start: int, heads: dict[int, str]
) -> dict[int, int | None]:
    samples: dict[int, int | None] = {}
    for at in range(start, max(map(len, rows.values()))):
        cells = filled([cell_at(row, at) for row in body])
        about = [(cell_at(rows[n], at), cell_at(rows[n], at - 1)) for n in labelled]
        own = any(c not in (None, left) and not is_named(c, "qualifier") for c, left in about)
        numbers = any(parse_result(cell).has_number for cell in cells)
        if at in heads or not (cells or own):
            continue
        if at - 1 in samples and not (own or numbers):
            samples[at - 1] = at
        elif any(cell is not None for cell, _ in about):
            samples[at] = None
    return samples
