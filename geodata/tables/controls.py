"""Rows that are no samples of the site: quality control, and screening levels."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ...engine.arrays import Array
from .columns import each, empty, phrase_of, stated
from .names import is_named, plain, rank_as
from .table import Table

_CONTROL_WORDS = re.compile(
    r"blank|rins(at)?e|spike|surrogate|reference material|calibration|(check|reference) standard"
    r"|\blab(oratory)? ?(control|dup|rep)|^(trip|field|equip|method) [bs]$|^lab d$"
)
_CONTROL_CODES = {
    *("tb", "eb", "fb", "rb", "ab", "lb", "mb", "ms", "msd", "sd", "bs", "bd", "bsd", "lr"),
    *("lcs", "lcsd", "lcs d", "ms d", "crm", "srm", "rm", "ts", "ncp"),
}
_SURE_CODES = {"lcs", "lcsd", "msd", "crm"}
_CONTROL_KIND = re.compile(
    r"(quality control (sample )?|qc )?"
    r"(((trip|field|method|equipment|lab|laboratory|rinsate|reagent|matrix|blank) )*"
    r"(blank|rinsate|spike)( dup(licate)?)?|lab(oratory)? (dup(licate)?|replicate|control)"
    r"|(certified |standard )?reference material)( sample)?"
)
_ANY_CONTROL = re.compile(r"(qa ?)?(qc|(quality )?control|standard)( sample)?")
_QC = re.compile(r"\bq[ac]|quality (control|assurance)")
_NORMAL_CODES = {"n", "normal", "fd", "field d", "fr", "reg"}
_CONTROL_ID = re.compile(
    r"(\S+ )??((trip|field|method|equipment|equip|lab|laboratory|rinsate|rinse|matrix|blank) ?)*"
    r"(blank|blk|rinsate|spike|lcsd?|crm|srm)( ?(dup(licate)?|sample|[a-z]?\d+[a-z]?))*"
)
_CONTROL_HINT = re.compile("bl|rins|spike|lcs|rm|lab", re.IGNORECASE)
_SCREENING_ID = re.compile(
    r"screen|criteri|guideline|standard|threshold|limit|\blevels?\b|\bvalues?\b|s4ul|c4sl"
    r"|\b(gac|sgv|hil|eil|hsl|rsl|mcl)s?\b"
    r"|^(residential|commercial|industrial|allotments?|public open space)\D*$"
)
_ABOUT_COLUMNS = re.compile(
    r"((grand|sub) ?)?totals?\b.*|sum|mean|average|median|min(imum)?|max(imum)?|count|std? ?dev"
    r"|(cas|accreditation|dilution|sop)\b.*"
)


def control_types(cells: list[Any], heading: str = "") -> set[Any]:
    """Return the sample types that are quality control. A field duplicate is none.

    Since SD may also be a sediment, short codes count only beside a code for normal samples or
    one that has no other meaning, or under a heading such as QC_TYPE.
    """
    words = {cell: phrase_of(cell) for cell in cells}
    typed = _QC.search(phrase_of(heading)) and "type" in plain(heading)
    coded = typed or (_NORMAL_CODES | _SURE_CODES) & set(words.values())
    return {
        cell
        for cell, word in words.items()
        if (coded and word in _CONTROL_CODES) or _CONTROL_WORDS.search(word)
    }


def is_control_word(cell: Any) -> bool:
    """Return whether the whole cell names a kind of quality control, as a remark does not."""
    word = phrase_of(cell)
    # A spreadsheet's pivot table writes (blank) for an empty cell.
    return bool(word in _SURE_CODES or _CONTROL_KIND.fullmatch(word)) and cell != "(blank)"


def type_columns(table: Table) -> list[str]:
    """Return the columns that tell quality control from samples: by their role, name or cells."""
    names = [table.roles["sample_type"]] if "sample_type" in table.roles else []
    if "sample_type" in table.options.named:
        return names
    for name in table.free:
        heading, cells = table.heading(name), table.stated(name, 30)
        if rank_as("sample_type", heading) == 0 or (len(cells) < 15 and _holds_types(table, name)):
            names.append(name)
    return names


def _holds_types(table: Table, name: str) -> bool:
    """Return whether a column of any name tells quality control from samples."""
    cells = table.columns[name]
    kinds = control_types(stated(cells))
    if not kinds:
        return False
    rows = each(cells, kinds.__contains__, bool)
    if rows.all():
        return table.layout == "a cross-tab" and any(map(is_control_word, kinds))
    if _nowhere(table)[rows].all():
        return True
    # A remark on a sample may say that a spike was made of it.
    remark = re.search("comment|note|remark", plain(table.heading(name)))
    if remark or not any(map(is_control_word, kinds)):
        return False
    if empty(cells[~rows]).all():
        raise table.undecided([name], "may tell quality control from samples", "sample_type")
    return True


def _nowhere(table: Table) -> Array:
    """Return which rows leave the table's columns of location and coordinates empty."""
    names = [*table.likeliest_pair, *filter(None, [table.roles.get("location")])]
    nowhere = np.full(len(table), bool(names))
    for name in names:
        nowhere &= empty(table.columns[name])
    return nowhere


def of_control_type(table: Table) -> Array:
    """Return which rows are quality control, by any column of sample types."""
    controls = np.zeros(len(table), dtype=bool)
    for name in type_columns(table):
        cells = table.columns[name]
        own = each(cells, control_types(stated(cells), table.heading(name)).__contains__, bool)
        # Among nothing but blanks and spikes, a duplicate is the laboratory's.
        twice = each(cells, lambda cell: phrase_of(cell) in ("dup", "duplicate"), bool)
        controls |= own | (own.any() and (own | twice).all())
        # A field duplicate is quality control too, but was taken somewhere.
        vague = each(cells, lambda cell: _ANY_CONTROL.fullmatch(phrase_of(cell)), bool)
        controls |= vague & _nowhere(table)
    return controls


def is_control_result(cell: Any) -> bool:
    """Return whether a result type is of a surrogate, an internal standard or a spike."""
    kinds = r"surr?(ogate)?s?|is|internal standard|sc|spike.*|quality control"
    return bool(re.fullmatch(kinds, phrase_of(cell)))


def heads_controls(title: str) -> bool:
    """Return whether a title in a cross-tab says that the rows under it are quality control."""
    word = phrase_of(title)
    return bool("surrogate" in word or _QC.match(word) or is_control_word(title))


def is_control_id(cell: Any) -> bool:
    hint = isinstance(cell, str) and _CONTROL_HINT.search(cell)
    return bool(hint and (_CONTROL_ID.fullmatch(phrase_of(cell)) or is_control_word(cell)))


def is_row_label(cell: Any) -> bool:
    """Return whether a cell in the place of an id heads a row of limits or statistics."""
    if not isinstance(cell, str):
        return False
    word = phrase_of(cell).rstrip(":")
    named = is_named(cell, "unit", "limit", "method")
    return named or bool(_SCREENING_ID.search(word) or _ABOUT_COLUMNS.fullmatch(word))
