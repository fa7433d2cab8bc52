"""One of an AGS file's groups of chemical results as a long table, with their samples."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.arrays import Array
from ....engine.checks import listed
from ...flags import NO
from ...laboratory import is_missing, parse_result
from ...measures import kind_of
from ..columns import each, empty, groups_of, key_of, numbered, objects, phrase_of, stated, varies
from ..media import SOIL, extract_named, fraction_in, is_water_soluble_test, matrix_class
from ..names import names_an_analyte
from ..nondetects import rough_numbers
from ..table import Table
from .ags_groups import Group

#: By group and role, the endings of the headings that may hold it. A row takes the first filled.
_ERES = {
    "analyte": ("TICN", "NAME", "TNAM", "CODE"),
    "value": ("RTXT", "RVAL"),
    "unit": ("RUNI",),
    "matrix": ("MATX",),
    "fraction": ("TORD",),
    "method": ("METH",),
    "detected": ("DETF",),
    "limit": ("RDLM", "MDLM"),
    "limit_unit": ("DUNI",),
    "result_type": ("RTCD",),
    "reportable": ("RRES",),
}
_CNMT = {"unit": ("UNIT",), "matrix": ("TTYP",), "method": ("METH",)}
RESULTS = {
    "ERES": _ERES,
    "ELRG": _ERES,
    "GCHM": {"analyte": ("NAME", "CODE"), "value": ("RTXT", "RESL"), **_CNMT, "limit": ("DLM",)},
    "CNMT": {"analyte": ("NAME", "TYPE"), "value": ("RTXT", "RESL"), **_CNMT, "limit": ("LIM",)},
}
_FIBRES = r"chrysotile|amosite|crocidolite|actinolite|tremolite|anthophyllite"
_ASBESTOS = re.compile(rf"asbestos|^asb\b|\bacm\b|1332-21-4|{_FIBRES}", re.IGNORECASE)
_FINDING = re.compile(
    rf"{_FIBRES}|\b(nad|nadis|nbfo|nfd)\b"
    r"|(^(not |none )?|(asbestos|fibres?|acm)\b.{0,30})(detected|present|identified|found)\b",
    re.IGNORECASE,
)

_OF_SAMPLES = ("SAMP_BASE", "SAMP_DTIM", "SAMP_DATE", "SAMP_MATX", "SAMP_TYPC")
_MEDIA = {"W": "water", "EW": "water", "G": "gas"}


def results_table(group: Group, prefix: str, samples: Group | None) -> Table:
    """Return the results of the group whose headings start with ``prefix``."""
    options = group.options
    own = {role: tuple(f"{prefix}_{e}" for e in ends) for role, ends in RESULTS[prefix].items()}
    named = {role: (name,) for role, name in options.named.items() if name in group.columns}
    group = _with_samples(_with_damage_unread(group, own), samples)
    depths = {"top": ("SAMP_TOP", "SPEC_DPTH"), "bottom": ("SAMP_BASE",)}
    numbers, codes = _sample_numbers(group), group.first(own["analyte"][-1])
    if not {"top", "bottom"} & set(options.named):
        group = _with_specimen_depths(group)
        depths["bottom"] += ("SPEC_BASE",)
    text, number = own["value"]
    made = {
        own["analyte"][-1]: _names(group, own, numbers),
        text: objects(list(map(_as_text, group.first(text), group.first(number)))),
        f"{prefix}_RTCD": each(
            group.first(f"{prefix}_RTCD"), lambda c: "spike" if c == "IC" else c
        ),
    }
    roles = {
        "location": ("LOCA_ID", "HOLE_ID"),
        "sample": ("SAMP_ID",),
        **depths,
        "date": ("SAMP_DTIM", "SAMP_DATE"),
        "sample_type": ("SAMP_TYPC",),
        **own,
        "matrix": (*own["matrix"], "SAMP_MATX", "SAMP_TYPE"),
        **{role: headings for role, headings in named.items() if role != "qualifier"},
    }
    marks = options.names("qualifier") or [f"{prefix}_IQLF", f"{prefix}_LQLF"]
    table = group.with_columns(made).table({mark: (mark,) for mark in marks}, **roles)
    table = replace(table, marks=tuple(mark for mark in marks if mark in table.columns))
    for role in ("analyte", "value"):
        table = table.with_role(role, table.cells(role))
    if "matrix" not in options.named:
        table = _with_extracts(table, group, prefix)
    table = _with_codes_as_methods(table, codes)
    table = _without_doubtful_flags(table)
    table = _without_idle_withdrawals(table, group.first(f"{prefix}_LAB"))
    remarks = [f"{prefix}_{ending}" for ending in ("ITXT", "REM")]
    elsewhere = [group.first(h) for h in (number, *marks, *remarks, f"{prefix}_DEV", "SPEC_DESC")]
    return _with_asbestos(_with_remarks(table, group.first(*remarks)), codes, elsewhere)


def _with_damage_unread(group: Group, own: dict[str, tuple[str, ...]]) -> Group:
    """Make each row whose cells may be shifted an unreadable result, if its analyte is known."""
    if not group.damaged.any():
        return group
    analytes = group.first(*own["analyte"])
    known = each(analytes, set(stated(analytes[~group.damaged])).__contains__, bool)
    prefix = own["unit"][0][:4]
    trusted = (*own["analyte"], *own["matrix"])
    doubtful = [h for h in group.columns if h.startswith(prefix) and h not in trusted]
    cells = {heading: np.where(group.damaged, None, group.columns[heading]) for heading in doubtful}
    text = own["value"][0]
    cells[text] = np.where(group.damaged, "more or fewer cells than headings", group.first(text))
    return group.with_columns(cells).without_damage(spared=known)


def _names(group: Group, own: dict[str, tuple[str, ...]], samples: Array) -> Array:
    """Return the analytes' names. Two of one sample that share a vague name keep their codes."""
    heading = own["analyte"][-1]
    codes, names = group.first(heading), group.spelt_out(heading)
    tests = numbered(samples, names, group.first(*own["matrix"]), group.first(*own["method"]))
    shared = {name for name in stated(names[varies(codes, tests)]) if not names_an_analyte(name)}
    return objects([f"{n} ({code})" if n in shared else n for n, code in zip(names, codes)])


