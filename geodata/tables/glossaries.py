"""A table that only lists the analytes, and says what the codes of the other tables stand for."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

from .columns import each, key_of, stated, text_of
from .names import hold_analytes, is_cas_number, is_named, pairs_among, rank_as
from .roles import holds_units
from .table import Table


def with_codes_spelt_out(tables: list[Table]) -> list[Table]:
    """Return the tables with the names and units from a list of analytes, without that list."""
    for glossary in tables:
        if (names := _names_column(glossary)) is None:
            continue
        others = [table for table in tables if table is not glossary]
        spelt = [_spelt_out(table, glossary, names) for table in others]
        if used := [new.name for old, new in zip(others, spelt) if new is not old]:
            glossary.account.log.note(
                f"{glossary.name} describes the analytes of {', '.join(used)}."
            )
            return with_codes_spelt_out(spelt)
    return tables


def _names_column(table: Table) -> str | None:
    """Return the column of analytes' names, if the table has a row for each and no samples."""
    order = list(table.columns)
    keyed = any(is_named(name, "location") or rank_as("sample", name) == 0 for name in order)
    if table.layout or keyed or pairs_among(order):
        return None
    cells = {name: table.stated(name, len(table)) for name in order}
    names = [
        name
        for name, own in cells.items()
        if len(own) > 0.8 * len(table)
        if rank_as("analyte", name) == 0 or hold_analytes(own, 1 / 3)
    ]
    # A code such as Pb names an analyte too.
    return max(names, key=lambda n: sum(len(text_of(cell)) for cell in cells[n]), default=None)


def _spelt_out(table: Table, glossary: Table, names: str) -> Table:
    """Return the table with its codes spelt out, or itself if it has none of the glossary's."""
    if table.layout or _names_column(table):
        return table
    for key in glossary.columns:
        rows = {key_of(code): at for at, code in enumerate(glossary.columns[key]) if code}
        if len(rows) <= 0.8 * len(glossary) or holds_units(glossary.columns[key]):
            continue
        for column in table.columns:
            cells = table.stated(column, 200)
            # Small whole numbers would match in any column.
            akin = key_of(column) == key_of(key) or is_named(column, "analyte")
            listed = sum(key_of(cell) in rows for cell in cells) > len(cells) / 2
            if listed and (akin or all(map(is_cas_number, cells))):
                return _with_entries(table, column, glossary, names, rows)
    return table


def _with_entries(
    table: Table, column: str, glossary: Table, names: str, rows: dict[str, int]
) -> Table:
    def entry(about: str, code: Any) -> Any:
        return glossary.columns[about][rows[key_of(code)]] if key_of(code) in rows else None

    shared = Counter(glossary.columns[names].tolist())

    def name_of(code: Any) -> Any:
        name = entry(names, code)
        return f"{name} ({text_of(code)})" if name and shared[name] > 1 else name or code

    codes = table.columns[column]
    units = [name for name, cells in glossary.columns.items() if holds_units(cells)]
    if len(units) == 1 and not any(map(holds_units, table.columns.values())):
        table = table.with_role("unit", each(codes, lambda code: entry(units[0], code)))
    if any(hold_analytes(stated(cells, 200), 0.6) for cells in table.columns.values()):
        return replace(table)  # It has the names already.
    return table.with_columns({column: each(codes, name_of)}, analyte=column)
