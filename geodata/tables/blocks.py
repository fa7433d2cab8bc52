"""The tables in a sheet: the block of cells that each takes up, its header, and its rows.

Blocks may stand side by side, or one under another.
"""

from __future__ import annotations

import re
from bisect import bisect
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, islice, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...engine.checks import listed
from ...engine.errors import InputError
from ..laboratory import parse_result
from ..measures import UNIT, is_concentration, is_unit, split_unit
from ..numerals import tidy
from .account import Account
from .columns import empty, key_of
from .names import axis_of, is_named, names_an_analyte, pairs_among, plain
from .sheets.sheet import Row, Rows, Sheet, cell_at, column_letters, filled
from .table import COMPANION_ROLES, Names, Options, Table

_UNIT_CELL = re.compile(
    rf"[(\[].*[)\]]|{UNIT}|units?:?|-+|°|deg(rees?)?|met(er|re)s?|feet", re.IGNORECASE
)
_SUMMARY = re.compile(
    r"((grand|sub) ?)?(totals?|sum|mean|average|median|min(imum)?"
    r"|max(imum)?|count|std?\.? ?dev\.?):?",
    re.IGNORECASE,
)


def block_tables(sheet: Sheet, options: Options, account: Account) -> list[Table]:
    """Return a table for each block. One among several is named for its first cell."""
    named = list(options.named.values())
    blocks = [
        (f"{sheet.name}, from {column_letters(left)}{min(block)}", block)
        for left, strip in _side_by_side(sheet.rows, named)
        for block in _stacked(strip, named)
    ]
    return [
        _table(block, name if len(blocks) > 1 else sheet.name, not sheet.title, options, account)
        for name, block in blocks
    ]


def _strip(rows: Rows, left: int, right: int | None) -> Rows:
    return {number: part for number, row in rows.items() if filled(part := row[left:right])}


def _side_by_side(rows: Rows, named: Collection[str]) -> Iterator[tuple[int, Rows]]:
    head, left = dict(islice(rows.items(), 300)), 0
    for cut in _seams(head, named):
        if _stand_apart(_strip(head, left, cut), _strip(head, cut, None), named):
            yield left, _strip(rows, left, cut)
            left = cut
    yield left, _strip(rows, left, None) if left else rows


def _seams(head: Rows, named: Collection[str]) -> list[int]:
    """Return where a table may start: after an empty column, or where ids come again reordered."""
    full = [row for row in head.values() if len(filled(row)) > 1]
    used = {at for row in full for at, cell in enumerate(row) if cell is not None}
    seams = {at for at in used if at - 1 not in used and at > min(used)}
    header = head[header_row(head, named)]
    keys = [at for at, name in enumerate(header) if name and is_named(name, "sample", "location")]
    for first, at in combinations(keys[:20], 2):
        pairs = [(key_of(cell_at(row, first)), key_of(cell_at(row, at))) for row in full]
        pairs = [pair for pair in pairs if pair[1]]
        ours, theirs = ({pair[side] for pair in pairs} for side in (0, 1))
        astray = sum(not left.startswith(right) for left, right in pairs)
        shuffled = astray > len(pairs) / 2
        if astray and len(ours & theirs) > 1 and (shuffled or header[first] == header[at]):
            seams.add(at)
    return sorted(seams)[:50]


def _stand_apart(left: Rows, right: Rows, named: Collection[str]) -> bool:
    """Return whether each side has ids of its own. An empty column in one table parts nothing."""
    if not left or not right:
        return False
    (ours, our_ids, located), (theirs, their_ids, also) = _keys(left, named), _keys(right, named)
    return bool(ours & theirs or our_ids & their_ids or (located and also and ours and theirs))


def _keys(rows: Rows, named: Collection[str]) -> tuple[set[str], set[str], bool]:
    """Return the names of the id columns, their ids, and whether there are coordinates."""
    number = header_row(rows, named)
    header = rows[number]
    keys = [at for at, name in enumerate(header) if name and is_named(name, "sample", "location")]
    if not keys and is_wordy([row[0] for row in rows.values()]):
        keys = [0]
    ids = {key_of(cell_at(row, at)) for n, row in rows.items() if n > number for at in keys}
    # Samples 1 to 24 beside wells 1 to 12 are one table.
    lettered = {id_ for id_ in ids if id_ and not id_.isdigit()}
    return {plain(header[at]) for at in keys}, lettered, bool(pairs_among(header))


