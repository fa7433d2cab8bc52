"""A long table: a row for each result. ESdat, EQuIS and the Water Quality Portal write these."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....engine.arrays import Array
from ....engine.checks import listed
from ...field_names import named_like_depths
from ...laboratory import is_missing
from ...measures import kind_of, unit_in_name
from ..columns import (
    each,
    empty,
    first_stated,
    firsts,
    numbered,
    occurrence,
    text_of,
    unique,
    varies,
)
from ..controls import is_control_result
from ..descriptions import described, played
from ..names import analyte_key, error_in_name, is_aside, is_named, names_an_analyte
from ..nondetects import (
    as_signs,
    flag_in,
    has_code,
    may_be_flags,
    signs_of,
    tell_of_idle_marks,
    unsure_flags,
    with_flag,
)
from ..records import Records, Results
from ..result_cells import Cells
from ..table import NO_COLUMN, OF_SAMPLES, Table

#: The layer holds what these say in its fields for each analyte.
_ABSORBED = ("analyte", "value", "unit", "detected", "limit", "limit_unit")


def long_records(table: Table) -> Records:
    table = _results_only(table)
    samples = described(table)
    alike = samples.numbered(samples.sample, samples.location)
    table, results = _results(table, alike)
    owner, repeat = _owners(table, alike, results)
    own = _own_columns(table, owner)
    before = [name for name in own if name not in table.joined]
    after = [name for name in own if name in table.joined]
    return Records(
        samples=replace(samples, repeat=repeat).take(firsts(owner)),
        results=replace(results, owner=owner),
        own=own,
        order=[*before, *unique(results.field), *after],
        roles={role: name for role, name in table.roles.items() if name in own},
        companions={},
        mark=table.decimal_mark,
        account=table.account,
    )


def _results_only(table: Table) -> Table:
    nameless = empty(table.cells("analyte"))
    lost = nameless & ~each(np.where(nameless, table.cells("value"), None), is_missing, bool)
    table.leave_out(lost, f"with a result but no '{table.roles['analyte']}'")
    controls = each(table.cells("result_type"), is_control_result, bool) & ~nameless
    table.leave_out(controls, "of quality control, such as surrogates")
    withheld = ~empty(as_signs(table.cells("reportable"), "", detects=True)) & ~nameless & ~controls
    if withheld.any() and (withheld | nameless | controls).all():
        table.warn("no result is marked as reportable, so all are read.")
        withheld[:] = False
    table.leave_out(withheld, "marked as not reportable")
    dropped = nameless | controls | withheld
    return table.take(~dropped) if dropped.any() else table


def _results(table: Table, alike: Array) -> tuple[Table, Results]:
    """Return the table with all its marks, and its results. ``alike`` numbers their samples."""
    field = each(table.cells("analyte"), lambda cell: " ".join(text_of(cell).split()))
    units = table.cells("unit")
    usual = table.units.get(table.roles["value"]) or unit_in_name(table.roles["value"])
    by_name = each(field, lambda name: unit_in_name(name or "") or usual)
    errors = {name: found for name in table.free if (found := error_in_name(table.heading(name)))}
    error = next(iter(errors)) if len(errors) == 1 else None
    cells = Cells(
        table,
        rows=np.arange(len(table)),
        analyte=each(field, lambda name: analyte_key(name or "")),
        field=field,
        value=table.cells("value"),
        unit=np.where(empty(units), by_name, units),
        limit=table.cells("limit"),
        limit_unit=table.cells("limit_unit"),
        errors=table.columns[error] if error else None,
        sigmas=np.full(len(table), errors[error][1] if error else 0),
    )
    table, marks = _with_marks(table, cells, alike)
    table.account.read_as(table.name, table.layout, played(table))
    return table, cells.results(marks)


def _with_marks(table: Table, cells: Cells, alike: Array) -> tuple[Table, list[Array]]:
    """Return the table with any column that acts as a flag among its marks, and their signs."""
    flags = [table.roles["detected"]] if "detected" in table.roles else []
    settled = {"qualifier", "detected"} & set(table.options.named)
    spare = [] if settled else [name for name in table.free if not names_an_analyte(name)]
    spare = [name for name in spare if may_be_flags(table.columns[name])]
    if not (table.marks or flags or spare):
        return table, []
    evidence = cells.evidence
    barred = table.options.named.get("qualifier") == NO_COLUMN
    marks = [
        signs_of(table, name, name in flags, bool(settled), evidence)
        for name in (*(() if barred else table.marks), *flags)
    ]
    known = np.any([evidence.nondetect, *(has_code(signs, "<") for signs in marks)], axis=0)
    evidence = replace(evidence, nondetect=known)
    analysis = numbered(evidence.analyte, table.numbered("fraction", "method"))
    owner = _told_apart(table, alike, analysis)
    found = {}
    for name in spare:
        of_results = numbered(owner, table.columns[name]).max() > owner.max()
        if flag := flag_in(table.columns[name], table.heading(name), evidence, of_results):
            found[name] = flag
        else:
            tell_of_idle_marks(table, name)
    sure = {name: flag for name, flag in found.items() if flag.sure}
    if found and not sure:
        raise unsure_flags(table, list(found))
    marks += [with_flag(table, name, flag, None) for name, flag in sure.items()]
    return replace(table, marks=(*table.marks, *sure)), marks


def _owners(table: Table, owner: Array, results: Results) -> tuple[Array, Array]:
    """Return the number of each result's sample, and whether that is there for a repeat."""
    kinds = each(results.unit, lambda unit: kind_of(unit or ""))
    analysis = numbered(results.analyte, results.fraction, results.method, kinds)
    if numbered(owner, analysis).max(initial=-1) + 1 == len(owner):
        return owner, np.zeros(len(owner), dtype=bool)
    # A horizon or a level can tell samples apart too.
    levels = [table.columns[name] for name in named_like_depths(table.free) if not is_named(name)]
    analytes = numbered(results.analyte)
    owner = numbered(owner, *(cells for cells in levels if varies(cells, analytes).any()))
    owner = _told_apart(table, owner, analysis)
    repeat = occurrence(numbered(owner, analysis))
    return numbered(owner, repeat), repeat > 0


