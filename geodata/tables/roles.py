"""Which column plays which role: as the user says, or else by its name and its cells together."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any, Callable

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.errors import InputError
from ..dates import is_date, possible_days
from ..field_names import named_like_depths
from ..laboratory import looks_like_result, parse_result
from ..measures import is_of_kind, is_unit, length_unit, split_unit
from .columns import distinct, each, empty, is_padded, mostly, numbered, stated, text_of, varies
from .controls import control_types, type_columns
from .descriptions import interval_of
from .media import fraction_in, fraction_of, matrix_class, says_soil
from .names import (
    axis_of,
    hold_analytes,
    is_aside,
    is_cas_number,
    is_named,
    names_an_analyte,
    names_no_analyte,
    plain,
    rank_as,
    unpaired,
)
from .nondetects import has_nondetects, holds_signs, is_boolean
from .table import NO_COLUMN, OF_SAMPLES, ROLES, Options, Table

_OF_RESULTS = ("unit", "detected", "limit", "limit_unit", "method", "result_type", "reportable")
_KINDS = (
    *("mass fraction", "mass in a volume", "volume fraction"),
    *("activity in a mass", "activity in a volume", "conductivity"),
)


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


def with_roles(table: Table) -> Table:
    """Return the table with all its roles but the coordinates, which depend on the CRS."""
    named = table.options.named
    barred = {role for role, name in named.items() if name == NO_COLUMN}
    roles = {r: c for r, c in table.roles.items() if r not in barred or r in ("analyte", "value")}
    for role, name in named.items():
        if role != "qualifier" and (column := table.find(name)):
            roles[role] = column
    table = replace(table, roles=roles)
    if not table.is_ags:
        table = _found(table, (*OF_SAMPLES, "fraction"))
        table = _by_cells(_without_false_depths(table), "matrix", _holds_matrices)
        if table.is_open("sample_type"):
            table = table.with_first("sample_type", type_columns(table))
    if table.layout not in ("", "Geo-EAS"):
        return table
    table = _long_or_wide(table)
    if not table.is_long:
        return replace(table.without_roles("value"), layout=table.layout or "a wide table")
    table = _with_units(_found(table, _OF_RESULTS))
    table = _by_cells(table, "fraction", _holds_fractions)
    if plain(table.roles.get("limit")) == "reportresultlimit" and "limit_unit" not in named:
        table = table.without_roles("limit_unit")  # EQuIS has converted that limit with the result.
    return replace(table, marks=_marks(table), layout=_long_layout(table))


def _found(table: Table, roles: tuple[str, ...]) -> Table:
    for role in roles:
        names = _likely_columns(table, role)
        table = table.with_first(role, (name for name in names if _suits(table, role, name)))
    return table


def _by_cells(table: Table, role: str, test: Callable[[Array], bool]) -> Table:
    """Fill a role whatever the column's name, since unseen matrices would mix unlike results."""
    names = [*filter(None, [table.roles.get("sample_type")]), *table.free]
    return table.with_first(role, (name for name in names if test(table.columns[name])))


def _with_units(table: Table) -> Table:
    """Find the units of results and of limits under any name. Each stands next to its numbers."""
    order = list(table.columns)
    names = [name for name in table.free if holds_units(table.columns[name])]
    for role, numbers in (("limit_unit", "limit"), ("unit", "value")):
        after = order[order.index(table.roles[numbers]) + 1 :] if numbers in table.roles else []
        spare = role == "unit" or "unit" in table.roles or len(names) > 1
        if after and after[0] in names and spare and table.is_open(role):
            table = table.with_columns({}, **{role: after[0]})
            names.remove(after[0])
    if not names or not table.is_open("unit"):
        return table
    first = table.columns[names[0]]
    if any(((table.columns[n] != first) & ~empty(table.columns[n])).any() for n in names):
        raise table.undecided(names, "may hold the results' units", "unit")
    return table.with_columns({}, unit=names[0])


def _holds_fractions(cells: Array) -> bool:
    words = stated(cells, 20)
    whole = {fraction_of(word) for word in words} == {"", "dissolved"}
    return whole and any(map(fraction_in, words))


def _holds_matrices(cells: Array) -> bool:
    words = [word for word in stated(cells, 50) if len(text_of(word)) < 20]
    kinds = set(map(matrix_class, words))
    return (
        len(words) < 10
        and any(map(says_soil, words))
        and bool(kinds & {"leachate", "water"})
        and mostly(matrix_class)(words)
    )


