"""In a wide table, the columns that belong to an analyte: its marks, unit, limit and errors."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from ....engine.arrays import Array
from ...laboratory import parse_result
from ...measures import is_concentration, split_unit, unit_in_name
from ..columns import objects, stated, text_of
from ..names import error_in_name, is_named, names_an_analyte, plain, words_of
from ..nondetects import (
    Evidence,
    flag_in,
    may_be_flags,
    signs_of,
    tell_of_idle_marks,
    unsure_flags,
    with_flag,
)
from ..options import COMPANION_ROLES, NO_COLUMN
from ..qualifiers import (
    as_signs,
    has_code,
    has_nondetects,
    holds_marks,
    holds_signs,
    is_boolean,
    marks_the_low,
    rough_numbers,
)
from ..result_cells import numbers_in
from ..roles import holds_units
from ..table import Table

#: A unit for the whole row is not that of these.
_UNITLESS = re.compile(r"ph|z|year|.*(elev|level|height|depth|moist|temp|dist).*")

#: Analytes by their names' letters and digits, with and without a unit.
Stems = dict[str, list[str]]

#: Among more analytes, a column would fit one of them by chance.
_FURTHEST = 30


class Companion(NamedTuple):
    """``kind`` is its role."""

    kind: str
    analyte: str


def by_stem(analytes: list[str]) -> Stems:
    stems: Stems = {}
    for analyte in analytes:
        own = {plain(analyte), plain(split_unit(analyte)[0])}
        for stem in {*own, *(re.sub("(?<=.)conc(entration)?$", "", stem) for stem in own)}:
            stems.setdefault(stem, []).append(analyte)
    return stems


def _by_name(table: Table, name: str, stems: Stems) -> Companion | None:
    """Such as Lead_Q, 'RL Lead' and ProUCL's D_Lead."""
    words, found = words_of(table.heading(name)), []
    for cut in range(1, len(words)):
        before, after = "".join(words[:cut]), "".join(words[cut:])
        for stem, rest in ((before, after), (after, before)):
            if stem in stems:
                kinds = [kind for kind in COMPANION_ROLES if is_named(rest, kind)]
                if rest == before == "d" and is_boolean(table.columns[name]):
                    kinds.append("detected")
                found += [Companion(k, a) for k in kinds for a in stems[stem] if a != name]
    order = list(table.columns) if found else []

    def likeness(companion: Companion) -> tuple[bool, float]:
        """Of 'Lead (total)' and 'Lead (leached)', the one that is spelt out, or else the nearer."""
        gap = order.index(name) - order.index(companion.analyte)
        # Between two that are as near, it belongs to the one before it.
        return companion.analyte.lower() in name.lower(), -abs(gap - 0.6)

    best = max(found, key=likeness, default=None)
    return best if best and _fits(table, name, best.kind) else None


def _fits(table: Table, name: str, kind: str) -> bool:
    cells = table.columns[name]
    numbers = any(parse_result(cell).has_number for cell in stated(cells, 50))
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
    """By the one of ``names`` that it belongs to, a column of errors: 'Pb Error', or '+/-'."""
    order, stems, found = list(table.columns), by_stem(names), {}
    for at, name in enumerate(order):
        if name in table.free and (error := error_in_name(table.heading(name))):
            owners = stems.get(error[0], []) if error[0] else order[at - 1 : at]
            if owners := [owner for owner in owners if owner in names]:
                found[min(owners, key=lambda o: abs(at - order.index(o) - 0.6))] = name
    return found


def limited_among(table: Table, names: list[str]) -> list[str]:
    """Those that have a column of limits in their name."""
    stems = by_stem(names)
    links = [_by_name(table, name, stems) for name in table.free] if names else []
    return [link.analyte for link in links if link and link.kind == "limit"]


def named_analyte(table: Table) -> str | None:
    """VALUE_FIELD, unless that column has another role."""
    name = table.find(table.options.named["value"]) if "value" in table.options.named else None
    return name if name in table.free else None


