"""A long table: a row for each result. ESdat, EQuIS and the Water Quality Portal write these."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....engine.arrays import Array
from ....engine.checks import listed
from ...field_names import named_like_depths
from ...laboratory import is_missing
from ...measures import kind_of, unit_in_name
from ..account import Account
from ..columns import (
    each,
    empty,
    first_stated,
    firsts,
    groups_of,
    key_of,
    numbered,
    occurrence,
    text_of,
    varies,
)
from ..controls import is_control_result
from ..descriptions import described, played
from ..media import medium_of
from ..names import analyte_key, is_named
from ..options import OF_SAMPLES, Options
from ..qualifiers import as_signs, holds_marks, is_boolean, marks_the_low, rough_numbers
from ..records import Records, Results, Samples
from ..result_cells import Cells, results_of
from ..table import Table

#: The layer holds what these say in its fields for each analyte.
_ABSORBED = ("analyte", "value", "unit", "detected", "limit", "limit_unit")


def long_records(table: Table, options: Options, account: Account) -> Records:
    account.read_as(table.name, table.layout, played(table))
    table = _results_only(table, account)
    field = each(table.cells("analyte"), lambda cell: " ".join(text_of(cell).split()))
    units = table.cells("unit")
    usual = table.units.get(table.roles["value"]) or unit_in_name(table.roles["value"])
    by_name = each(field, lambda name: unit_in_name(name or "") or usual)
    cells = Cells(
        rows=np.arange(len(table)),
        analyte=each(field, lambda name: analyte_key(name or "")),
        field=field,
        value=table.cells("value"),
        unit=np.where(empty(units), by_name, units),
        marks=_marks(table, account),
        limit=table.cells("limit"),
        limit_unit=table.cells("limit_unit"),
    )
    samples = described(table, options, account)
    results = results_of(table, cells, options, account)
    owner, repeat = _owners(table, samples, results)
    own = _own_columns(table, owner, account)
    before = [name for name in own if name not in table.joined]
    after = [name for name in own if name in table.joined]
    return Records(
        samples=replace(samples, repeat=repeat).take(firsts(owner)),
        results=replace(results, owner=owner),
        own=own,
        order=[*before, *dict.fromkeys(field.tolist()), *after],
        roles={role: name for role, name in table.roles.items() if name in own},
        companions={},
        mark=options.mark(table.decimal_mark),
    )


def _results_only(table: Table, account: Account) -> Table:
    nameless = empty(table.cells("analyte"))
    lost = nameless & ~each(np.where(nameless, table.cells("value"), None), is_missing, bool)
    account.leave_out(
        table.name, table.rows[lost], f"with a result but no '{table.roles['analyte']}'"
    )
    controls = each(table.cells("result_type"), is_control_result, bool) & ~nameless
    account.leave_out(table.name, table.rows[controls], "of quality control, such as surrogates")
    withheld = ~empty(as_signs(table.cells("reportable"), "", detects=True)) & ~nameless & ~controls
    if withheld.any() and (withheld | nameless | controls).all():
        account.log.warn(f"{table.name}: no result is marked as reportable, so all are read.")
        withheld[:] = False
    account.leave_out(table.name, table.rows[withheld], "marked as not reportable")
    dropped = nameless | controls | withheld
    return table.take(~dropped) if dropped.any() else table


def _marks(table: Table, account: Account) -> list[Array]:
    """The qualifiers and the detect flag, apart from a flag that the results belie."""
    marks = []
    flags = [table.roles["detected"]] if "detected" in table.roles else []
    for name in (*table.marks, *flags):
        cells = table.columns[name]
        signs = as_signs(cells, table.heading(name), detects=name in flags)
        if is_boolean(cells) and (doubt := _doubt(table, ~empty(signs), name)):
            account.log.warn(
                f"{table.name}: '{table.heading(name)}' {doubt}, so it is not used to mark "
                "non-detects. Check the results that it marks."
            )
        else:
            marks.append(signs)
    for name in table.free:
        if holds_marks(table.columns[name]):
            account.log.warn(
                f"{table.name}: '{table.heading(name)}' holds marks such as < or U, and is not "
                "used. If they mark non-detects, name it in QUALIFIER_FIELD."
            )
    return marks


def _doubt(table: Table, marked: Array, name: str) -> str:
    values = rough_numbers(table.cells("value"))
    if marked.all():
        # Limits repeat, and measurements do not.
        limits = rough_numbers(table.cells("limit"))
        unlike = (values != limits) & (values > 0)
        own = [values[unlike][at] for at in groups_of(numbered(table.cells("analyte")[unlike]))]
        varied = any(len(set(some)) > 3 or some.max() > 10 * some.min() for some in own)
        return "marks every result as a non-detect, though they vary" if varied else ""
    vague = key_of(table.heading(name)).endswith("flag") and name in table.marks
    return "marks the higher results" if vague and marks_the_low(marked, values) < 0.3 else ""


def _owners(table: Table, samples: Samples, results: Results) -> tuple[Array, Array]:
    """The number of each result's sample, and whether that is there for a repeated analysis."""
    ids = [each(texts, key_of) for texts in (samples.sample, samples.location)]
    medium = each(samples.matrix, medium_of)
    parts = (samples.x, samples.y, samples.top, samples.bottom, samples.date, samples.control)
    owner = numbered(*ids, medium, *parts)
    kinds = each(results.unit, lambda unit: kind_of(unit or ""))
    analysis = numbered(results.analyte, results.fraction, results.method, kinds)
    if numbered(owner, analysis).max(initial=-1) + 1 == len(owner):
        return owner, np.zeros(len(owner), dtype=bool)
    # A horizon or a level can tell samples apart too.
    levels = [table.columns[name] for name in named_like_depths(table.free) if not is_named(name)]
    analytes = numbered(results.analyte)
    owner = numbered(owner, *(cells for cells in levels if varies(cells, analytes).any()))
    repeat = occurrence(numbered(owner, analysis))
    return numbered(owner, repeat), repeat > 0


def _own_columns(table: Table, owner: Array, account: Account) -> dict[str, Array]:
    """Those that say one thing for all of a sample's results."""
    absorbed = {*table.marks, *table.made, *(table.roles.get(role) for role in _ABSORBED)}
    kept = {table.roles.get(role) for role in (*OF_SAMPLES, "x", "y")} - absorbed
    own, dropped, count = {}, [], owner.max(initial=-1) + 1
    for name, cells in table.columns.items():
        if name in kept or (name not in absorbed and not varies(cells, owner).any()):
            own[name] = first_stated(cells, owner, count)
        elif name in table.free:
            dropped.append(name)
    if dropped:
        account.log.warn(
            f"{table.name}: {listed(dropped, 10)}: left out, since it differs among a sample's "
            "analytes."
        )
    return own