def _suits(table: Table, role: str, name: str) -> bool:
    if role == "sample_type" and rank_as(role, name):
        return bool(control_types(table.stated(name), name))
    if role == "location":
        # A 'Site' is as often the whole survey as one place in it.
        ids = len(table.stated(name, len(table)))
        if pair := table.likeliest_pair:
            places = numbered(*(table.columns[axis] for axis in pair))
            return ids > places.max() / 2 or rank_as(role, name) == 1
        return ids > 1 or not plain(name).startswith("site")
    return True


def _without_false_depths(table: Table) -> Table:
    """Drop a 'Top' and 'Base' that are levels, and a lone depth that must be the result."""
    if {"top", "bottom"} & set(table.options.named):
        return table
    top, bottom = (table.roles.get(role) for role in ("top", "bottom"))
    if top is None or (bottom is None and rank_as("top", top) == 2):
        return table.without_roles("top", "bottom")
    tops, bottoms = (
        each(table.cells(r), lambda c: parse_result(c).point, float) for r in ("top", "bottom")
    )
    levels = np.sum((tops > bottoms) & (tops > 0)) > np.sum(tops < bottoms)
    others = unpaired(table.free)
    alone = len(others) < len(table.free) and bottom is None
    alone = alone and not any(any(map(looks_like_result, table.stated(n, 20))) for n in others)
    if levels or (alone and not _places_repeat(table)):
        return table.without_roles("top", "bottom")
    return table


def _marks(table: Table) -> tuple[str, ...]:
    """Return the columns of qualifiers, by their names or their signs. Letters are judged later."""
    if "qualifier" in table.options.named:
        return tuple(filter(None, map(table.find, table.options.names("qualifier"))))
    return tuple(
        name
        for name in table.free
        if is_named(table.heading(name), "qualifier") or holds_signs(table.columns[name])
    )


def _long_layout(table: Table) -> str:
    equis = table.find("sys_loc_code") or table.find("sys_sample_code")
    portal = dict.fromkeys(("characteristicname", "resultcharacteristic"), "Water Quality Portal")
    known = {"originalchemname": "ESdat", "chemicalname": equis and "EQuIS", **portal}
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


def holds_units(cells: Array) -> bool:
    """Return whether it is a column of the units of results, which those of depths are not."""
    words = list(map(text_of, stated(cells, 50)))
    telling = any(is_of_kind(word, *_KINDS) for word in words)
    return telling and mostly(is_unit)(words)


def _likely_columns(table: Table, role: str) -> list[str]:
    """Return the columns whose names and cells suit the role, the likeliest first."""
    ranks = {name: rank_as(role, table.heading(name)) for name in table.free if not axis_of(name)}
    found = [
        name
        for name, rank in ranks.items()
        if rank is not None and _FITS.get(role, bool)(table.stated(name, 200))
    ]
    # EQuIS gives results, units and limits both as measured and as converted for a report.
    converted = plain(table.roles.get("value")).startswith("report")
    apart = {
        n: role in _OF_RESULTS and plain(n).startswith("reportresult") != converted for n in found
    }
    return sorted(found, key=lambda name: (apart[name], ranks[name]))


def _sample_numbers(table: Table) -> Array:
    """Return one number for the rows that nothing but their analytes may tell apart."""
    keys = [table.columns[name] for name in table.likeliest_pair]
    keys = keys or [table.cells("location" if "location" in table.roles else "sample")]
    return numbered(*keys, table.numbered("top", "date"))


def _places_repeat(table: Table) -> bool:
    """Return whether places come up again and again."""
    numbers = _sample_numbers(table.without_roles("top", "date"))
    return bool(len(table) and numbers.max() + 1 <= 0.75 * len(table))


def _long_or_wide(table: Table) -> Table:
    if table.options.layout == "wide" or table.options.named.get("value") == NO_COLUMN:
        return table.without_roles("analyte")
    values = [table.roles["value"]] if "value" in table.roles else _likely_columns(table, "value")
    analyte = table.roles.get("analyte") or _analyte_column(table, bool(values))
    if analyte is None:
        if table.options.layout == "long" and values:
            raise InputError(
                f"No column of {table.name} is recognised as naming the analytes. Name it in "
                f"ANALYTE_FIELD. The columns are: {listed(list(table.columns), 30)}."
            )
        if table.is_open("analyte") and (names := _may_name_analytes(table, values)):
            raise table.undecided(names, "may say which analyte each row is", "analyte")
        return table
    long = table.with_columns({}, analyte=analyte)
    values = values or _measured(long)
    if not (values or {"sample", "location"} & set(table.roles) or table.likeliest_pair):
        return table.without_roles("analyte")  # It only lists the analytes.
    stacked = _places_repeat(table) and len(table.stated(analyte)) > 1
    sure = stacked or "analyte" in table.roles or table.options.layout == "long"
    sure = sure or (_holds_one_quantity(long) and hold_analytes(stated(long.cells("analyte")), 0.5))
    if not _likely_columns(table, "value") and "value" not in table.roles and not sure:
        return table
    return _without_row_numbers(long.with_columns({}, value=_one_value(long, values)))