def _with_codes_as_methods(table: Table, codes: Array) -> Table:
    """Tell apart the results of one name under two codes, such as unidentified peaks."""
    if not varies(codes, table.numbered("analyte")).any():
        return table
    methods = [f"{method or ''} {code or ''}" for method, code in zip(table.cells("method"), codes)]
    return table.with_role("method", objects(methods))


def _as_text(text: str | None, number: str | None) -> str | None:
    """Return the text with its sign, and with the other column's number if it lacks one."""
    written = parse_result(text)
    if written.has_number or not parse_result(number).point > 0:
        return text
    if text == ">" or written.sign == "<":
        return f"{'>' if text == '>' else '<'}{number}"
    return text if written.sign else None


def _without_doubtful_flags(table: Table) -> Table:
    """Blank the marks that real files misuse: N for 'detected', and U for 'UKAS accredited'.

    Those marks count only in a file that has no <, and N only beside Y.
    """
    signs = each(table.cells("value"), lambda cell: parse_result(cell).sign)
    unsigned = (signs == "") & ~empty(table.cells("value"))
    flags = each(table.cells("detected"), key_of)
    signed, named = (signs == "<").any(), table.options.named
    doubts = {name: ["u"] for name in table.marks if signed and "qualifier" not in named}
    if signed or not np.isin(flags, ["y", "yes", "true"]).any():
        doubts["detected"] = ["n", "no", "false"]
    for name, marks in doubts.items():
        if name in table.columns and name not in named:
            cells = table.columns[name]
            doubtful = unsigned & np.isin(each(cells, key_of), marks)
            table = table.with_columns({name: np.where(doubtful, None, cells)})
            if doubtful.any():
                table.warn(
                    f"{table.heading(name)} is {cells[doubtful][0]} beside {doubtful.sum():,} "
                    f"results that have no < (row {listed(table.rows[doubtful])}). That mark is "
                    "not dependable in AGS files, so they are read as detects."
                )
    return table


def _analyses(table: Table) -> Array:
    """Return one number for the rows that give one analyte of one sample."""
    roles = ("location", "sample", "top", "matrix", "fraction", "analyte")
    return numbered(*(each(table.cells(role), key_of) for role in roles))


def _without_idle_withdrawals(table: Table, laboratories: Array) -> Table:
    """Blank the N for 'reportable' that some laboratories write on every row.

    Where most of a laboratory's rows have it, it counts only beside a result that replaces it.
    """
    withheld = each(table.cells("reportable"), lambda cell: key_of(cell) in NO, bool)
    analyses, laboratory = _analyses(table), numbered(laboratories)
    usual = np.bincount(laboratory, withheld) > np.bincount(laboratory) / 2
    idle = withheld & usual[laboratory] & ~np.isin(analyses, analyses[~withheld])
    if not idle.any():
        return table
    table.note(
        f"{table.heading('reportable')} marks most results as not reportable, so "
        f"the {idle.sum():,} that no other result replaces are read."
    )
    return table.with_role("reportable", np.where(idle, None, table.cells("reportable")))


