"""Results take their coordinates, and what else is known of their samples, from other tables."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import listed
from .account import Account
from .columns import (
    distinct,
    each,
    empty,
    first_stated,
    firsts,
    key_of,
    numbered,
    stated,
    text_of,
    varies,
)
from .options import OF_SAMPLES, Options
from .table import Names, Table

_DUPLICATE = re.compile(r"[ _(/-]*(field )?(dup(licate)?|fd|rep(licate)?)[ _-]?\d?\)?$|[ _/-]d$")
_DEPTH = re.compile(r" ?[_@(/ -] ?(\d+(?:[.,]\d+)?) ?(?:- ?\d+(?:[.,]\d+)?)? ?(?:m|ft)?\)?$")


@dataclass(frozen=True)
class Link:
    """``ids`` numbers the other table's rows by id. ``found`` is that number, or -1, for ours."""

    ours: str
    theirs: str
    ids: Array
    found: Array
    loosely: Array


def _loose(key: str) -> tuple[Any, ...]:
    """The same for BH01, BH 1 and bh-1."""
    return tuple(part.lstrip("0") for part in re.findall(r"[^\W\d_]+|\d+", key))


def _link(table: Table, ours: str, other: Table, theirs: str) -> Link:
    keys = each(other.columns[theirs], key_of)
    ids = numbered(keys)
    exact = {key: number for key, number in zip(keys[firsts(ids)], range(len(ids))) if key}
    found = each(table.columns[ours], lambda cell: exact.get(key_of(cell), -1), int)
    loosely = np.zeros(len(table), dtype=bool)
    if (lost := np.flatnonzero(found < 0)).size:
        alike: dict[tuple[Any, ...], int] = {}
        for key, number in exact.items():
            alike[_loose(key)] = -1 if _loose(key) in alike else number
        alike.pop((), None)
        cells, depths = table.columns[ours][lost], table.cells("top")[lost]
        pairs = numbered(cells, depths)
        stems = [_stem(cells[at], depths[at]) for at in firsts(pairs)]
        found[lost] = np.array([exact.get(s, alike.get(_loose(s), -1)) for s in stems])[pairs]
        loosely[lost] = found[lost] >= 0
    return Link(ours, theirs, ids, found, loosely)


def _stem(cell: Any, depth: Any) -> str:
    """An id without 'dup', and without an ending that repeats its row's depth."""
    key = _DUPLICATE.sub("", key_of(cell)[:200])
    ending, top = _DEPTH.search(key), re.match(r"\d+(?:[.,]\d+)?", text_of(depth))
    if ending and top and float(ending[1].replace(",", ".")) == float(top[0].replace(",", ".")):
        return key[: ending.start()]
    return key


def key_columns(table: Table, other: Table) -> list[str]:
    """Those that may hold the ids: by their role, by the other's name for its ids, or the first."""
    names = [table.roles.get(role) for role in ("location", "sample")]
    names += [table.find(other.roles[r]) for r in ("location", "sample") if r in other.roles]
    first = [name for name in list(table.columns)[:1] if name in table.free]
    return list(dict.fromkeys(filter(None, names))) or first


def best_link(table: Table, other: Table, options: Options) -> Link | None:
    """The pair of columns that matches most rows. Two with one name or one role come first."""
    links = [
        _link(table, ours, other, theirs)
        for ours in key_columns(table, other)
        for theirs in key_columns(other, table)
    ]
    most = max((int((link.found >= 0).sum()) for link in links), default=0)
    named = {key_of(options.named.get(role)) for role in ("sample", "location")}

    def preference(link: Link) -> tuple[Any, ...]:
        count = (link.found >= 0).sum()
        by_role = any(
            (table.roles.get(role), other.roles.get(role)) == (link.ours, link.theirs)
            for role in ("sample", "location")
        )
        akin = by_role or key_of(link.ours) == key_of(link.theirs)
        # Row numbers called 'id' match in any two tables.
        counted = key_of(link.ours) == "id" and key_of(link.ours) not in named
        fair = count >= most / 2
        return (
            fair and key_of(link.ours) in named,
            fair and not counted,
            fair and akin,
            count,
            -link.loosely.sum(),
        )

    return max(links, key=preference) if most else None