def is_companion(table: Table, name: str, stems: Stems) -> bool:
    """Whether a column of numbers is one of flags or limits."""
    return bool(_by_name(table, name, stems) or (len(stems) > 1 and _generic_kind(table, name)))


def companions_of(table: Table, analytes: list[str]) -> dict[str, list[Companion]]:
    """By column, the analytes that it belongs to. Only a unit can belong to several."""
    given = {
        column: kind
        for kind in COMPANION_ROLES
        for name in table.options.names(kind)
        if (column := table.find(name))
    }
    found, generic, stems = {}, {}, by_stem(analytes)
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
    order, analytes = list(table.columns), list(dict.fromkeys(chain(*stems.values())))

    def neighbour(column: str, step: int) -> str | None:
        """The next analyte that way, beyond any of its other companions."""
        at = order.index(column) + step
        while 0 <= at < len(order) and order[at] not in (*analytes, *peers):
            other = order[at]
            if not (
                is_named(table.heading(other), *COMPANION_ROLES) or _by_name(table, other, stems)
            ):
                return None
            at += step
        return order[at] if 0 <= at < len(order) and order[at] in analytes else None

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
    values = {a: rough_numbers(table.columns[a]) for a in near}
    low = {analyte: marks_the_low(marked, values[analyte]) for analyte in near}
    signs = holds_marks(cells, signs_only=True)
    best = max(
        near,
        key=lambda a: (low[a] >= 0.5, round(low[a], 1) if signs else 0, signs and a == near[-1]),
    )
    vouched = given or is_named(table.heading(name), kind) or signs
    return [best] if vouched or low[best] >= 0.5 else []


class Reach(NamedTuple):
    """The analytes that a column may belong to: by its name, as its neighbours, or any."""

    named: list[str]
    near: list[str]
    others: Sequence[str] = ()


def wide_marks(
    table: Table, analytes: list[str], companions: dict[str, list[Companion]]
) -> tuple[dict[str, list[Companion]], dict[str, Array]]:
    """The companions with any column that behaves like a flag, and by column the signs of all."""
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
            for analyte in dict.fromkeys((*named, *near, *others))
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


def _in_series(table: Table, spare: dict[str, Reach]) -> set[str]:
    """Those beside an analyte that share a code with another such, as each analyte's flags do."""
    codes = {name: set(table.stated(name, 10)) for name, r in spare.items() if r.near}
    counts = Counter(code for own in codes.values() for code in own)
    return {name for name, own in codes.items() if any(counts[code] > 1 for code in own)}


def _is_known_flag(table: Table, name: str) -> bool:
    """Whether its name says that it marks non-detects, and it marks some. A 'flag' may be any."""
    cells, heading = table.columns[name], table.heading(name)
    named = is_named(heading, "qualifier", "detected") and plain(heading) not in ("flag", "flags")
    signs = as_signs(cells, heading, is_named(heading, "detected"))
    return named and bool(has_code(signs, "<").any())


def _spare_flags(table: Table, analytes: list[str], taken: Collection[str]) -> dict[str, Reach]:
    """The columns that could be flags by their cells, each with the analytes that it could mark."""
    order, stems, found = list(table.columns), by_stem(analytes), {}
    numbers = [name for name in analytes if not is_boolean(table.columns[name])]
    chemistry = list(filter(names_an_analyte, numbers)) or numbers
    for name in table.free:
        if name in taken or name in numbers or not may_be_flags(table.columns[name]):
            continue
        words, at = words_of(table.heading(name)), order.index(name)
        ends = ["".join(end) for cut in range(1, len(words)) for end in (words[:cut], words[cut:])]
        if named := [a for end in ends for a in stems.get(end, ()) if a in numbers]:
            found[name] = Reach(sorted(named, key=lambda a: abs(at - order.index(a) - 0.6))[:1], [])
        elif not names_an_analyte(name):
            near = [a for a in (*order[at - 1 : at], *order[at + 1 : at + 2]) if a in numbers]
            found[name] = Reach([], near, chemistry[:_FURTHEST])
    return found