def _stacked(rows: Rows, named: Collection[str]) -> list[Rows]:
    """Split the rows at each header that follows a gap or a title, or starts as the last did."""
    starts, has_data = [], False
    header: Row = ()
    for number, row in rows.items():
        before = rows.get(number - 1)
        apart = (
            before is None or (before[-1] is None and len(filled(before)) < 2) or len(before) < 2
        )
        if header:
            opens = apart or (row[0] is not None and row[0] == header[0])
        else:
            opens = apart or number < 100
        if opens and row != header and _is_header(row, header, named):
            if has_data:
                starts.append(number)
            header, has_data = row, False
        elif header and not has_data:
            has_data = len(filled(row)) >= len(filled(header)) / 2 > 1 and not is_wordy(row)
            has_data |= len(filled(row)) == len(header) == 2 == len(rows.get(number + 1, ()))
    if not starts:
        return [rows]
    blocks: list[Rows] = [{} for _ in range(len(starts) + 1)]
    for number, row in rows.items():
        blocks[bisect(starts, number)][number] = row
    return blocks


def _is_header(row: Row, before: Row, named: Collection[str]) -> bool:
    if len(filled(row)) < 2 or not is_wordy(row):
        return False
    # A sample with no numbers, at a 'Well' or a 'Pit', is none.
    usual = sum(is_named(cell) for cell in filled(row))
    level = header_score(row, named)[0]
    return level == 2 or (level == 1 and (not before or usual > 1 or is_named(filled(row)[0])))


class _Header(NamedTuple):
    """A block's column names, the ``rows`` that they take up, and their ``units`` by position."""

    rows: tuple[int, ...]
    names: Sequence[Any]
    units: dict[int, str]


def _is_number(cell: Any) -> bool:
    written = parse_result(cell)
    return written.has_number and written.usual


def header_score(row: Sequence[Any], named: Collection[str]) -> tuple[int, int]:
    """Return how surely the row is a header, from 0 to 2, and how many words it has."""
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
    """Return whether the row has no number. RL, ND and U may be names, so they count as words."""
    return not any(map(_is_number, filled(row)))


def unit_of(cell: Any) -> str:
    """Return a header's cell that is a unit, without its brackets."""
    text = re.sub(r"^[(\[](.*)[)\]]$", r"\1", str(cell))
    return text if is_unit(text) and text != "pH" else ""


def _header(rows: Rows, named: Collection[str]) -> _Header:
    number = header_row(rows, named)
    row, above, below = (rows.get(number + step, ()) for step in (0, -1, 1))
    if _continues(row, below):
        return _two_rows(number, row, below, upper_leads=True)
    if _heads(above, row):
        return _two_rows(number - 1, above, row, upper_leads=False)
    return _Header((number,), row, {})


def _continues(row: Sequence[Any], below: Sequence[Any]) -> bool:
    """Return whether ``below`` is a second row of names: empty under the ids, or merged there."""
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
    """Return whether ``above`` is a row of names, and no title: the names under it need it."""
    if not filled(above[1:]) or not is_wordy(above):
        return False
    gaps = any(cell is not None and cell_at(row, at) is None for at, cell in enumerate(above))
    repeats = max(Counter(filled(row)).values()) > 1
    return gaps or repeats or any(split_unit(str(cell))[1] for cell in filled(above))


def _two_rows(
    number: int, upper: Sequence[Any], lower: Sequence[Any], upper_leads: bool
) -> _Header:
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
    return _Header((number, number + 1), names, units)


