"""A cross-tab, as on a laboratory's certificate: samples across, analytes down."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product, takewhile
from typing import Any, NamedTuple

from ....engine.checks import listed
from ....engine.errors import InputError
from ...laboratory import is_missing, looks_like_result, parse_result
from ...measures import length_unit, unit_in_name
from ..account import Account
from ..blocks import header_row, header_score, is_wordy, unit_of
from ..columns import key_of, mostly, objects
from ..controls import heads_controls, is_control_id, is_control_word
from ..media import fraction_in, matrix_class
from ..names import axis_of, hold_analytes, is_named, names_an_analyte
from ..nondetects import has_numbers, is_boolean
from ..sheets.sheet import Row, Rows, Sheet, cell_at, column_letters, filled
from ..table import OF_SAMPLES, Names, Options, Table
from ..unnamed_columns import holds_dates, holds_depths, holds_lengths

#: Headings of the columns between the analytes and the samples that hold no results.
_BESIDE = re.compile(
    r"screen|criteri|guid|standard|thresh|limit|level|accred|\b(cas|sop|gac|sgv|hil|eil|rsl|mcl)\b"
    r"|s4ul|c4sl|residential|commercial|industrial|^(min|max)(imum)?$|^(mean|average|median)$"
    r"|^(notes?|comments?|remarks?)$",
    re.IGNORECASE,
)
_PER_ANALYTE = ("unit", "limit", "method", "fraction")
#: The roles of the columns that are made for each result.
_MADE = ("analyte", "value", "qualifier", *_PER_ANALYTE, "result_type")


def is_crosstab(rows: Rows, options: Options) -> bool:
    if options.layout != "auto":
        return options.layout == "crosstab"
    head = dict(islice(rows.items(), 100))
    number = header_row(head, options.named.values())
    header = head[number]
    labels = list(_label_cells(head, options).values())
    keyed = any(is_named(name, "sample", "location") for name in filled(header))
    labelled = any(label.names_samples for label in labels)
    if not keyed and sum(is_named(name, "value") for name in filled(header)) > 1:
        return labelled
    if header_score(header, options.named.values())[0] == 2 or len(filled(header)) < 2:
        return False
    if {axis.along for label in labels if (axis := axis_of(label.text))} == {0, 1}:
        return True
    across = [name for name in filled(header) if not is_named(name)]
    down = [filled(row)[0] for n, row in head.items() if n > number and not is_wordy(row)]
    headed = any(is_named(name, "analyte") for name in filled(header))
    known = len(set(filter(names_an_analyte, down)))
    if headed:
        return not keyed and (labelled or _has_samples_across(head, number))
    likely = known >= max(len(down) / 3, 1) and known > sum(map(names_an_analyte, across))
    return likely and ((labelled and not keyed) or not _is_long(head, number))


def _columns_under(rows: Rows, number: int) -> dict[Any, list[Any]]:
    """Return each column's cells by its name in that row, as far as the row's next repeat."""
    header = rows[number]
    later = (row for n, row in rows.items() if n > number and len(filled(row)) > 1)
    body = list(takewhile(lambda row: filled(row)[0] != filled(header)[0], later))
    return {
        name: filled([cell_at(row, at) for row in body]) for at, name in enumerate(header) if name
    }


def _is_long(rows: Rows, number: int) -> bool:
    """Return whether its analytes come again and again, beside a column of ids or dates."""
    columns = _columns_under(rows, number)
    names = [cells for cells in columns.values() if hold_analytes(list(set(cells)), 1 / 3)]
    words = [cells for cells in columns.values() if cells and not mostly(looks_like_result)(cells)]
    return any(
        len(set(cells)) <= len(cells) / 2
        and any(len(other) == len(cells) and _parts(other, cells) for other in words)
        for cells in names
    )


def _parts(ids: list[Any], analytes: list[Any]) -> bool:
    """Return whether the ids tell an analyte's rows apart, as units and methods mostly do not."""
    return len(set(zip(ids, analytes))) > 1.5 * len(set(analytes)) and not any(map(unit_of, ids))


def _has_samples_across(rows: Rows, number: int) -> bool:
    """Return whether the columns beside the analytes hold results, unlike a list of chemicals."""
    across = [
        name
        for name, cells in _columns_under(rows, number).items()
        if not is_named(name) and any(map(looks_like_result, cells))
    ]
    several = len(across) > 1 or any(re.search(r"\d", str(name)) for name in across)
    return several and not _is_long(rows, number)