def agreement(table: Table, other: Table, link: Link) -> bool | None:
    """Whether their ids mostly stand for the same places; None if no id has a place in both."""
    if not (table.is_located and other.is_located):
        return None
    theirs = _picked(other.cells("x"), link)
    known = ~np.isnan(theirs + table.cells("x"))
    same = np.isclose(theirs, table.cells("x"), 1e-6)[known]
    return bool(same.mean() >= 0.5) if known.any() else None


def _picked(cells: Array, link: Link) -> Array:
    return first_stated(cells, link.ids, len(cells) + 1)[link.found]


def joined(table: Table, other: Table, link: Link, whole: bool, account: Account) -> Table:
    """``whole`` takes the other's every column, and not just those that describe its samples."""
    account.log.note(
        f"{table.name}: '{table.heading(link.ours)}' is joined to '{other.heading(link.theirs)}' "
        f"of {other.name}."
    )
    if link.loosely.any():
        theirs = _picked(other.columns[link.theirs], link)[link.loosely]
        pairs = dict(zip(table.columns[link.ours][link.loosely], theirs))
        taken = [f"'{text_of(ours)}' as '{text_of(same)}'" for ours, same in pairs.items()]
        account.log.warn(f"{other.name} lacks some ids as written, so it places {listed(taken)}.")
    roles = {other.roles[role]: role for role in _lent(table, other, link) if role in other.roles}
    if link.theirs == other.roles.get("location") and link.ours in table.free:
        table = table.with_columns({}, location=table.roles.get("location", link.ours))
    unsure, used, skipped = _placed_twice(other, link, account), np.isin(link.ids, link.found), []
    for name, cells in other.columns.items():
        role, picked = roles.get(name, ""), _picked(cells, link)
        if role in ("x", "y"):
            picked[unsure] = np.nan
        elif name == link.theirs or not (whole or role):
            continue
        own = table.roles.get(role) if role else table.find(name)
        if role not in ("x", "y") and (varies(cells, link.ids) & used).any():
            skipped.append(name)
        elif own and (role in ("x", "y") or own in table.joined):
            known = table.columns[own]
            table = table.with_columns({own: np.where(empty(known), picked, known)})
        elif own and table.find(name):
            skipped.append(name)
        else:
            table = _with_column(table, other, name, "" if own else role, picked)
    if skipped:
        account.log.note(
            f"{other.name}: {listed(skipped)} is not joined, since {table.name} has its own, or it "
            "differs for one id."
        )
    return replace(table, crs=table.crs or other.crs)


def _lent(table: Table, other: Table, link: Link) -> list[str]:
    """The roles that carry over. A hole's depth and date are not those of its samples."""
    by_sample = link.theirs == other.roles.get("sample")
    if by_sample and link.ours != table.roles.get("location"):
        return [*(role for role in OF_SAMPLES if role != "sample"), "x", "y"]
    return ["x", "y"]


def _with_column(table: Table, other: Table, name: str, role: str, cells: Array) -> Table:
    column = Names(table.columns).unique(name)
    return replace(
        table.with_columns({column: cells}, **({role: column} if role else {})),
        joined=(*table.joined, column),
        headings={**table.headings, column: other.heading(name)},
        units={**table.units, column: other.units.get(name, "")},
    )


def _placed_twice(other: Table, link: Link, account: Account) -> Array:
    """Our rows whose id the other table puts in two places."""
    if not other.is_located:
        return np.zeros(len(link.found), dtype=bool)
    twice = varies(other.cells("x"), link.ids) | varies(other.cells("y"), link.ids)
    twice &= np.isin(link.ids, link.found)
    if twice.any():
        account.log.warn(
            f"{other.name} lists {listed(stated(other.columns[link.theirs][twice]))} more than "
            "once, in different places, so neither is used. Keep one row."
        )
    return np.isin(link.found, link.ids[twice])


def has_one_row_each(other: Table, link: Link) -> bool:
    ids = other.columns[link.theirs]
    return bool(len(distinct(ids)[1]) - 1 >= 0.9 * np.sum(~empty(ids)))