def _table(block: Rows, name: str, is_text: bool, options: Options, account: Account) -> Table:
    header = _header(block, options.named.values())
    again = [block[number] for number in header.rows]
    rows = {n: row for n, row in block.items() if n > header.rows[-1] and row not in again}
    if above := sum(number < header.rows[0] for number in block):
        account.log.note(
            f"{name}: the names are in row {header.rows[0]}; {above} rows above are skipped."
        )
    units, limits = _take_notes(rows, name, account)
    _drop_summaries(rows, name, account)
    if is_text:
        _check_widths(rows, header.names, name, account)
    width = max({len(header.names), *map(len, rows.values())})
    # pandas fills short rows with None.
    cells = pd.DataFrame([*rows.values(), (None,) * width], dtype=object).to_numpy()[:-1]
    names, columns, headings, positions = Names(), {}, {}, {}
    for at in range(width):
        written = cell_at(header.names, at)
        if written is None and empty(cells[:, at]).all():
            continue
        heading = f"column_{at + 1}" if written is None else " ".join(str(written).split())
        column = names.unique(heading)
        columns[column], positions[column] = cells[:, at].copy(), at
        if column != heading:
            headings[column] = heading
            tell = account.log.note if is_named(heading) else account.log.warn
            tell(f"The name '{heading}' is taken, so column {at + 1} is named '{column}'.")
    units = {**header.units, **units}
    return Table(
        name,
        rows=np.array(list(rows), dtype=object),
        columns=columns,
        options=options,
        account=account,
        headings=headings,
        units={column: units[at] for column, at in positions.items() if at in units},
        limits={column: limits[at] for column, at in positions.items() if at in limits},
    )


def _take_notes(rows: Rows, name: str, account: Account) -> tuple[dict[int, str], dict[int, Any]]:
    """Remove the rows of units and of limits from under the header, and give them by position."""
    units: dict[int, str] = {}
    limits: dict[int, Any] = {}
    for order, (number, row) in enumerate(list(islice(rows.items(), 10))):
        label, *rest = words = [tidy(cell) for cell in filled(row)]
        usual = [word for word in words if _UNIT_CELL.fullmatch(word) or is_unit(word)]
        unlabelled = order == 0 and len(usual) >= len(words) / 2 and usual[0] == label
        plainly = rest and all(map(is_concentration, rest))
        if (unlabelled or plainly or is_named(label, "unit")) and is_wordy(
            list(set(words) - set(usual))
        ):
            units = {at: unit for at, cell in enumerate(row) if cell and (unit := unit_of(cell))}
            account.log.note(f"{name}: row {number} holds units ({listed(words, 12)}).")
        elif rest and is_named(label, "limit"):
            limits = {**{at: cell for at, cell in enumerate(row) if cell is not None}, **limits}
            account.log.note(f"{name}: row {number}, '{label}', holds the reporting limits.")
        else:
            continue
        del rows[number]
    return units, limits


def _drop_summaries(rows: Rows, name: str, account: Account) -> None:
    summaries: list[int] = []
    for number in reversed(rows):
        cells = filled(rows[number])
        if _SUMMARY.fullmatch(tidy(cells[0])):
            summaries.insert(0, number)
        elif len(cells) > 1:
            break
    account.leave_out(name, summaries, "of totals or statistics")
    for number in summaries:
        del rows[number]


def _check_widths(rows: Rows, names: Sequence[Any], name: str, account: Account) -> None:
    """Refuse or report a text file's rows in which a separator too many or few shifts cells."""
    if set(map(len, rows.values())) == {len(names)}:
        return
    long = [n for n, row in rows.items() if len(row) > len(names) and filled(row[len(names) :])]
    advice = "Put quotation marks around numbers and text that hold the separator."
    # A note under the table may hold the separator too, and is no loss.
    samples = long if len(long) >= len(rows) / 2 else [n for n in long if not is_wordy(rows[n])]
    if samples:
        raise InputError(
            f"Row {listed(samples)} of {name} has more cells than there are names. {advice} Or "
            "name the column."
        )
    account.leave_out(name, long, "of words, with more cells than there are names", advice)
    for number in long:
        del rows[number]
    width = max((at for at, cell in enumerate(names) if cell is not None), default=0) + 1
    # Titles, notes and totals take a cell or two.
    if short := [number for number, row in rows.items() if 2 < len(row) < width]:
        account.log.warn(
            f"{name}: row {listed(short)} has fewer cells than names. The last are taken as empty."
        )