def crosstab_tables(sheet: Sheet, options: Options, account: Account) -> list[Table]:
    """Return a long table for each page."""
    tables = []
    for number, page in enumerate(_pages_of(sheet.rows, options), 1):
        name = f"{sheet.name}, page {number}" if number > 1 else sheet.name
        tables.append(_long(page, _parts_of(page, sheet.name, options), name, options, account))
    return tables


def _long(rows: Rows, parts: _Parts, name: str, options: Options, account: Account) -> Table:
    groups: dict[int, str] = {}  # By each analyte's row, the title that it stands under.
    skipped, group = [], ""
    for number, row in rows.items():
        analyte, cells = cell_at(row, parts.analytes), [cell_at(row, at) for at in parts.samples]
        if number in parts.labels or number == parts.top or _is_subheading(cells):
            continue
        if not groups and _heads_pairs(row, parts):
            continue
        if all(cell in (None, analyte) for cell in cells):
            group = str(filled(row)[0]) if len(set(filled(row))) == 1 else group
        elif analyte is None or number < parts.top:
            skipped.append(number)
        else:
            groups[number] = group
    account.leave_out(name, [n for n in skipped if n > parts.top], "with no analyte")
    account.leave_out(name, [n for n in skipped if n < parts.top], "above the headings", warn=False)
    places = list(product(parts.samples, groups))
    names = Names()
    columns = {
        names.unique(" ".join(label.split())): [cell_at(rows[number], at) for at, _ in places]
        for number, label in parts.labels.items()
    }
    results = [_result(rows[number], at, groups[number], parts) for at, number in places]
    made = {role: [cells[n] for cells in results] for n, role in enumerate(_MADE)}
    made = {role: cells for role, cells in made.items() if filled(cells) or role in _MADE[:2]}
    roles = {role: names.unique(role) for role in made}
    columns.update({roles[role]: cells for role, cells in made.items()})
    if unused := sorted(set(parts.heads) - {*parts.about.values(), parts.analytes}):
        # Among the samples, it may be one with an unlucky name.
        (account.log.warn if unused[-1] > min(parts.samples, default=0) else account.log.note)(
            f"{name}: the column {listed([parts.heads[at] for at in unused])} is taken to be no "
            "sample, and is not read."
        )
    read = {*range(min(parts.samples, default=0)), *parts.samples, *parts.samples.values()}
    used = {at for number in groups for at, cell in enumerate(rows[number]) if cell is not None}
    if nameless := sorted(used - read - set(parts.heads)):
        account.log.warn(
            f"{name}: column {listed(list(map(column_letters, nameless)))} has no sample's id over "
            "it, and is not read."
        )
    return Table(
        name,
        rows=objects([f"{number} of column {column_letters(at)}" for at, number in places]),
        columns={column: objects(cells) for column, cells in columns.items()},
        options=options,
        account=account,
        headings={roles[r]: parts.heads[at] for r, at in parts.about.items() if r in roles},
        roles={role: column for role, column in roles.items() if role != "qualifier"},
        marks=(roles["qualifier"],) if "qualifier" in roles else (),
        made=tuple(roles.values()),
        layout="a cross-tab",
    )


def _is_subheading(cells: list[Any]) -> bool:
    words = [cell for cell in cells if not is_missing(cell)]
    usual = [is_named(c, "value", "qualifier") and not looks_like_result(c) for c in words]
    return bool(words) and all(usual)


def _heads_pairs(row: Row, parts: _Parts) -> bool:
    """Return whether the row has one word over all results, and another over their qualifiers."""
    pairs = {(cell_at(row, at), q and cell_at(row, q)) for at, q in parts.samples.items()}
    words = [isinstance(c, str) and not looks_like_result(c) for pair in pairs for c in pair]
    return words == [True, True] and not names_an_analyte(cell_at(row, parts.analytes))


def _result(row: Row, at: int, group: str, parts: _Parts) -> tuple[Any, ...]:
    """Return the cells of one result, as in ``_MADE``. Its group's title can say what it is in."""
    analyte, marks = str(row[parts.analytes]), parts.samples[at]
    unit, limit, method, fraction = (cell_at(row, parts.about.get(r, -1)) for r in _PER_ANALYTE)
    leached = "leachate" if matrix_class(group) == "leachate" else None
    return (
        analyte,
        cell_at(row, at),
        None if marks is None else cell_at(row, marks),
        unit or (None if unit_in_name(analyte) else unit_in_name(group) or None),
        limit,
        method or group or None,
        fraction or fraction_in(group),
        "quality control" if heads_controls(group) else leached,
    )