def _told_apart(table: Table, owner: Array, analysis: Array) -> Array:
    """Part the samples by a column, such as a round's name, that says which repeats go together.

    Without one they would be paired in the order of their rows.
    """
    analyses = numbered(owner, analysis)
    repeats = len(analyses) - analyses.max(initial=-1) - 1
    needed = numbered(owner, occurrence(analyses)).max(initial=-1) + 1
    repeated = np.isin(owner, owner[occurrence(analyses) > 0])
    for name in table.free if repeats else ():
        cells = np.where(repeated, table.columns[name], None)
        parted = numbered(owner, cells)
        resolved = numbered(analyses, cells).max() - analyses.max()
        whole = not empty(cells[repeated]).any()
        if whole and resolved >= 0.8 * repeats and parted.max() + 1 <= 1.2 * needed:
            return parted
    return owner


def _own_columns(table: Table, owner: Array) -> dict[str, Array]:
    """Return the columns that say one thing for all of a sample's results."""
    absorbed = {*table.marks, *table.made, *(table.roles.get(role) for role in _ABSORBED)}
    kept = {table.roles.get(role) for role in (*OF_SAMPLES, "x", "y")} - absorbed
    own, dropped, count = {}, [], owner.max(initial=-1) + 1
    for name, cells in table.columns.items():
        if name in kept or (name not in absorbed and not varies(cells, owner).any()):
            own[name] = first_stated(cells, owner, count)
        elif name in table.free:
            dropped.append(name)
    # What follows from the analyte, such as its CAS number, is no loss.
    analytes = table.numbered("analyte")
    odd = [n for n in dropped if not is_aside(n) and varies(table.columns[n], analytes).any()]
    if dropped:
        tell = table.warn if odd else table.note
        tell(f"{listed(dropped, 10)}: left out, since it differs among a sample's analytes.")
    return own