def _with_remarks(table: Table, remarks: Array) -> Table:
    """Put a remark such as 'Free product' for a missing result, unless results have it too."""
    missing = each(table.cells("value"), is_missing, bool)
    routine = set(remarks[~missing].tolist())
    telling = each(remarks, lambda r: r not in routine and parse_result(r).sign == "?", bool)
    return table.with_role("value", np.where(missing & telling, remarks, table.cells("value")))


def _with_asbestos(table: Table, codes: Array, elsewhere: list[Array]) -> Table:
    """Gather in one cell all that a sample's rows say of asbestos in words.

    Beside a quantity, the words become an analyte of their own, so that neither hides the other.
    """
    analytes, values = table.cells("analyte").copy(), table.cells("value").copy()
    about = [each(names, lambda n: _ASBESTOS.search(n or ""), bool) for names in (analytes, codes)]
    withheld = each(table.cells("reportable"), lambda cell: key_of(cell) in NO, bool)
    rows = np.flatnonzero((about[0] | about[1]) & ~withheld & ~empty(analytes))
    kept, added = np.ones(len(table), dtype=bool), {}
    for own in (rows[at] for at in groups_of(_analyses(table)[rows])):
        said = [value for value in values[own] if parse_result(value).sign == "?"]
        said += [c for cells in elsewhere for c in cells[own] if c and _FINDING.search(c)]
        if said:
            counted = np.array([parse_result(value).has_number for value in values[own]])
            kept[own[~counted]] = False
            name = f"{analytes[own[0]]} (identification)" if counted.any() else analytes[own[0]]
            added[own[0]] = (name, "; ".join(dict.fromkeys(said)))
    if not added:
        return table
    order = np.concatenate([np.flatnonzero(kept), list(added)])
    names, words = map(objects, zip(*added.values()))
    table = table.take(order)
    # A flag or a limit would turn the words into a non-detect.
    beside = [*table.marks, *(table.roles[r] for r in ("detected", "limit") if r in table.roles)]
    worded = np.arange(len(order)) >= kept.sum()
    table = table.with_columns({n: np.where(worded, None, table.columns[n]) for n in beside})
    table = table.with_role("analyte", np.concatenate([analytes[kept], names]))
    table = table.with_role("value", np.concatenate([values[kept], words]))
    return table.take(np.argsort(order, kind="stable"))


def _keys(group: Group, with_id: bool) -> list[tuple[Any, ...]]:
    """Return what AGS tells samples apart by, with depths stripped of their closing zeros."""
    tops = each(group.first("SAMP_TOP"), lambda top: re.sub(r"\.0*$|(\.\d*?)0+$", r"\1", top or ""))
    parts = [group.first(h) for h in ("SAMP_REF", "SAMP_TYPE", "SAMP_ID" if with_id else "")]
    return list(zip(group.first("LOCA_ID", "HOLE_ID"), tops, *parts))


def _with_samples(group: Group, samples: Group | None) -> Group:
    """Add what the group SAMP says, an id for every sample, and its type's medium."""
    if samples is not None:
        with_id = group.has("SAMP_ID") and samples.has("SAMP_ID")
        rows = {key: at for at, key in enumerate(_keys(samples, with_id))}
        found = [rows.get(key, -1) for key in _keys(group, with_id)]
        added = {h: np.append(samples.first(h), None)[found] for h in _OF_SAMPLES if samples.has(h)}
        group = replace(group.with_columns(added), units={**samples.units, **group.units})
    ids = [key[4] or " ".join(filter(None, key)) or None for key in _keys(group, with_id=True)]
    media, codes = each(group.first("SAMP_TYPE"), _MEDIA.get), group.first("SAMP_TYPC")
    # A type's code is spelt out, unless it says as much itself.
    telling = each(codes, lambda code: len(code or "") > 4, bool)
    types = np.where(telling, codes, group.spelt_out("SAMP_TYPC"))
    return group.with_columns({"SAMP_ID": objects(ids), "SAMP_TYPE": media, "SAMP_TYPC": types})


def _sample_numbers(group: Group) -> Array:
    """Return one number for the rows of each sample."""
    tops = rough_numbers(group.first("SAMP_TOP"))
    return numbered(group.first("LOCA_ID", "HOLE_ID"), group.first("SAMP_ID"), tops)


