"""In a wide table, the columns that belong to an analyte: its marks, unit, limit and errors."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from ....engine.arrays import Array
from ...measures import is_concentration, split_unit, unit_in_name
from ..columns import objects, stated, text_of, unique
from ..names import error_in_name, is_named, names_an_analyte, names_no_analyte, plain, words_of
from ..nondetects import (
    Evidence,
    as_signs,
    flag_in,
    has_code,
    has_nondetects,
    has_numbers,
    holds_marks,
    holds_signs,
    is_boolean,
    may_be_flags,
    rough_numbers,
    signs_of,
    tell_of_idle_marks,
    unsure_flags,
    with_flag,
)
from ..result_cells import numbers_in
from ..roles import holds_units
from ..sheets.sheet import cell_at
from ..table import COMPANION_ROLES, NO_COLUMN, Table

#: A unit for the whole row is not that of these.
_UNITLESS = re.compile(r"ph|z|year|.*(elev|level|height|depth|moist|temp|dist).*")

#: Analytes by their names' letters and digits, with and without a unit.
Stems = dict[str, list[str]]

#: Among more analytes, a column would fit one of them by chance.
_FURTHEST = 30


class Companion(NamedTuple):
    """A column's tie to an analyte. ``kind`` is its role."""

    kind: str
    analyte: str


def analytes_among(table: Table, numeric: list[str]) -> list[str]:
    """Return the columns of numbers that are results, and those of bare <LOD that have limits."""
    # A table of nothing but levels is a table of those.
    numeric = [name for name in numeric if not names_no_analyte(name)] or [
        name for name in numeric if not error_in_name(name)
    ]
    bare = [
        name
        for name in table.free
        if name not in numeric and not is_named(name) and has_nondetects(table.columns[name])
    ]
    stems, named = _by_stem(bare), named_analyte(table)
    links = filter(None, (_by_name(table, name, stems) for name in table.free))
    limited = {*errors_of(table, bare), *(a for kind, a in links if kind == "limit")}
    names = sorted({*numeric, *limited, *filter(None, [named])}, key=list(table.columns).index)
    stems = _by_stem(names)
    return [
        name
        for name in names
        if name == named
        or not (_by_name(table, name, stems) or (len(stems) > 1 and _generic_kind(table, name)))
    ]


def _by_stem(analytes: list[str]) -> Stems:
    stems: Stems = {}
    for analyte in analytes:
        own = {plain(analyte), plain(split_unit(analyte)[0])}
        for stem in {*own, *(re.sub("(?<=.)conc(entration)?$", "", stem) for stem in own)}:
            stems.setdefault(stem, []).append(analyte)
    return stems


def _splits(heading: str) -> list[tuple[str, str]]:
    """Return each way to read the heading as an analyte's name and the rest, at either end."""
    words = words_of(heading)
    halves = [("".join(words[:cut]), "".join(words[cut:])) for cut in range(1, len(words))]
    return [pair for front, back in halves for pair in ((front, back), (back, front))]


def _gap(table: Table, name: str, analyte: str) -> float:
    """Return how far a column is from an analyte. Of two as near, the one before it is nearer."""
    order = list(table.columns)
    return abs(order.index(name) - order.index(analyte) - 0.6)


def _by_name(table: Table, name: str, stems: Stems) -> Companion | None:
    """Return what a name such as Lead_Q, 'RL Lead' or ProUCL's D_Lead makes of its column."""
    heading, found = table.heading(name), []
    for stem, rest in _splits(heading):
        if stem in stems:
            kinds = [kind for kind in COMPANION_ROLES if is_named(rest, kind)]
            if plain(heading) == f"d{stem}" and is_boolean(table.columns[name]):
                kinds.append("detected")
            found += [Companion(k, a) for k in kinds for a in stems[stem] if a != name]
    # Of 'Lead (total)' and 'Lead (leached)', the one that is spelt out, or else the nearer.
    found.sort(key=lambda c: (c.analyte.lower() not in name.lower(), _gap(table, name, c.analyte)))
    return found[0] if found and _fits(table, name, found[0].kind) else None


def _fits(table: Table, name: str, kind: str) -> bool:
    cells = table.columns[name]
    numbers = has_numbers(stated(cells, 50))
    return kind == "limit" or not numbers or (kind != "unit" and is_boolean(cells))


