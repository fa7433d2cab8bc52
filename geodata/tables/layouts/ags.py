"""The chemistry of an AGS file as long tables, and its holes as a table of locations."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.arrays import Array
from ....engine.checks import listed
from ....engine.errors import InputError
from ....engine.progress import Progress
from ...laboratory import parse_result
from ..account import Account
from ..columns import each, empty, key_of, objects, stated
from ..media import fraction_in
from ..options import Options
from ..table import Table
from .ags_groups import ags_groups, ags_version

#: By group and role, the endings of the headings that may hold it. A row takes the first filled.
_ERES = {
    "analyte": ("NAME", "TNAM", "CODE"),
    "value": ("RTXT", "RVAL"),
    "unit": ("RUNI",),
    "matrix": ("MATX",),
    "method": ("METH",),
    "detected": ("DETF",),
    "limit": ("RDLM", "MDLM"),
    "limit_unit": ("DUNI",),
    "result_type": ("RTCD",),
    "qualifier": ("IQLF", "LQLF"),
}
_CNMT = {"value": ("RESL",), "unit": ("UNIT",), "matrix": ("TTYP",), "method": ("METH",)}
_RESULTS = {
    "ERES": _ERES,
    "ELRG": _ERES,
    "GCHM": {**_CNMT, "analyte": ("NAME", "CODE"), "limit": ("DLM",)},
    "CNMT": {**_CNMT, "analyte": ("NAME", "TYPE"), "limit": ("LIM",)},
}
#: The layer has these in a form of its own.
_SPENT = ("top", "bottom", "date", "method", "fraction", "result_type", "analyte", "unit")
_GRIDS = {"osgb": "EPSG:27700", "osi": "EPSG:29903", "itm": "EPSG:2157"}


def ags_tables(
    text: str, file: str, options: Options, progress: Progress, account: Account
) -> list[Table]:
    groups = ags_groups(text, file, progress, account)
    layout = f"AGS {ags_version(text)}"
    tables = [
        _without_doubtful_flags(_results(groups, group, options), options, account)
        for group in _RESULTS
        if group in groups
    ]
    tables += [_readings(groups["IPID"])] if "IPID" in groups else []
    tables += [_holes(groups[group], group) for group in ("LOCA", "HOLE") if group in groups]
    if not tables:
        raise InputError(
            f"{file} is an AGS file with no holes and no chemistry: its groups are "
            f"{listed(list(groups), 20) or 'empty'}. Results are read from "
            f"{', '.join(_RESULTS)} and IPID."
        )
    return [replace(table, layout=layout, made=_SPENT) for table in tables]


def _first(group: Table, *headings: str) -> Array:
    """Each row's first cell under these headings that is not empty."""
    cells = np.full(len(group), None, dtype=object)
    for heading in headings:
        if heading in group.columns:
            cells = np.where(empty(cells), group.columns[heading], cells)
    return cells


def _gathered(group: Table, sources: dict[str, tuple[str, ...]]) -> Table:
    """A column for each role that the group has, named for it."""
    used = {
        name: [h for h in headings if h in group.columns and not empty(group.columns[h]).all()]
        for name, headings in sources.items()
    }
    used = {name: headings for name, headings in used.items() if headings}
    return Table(
        group.name,
        rows=group.rows,
        columns={name: _first(group, *headings) for name, headings in used.items()},
        headings={name: " or ".join(headings) for name, headings in used.items()},
        units={name: group.units[h[0]] for name, h in used.items() if h[0] in group.units},
        roles={name: name for name in used if name not in ("qualifier", "ground_level_m")},
        marks=("qualifier",) if "qualifier" in used else (),
    )


def _holes(group: Table, prefix: str) -> Table:
    endings = (("NATE", "NATN"), ("LON", "LAT"), ("LOCX", "LOCY"))
    pairs = [[f"{prefix}_{ending}" for ending in pair] for pair in endings]
    x, y = next(
        (
            pair
            for pair in pairs
            if any(key_of(c).strip("0.") for c in stated(_first(group, pair[0])))
        ),
        pairs[0],
    )
    sources = {"location": (f"{prefix}_ID",), "x": (x,), "y": (y,)}
    table = _gathered(group, {**sources, "ground_level_m": (f"{prefix}_GL",)})
    grids = {key_of(cell)[:4] for cell in stated(_first(group, f"{prefix}_GREF"))}
    national = x.endswith("NATE") and len(grids) == 1
    return replace(table, crs=_GRIDS.get(grids.pop(), "") if national else "")


def _sample_keys(group: Table, with_id: bool) -> list[tuple[Any, ...]]:
    """What AGS tells samples apart by. A depth may have more decimals in one group than another."""
    tops = each(
        _first(group, "SAMP_TOP"), lambda top: re.sub(r"\.0*$|(\.\d*?)0+$", r"\1", top or "")
    )
    parts = [_first(group, h) for h in ("SAMP_REF", "SAMP_TYPE", "SAMP_ID" if with_id else "")]
    return list(zip(_first(group, "LOCA_ID", "HOLE_ID"), tops, *parts))