@dataclass(frozen=True)
class _Parts:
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

    @cached_property
    def about(self) -> dict[str, int]:
        """The position of the first column that describes the analytes in each role."""
        heads = reversed(self.heads.items())
        return {role: at for at, head in heads for role in _PER_ANALYTE if is_named(head, role)}


def _parts_of(rows: Rows, name: str, options: Options) -> _Parts:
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
    found = _label_cells(head, options)
    if not head:
        raise InputError(f"{name} holds no cross-tab. Check LAYOUT.")
    if not any(label.names_samples for label in found.values()):
        # The ids then stand in the row of headings.
        number = headings[0][0] if headings else header_row(head, ())
        named = [cell for cell in filled(head[number])[1:] if not _is_head(cell)]
        if number not in found and (named or not found):
            found[number] = _Label("sample", headings[0][1] if headings else 0)
    labels = {number: found[number].text for number in sorted(found)}
    top = max(headings[0][0] if headings else 0, min(labels))
    heads = {
        at: str(cell)
        for number, row in head.items()
        if number <= top and (number in labels or any(number == n for n, _ in headings))
        for at, cell in enumerate(row)
        if _is_head(cell) and cell != labels.get(number) and not str(cell).endswith(":")
    }
    ids = [n for n, label in found.items() if label.names_samples] or [*labels]
    body = [row for number, row in rows.items() if number > top and number not in labels]
    for at in range(1, max(map(len, body), default=0)):
        cells = filled([cell_at(row, at) for row in body])
        if at not in heads and sum(bool(unit_of(cell)) for cell in cells) > len(cells) / 2:
            heads[at] = "unit"
    start = min(
        (
            at
            for n in ids
            for at, cell in enumerate(rows[n])
            if at > found[n].at and cell not in (None, labels[n]) and at not in heads
        ),
        default=0,
    )
    headed = {number for number, _ in headings}
    more = _unnamed_labels(rows, start, heads, {*labels, *headed}, top)
    labels = dict(sorted({**labels, **more}.items()))
    body = [row for number, row in rows.items() if number > top and number not in labels]
    used = [at for at in range(start) if any(cell_at(row, at) is not None for row in body)]
    if not used:
        raise InputError(
            f"{name} looks like a cross-tab, but no column of analytes stands left of its samples. "
            "Name the row of sample ids in ID_FIELD, or set LAYOUT."
        )
    samples = _sample_columns(rows, body, list(labels), start, heads)
    return _Parts(labels, heads, samples, headings[0][1] if headings else used[0], top)


def _sample_columns(
    rows: Rows, body: list[Row], labelled: list[int], start: int, heads: dict[int, str]
) -> dict[int, int | None]:
    samples: dict[int, int | None] = {}
    for at in range(start, max(map(len, rows.values()))):
        cells = filled([cell_at(row, at) for row in body])
        about = [(cell_at(rows[n], at), cell_at(rows[n], at - 1)) for n in labelled]
        own = any(c not in (None, left) and not is_named(c, "qualifier") for c, left in about)
        headed = bool(cells) and parse_result(cells[0]).sign == "?"
        flags = is_boolean(objects(cells)) or (headed and is_boolean(objects(cells[1:])))
        numbers = not flags and has_numbers(cells)
        # A heading of its own that comes again beside other samples is that of their flags.
        said = [(rows[n], c) for n, (c, _) in zip(labelled, about) if c is not None]
        again = all(row.count(c) > 1 and c != cell_at(row, at + 1) for row, c in said)
        own &= not (again and not numbers and len(said) == 1)
        if at in heads or not (cells or own):
            continue
        if at - 1 in samples and not (own or numbers):
            samples[at - 1] = at
        elif any(cell is not None for cell, _ in about):
            samples[at] = None
    return samples


class _Label(NamedTuple):
    """The cell that says what a row tells of the samples, and its position."""

    text: str
    at: int

    @property
    def names_samples(self) -> bool:
        return is_named(self.text, "sample", "location")


def _is_head(cell: Any) -> bool:
    """Return whether it heads a column that describes the analytes."""
    return cell is not None and (
        is_named(cell, "analyte", *_PER_ANALYTE) or bool(_BESIDE.search(str(cell)))
    )