def _generic_kind(table: Table, name: str) -> str | None:
    heading = table.heading(name)
    kind = next((kind for kind in COMPANION_ROLES if is_named(heading, kind)), None)
    if kind and _fits(table, name, kind):
        cells = table.stated(name, 50)
        strata = kind == "unit" and not any(is_concentration(text_of(cell)) for cell in cells)
        # RL is a reduced level too.
        levels = kind == "limit" and plain(heading) == "rl" and len(cells) > 5
        return None if strata or levels else kind
    cells = table.columns[name]
    return "qualifier" if holds_signs(cells) else "unit" if holds_units(cells) else None


def errors_of(table: Table, names: list[str]) -> dict[str, str]:
    """Return the column of errors, such as 'Pb Error' or '+/-', of each name that has one."""
    order, stems, found = list(table.columns), _by_stem(names), {}
    for at, name in enumerate(order):
        if name in table.free and (error := error_in_name(table.heading(name))):
            owners = stems.get(error[0], []) if error[0] else order[at - 1 : at]
            if owners := [owner for owner in owners if owner in names]:
                found[min(owners, key=partial(_gap, table, name))] = name
    return found


def named_analyte(table: Table) -> str | None:
    """Return the column that VALUE_FIELD names, unless it has another role."""
    name = table.find(table.options.named["value"]) if "value" in table.options.named else None
    return name if name in table.free else None


def companions_of(table: Table, analytes: list[str]) -> dict[str, list[Companion]]:
    """Return the analytes that each column belongs to. Only a unit can belong to several."""
    given = {
        column: kind
        for kind in COMPANION_ROLES
        for name in table.options.names(kind)
        if (column := table.find(name))
    }
    found, generic, stems = {}, {}, _by_stem(analytes)
    for name in table.columns:
        if name in analytes or not (name in table.free or name in given):
            continue
        if name not in given and (named := _by_name(table, name, stems)):
            found[name] = [named]
        elif kind := given.get(name) or _generic_kind(table, name):
            generic[name] = kind
    generic = {name: k for name, k in generic.items() if table.options.named.get(k) != NO_COLUMN}
    for name, kind in generic.items():
        peers = [other for other, same in generic.items() if same == kind]
        if name in given and (chosen := named_analyte(table)):
            owners = [chosen]
        else:
            owners = _owners(table, name, kind, peers, stems, name in given)
        if owners:
            found[name] = [Companion(kind, analyte) for analyte in owners]
    return found


def _owners(
    table: Table, name: str, kind: str, peers: list[str], stems: Stems, given: bool
) -> list[str]:
    order, analytes = list(table.columns), unique(chain(*stems.values()))

    def neighbour(column: str, step: int) -> str | None:
        """Return the next analyte that way, beyond any of its other companions."""
        at = order.index(column) + step
        while (other := cell_at(order, at)) not in (None, *analytes, *peers) and (
            is_named(table.heading(other), *COMPANION_ROLES) or _by_name(table, other, stems)
        ):
            at += step
        return other if other in analytes else None

    cells = table.columns[name]
    if kind == "unit" and len(peers) == 1:
        return [
            a
            for a in analytes
            if not (unit_in_name(a) or a in table.units or _UNITLESS.fullmatch(plain(a)))
        ]
    lone = len(peers) == 1 and (kind == "limit" or is_boolean(cells))
    if lone and not given:
        # One such column among several analytes may be any one's, and a 'flag' may mean anything.
        chemistry = analytes if len(analytes) == 1 else list(filter(names_an_analyte, analytes))
        return chemistry if len(chemistry) == 1 and plain(name) != "flag" else []
    sides = [{step for step in (-1, 1) if neighbour(peer, step)} for peer in peers]
    shared = set.intersection(*filter(None, sides), {-1, 1}) or {-1, 1}
    near = [a for step in (-1, 1) if step in shared and (a := neighbour(name, step))]
    near = near or (analytes if len(analytes) == 1 else [])
    if kind != "qualifier" or not near:
        return near[:1]
    # Non-detects are the low results, which shows whose they are.
    marked = has_code(as_signs(cells, table.heading(name)), "<")
    low = {a: _marks_the_low(marked, rough_numbers(table.columns[a])) for a in near}
    signs = holds_marks(cells, signs_only=True)
    best = max(
        near,
        key=lambda a: (low[a] >= 0.5, round(low[a], 1) if signs else 0, signs and a == near[-1]),
    )
    vouched = given or is_named(table.heading(name), kind) or signs
    return [best] if vouched or low[best] >= 0.5 else []


class _Reach(NamedTuple):
    """The analytes that a column may belong to: by its name, as its neighbours, or any."""

    named: list[str]
    near: list[str]
    others: Sequence[str] = ()


