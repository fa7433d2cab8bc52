"""A cross-tab, as on a laboratory's certificate: samples across, analytes down."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ....engine.checks import listed
from ....engine.errors import InputError
from ...laboratory import is_missing, looks_like_result, parse_result
from ...measures import unit_in_name
from ..account import Account
from ..axes import axis_of
from ..headers import header_row, is_wordy, merit, unit_of
from ..media import fraction_in, matrix_class
from ..names import is_named, names_an_analyte
from ..options import OF_SAMPLES, Options
from ..sheets.sheet import Row, Rows, cell_at, column_letters, filled
from ..table import Names, Table, key_of, objects

#: Headings of the columns between the analytes and the samples that hold no results.
_BESIDE = re.compile(
    r"screen|criteri|guid|standard|thresh|limit|level|accred|\b(cas|sop|gac|sgv|hil|eil|rsl|mcl)\b"
    r"|s4ul|c4sl|residential|commercial|industrial|^(min|max)(imum)?$|^(mean|average|median)$",
    re.IGNORECASE,
)
_PER_ANALYTE = ("unit", "limit", "method", "fraction")


@dataclass(frozen=True)
class _Frame:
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


def is_crosstab(rows: Rows, options: Options) -> bool:
    if options.layout != "auto":
        return options.layout == "crosstab"
    head = dict(islice(rows.items(), 100))
    number = header_row(head, options.named.values())
    header = head[number]
    labels = [filled(row)[0] for row in head.values() if len(filled(row)) > 1]
    keyed = any(is_named(name, "sample", "location") for name in filled(header))
    labelled = any(is_named(label, "sample", "location") for label in labels)
    if not keyed and sum(is_named(name, "value") for name in filled(header)) > 1:
        return labelled
    if merit(header, options.named.values())[0] == 2 or not labels:
        return False
    if {axis.along for label in labels if (axis := axis_of(label))} == {0, 1}:
        return True
    across = [name for name in filled(header) if not is_named(name)]
    down = [filled(row)[0] for n, row in head.items() if n > number and not is_wordy(row)]
    headed = any(is_named(name, "analyte") for name in filled(header))
    known = len(set(filter(names_an_analyte, down)))
    if headed:
        return not keyed and (labelled or len(across) > 1)
    return known >= max(len(down) / 3, 1) and known > sum(map(names_an_analyte, across))


def crosstab_tables(rows: Rows, name: str, options: Options, account: Account) -> list[Table]:
    """As long tables, one for each page: a page starts where the first label comes again."""
    first = next(iter(_frame(rows, name, options).labels.items()))
    pages: list[Rows] = [{}]
    for number, row in rows.items():
        if number > first[0] and filled(row)[0] == first[1] and len(filled(row)) > 1:
            pages.append({})
        pages[-1][number] = row
    return [
        _long(page, _frame(page, name, options), f"{name}, page {n}" if n > 1 else name, account)
        for n, page in enumerate(pages, 1)
    ]


def _describes_samples(label: Any, options: Options) -> bool:
    named = {key_of(options.named.get(role)) for role in (*OF_SAMPLES, "x", "y")}
    usual = is_named(label, *OF_SAMPLES) or axis_of(label) or key_of(label) in named
    return isinstance(label, str) and bool(usual)


def _is_head(cell: Any) -> bool:
    return cell is not None and (
        is_named(cell, "analyte", *_PER_ANALYTE) or bool(_BESIDE.search(str(cell)))
    )


def _frame(rows: Rows, name: str, options: Options) -> _Frame:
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
    return _Frame(labels, heads, samples, headings[0][1] if headings else used[0], top)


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


def _long(rows: Rows, frame: _Frame, name: str, account: Account) -> Table:
    about = {
        role: at
        for at, heading in reversed(frame.heads.items())
        for role in _PER_ANALYTE
        if is_named(heading, role)
    }
    lines, skipped, group = [], [], ""
    for number, row in rows.items():
        analyte, cells = cell_at(row, frame.analytes), [cell_at(row, at) for at in frame.samples]
        if number in frame.labels or number == frame.top or _is_subheading(cells):
            continue
        if all(cell in (None, analyte) for cell in cells):
            group = str(filled(row)[0]) if len(set(filled(row))) == 1 else group
        elif analyte is None or number < frame.top:
            skipped.append(number)
        else:
            lines.append((number, str(analyte), group))
    account.leave_out(name, [n for n in skipped if n > frame.top], "with no analyte")
    account.leave_out(name, [n for n in skipped if n < frame.top], "above the headings", warn=False)
    places = [(at, *line) for at in frame.samples for line in lines]
    names = Names()
    columns = {
        names.free(" ".join(label.split())): [cell_at(rows[number], at) for at, *_ in places]
        for number, label in frame.labels.items()
    }
    made = _results(rows, frame, about, places)
    roles = {role: names.free(role) for role in made}
    columns.update({roles[role]: cells for role, cells in made.items()})
    if unused := sorted(set(frame.heads) - {*about.values(), frame.analytes}):
        # Among the samples, it may be one with an unlucky name.
        (account.log.warn if unused[-1] > min(frame.samples, default=0) else account.log.note)(
            f"{name}: the column {listed([frame.heads[at] for at in unused])} is taken to be no "
            "sample, and is not read."
        )
    return Table(
        name,
        objects([f"{number} of column {column_letters(at)}" for at, number, *_ in places]),
        {column: objects(cells) for column, cells in columns.items()},
        {roles[role]: frame.heads[at] for role, at in about.items() if role in roles},
        roles={role: column for role, column in roles.items() if role != "qualifier"},
        marks=(roles["qualifier"],) if "qualifier" in roles else (),
        made=tuple(roles.values()),
        layout="a cross-tab",
    )


def _is_subheading(cells: list[Any]) -> bool:
    words = [cell for cell in cells if not is_missing(cell)]
    usual = [is_named(c, "value", "qualifier") and not looks_like_result(c) for c in words]
    return bool(words) and all(usual)


def _results(
    rows: Rows, frame: _Frame, about: dict[str, int], places: list[tuple[int, int, str, str]]
) -> dict[str, list[Any]]:
    """By role, a cell for each result. A group's heading can say what its analytes are in."""
    made: dict[str, list[Any]] = {role: [] for role in ("analyte", "value", "qualifier")}
    made.update({role: [] for role in (*_PER_ANALYTE, "result_type")})
    for at, number, analyte, group in places:
        row, marks = rows[number], frame.samples[at]
        own = {role: cell_at(row, column) for role, column in about.items()}
        leached = "leachate" if matrix_class(group) == "leachate" else None
        cells = {
            **own,
            "analyte": analyte,
            "value": cell_at(row, at),
            "qualifier": None if marks is None else cell_at(row, marks),
            "unit": own.get("unit")
            or (None if unit_in_name(analyte) else unit_in_name(group) or None),
            "fraction": own.get("fraction") or fraction_in(group),
            "method": own.get("method") or group or None,
            "result_type": "surrogate" if "surrogate" in group.lower() else leached,
        }
        for role, column in made.items():
            column.append(cells.get(role))
    return {
        role: cells for role, cells in made.items() if filled(cells) or role in ("analyte", "value")
    }
