"""Dates, depths and their units under names that no list holds, known by how their cells behave.

A column that surely plays such a role is used. One that may play it stops the run.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ..dates import is_date, possible_days
from ..measures import length_unit, unit_in_name
from .columns import each, empty, firsts, key_of, numbered, occurrence, stated, text_of, varies
from .descriptions import interval_ends, interval_of
from .filling import filled_in
from .names import is_aside, is_named, names_an_analyte, plain, unpaired, words_of
from .nondetects import has_numbers
from .table import ROLES, Table

_DATE_WORD = re.compile("dates?|dt|day|when|taken|dat[ao]|.*datum|fecha")
_DEPTH_WORD = re.compile(
    r".*(depth|dpth|tiefe|teufe|diepte|profond|profund|dybde|djup).*|dep|prof|(m|ft)?bg[ls]"
)
#: The deepest that numbers with no telling name are taken for depths, in any unit.
_DEEPEST = 300


def with_unnamed_roles(table: Table) -> Table:
    """Return the table with a date, depths and their unit, if columns with no role hold them."""
    if table.is_ags or not len(table):
        return table
    known = table.roles
    for role, find in (("date", _date), ("top", _top), ("bottom", _bottom), ("depth_unit", _unit)):
        if table.is_open(role) and (name := find(table)):
            table = table.with_columns({}, **{role: name})
            parameter, word = ROLES[role]
            table.note(
                f"'{table.heading(name)}' is taken for the {word}, by what it holds. "
                f"If it is none, set {parameter} to -."
            )
    # These may be given once for several rows too.
    return table if table.roles == known else filled_in(table)


def holds_dates(cells: list[Any], heading: str) -> bool:
    """Return whether the cells are dates. Under a hinting heading, 20240314 and 45365 are too."""
    hinted = any(map(_DATE_WORD.fullmatch, words_of(heading)))

    def fits(cell: Any) -> bool:
        number = re.fullmatch(r"\d{8}|\d{5}(\.\d+)?" if hinted else r"20\d{6}", text_of(cell))
        return is_date(cell) or bool(number and any(possible_days(cell)))

    return sum(map(fits, cells)) >= max(0.8 * len(cells), 1)


def holds_depths(column: Array) -> bool:
    """Return whether its cells are intervals, or round numbers that could be depths."""
    cells = stated(column, 200)
    if not cells or not all(map(interval_of, cells)):
        return False
    ends = np.abs(interval_ends(column, None)[0])
    numbers = ends[~np.isnan(ends)]
    if not len(numbers) or numbers.max() > _DEEPEST or (ends[0] >= ends[1]).any():
        return False
    return bool(np.isclose(20 * numbers, np.rint(20 * numbers)).mean() >= 0.7)


def _places(table: Table) -> Array:
    """Return one number for the rows of a place. Those with no place or location go by id."""
    nowhere = empty(table.cells("x")) & empty(table.cells("location"))
    ids = np.where(nowhere, table.cells("sample"), None)
    return numbered(ids, table.numbered("x", "y", "location"))


def _spare(table: Table) -> list[str]:
    """Return the columns that nothing accounts for, but not what a list says of whole holes."""
    places = _places(table) if table.joined else None
    return [
        name
        for name in unpaired(table.free)
        if not is_aside(table.heading(name))
        if places is None or name not in table.joined or varies(table.columns[name], places).any()
    ]


def _date(table: Table) -> str | None:
    names = [n for n in _spare(table) if holds_dates(table.stated(n, 200), n)]
    if table.is_long:
        names = [name for name in names if _dates_samples(table, name)]
    days = [each(table.columns[name], possible_days) for name in names]
    if any((own != days[0]).any() for own in days[1:]):
        raise table.undecided(names, "may each hold the day of sampling", "date")
    return next(iter(names), None)


def _dates_samples(table: Table, name: str) -> bool:
    """Return whether a long table's dates are its samples'. Those of analysis part a sample."""
    table = table.take(~empty(table.columns[name]))
    samples = numbered(_places(table), table.numbered("sample", "top", "matrix"))
    analyses = numbered(samples, table.numbered("analyte", "fraction"))
    days = each(table.columns[name], lambda cell: max(possible_days(cell)))
    needed = numbered(samples, occurrence(analyses)).max() + 1
    made = numbered(samples, days).max() + 1
    told_apart = numbered(analyses, days).max() - analyses.max()
    if made <= needed or (made < 1.5 * needed and told_apart >= len(table) / 5):
        return True
    if made < 1.5 * needed and "sample" not in table.roles:
        raise table.undecided([name], "may hold the day of sampling", "date")
    return False


def _depth_like(table: Table) -> list[str]:
    return [
        name
        for name in _spare(table)
        if not (names_an_analyte(name) or is_named(name, "value", "limit", "qualifier"))
        if _unit_of(table, name) or not (unit_in_name(name) or table.units.get(name))
        if holds_depths(table.columns[name])
        or (_says_depth(name) and all(map(interval_of, table.stated(name, 50) or [""])))
    ]


def _says_depth(name: str) -> bool:
    return any(map(_DEPTH_WORD.fullmatch, re.findall(r"[^\W\d_]+", name.lower())))


def _unit_of(table: Table, name: str) -> str:
    return length_unit(table.units.get(name)) or length_unit(unit_in_name(name))


def _top(table: Table) -> str | None:
    names = _depth_like(table)
    if not _has_results_besides(table, names):
        return None  # Then these numbers are the results.
    doubtful = []
    for name in names:
        ends, units, _ = interval_ends(table.columns[name], None)
        ranged = not np.isnan(ends[1]).all()
        # 1-2 may be an id.
        plainly = ranged and bool((ends % 1 > 0).any() or (ends[0] == 0).any() or any(units))
        paired = _base_of(table, name, names) is not None
        if (plainly and "mm" not in units) or (_says_depth(name) and _is_samples(name, paired)):
            return name
        varied = len(table.stated(name)) > 1
        measured = varied and (_unit_of(table, name) or any(units))
        if measured or (paired and varied and len(table) > 2) or _goes_down(table, ends[0]):
            doubtful.append(name)
    if doubtful:
        more = ", and the depths of their bases, if there are any, in BOTTOM_FIELD"
        raise table.undecided(doubtful, "may hold the samples' depths", "top", more)
    return None


def _has_results_besides(table: Table, names: list[str]) -> bool:
    others = [name for name in unpaired(table.free) if name not in names]
    return table.is_long or any(has_numbers(table.stated(name, 20)) for name in others)


def _is_samples(name: str, paired: bool) -> bool:
    """Return whether a depth is a sample's, as 'Depth to clay' and 'Hole depth' are not."""
    other = re.search(r"depth(to|of)\w{3}|hole|pit|bh|max|end|eoh", plain(name))
    return paired or not other


