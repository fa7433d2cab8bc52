"""In a wide table, the columns that belong to an analyte: its qualifiers, unit and limit."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...laboratory import parse_result
from ...measures import is_concentration, split_unit, unit_in_name
from ..account import Account
from ..names import is_named, names_an_analyte, plain, words_of
from ..options import NO_COLUMN, ROLES, Options
from ..qualifiers import as_signs, has_code, holds_marks, is_boolean, marks_the_low
from ..roles import is_lettered
from ..table import Table, each, stated, text_of

_KINDS = ("qualifier", "detected", "unit", "limit")
#: A unit for the whole row is not that of these.
_UNITLESS = re.compile(r"ph|z|year|.*(elev|level|height|depth|moist|temp|dist).*")


class Companion(NamedTuple):
    """``kind`` is the log's word for its role."""

    kind: str
    analyte: str


def _by_name(table: Table, name: str, analytes: list[str]) -> Companion | None:
    """Such as Lead_Q, 'RL Lead' and ProUCL's D_Lead."""
    whole, found = plain(table.heading(name)), []
    for analyte in analytes:
        for stem in {plain(analyte), plain(split_unit(analyte)[0])} - {"", whole}:
            rest = whole.removeprefix(stem) if whole.startswith(stem) else whole.removesuffix(stem)
            if rest == whole or analyte == name or not _parts_between_words(name, stem, whole):
                continue
            if rest == "d" and whole.endswith(stem) and is_boolean(table.columns[name]):
                found.append((len(stem), "detected", analyte))
            found += [(len(stem), kind, analyte) for kind in _KINDS if is_named(rest, kind)]
    if not found:
        return None
    # Of 'Lead (total)' and 'Lead (leached)', the one that the name spells out, or else the nearer.
    order = list(table.columns)
    _, kind, analyte = max(
        found,
        key=lambda f: (
            f[2].lower() in name.lower(),
            f[0],
            -abs(order.index(name) - 0.6 - order.index(f[2])),
        ),
    )
    return Companion(ROLES[kind][1], analyte) if _fits(table, name, kind) else None


def _parts_between_words(name: str, stem: str, whole: str) -> bool:
    """Or Nd, neodymium, would be the detect flag of N."""
    cut = len(stem) if whole.startswith(stem) else len(whole) - len(stem)
    return cut in np.cumsum([len(word) for word in words_of(name)])


def _fits(table: Table, name: str, kind: str) -> bool:
    cells = table.columns[name]
    numbers = any(parse_result(cell).has_number for cell in stated(cells, 50))
    return kind == "limit" or not numbers or (kind != "unit" and is_boolean(cells))


def _generic_kind(table: Table, name: str) -> str | None:
    heading = table.heading(name)
    kind = next((kind for kind in _KINDS if is_named(heading, kind)), None)
    if kind and _fits(table, name, kind):
        cells = stated(table.columns[name], 50)
        strata = kind == "unit" and not any(is_concentration(text_of(cell)) for cell in cells)
        # RL is a reduced level too.
        levels = kind == "limit" and plain(heading) == "rl" and len(cells) > 5
        return None if strata or levels else kind
    marks = holds_marks(table.columns[name], signs_only=True) or is_lettered(table, name)
    return "qualifier" if marks else None


def is_companion(table: Table, name: str, numeric: list[str]) -> bool:
    """Whether a column of numbers is one of flags or limits."""
    if name == table.roles.get("value"):
        return False
    return bool(_by_name(table, name, numeric) or (len(numeric) > 1 and _generic_kind(table, name)))


def companions_of(
    table: Table, analytes: list[str], options: Options, account: Account
) -> dict[str, list[Companion]]:
    """By column, the analytes that it belongs to. Only a unit can belong to several."""
    given = {
        column: kind
        for kind in _KINDS
        for name in options.names(kind)
        if (column := table.find(name))
    }
    found, generic = {}, {}
    for name in table.columns:
        if name in analytes or not (name in table.free or name in given):
            continue
        if name not in given and (named := _by_name(table, name, analytes)):
            found[name] = [named]
        elif (kind := given.get(name) or _generic_kind(table, name)) and options.named.get(
            kind
        ) != NO_COLUMN:
            generic[name] = kind
    for name, kind in generic.items():
        peers = [other for other, same in generic.items() if same == kind]
        if "value" in table.roles and name in given:
            owners = [table.roles["value"]]
        else:
            owners = _owners(table, name, kind, peers, analytes, name in given)
        if owners:
            found[name] = [Companion(ROLES[kind][1], analyte) for analyte in owners]
    for name in table.free:
        flags = generic.get(name) in ("qualifier", "detected") and is_boolean(table.columns[name])
        if name not in (*found, *analytes) and (flags or holds_marks(table.columns[name])):
            account.log.warn(
                f"{table.name}: '{name}' may mark non-detects, and is not used. If it does, name "
                "it in QUALIFIER_FIELD, and its analyte in VALUE_FIELD."
            )
    return found


def _owners(
    table: Table, name: str, kind: str, peers: list[str], analytes: list[str], given: bool
) -> list[str]:
    order = list(table.columns)

    def neighbour(column: str, step: int) -> str | None:
        """The next analyte that way, beyond any of its other companions."""
        at = order.index(column) + step
        while 0 <= at < len(order) and order[at] not in (*analytes, *peers):
            if not (
                is_named(table.heading(order[at]), *_KINDS) or _by_name(table, order[at], analytes)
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
    values = {
        a: each(table.columns[a], lambda c: np.fmax(*parse_result(c)[:2]), float) for a in near
    }
    low = {analyte: marks_the_low(marked, values[analyte]) for analyte in near}
    signs = holds_marks(cells, signs_only=True)
    best = max(
        near,
        key=lambda a: (low[a] >= 0.5, round(low[a], 1) if signs else 0, signs and a == near[-1]),
    )
    vouched = given or is_named(table.heading(name), kind) or signs
    return [best] if vouched or low[best] >= 0.5 else []