def _measured(table: Table) -> list[str]:
    """Return the columns of numbers that may be results."""
    names = [
        name
        for name in unpaired(table.free)
        if not (is_named(name) or names_no_analyte(name) or named_like_depths([name]))
        if mostly(looks_like_result)(table.stated(name, 200))
    ]
    return [name for name in names if not is_boolean(table.columns[name])] or names


def _holds_one_quantity(table: Table) -> bool:
    """Return whether its numbers are of no stated analyte, and so may differ from row to row."""
    names = _measured(table)
    stems = [split_unit(name)[0] for name in names]
    units = any(is_named(name, "unit") or holds_units(table.columns[name]) for name in table.free)
    return bool(names) and (len(names) == 1 or units) and not any(map(names_an_analyte, stems))


def _analyte_column(table: Table, has_values: bool) -> str | None:
    if not table.is_open("analyte"):
        return None
    named = _likely_columns(table, "analyte")
    if named and rank_as("analyte", table.heading(named[0])) == 0:
        return named[0]
    repeats = _places_repeat(table) and len(table.columns) > 2
    alone = has_values or _holds_one_quantity(table)
    several = {n: table.stated(n, 200) for n in (*named, *table.free)}
    several = {
        name: cells
        for name, cells in several.items()
        if (len(cells) > 1 or (has_values and hold_analytes(cells, 1)))
        if name in named or not _may_be_initials(name, cells)
    }
    for name, cells in several.items():
        known = hold_analytes(cells, 1 / 3) and np.median([len(text_of(c)) for c in cells]) < 30
        plainly = known and alone and (name in named or hold_analytes(cells, 0.6))
        if plainly or (known and repeats and _tells_apart(table, name)):
            return name
    coded = [name for name, cells in several.items() if all(map(is_cas_number, cells))]
    # A 'Test' may as well be a method, unless its rows are several to a place.
    sure = [n for n in named if n in several and (repeats or rank_as("analyte", n) != 1)]
    return next(iter([*sure, *coded]), None) if alone else None


def _may_be_initials(name: str, cells: list[Any]) -> bool:
    """Return whether codes such as CD and CO may be an analyst or a state, and no symbols."""
    capitals = all(re.fullmatch("[A-Z]{1,2}", text_of(cell)) for cell in cells)
    return capitals and (is_aside(name) or len(cells) < 2 or not hold_analytes(cells, 0.75))


def _may_name_analytes(table: Table, values: list[str]) -> list[str]:
    """Return the columns whose few words recur at each place, or go with a column of units."""
    if not (values or _holds_one_quantity(table)):
        return []
    if not ({"sample", "location"} & set(table.roles) or table.likeliest_pair):
        table = table.with_columns({}, location=next(iter(table.columns)))  # As a join takes it.
    units = [c for n in table.free if holds_units(c := table.columns[n])]
    units = [cells for cells in units if values or len(stated(cells)) > 1]
    found = []
    for name in unpaired(table.free):
        cells, words = table.columns[name], table.stated(name, len(table))
        other = is_named(name) or is_aside(name) or named_like_depths([name]) or name in values
        if other or not 1 < len(words) <= 0.75 * len(table) or not all(map(_is_code, words[:200])):
            continue
        if not holds_units(cells) and (
            (_places_repeat(table) and _tells_apart(table, name))
            or any(not varies(own, numbered(cells)).any() for own in units)
        ):
            found.append(name)
    return found


def _is_code(cell: Any) -> bool:
    """Return whether it is a word, or a whole number too great for a depth that is no year."""
    if (number := parse_result(cell).point) >= 0:
        return is_padded(cell) or (number % 1 == 0 and number > 100 and not 1950 < number < 2100)
    return not (is_date(cell) or interval_of(cell))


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


def _without_row_numbers(table: Table) -> Table:
    """Drop an id that no two results share, since it would make each row a sample."""
    if "sample" not in table.roles or "sample" in table.options.named:
        return table
    placed = "location" in table.roles or table.likeliest_pair
    vague = rank_as("sample", table.roles["sample"]) and placed and _places_repeat(table)
    unshared = len(distinct(table.cells("sample"))[1]) > len(table)
    several = len(stated(table.cells("analyte"))) > 1
    return table.without_roles("sample") if vague and unshared and several else table
