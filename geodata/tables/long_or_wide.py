"""Whether a table has a row for each result, and then which columns name and hold them."""

from __future__ import annotations

import re

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.errors import InputError
from ..laboratory import looks_like_result
from .account import Account
from .axes import likeliest_pair, pairs_among, unpaired
from .columns import distinct, empty, numbered, stated
from .likely_columns import is_open, likely_columns, mostly
from .names import is_named, names_an_analyte, plain, rank_as
from .options import NO_COLUMN, Options
from .qualifiers import has_nondetects
from .table import Table


def _sample_numbers(table: Table) -> Array:
    """One for the rows that nothing but their analytes may tell apart."""
    keys = [table.columns[name] for name in likeliest_pair(list(table.columns))]
    keys = keys or [table.cells("location" if "location" in table.roles else "sample")]
    return numbered(*keys, *(table.cells(role) for role in ("top", "date")))


def places_repeat(table: Table) -> bool:
    """Whether places come up again and again."""
    numbers = _sample_numbers(table.without_roles("top", "date"))
    return bool(len(table) and numbers.max() + 1 <= 0.75 * len(table))


def long_or_wide(table: Table, options: Options, account: Account) -> Table:
    if options.layout == "wide" or options.named.get("value") == NO_COLUMN:
        return table.without_roles("analyte")
    values = [table.roles["value"]] if "value" in table.roles else likely_columns(table, "value")
    analyte = table.roles.get("analyte") or _analyte_column(table, bool(values), options)
    if analyte is None:
        if options.layout == "long" and values:
            raise InputError(
                f"No column of {table.name} is recognised as naming the analytes. Name it in "
                f"ANALYTE_FIELD. The columns are: {listed(list(table.columns), 30)}."
            )
        if values and _sample_numbers(table).max() + 1 <= len(table) / 2:
            account.log.warn(
                f"{table.name}: every sample has several rows, and '{values[0]}' is read as one "
                "analyte. If a column says which analyte each row is, name it in ANALYTE_FIELD."
            )
        return table
    long = table.with_columns({}, analyte=analyte)
    values = values or [
        name
        for name in unpaired(long.free)
        if not is_named(name) and mostly(looks_like_result)(stated(table.columns[name], 200))
    ]
    stacked = places_repeat(table) and len(stated(table.columns[analyte])) > 1
    sure = stacked or "analyte" in table.roles or options.layout == "long"
    if not likely_columns(table, "value") and "value" not in table.roles and not sure:
        return table
    return _without_row_numbers(long.with_columns({}, value=_one_value(long, values)), options)


def _analyte_column(table: Table, has_values: bool, options: Options) -> str | None:
    if not is_open(table, "analyte", options):
        return None
    named = likely_columns(table, "analyte")
    if named and rank_as("analyte", table.heading(named[0])) == 0:
        return named[0]
    repeats = places_repeat(table) and len(table.columns) > 2
    for name in [*named, *table.free]:
        cells = stated(table.columns[name], 200)
        if len(cells) > 1 and all(isinstance(cell, str) for cell in cells):
            known = sum(map(names_an_analyte, cells)) >= len(cells) / 3
            short = np.median([len(cell) for cell in cells]) < 30
            if name in named and has_values and (repeats or known):
                return name
            if known and short and repeats and _tells_apart(table, name):
                return name
    return None


def _tells_apart(table: Table, name: str) -> bool:
    samples, cells = _sample_numbers(table), table.columns[name]
    gain = (numbered(samples, cells).max() + 1) / (samples.max() + 1)
    return bool(empty(cells).mean() < 0.2 and gain >= 1.5)


def _one_value(table: Table, names: list[str]) -> str:
    rank = rank_as("value", table.heading(names[0])) if names else None
    tied = [name for name in names if rank_as("value", table.heading(name)) == rank]
    # One result as a number and as text: only the text can say <.
    twins = len({re.sub("value|text|numeric", "", plain(name)) for name in tied}) == 1
    if len(tied) == 1 or twins:
        return max(tied, key=lambda name: len(tied) > 1 and has_nondetects(table.columns[name]))
    found = f"{listed(tied)} could each hold the results" if tied else "none holds the results"
    raise InputError(
        f"{table.name} names analytes in '{table.roles['analyte']}', but of its other columns "
        f"{found}. Name one in VALUE_FIELD, or set LAYOUT to wide."
    )


def _without_row_numbers(table: Table, options: Options) -> Table:
    """An id that no two results share numbers the rows, and would make each a sample."""
    if "sample" not in table.roles or "sample" in options.named:
        return table
    placed = "location" in table.roles or pairs_among(list(table.columns))
    vague = rank_as("sample", table.roles["sample"]) and placed and places_repeat(table)
    unique = len(distinct(table.cells("sample"))[1]) > len(table)
    several = len(stated(table.cells("analyte"))) > 1
    return table.without_roles("sample") if vague and unique and several else table