def _goes_down(table: Table, depths: Array) -> bool:
    """Return whether the numbers tell a place's samples apart, in order or in recurring steps."""
    places = numbered(_places(table), table.numbered("date", "matrix"))
    rows = ~np.isnan(depths)
    if table.is_long:
        analytes = table.numbered("analyte", "fraction", "method")
        rows &= analytes == np.bincount(analytes).argmax()
    order = np.flatnonzero(rows)[np.argsort(places[rows], kind="stable")]
    steps = np.diff(depths[order])[np.diff(places[order]) == 0]
    if not len(steps) or (steps != 0).mean() < 0.8:
        return False
    recurring = len(set(depths[order])) <= 0.6 * len(order)
    # A wide table's unknown analyte rises down two steps as often as one time in four.
    return bool(table.is_long or (len(steps) > 1 and ((steps >= 0).all() or recurring)))


def _base_of(table: Table, top: str, names: list[str]) -> str | None:
    """Return the column after that of the tops, if its numbers are always a little greater."""
    order = list(table.columns)
    following = order[order.index(top) + 1 :][:1]
    if not following or following[0] not in names:
        return None
    tops, bases = (interval_ends(table.columns[name], None)[0] for name in (top, *following))
    rows = firsts(numbered(tops[0], bases[0]))
    lengths = (bases[0] - tops[0])[rows]
    lengths = lengths[~np.isnan(lengths)]
    if not len(lengths) or (lengths < 0).any() or not np.isnan(tops[1]).all():
        return None
    longest = max(np.nanmax(tops[0]), 1) if len(set(tops[0])) > 1 else np.inf
    alike = 0 < np.median(lengths) <= longest and lengths.max() <= 5 * np.median(lengths)
    return following[0] if alike or _says_depth(following[0]) else None


def _bottom(table: Table) -> str | None:
    if "top" not in table.roles:
        return None
    name = _base_of(table, table.roles["top"], _depth_like(table))
    if name is None or _says_depth(name):
        return name
    if len(table) > 2 and _has_results_besides(table, [name]):
        raise table.undecided([name], "may hold the depths of the samples' bases", "bottom")
    return None


def holds_lengths(cells: list[Any]) -> bool:
    """Return whether the cells are units of length and nothing else."""
    words = [re.sub(" ?b(gl|gs|ls)$", "", key_of(cell)) for cell in cells]
    return bool(words) and all(length_unit(word) and word.isalpha() for word in words)


def _unit(table: Table) -> str | None:
    depths = [table.roles[role] for role in ("top", "bottom") if role in table.roles]
    if not depths or any(_unit_of(table, name) for name in depths):
        return None
    order = list(table.columns)
    names = [name for name in table.free if holds_lengths(table.stated(name, 20))]
    before = {name: order[order.index(name) - 1] for name in names}
    for name in names:
        if before[name] in depths or (_says_depth(name) and name in _spare(table)):
            return name
    # A unit right after other numbers is theirs.
    names = [
        name
        for name, left in before.items()
        if name in _spare(table)
        if not (left in table.free and is_aside(left) and has_numbers(table.stated(left, 20)))
        if set(map(length_unit, table.stated(name, 20))) != {"m"}
    ]
    if names:
        raise table.undecided(names, "may hold the unit of the depths", "depth_unit")
    return None