def wide_marks(
    table: Table, analytes: list[str], companions: dict[str, list[Companion]]
) -> tuple[dict[str, list[Companion]], dict[str, Array]]:
    """Return the companions with any column that acts as a flag, and each one's signs."""
    settled, mark = {"qualifier", "detected"} & set(table.options.named), table.decimal_mark
    links = [(name, link) for name, own in companions.items() for link in own]
    limits = {link.analyte: table.columns[name] for name, link in links if link.kind == "limit"}

    @cache
    def evidence(analyte: str) -> Evidence:
        usual = objects([table.limits.get(analyte)] * len(table))
        read = numbers_in(table.columns[analyte], mark)
        limit = numbers_in(limits.get(analyte, usual), mark).value
        return Evidence(read.value, limit, np.zeros(len(table), dtype=int), read.sign == "<")

    signs = {
        name: signs_of(table, name, kind == "detected", bool(settled), evidence(analyte))
        for name, (kind, analyte) in links
        if kind in ("qualifier", "detected")
    }
    if NO_COLUMN in (table.options.named[role] for role in settled):
        return companions, signs
    marked = {companions[name][0].analyte for name in signs if has_code(signs[name], "<").any()}
    spare = _spare_flags(table, analytes, companions)
    written = spare and (
        (marked and not settled) or any(has_nondetects(table.columns[a]) for a in analytes)
    )
    series = _in_series(table, spare)
    companions, unsure = dict(companions), []
    for name, (named, near, others) in spare.items():
        cells, heading = table.columns[name], table.heading(name)
        known = _is_known_flag(table, name)
        # A table that marks non-detects already is unlikely to have a second way.
        if written and not (named or known or holds_marks(cells)):
            continue
        flags = {
            analyte: flag
            for analyte in unique((*named, *near, *others))
            if analyte not in marked
            if (flag := flag_in(cells, heading, evidence(analyte), bool(named) or name in series))
            if analyte in (*named, *near) or evidence(analyte).likeness(flag.marked, True).sure
        }
        if sure := [analyte for analyte, flag in flags.items() if flag.sure]:
            # Between two that it fits, it follows its analyte.
            best = max(sure, key=lambda a: evidence(a).likeness(flags[a].marked).sure)
            signs[name] = with_flag(table, name, flags[best], None)
            companions[name] = [Companion("qualifier", best)]
            marked.add(best)
        elif flags or known:
            unsure.append(name)
        else:
            tell_of_idle_marks(table, name)
    if unsure:
        raise unsure_flags(table, unsure)
    return companions, signs


def _in_series(table: Table, spare: dict[str, _Reach]) -> set[str]:
    """Return the columns beside an analyte that share a code, as each analyte's flags do."""
    codes = {name: set(table.stated(name, 10)) for name, r in spare.items() if r.near}
    counts = Counter(code for own in codes.values() for code in own)
    return {name for name, own in codes.items() if any(counts[code] > 1 for code in own)}


def _is_known_flag(table: Table, name: str) -> bool:
    """Return whether it marks non-detects and its name says so. A 'flag' may mark anything."""
    cells, heading = table.columns[name], table.heading(name)
    named = is_named(heading, "qualifier", "detected") and plain(heading) not in ("flag", "flags")
    signs = as_signs(cells, heading, is_named(heading, "detected"))
    return named and bool(has_code(signs, "<").any())


def _spare_flags(table: Table, analytes: list[str], taken: Collection[str]) -> dict[str, _Reach]:
    """Return the columns that could be flags, each with the analytes that it could mark."""
    order, stems, found = list(table.columns), _by_stem(analytes), {}
    numbers = [name for name in analytes if not is_boolean(table.columns[name])]
    chemistry = list(filter(names_an_analyte, numbers)) or numbers
    for name in table.free:
        if name in taken or name in numbers or not may_be_flags(table.columns[name]):
            continue
        ends, at = _splits(table.heading(name)), order.index(name)
        if named := [a for end, _ in ends for a in stems.get(end, ()) if a in numbers]:
            found[name] = _Reach([min(named, key=partial(_gap, table, name))], [])
        elif not names_an_analyte(name):
            near = [a for a in (*order[at - 1 : at], *order[at + 1 : at + 2]) if a in numbers]
            found[name] = _Reach([], near, chemistry[:_FURTHEST])
    return found


def _marks_the_low(marked: Array, values: Array) -> float:
    """Return the chance that a marked value is under an unmarked one; a half if unknown."""
    low, rest = values[marked & ~np.isnan(values)], np.sort(values[~marked & ~np.isnan(values)])
    if not (len(low) and len(rest)):
        return 0.5
    under = np.searchsorted(rest, low, "left") + np.searchsorted(rest, low, "right")
    return float(1 - under.mean() / (2 * len(rest)))
