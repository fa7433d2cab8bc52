"""Cutting a sheet into the tables that stand side by side in it, or one under another."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Collection, Iterator
from itertools import combinations, islice

from .axes import pairs_among
from .columns import key_of
from .headers import header_row, header_score, is_wordy
from .names import is_named, plain
from .sheets.sheet import Row, Rows, cell_at, filled


def blocks_of(rows: Rows, named: Collection[str]) -> list[tuple[int, Rows]]:
    """Each block, with the position of its first column."""
    return [
        (left, block)
        for left, strip in _side_by_side(rows, named)
        for block in _stacked(strip, named)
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
    """After an empty column, and where the ids come again in another order."""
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
    """An empty column within one table parts nothing: each side must have ids of its own."""
    if not left or not right:
        return False
    (ours, our_ids, located), (theirs, their_ids, also) = _keys(left, named), _keys(right, named)
    return bool(ours & theirs or our_ids & their_ids or (located and also and ours and theirs))


def _keys(rows: Rows, named: Collection[str]) -> tuple[set[str], set[str], bool]:
    """The names of the id columns, their ids, and whether there are coordinates."""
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
    """A header opens a new block if it follows a gap or a title, or starts as the last one did."""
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
