"""A wide table: a row for each sample, and a column for each analyte."""

from __future__ import annotations

import re
from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from ....engine.arrays import Array
from ....engine.checks import listed
from ...laboratory import is_missing, parse_result
from ...measures import is_concentration, unit_in_name
from ...numerals import tidy
from ..columns import distinct, each, empty, is_padded, key_of, objects
from ..descriptions import described, played
from ..names import analyte_key, error_in_name, names_an_analyte
from ..nondetects import has_nondetects
from ..records import Records, Results
from ..result_cells import Cells
from ..table import COMPANION_ROLES, ROLES, Table
from .companions import (
    Companion,
    analytes_among,
    companions_of,
    errors_of,
    named_analyte,
    wide_marks,
)

#: What laboratories write where they have no number.
_NO_NUMBER = re.compile(r"i/?s|u/?s|insuff.*|n\.?d\.?p\.?|tntc|trace|#[a-z/0]+[!?]|>.*|nad|lnr")


def _odd_cells(table: Table, name: str) -> Array | None:
    """Return the rows that keep a column from being plain results; None if it is no measurement."""
    codes, cells = distinct(table.columns[name])
    written = [parse_result(cell) for cell in cells]
    # Qualifiers alone, or codes such as 007 and 12B, are no measurements.
    measured = any(w.has_number and w.usual and (not w.letters or w.sign) for w in written)
    measured |= names_an_analyte(name) and any(w.has_number for w in written)
    measured |= name in table.limits and any(w.sign == "<" for w in written)
    if not measured or any(map(is_padded, cells)):
        return None
    return ~np.array([w.usual for w in written])[codes]


def is_chemistry(table: Table, name: str) -> bool:
    """Return whether a column surely holds results, and not such as the levels of holes."""
    known = names_an_analyte(name) or is_concentration(table.units.get(name, ""))
    return known or has_nondetects(table.columns[name])


def _is_word(cell: object, known: bool) -> bool:
    """Return whether the cell is no result. Under a ``known`` analyte's name, 12A is one."""
    expected = _NO_NUMBER.fullmatch(key_of(cell)) or (known and parse_result(cell).has_number)
    return cell is not None and not expected


def analyte_columns(table: Table, tell: bool = False) -> list[str]:
    """Return the columns of numbers that play no role. A few words among them do no harm."""
    placed = table.take(~np.isnan(table.cells("x"))) if table.is_located else table
    found = []
    for name in table.free:
        # Footnotes and screening levels have no say, unless no placed sample has any.
        asked = table if empty(placed.columns[name]).all() else placed
        if (odd := _odd_cells(asked, name)) is None:
            continue
        cells, known = asked.columns[name], names_an_analyte(name)
        words = each(np.where(odd, cells, None), partial(_is_word, known=known), bool)
        share = words.sum() / np.sum(~empty(cells))
        if share == 0 or (known and share <= 0.5):
            found.append(name)
        elif share <= 0.3:
            # Whole numbers with a word among them may be the numbers of plots.
            decimals = any(parse_result(cell).point % 1 > 0 for cell in cells[~odd][:2000])
            if decimals or is_chemistry(table, name):
                found.append(name)
            elif tell:
                told = [f"'{tidy(c)[:30]}' (row {n})" for c, n in zip(cells[odd], asked.rows[odd])]
                table.account.log.warn(
                    f"'{name}' is kept as text, because it holds {listed(told, 3)}. Mend that, or "
                    "name it in VALUE_FIELD, to krige it."
                )
    return found


def wide_records(table: Table) -> Records:
    numeric = analyte_columns(table, tell=True)
    named = named_analyte(table)
    paired = any(role in table.options.named for role in COMPANION_ROLES)
    idle = "value" in table.options.named and (not named or (named in numeric and not paired))
    table.account.log.warn_unused(f"no column of {table.name} names the analytes", VALUE_FIELD=idle)
    analytes = analytes_among(table, numeric)
    companions = companions_of(table, analytes)
    errors = errors_of(table, analytes)
    companions, signs = wide_marks(table, analytes, companions)
    analytes = [name for name in analytes if name not in companions]
    roles = [*played(table), *((name, "results") for name in analytes)]
    for name, (first, *more) in companions.items():
        role = ROLES[first.kind][1]
        roles.append((table.heading(name), role if more else f"{role} of {first.analyte}"))
    roles += [(table.heading(name), f"error of {analyte}") for analyte, name in errors.items()]
    proucl = any(re.match("d_", name, re.IGNORECASE) for name in companions)
    table.account.read_as(table.name, f"{table.layout} (ProUCL)" if proucl else table.layout, roles)
    return Records(
        samples=described(table),
        results=_results(table, analytes, companions, errors, signs),
        own={name: column for name, column in table.columns.items() if name not in analytes},
        order=list(table.columns),
        roles={role: name for role, name in table.roles.items() if name not in analytes},
        companions={
            **{name: analyte for analyte, name in errors.items()},
            **{name: own[0].analyte for name, own in companions.items() if len(own) == 1},
        },
        mark=table.decimal_mark,
        account=table.account,
    )


def _results(
    table: Table,
    analytes: list[str],
    companions: dict[str, list[Companion]],
    errors: dict[str, str],
    signs: dict[str, Array],
) -> Results:
    """Return the results of the analytes' columns, one column after another."""
    count, nothing = len(table), np.full(len(table), None, dtype=object)
    beside = {(analyte, "error"): [table.columns[name]] for analyte, name in errors.items()}
    for name, links in companions.items():
        for kind, analyte in links:
            kind = "qualifier" if kind == "detected" else kind
            beside.setdefault((analyte, kind), []).append(signs.get(name, table.columns[name]))

    def stacked(kind: str, at: int = 0) -> Array:
        """Return each analyte's first companion of a kind, or the one at a later position."""
        columns = [[*beside.get((name, kind), [])[at:], nothing][0] for name in analytes]
        return np.concatenate([objects([]), *columns])

    def with_defaults(kind: str, usual: list[Any]) -> Array:
        cells = stacked(kind)
        return np.where(each(cells, is_missing, bool), np.repeat(objects(usual), count), cells)

    # Two columns of one table are two analytes, even if only their units tell them apart.
    keys = [analyte_key(name) for name in analytes]
    repeats = Counter(keys)
    keys = [key if repeats[key] == 1 else f"{key} {name}" for key, name in zip(keys, analytes)]
    sizes = {a: found[1] for a, name in errors.items() if (found := error_in_name(name))}
    cells = Cells(
        table,
        rows=np.tile(np.arange(count), len(analytes)),
        analyte=np.repeat(objects(keys), count),
        field=np.repeat(objects(analytes), count),
        value=np.concatenate([objects([]), *(table.columns[name] for name in analytes)]),
        unit=with_defaults("unit", [unit_in_name(n) or table.units.get(n) for n in analytes]),
        limit=with_defaults("limit", [table.limits.get(name) for name in analytes]),
        limit_unit=np.full(count * len(analytes), None, dtype=object),
        errors=stacked("error") if errors else None,
        sigmas=np.repeat([sizes.get(name, 0) for name in analytes], count),
    )
    most = max((len(beside.get((name, "qualifier"), [])) for name in analytes), default=0)
    return cells.results([stacked("qualifier", at) for at in range(most)])
