"""Which column plays which role: as the user says, or else by its name and its cells together."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any, Callable

import numpy as np

from ...engine.checks import listed
from ...engine.errors import InputError
from ..dates import date_readings
from ..laboratory import looks_like_result, parse_result
from ..measures import is_unit
from .account import Account
from .axes import pairs_among
from .depths import interval_of, length_unit
from .media import control_types
from .names import is_named, names_an_analyte, plain, rank_as
from .options import NO_COLUMN, OF_SAMPLES, ROLES, Options
from .qualifiers import holds_marks
from .table import Table, distinct, each, empty, numbered, stated, text_of

_OF_RESULTS = ("unit", "detected", "limit", "limit_unit", "method", "result_type", "reportable")


def _mostly(test: Callable[[Any], Any]) -> Callable[[list[Any]], bool]:
    return lambda cells: sum(bool(test(cell)) for cell in cells) >= max(len(cells) / 2, 1)


#: What a column's different cells must be like for its name to be believed.
_FITS: dict[str, Callable[[list[Any]], bool]] = {
    "top": _mostly(interval_of),
    "bottom": _mostly(interval_of),
    "depth_unit": _mostly(length_unit),
    "date": _mostly(lambda cell: any(date_readings(cell))),
    "matrix": _mostly(lambda cell: not parse_result(cell).has_number),
    "fraction": _mostly(lambda cell: isinstance(cell, str) and re.search(r"[^\W\d]", cell)),
    "unit": lambda cells: any(is_unit(text_of(cell)) for cell in cells),
}


def with_roles(table: Table, options: Options, account: Account) -> Table:
    """All but the coordinates, which depend on the CRS."""
    barred = {role for role, name in options.named.items() if name == NO_COLUMN}
    roles = {r: c for r, c in table.roles.items() if r not in barred or r in ("analyte", "value")}
    for role, name in options.named.items():
        if role != "qualifier" and (column := table.find(name)):
            roles[role] = column
    table = replace(table, roles=roles)
    if not table.layout.startswith("AGS"):
        table = _found(table, (*OF_SAMPLES, "fraction"), options)
        table = _without_false_depths(table, options)
    if table.layout:
        return table
    table = _long_or_wide(table, options, account)
    if not table.is_long:
        return replace(table, layout="a wide table")
    table = _found(table, _OF_RESULTS, options)
    if plain(table.roles.get("limit")) == "reportresultlimit" and "limit_unit" not in options.named:
        table = _without(table, "limit_unit")  # EQuIS has converted that limit with the result.
    return replace(table, marks=_marks(table, options), layout=_long_layout(table))


def _without(table: Table, *roles: str) -> Table:
    return replace(table, roles={r: name for r, name in table.roles.items() if r not in roles})


def _is_open(table: Table, role: str, options: Options) -> bool:
    return role not in table.roles and options.named.get(role) != NO_COLUMN


def _candidates(table: Table, role: str) -> list[str]:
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
        n: role in _OF_RESULTS and plain(n).startswith("reportresult") != converted for n in found
    }
    return sorted(found, key=lambda name: (apart[name], ranks[name]))


def _found(table: Table, roles: tuple[str, ...], options: Options) -> Table:
    for role in roles:
        if _is_open(table, role, options):
            names = [name for name in _candidates(table, role) if _suits(table, role, name)]
            table = table.with_columns({}, **{role: names[0]}) if names else table
    return table


def _suits(table: Table, role: str, name: str) -> bool:
    if role == "sample_type" and rank_as(role, name):
        return bool(control_types(stated(table.columns[name])))
    if role == "location":
        # A 'Site' is as often the whole survey as one place in it.
        names, ids = list(table.columns), len(stated(table.columns[name], len(table)))
        for pair in pairs_among(names)[:1]:
            places = numbered(table.columns[names[pair.x]], table.columns[names[pair.y]])
            return ids > places.max() / 2 or rank_as(role, name) == 1
        return ids > 1 or not plain(name).startswith("site")
    return True


def _without_false_depths(table: Table, options: Options) -> Table:
    """'Top' and 'Base' may be levels, and a depth that is the only number is the result."""
    if {"top", "bottom"} & set(options.named):
        return table
    top, bottom = (table.roles.get(role) for role in ("top", "bottom"))
    if top is None or (bottom is None and rank_as("top", top) == 2):
        return _without(table, "top", "bottom")
    tops, bottoms = (
        each(table.cells(r), lambda c: parse_result(c).point, float) for r in ("top", "bottom")
    )
    levels = np.sum((tops > bottoms) & (tops > 0)) > np.sum(tops < bottoms)
    axes = {at for pair in pairs_among(table.free) for at in pair[:2]}
    alone = bool(axes) and bottom is None
    others = [name for at, name in enumerate(table.free) if at not in axes]
    alone = alone and not any(
        any(map(looks_like_result, stated(table.columns[n], 20))) for n in others
    )
    return _without(table, "top", "bottom") if levels or (alone and not _repeats(table)) else table


def _sample_numbers(table: Table) -> Any:
    """One for the rows that nothing but their analytes may tell apart."""
    names = list(table.columns)
    keys = [table.columns[names[at]] for pair in pairs_among(names)[:1] for at in pair[:2]]
    keys = keys or [table.cells("location" if "location" in table.roles else "sample")]
    return numbered(*keys, *(table.cells(role) for role in ("top", "date")))


def _repeats(table: Table) -> bool:
    """Whether places come up again and again."""
    numbers = _sample_numbers(_without(table, "top", "date"))
    return bool(len(table) and numbers.max() + 1 <= 0.75 * len(table))


def _long_or_wide(table: Table, options: Options, account: Account) -> Table:
    if options.layout == "wide" or options.named.get("value") == NO_COLUMN:
        return _without(table, "analyte")
    values = [table.roles["value"]] if "value" in table.roles else _candidates(table, "value")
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
    axes = {at for pair in pairs_among(long.free) for at in pair[:2]}
    values = values or [
        name
        for at, name in enumerate(long.free)
        if at not in axes and not is_named(name)
        if _mostly(looks_like_result)(stated(table.columns[name], 200))
    ]
    stacked = _repeats(table) and len(stated(table.columns[analyte])) > 1
    sure = stacked or "analyte" in table.roles or options.layout == "long"
    if not _candidates(table, "value") and "value" not in table.roles and not sure:
        return table
    return _without_row_numbers(long.with_columns({}, value=_one_value(long, values)), options)


def _analyte_column(table: Table, has_values: bool, options: Options) -> str | None:
    if not _is_open(table, "analyte", options):
        return None
    named = _candidates(table, "analyte")
    if named and rank_as("analyte", table.heading(named[0])) == 0:
        return named[0]
    repeats = _repeats(table) and len(table.columns) > 2
    for name in [*named, *table.free]:
        cells = stated(table.columns[name], 200)
        if len(cells) > 1 and all(isinstance(cell, str) for cell in cells):
            known = sum(map(names_an_analyte, cells)) >= len(cells) / 3
            short = known and np.median([len(cell) for cell in cells]) < 30
            if (name in named and has_values and (repeats or known)) or (
                short and repeats and _tells_apart(table, name)
            ):
                return name
    return None


def _tells_apart(table: Table, name: str) -> bool:
    samples, cells = _sample_numbers(table), table.columns[name]
    return empty(cells).mean() < 0.2 and numbered(samples, cells).max() + 1 >= 1.5 * (
        samples.max() + 1
    )


def _one_value(table: Table, names: list[str]) -> str:
    rank = rank_as("value", table.heading(names[0])) if names else None
    tied = [name for name in names if rank_as("value", table.heading(name)) == rank]
    # One result as a number and as text: only the text can say <.
    twins = len({re.sub("value|text|numeric", "", plain(name)) for name in tied}) == 1
    if len(tied) == 1 or twins:
        signed = (
            [
                n
                for n in tied
                if any(parse_result(c).sign == "<" for c in distinct(table.columns[n])[1])
            ]
            if len(tied) > 1
            else []
        )
        return (signed or tied)[0]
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
    vague = rank_as("sample", table.roles["sample"]) and placed and _repeats(table)
    unique = len(distinct(table.cells("sample"))[1]) > len(table)
    several = len(stated(table.cells("analyte"))) > 1
    return _without(table, "sample") if vague and unique and several else table


def _marks(table: Table, options: Options) -> tuple[str, ...]:
    """Every column of qualifiers. One with an unknown name counts if it holds <."""
    if "qualifier" in options.named:
        return tuple(filter(None, map(table.find, options.names("qualifier"))))
    names = list(table.columns)
    beside = names[names.index(table.roles["value"]) + 1 :][:1]
    return tuple(
        name
        for name in table.free
        if is_named(table.heading(name), "qualifier")
        or holds_marks(table.columns[name], signs_only=True)
        or (name in beside and is_lettered(table, name))
    )


def is_lettered(table: Table, name: str) -> bool:
    """Whether U marks non-detects here. Where every row has a letter, it may be 'undisturbed'."""
    cells = table.columns[name]
    other = re.search("accred|type|zone|unit|class", plain(name))
    return holds_marks(cells) and not other and bool(empty(cells).any())


def _long_layout(table: Table) -> str:
    known = {
        "originalchemname": "ESdat",
        "chemicalname": "EQuIS"
        if table.find("sys_loc_code") or table.find("sys_sample_code")
        else "",
        "characteristicname": "Water Quality Portal",
        "resultcharacteristic": "Water Quality Portal",
    }
    maker = known.get(plain(table.roles["analyte"]))
    return f"a long table ({maker})" if maker else "a long table"


def check_named(tables: list[Table], options: Options) -> None:
    for role in options.named:
        for name in options.names(role):
            if name != NO_COLUMN and not any(table.find(name) for table in tables):
                names = list(dict.fromkeys(t.heading(c) for t in tables for c in t.columns))
                raise InputError(
                    f"The table has no field '{name}' for {ROLES[role][0]}. Its fields are: "
                    f"{listed(names, 30)}."
                )
