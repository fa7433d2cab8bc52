"""Among several tables: which hold results, and which only place or describe their samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.errors import InputError
from .account import Account
from .joining import best_link, has_one_row_each, is_elsewhere, joined, key_columns
from .layouts.wide import analyte_columns, has_chemistry
from .options import Options
from .table import Table, empty, stated


def placed(
    tables: list[Table], places: list[Table], overrule: bool, options: Options, account: Account
) -> list[Table]:
    """The tables of results, with coordinates. With ``overrule``, those are the ``places``'."""
    sure = [table for table in tables if table.is_long or has_chemistry(table)]
    rest = [table for table in tables if not _among(table, sure)]
    others = [*places, *(t for t in tables if not (overrule and t.is_located and _among(t, sure)))]
    lent: dict[int, Array] = {}
    done: list[Table] = []
    for table in [*sure, *sorted(rest, key=lambda table: table.is_located)]:
        if id(table) in lent and not _among(table, sure):
            continue
        if done and not (table.is_long or analyte_columns(table)):
            account.log.warn(f"{table.name} holds no results, and is not read.")
            continue
        if _among(table, sure):
            lenders = [other for other in others if other is not table]
        else:
            lenders = [
                o for o in others if o.is_located and (_among(o, places) or not table.is_located)
            ]
        if overrule:
            table = _without_coordinates(table, places)
        done.append(_borrowing(table, lenders, [*sure, *places], places, lent, options, account))
    for other in others:
        if id(other) in lent and not _among(other, sure):
            unused = other.rows[~lent[id(other)]]
            account.leave_out(other.name, unused, "with no result", warn=False)
    if not any(table.is_located for table in done):
        raise _unplaced(
            done[0],
            [other for other in others if other.is_located] if overrule or len(tables) > 1 else [],
        )
    for table in done:
        if not table.is_located:
            advice = "It has no coordinates, and no other table lists its samples."
            account.leave_out(table.name, table.rows, "that cannot be placed", advice)
    return [table for table in done if table.is_located]


def _among(table: Table, tables: list[Table]) -> bool:
    return any(table is other for other in tables)


def _without_coordinates(table: Table, places: list[Table]) -> Table:
    theirs = {place.roles[role] for place in places if place.is_located for role in ("x", "y")}
    return replace(
        table,
        columns={name: cells for name, cells in table.columns.items() if name not in theirs},
        roles={
            role: name
            for role, name in table.roles.items()
            if role not in ("x", "y") and name not in theirs
        },
        crs="",
    )


def _borrowing(
    table: Table,
    lenders: list[Table],
    sure: list[Table],
    places: list[Table],
    lent: dict[int, Array],
    options: Options,
    account: Account,
) -> Table:
    """``lent`` gains, by table, the rows that were of use."""
    # A list of samples may be what names their locations. Two files may each have a BH1.
    for other in sorted(
        lenders, key=lambda o: (o.is_located, not _among(o, places), o.file != table.file)
    ):
        has_results = other.is_long or (_among(other, sure) and not _among(other, places))
        complete = table.is_located and not empty(table.cells("x")).any()
        if has_results and (complete or not other.is_located):
            continue
        link = best_link(table, other, options)
        if link is None or is_elsewhere(table, other, link):
            continue
        if other.is_located or has_one_row_each(other, link):
            table = joined(table, other, link, not has_results, account)
            lent[id(other)] = lent.get(id(other), False) | np.isin(link.ids, link.found)
    return table


def _unplaced(table: Table, lenders: list[Table]) -> InputError:
    for other in lenders:
        ours, theirs = key_columns(table, other), key_columns(other, table)
        if not (ours and theirs):
            return InputError(
                "Joining needs a column of sample ids in both tables. Name it in ID_FIELD."
            )
        return InputError(
            f"No '{ours[0]}' of {table.name} (such as {listed(stated(table.columns[ours[0]])[:1])})"
            f" is among the '{theirs[0]}' of {other.name} (such as "
            f"{listed(stated(other.columns[theirs[0]])[:1])}). Name the shared column in ID_FIELD."
        )
    if table.layout.startswith("AGS"):
        return InputError(
            f"The holes of {table.name} have no coordinates. Give a table of LOCATIONS."
        )
    names = [table.heading(name)[:40] for name in table.columns]
    if len(names) == 1:
        return InputError(
            f"{table.name} is not understood: it has one column, '{names[0]}'. It may be a report, "
            "or have columns of fixed width. Save it as CSV or .xlsx, with a row of names."
        )
    return InputError(
        f"No coordinate columns are recognised in {table.name}, among: {listed(names, 30)}. Name "
        "them in X_FIELD and Y_FIELD, or give a table of LOCATIONS. If the samples run across the "
        "columns, set LAYOUT to crosstab."
    )