def _with_samples(group: Table, samples: Table) -> Table:
    """With what the group SAMP adds of each result's sample."""
    with_id = all(stated(_first(table, "SAMP_ID")) for table in (group, samples))
    rows = {key: at for at, key in enumerate(_sample_keys(samples, with_id))}
    found = [rows.get(key, -1) for key in _sample_keys(group, with_id)]
    added = {"SAMP_BASE", "SAMP_DTIM", "SAMP_DATE", "SAMP_MATX"} & set(samples.columns)
    group = group.with_columns({h: np.append(samples.columns[h], None)[found] for h in added})
    return replace(group, units={**samples.units, **group.units})


def _results(groups: dict[str, Table], prefix: str, options: Options) -> Table:
    group = _with_samples(groups[prefix], groups["SAMP"]) if "SAMP" in groups else groups[prefix]
    keys = _sample_keys(group, with_id=True)
    own = {role: tuple(f"{prefix}_{e}" for e in ends) for role, ends in _RESULTS[prefix].items()}
    made = {
        "SAMP_ID": objects([key[4] or " ".join(filter(None, key)) or None for key in keys]),
        "SAMP_TYPE": each(_first(group, "SAMP_TYPE"), {"W": "water", "EW": "water"}.get),
        **_spelt_out(groups, prefix),
        f"{prefix}_RTXT": objects(
            list(map(_as_text, *(_first(group, f"{prefix}_{e}") for e in ("RTXT", "RVAL"))))
        ),
    }
    sources = {
        "location": ("LOCA_ID", "HOLE_ID"),
        "sample": ("SAMP_ID",),
        "top": ("SAMP_TOP", "SPEC_DPTH"),
        "bottom": ("SAMP_BASE",),
        "date": ("SAMP_DTIM", "SAMP_DATE"),
        **own,
        "matrix": (*own["matrix"], "SAMP_MATX", "SAMP_TYPE"),
        **{role: (name,) for role, name in options.named.items() if name in group.columns},
    }
    table = _gathered(group.with_columns(made), sources)
    tests = np.where(
        _first(group, f"{prefix}_TNAM") == table.cells("analyte"),
        None,
        _first(group, f"{prefix}_TNAM"),
    )
    fractions = [fraction_in(f"{m or ''} {t or ''}") for m, t in zip(table.cells("matrix"), tests)]
    if any(fractions) and "fraction" not in table.roles:
        table = table.with_role("fraction", objects(fractions))
    for role in ("analyte", "value"):
        table = table.with_role(role, table.cells(role))
    return table


def _as_text(text: str | None, number: str | None) -> str | None:
    """The text has the sign, and may leave the number to the other column, where 0 is none."""
    written = parse_result(text)
    if written.has_number or not parse_result(number).point > 0:
        return text
    if text == ">" or written.sign == "<":
        return f"{'>' if text == '>' else '<'}{number}"
    return text if written.sign else None


def _spelt_out(groups: dict[str, Table], prefix: str) -> dict[str, Array]:
    """The column of analytes' codes, with the names that the file gives for them."""
    heading = f"{prefix}_{_RESULTS[prefix]['analyte'][-1]}"
    names: dict[Any, Any] = {}
    if codes := groups.get("CODE"):
        names.update(zip(_first(codes, "CODE_CODE"), _first(codes, "CODE_DESC")))
    if short := groups.get("ABBR"):
        ours = short.take(_first(short, "ABBR_HDNG") == heading)
        names.update(zip(_first(ours, "ABBR_CODE"), _first(ours, "ABBR_DESC")))
    return {heading: each(_first(groups[prefix], heading), lambda c: c and (names.get(c) or c))}


def _without_doubtful_flags(table: Table, options: Options, account: Account) -> Table:
    """Real files have N for 'detected' on every row, and U for 'UKAS accredited' as a qualifier.

    So those marks count only in a file that has no <, and N only beside Y.
    """
    signs = each(table.cells("value"), lambda cell: parse_result(cell).sign)
    unsigned = (signs == "") & ~empty(table.cells("value"))
    flags = each(table.cells("detected"), key_of)
    doubts = {"qualifier": ["u"]} if (signs == "<").any() else {}
    if doubts or not np.isin(flags, ["y", "yes", "true"]).any():
        doubts["detected"] = ["n", "no", "false"]
    for name, marks in doubts.items():
        if name in table.columns and name not in options.named:
            cells = table.columns[name]
            doubtful = unsigned & np.isin(each(cells, key_of), marks)
            table = table.with_columns({name: np.where(doubtful, None, cells)})
            if doubtful.any():
                account.log.warn(
                    f"{table.name}: {table.heading(name)} is {cells[doubtful][0]} beside "
                    f"{doubtful.sum():,} results that have no < (row "
                    f"{listed(table.rows[doubtful])}). That mark is not dependable in AGS files, "
                    "so they are read as detects."
                )
    return table


def _readings(group: Table) -> Table:
    sources = {"location": ("LOCA_ID", "HOLE_ID"), "top": ("IPID_DPTH",), "value": ("IPID_RES",)}
    table = _gathered(group, sources)
    unit = table.units.get("value", "ppmv")
    for role, cell in {"analyte": "PID", "unit": "ppmv" if unit == "ppm" else unit}.items():
        table = table.with_role(role, objects([cell] * len(table)))
    return table.with_role("value", table.cells("value"))