def _describes_samples(label: Any, options: Options) -> bool:
    if not isinstance(label, str):
        return False
    named = {key_of(options.named.get(role)) for role in (*OF_SAMPLES, "x", "y")}
    return bool(is_named(label, *OF_SAMPLES) or axis_of(label) or key_of(label) in named)


def _label_cells(rows: Rows, options: Options) -> dict[int, _Label]:
    """Return each row's label. One may stand right of a title, apart from it or with a colon."""
    labels = {}
    for number, row in rows.items():
        for at, cell in enumerate(row[:12]):
            if not (isinstance(cell, str) and _describes_samples(cell, options)):
                continue
            leads = all(other == cell or _is_head(other) for other in filled(row[:at]))
            titled = len(filled(row[:at])) <= 2 and len(cell) > 3
            apart = titled and (cell.endswith(":") or row[at - 1] is None)
            if filled(row[at + 1 :]) and (apart or (leads and number not in labels)):
                labels[number] = _Label(cell, at)
    return labels


def _pages_of(rows: Rows, options: Options) -> list[Rows]:
    """Split the rows where they name other samples, or say that they are quality control."""
    labels = _label_cells(rows, options)
    pages: list[Rows] = [{}]
    waiting: Rows = {}
    has_results = False
    for number, row in rows.items():
        if number in labels or not _holds_results(row) or _is_heading(row):
            waiting[number] = row
            continue
        if any(_opens(own, labels.get(n), pages[-1], has_results) for n, own in waiting.items()):
            pages.append({})
            has_results = False
        pages[-1].update({**waiting, number: row})
        # Before that is sure, a row of numbers may be one of depths under an unknown label.
        has_results |= any(map(_is_heading, waiting.values())) or _is_of_analyte(row)
        waiting = {}
    pages[-1].update(waiting)
    return pages


def _holds_results(row: Row) -> bool:
    first, *rest = filled(row)
    return any(map(looks_like_result, rest)) and not str(first).endswith(":")


def _is_heading(row: Row) -> bool:
    return len(filled(row)) > 1 and is_named(filled(row)[0], "analyte")


def _is_of_analyte(row: Row) -> bool:
    """Return whether it is surely an analyte's, by its name or its unit."""
    units = [unit for cell in filled(row[:8]) if (unit := unit_of(cell)) and not length_unit(unit)]
    return bool(units) or any(names_an_analyte(cell) for cell in filled(row)[:2])


def _opens(row: Row, label: _Label | None, page: Rows, has_results: bool) -> bool:
    """Return whether the row names other samples than those of the page so far."""
    if label is not None:
        again = any(cell_at(other, label.at) == label.text for other in page.values())
        if label.names_samples:
            return again or has_results
        return has_results and _holds_controls(row[label.at + 1 :])
    rest = filled(row)[1:]
    known = {cell for other in page.values() if _is_heading(other) for cell in other}
    ids = [c for c in rest if not (c in known or _is_head(c) or is_named(c) or unit_of(c))]
    return has_results and (_holds_controls(rest) or bool(_is_heading(row) and known and ids))


def _holds_controls(cells: Sequence[Any]) -> bool:
    words = filled(cells)
    return sum(is_control_word(cell) or is_control_id(cell) for cell in words) > len(words) / 4


def _unnamed_labels(
    rows: Rows, start: int, heads: Collection[int], taken: Collection[int], top: int
) -> dict[int, str]:
    """Return the rows of dates, depths or sample types whose labels are not known, or missing.

    ``start`` is the first sample's position, and ``top`` the last row of headings. Under the first
    analyte, only dates cannot be results.
    """
    labels, before = {}, True
    across = max((len(filled(rows[number][start:])) for number in taken), default=0)
    for number, row in rows.items():
        cells = filled([cell for at, cell in enumerate(row) if at >= start and at not in heads])
        words = [str(cell) for cell in filled(row[:start])]
        if number in taken or not cells or (number < top and len(cells) < min(2, across)):
            continue
        analyte = number > top and _is_of_analyte(row[:start])
        before &= not analyte
        label = " ".join(words[-1:] if number < top else words) or f"row {number}"
        early = holds_depths(objects(cells)) or holds_lengths(cells) or _holds_controls(cells)
        if not analyte and (holds_dates(cells, label) or (before and early)):
            labels[number] = label
    # With no known analyte under them, rows of round numbers are results themselves.
    return {n: label for n, label in labels.items() if not before or n < top or _is_dated(rows[n])}


def _is_dated(row: Row) -> bool:
    return holds_dates(filled(row)[1:], str(filled(row)[0]))
