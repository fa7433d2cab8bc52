"""Which row of a block is its header, and the names that one row or two give to its columns."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from ..laboratory import parse_result
from ..measures import is_unit, split_unit
from .axes import axis_of, pairs_among
from .columns import key_of
from .names import is_named, names_an_analyte
from .options import COMPANION_ROLES
from .sheets.sheet import Rows, cell_at, filled


class Header(NamedTuple):
    """``rows`` are the numbers of the rows that it takes up. ``units`` are by position."""

    rows: tuple[int, ...]
    names: Sequence[Any]
    units: dict[int, str]


def _is_number(cell: Any) -> bool:
    written = parse_result(cell)
    return written.has_number and written.usual


def header_score(row: Sequence[Any], named: Collection[str]) -> tuple[int, int]:
    """How surely the row is a header, from 0 to 2, and how many words it has."""
    names = [c if isinstance(c, str) and not _is_number(c) else None for c in row]
    words = filled(names)

    def has(*roles: str) -> bool:
        return any(is_named(word, *roles) for word in words)

    # Flags such as E and N follow a result, and a title's 'Easting' is followed by a number.
    numbers = [at for at, cell in enumerate(row) if cell is not None and names[at] is None]
    paired = any(max(p.x, p.y) < min(numbers, default=len(row)) for p in pairs_among(names))
    wanted = {key_of(name) for name in named}
    found = wanted & set(map(key_of, words))
    if paired or (found and found == wanted) or (has("analyte") and has("value")):
        return 2, len(words)
    wide = len(words) >= max(len(filled(row)) / 2, 2)
    keyed = found or has("sample", "location", "analyte", "grid_reference") or pairs_among(names)
    return int(wide and bool(keyed)), len(words)


def header_row(rows: Rows, named: Collection[str]) -> int:
    return max(islice(rows, 100), key=lambda number: header_score(rows[number], named))


def is_wordy(row: Sequence[Any]) -> bool:
    """RL, ND and U are names too, so only numbers tell against a row."""
    return not any(map(_is_number, filled(row)))


def unit_of(cell: Any) -> str:
    """A header's cell that is a unit, without its brackets."""
    text = re.sub(r"^[(\[](.*)[)\]]$", r"\1", str(cell))
    return text if is_unit(text) and text != "pH" else ""


def header_of(rows: Rows, named: Collection[str]) -> Header:
    number = header_row(rows, named)
    row, above, below = (rows.get(number + step, ()) for step in (0, -1, 1))
    if _continues(row, below):
        return _joined(number, row, below, upper_leads=True)
    if _heads(above, row):
        return _joined(number - 1, above, row, upper_leads=False)
    return Header((number,), row, {})


def _continues(row: Sequence[Any], below: Sequence[Any]) -> bool:
    """Under the ids a second row of names is empty, or repeats them if the cells are merged."""
    keys = [
        at for at, c in enumerate(row) if c and (is_named(c, "sample", "location") or axis_of(c))
    ]
    own = [cell for at, cell in enumerate(below) if cell not in (None, cell_at(row, at))]
    return (
        bool(keys and own)
        and is_wordy(below)
        and all(cell_at(below, at) in (None, row[at]) or unit_of(below[at]) for at in keys)
        and (len(own) > 1 or bool(unit_of(own[0])) or len(filled(below)) > 1)
        and cell_at(below, 0) in (None, row[0])
    )


def _heads(above: Sequence[Any], row: Sequence[Any]) -> bool:
    """A title stays a title unless the names under it need it."""
    if not filled(above[1:]) or not is_wordy(above):
        return False
    gaps = any(cell is not None and cell_at(row, at) is None for at, cell in enumerate(above))
    repeats = max(Counter(filled(row)).values()) > 1
    return gaps or repeats or any(split_unit(str(cell))[1] for cell in filled(above))


def _joined(number: int, upper: Sequence[Any], lower: Sequence[Any], upper_leads: bool) -> Header:
    groups: list[Any] = []
    for top, bottom in zip_longest(upper, lower):
        # A group's name is often written over its first column only.
        groups.append(groups[-1] if top is None and bottom is not None and groups else top)
    spans, repeats = Counter(groups), Counter(lower)
    long = any(is_named(cell, "analyte") for cell in filled(lower))
    names, units = [], {}
    for at, (group, own) in enumerate(zip_longest(groups, lower)):
        if group is None or own is None or group == own or long:
            names.append(group if own is None else own)
            continue
        stem, unit = split_unit(str(group))
        if unit_of(own):
            name, unit = group, unit_of(own)
        elif is_named(own, "value"):
            name = group
        elif is_named(own, *COMPANION_ROLES):
            name, unit = f"{stem} {own}", ""
        elif names_an_analyte(own) or axis_of(own):
            name = f"{own} ({stem})" if repeats[own] > 1 and not axis_of(own) else own
        elif spans[group] == 1:
            name = group if upper_leads else own
        elif repeats[own] > 1 or names_an_analyte(stem) or (upper_leads and is_named(stem, "top")):
            name = f"{stem} {own}"
        else:
            name = own
        names.append(name)
        if unit:
            units[at] = unit
    return Header((number, number + 1), names, units)