def _with_specimen_depths(group: Group) -> Group:
    """Keep SPEC_DPTH and SPEC_BASE only where they say more than the sample's depths.

    Laboratories often copy the sample's top or its base into SPEC_DPTH.
    """
    headings = ("SAMP_TOP", "SAMP_BASE", "SPEC_DPTH", "SPEC_BASE")
    top, base, depth, end = (rough_numbers(group.first(heading)) for heading in headings)
    base = np.where(base > top, base, np.inf)
    outside = (depth < top) | (depth > base)
    if outside.any():
        group.warn(
            "SPEC_DPTH lies outside the sample in "
            f"{listed(stated(group.first('SAMP_ID')[outside]))}, so the sample's depths are used."
        )
    depth[outside] = np.nan
    samples, inside = _sample_numbers(group), (depth > top) & (depth < base)
    several = np.isin(samples, samples[varies(depth, samples)]) & ~np.isnan(depth)
    own = inside | several | (end > depth) | np.isnan(top)
    kept = {"SPEC_DPTH": own, "SPEC_BASE": own, "SAMP_TOP": ~own, "SAMP_BASE": ~own}
    return group.with_columns({h: np.where(rows, group.first(h), None) for h, rows in kept.items()})


def _with_extracts(table: Table, group: Group, prefix: str) -> Table:
    """Set a matrix and a fraction that tell an extract from the soil's own content.

    What was extracted with water is leachate too, unless that is how soil is tested for it.
    """
    matrices, analytes = table.cells("matrix"), table.cells("analyte")
    classes, watery = each(matrices, matrix_class), each(matrices, extract_named) == "water"
    extracts = _extracts(table, group, prefix)
    # A leachate's matrix may be given as that of the soil or as a liquid.
    fits = np.isin(classes, [SOIL, "sediment", ""]) | watery | (extracts == "leachate")
    extracts = np.where(fits, extracts, "")
    soluble = (extracts == "water") & each(analytes, is_water_soluble_test, bool)
    matrices = np.where((extracts != "") & ~soluble & (classes != "leachate"), "leachate", matrices)
    matrices = np.where(soluble & watery, "SOLID", matrices)
    # A soil has one pH, and one content of hexavalent chromium, however they were extracted.
    whole = each(analytes, lambda name: re.search(r"\bph\b|chrom|\bcr", phrase_of(name)), bool)
    fractions = np.where(soluble & ~whole, "water soluble", _fractions(table, group, prefix))
    for role, cells in {"matrix": matrices, "fraction": fractions}.items():
        table = table.with_role(role, cells) if stated(cells, 1) else table
    return table


def _extracts(table: Table, group: Group, prefix: str) -> Array:
    """Return each row's extract, as ``extract_named`` calls it. Any of many headings may tell."""
    endings = ("TADE", "METH", "TNAM", "NAME", "TEST", "PREP")
    headings = [*(f"{prefix}_{e}" for e in endings), "SPEC_REF", "SPEC_PREP", "SPEC_DESC"]
    texts = [table.cells("matrix"), *map(group.first, headings)]
    texts += [group.spelt_out(f"{prefix}_{ending}") for ending in ("TADE", "MATX", "TTYP")]
    named = np.array([each(cells, extract_named) for cells in texts])
    prepared = each(group.first(f"{prefix}_LMTH"), _names_a_method, bool)
    in_litres = each(table.cells("unit"), lambda unit: kind_of(unit or "")) == "mass in a volume"
    of_soil = each(table.cells("matrix"), matrix_class) == SOIL
    leached = (named == "leachate").any(axis=0) | prepared
    watered = (named == "water").any(axis=0) | (of_soil & in_litres)
    return np.select([leached, watered], ["leachate", "water"], "")


def _fractions(table: Table, group: Group, prefix: str) -> Array:
    """Return each row's fraction as stated, or else as its matrix, test or specimen is named."""
    fractions, tests = table.cells("fraction"), group.first(f"{prefix}_TNAM")
    tests = np.where(tests == table.cells("analyte"), None, tests)
    for cells in (table.cells("matrix"), tests, *map(group.first, (f"{prefix}_TADE", "SPEC_REF"))):
        fractions = np.where(empty(fractions), each(cells, fraction_in), fractions)
    return fractions


def _names_a_method(cell: str | None) -> bool:
    return not (is_missing(cell) or re.fullmatch(r"0|n|no\b.*|not .*", key_of(cell)))
