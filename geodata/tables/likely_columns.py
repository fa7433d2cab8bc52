"""The columns that could play a role, by their names and their cells together."""

from __future__ import annotations

import re
from typing import Any, Callable

from ..dates import possible_days
from ..laboratory import parse_result
from ..measures import is_unit, length_unit
from .columns import stated, text_of
from .depths import interval_of
from .names import plain, rank_as
from .options import NO_COLUMN, Options
from .table import Table

OF_RESULTS = ("unit", "detected", "limit", "limit_unit", "method", "result_type", "reportable")


def mostly(test: Callable[[Any], Any]) -> Callable[[list[Any]], bool]:
    return lambda cells: sum(bool(test(cell)) for cell in cells) >= max(len(cells) / 2, 1)


#: What a column's different cells must be like for its name to be believed.
_FITS: dict[str, Callable[[list[Any]], bool]] = {
    "top": mostly(interval_of),
    "bottom": mostly(interval_of),
    "depth_unit": mostly(length_unit),
    "date": mostly(lambda cell: any(possible_days(cell))),
    "matrix": mostly(lambda cell: not parse_result(cell).has_number),
    "fraction": mostly(lambda cell: isinstance(cell, str) and re.search(r"[^\W\d]", cell)),
    "unit": lambda cells: any(is_unit(text_of(cell)) for cell in cells),
}


def is_open(table: Table, role: str, options: Options) -> bool:
    return role not in table.roles and options.named.get(role) != NO_COLUMN


def likely_columns(table: Table, role: str) -> list[str]:
    """The likeliest first."""
    ranks = {name: rank_as(role, table.heading(name)) for name in table.free}
    found = [
        name
        for name, rank in ranks.items()
        if rank is not None and _FITS.get(role, bool)(stated(table.columns[name], 200))
    ]
    # EQuIS gives results, units and limits both as measured and as converted for a report.
    converted = plain(table.roles.get("value")).startswith("report")
    apart = {
        n: role in OF_RESULTS and plain(n).startswith("reportresult") != converted for n in found
    }
    return sorted(found, key=lambda name: (apart[name], ranks[name]))
