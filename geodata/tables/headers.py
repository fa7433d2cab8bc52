"""Finding the table in a sheet, and its columns by the names that people give them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import pandas as pd

from ...engine.checks import listed
from ...engine.errors import InputError
from ...engine.run_log import RunLog
from ..laboratory import looks_like_result
from ..measures import UNIT
from ..numerals import tidy
from .cells import Sheet

#: For each job of a column, its usual names: the likeliest first, without spaces or brackets.
_NAMES = {
    "x": (
        "x|xcoord(inate)?s?|coord(inate)?x|pointx|utmx|rdx|xm|xft",
        "eastings?(m|ft)?|east|utme(asting)?|rechtswert",
        "e",
    ),
    "y": (
        "y|ycoord(inate)?s?|coord(inate)?y|pointy|utmy|rdy|ym|yft",
        "northings?(m|ft)?|north|utmn(orthing)?|hochwert",
        "n",
    ),
    "longitude": ("(gps|dec|decimal)?(longitude|long?|lng)(dd|deg|wgs84)?",),
    "latitude": ("(gps|dec|decimal)?(latitude|lat)(dd|deg|wgs84)?",),
    "id": (
        "(field|client|sys)?sample(id|name|no|nr|number|code|ref)?",
        "id",
        "(point|location|loc|site|station|borehole|hole|well|boring)(id|name|no|nr|number|code)?|name",
    ),
    "analyte": (
        "(analyte|parameter|determinand|compound|chemical|substance|constituent|element)(name)?",
    ),
    "value": ("(final|report(ed)?)?results?(value|text|numeric)?", "values?|conc(entration)?"),
    "unit": ("(result)?units?|uom",),
    "flag": ("(lab|result)?(qual(ifiers?)?|flags?|prefix)|q|nd|nondetect|cens(ored)?",),
    "detected": ("detect(ed|flag)?",),
    "limit": ("(reporting|detection|reportingdetection)limit|rl|lor|loq|pql", "mdl|lod|dl"),
}
_UNIT_ROW = re.compile(
    rf"[(\[].*[)\]]|{UNIT}|units?:?|-+|°|deg(rees?)?|met(er|re)s?|feet", re.IGNORECASE
)

_SUMMARY = re.compile(
    r"((grand|sub) ?)?(totals?|sum|mean|average|median|min(imum)?"
    r"|max(imum)?|count|std?\.? ?dev\.?):?",
    re.IGNORECASE,
)


def _plain(name: object) -> str:
    return re.sub(r"[(\[].*?[)\]]|[\W_]", "", tidy(name).lower())


def column_for(job: str, names: Iterable[Any], option: str = "") -> str | None:
    """The column that does this job. A tie is refused if an ``option`` can settle it."""
    names = [name for name in names if name is not None]
    for pattern in _NAMES[job]:
        found = [name for name in names if re.fullmatch(pattern, _plain(name))]
        if len(found) > 1 and option:
            raise InputError(
                f"The columns {listed(found)} could each be the {job}. Name one in {option}."
            )
        if found:
            return str(found[0])
    return None


def table_in(sheets: Sequence[Sheet], named: Sequence[str], log: RunLog) -> pd.DataFrame:
    """The one table among the sheets, indexed by row number. ``named`` columns mark its header."""
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        raise InputError(
            "The table is empty. Choose a file with a row of names and rows of samples."
        )
    headed = [sheet for sheet in filled if _header(sheet, named)[0] > 0] or filled[:1]
    if len(headed) > 1:
        located = [sheet for sheet in headed if _header(sheet, named)[0] > 1]
        if len(located) != 1:
            raise InputError(
                f"Several sheets hold samples: {listed([s.name for s in headed])}. Name one in "
                "SHEET."
            )
        headed = located
    if len(filled) > 1:
        log.warn(f"Only {headed[0].name} is read. To read another, name it in SHEET.")
    return _table(headed[0], _header(headed[0], named)[1], log)


def _header(sheet: Sheet, named: Sequence[str]) -> tuple[int, int]:
    """How surely the best of the first rows is the header, from 0 to 2, and its number."""
    head = dict(islice(sheet.rows.items(), 60))
    wanted = {tidy(name).lower() for name in named}

    def merit(number: int) -> tuple[int, int]:
        words = [
            tidy(cell)
            for cell in head[number]
            if isinstance(cell, str) and not looks_like_result(cell)
        ]

        def has(*jobs: str) -> bool:
            return all(column_for(job, words) for job in jobs)

        if (
            has("x", "y")
            or has("longitude", "latitude")
            or (wanted and wanted <= {w.lower() for w in words})
        ):
            return 2, len(words)
        wide = len(words) >= max(len(head[number]) / 2, 2)
        return int(wide and (has("id") or has("analyte"))), len(words)

    best = max(head, key=merit)
    return merit(best)[0], best


def _table(sheet: Sheet, header: int, log: RunLog) -> pd.DataFrame:
    cells = sheet.rows[header]
    rows = {number: row for number, row in sheet.rows.items() if number > header and row != cells}
    if above := sum(number < header for number in sheet.rows):
        log.note(f"{sheet.name}: the names are in row {header}; {above} rows above are skipped.")
    first = [tidy(cell) for cell in next(iter(rows.values()), []) if cell is not None]
    units = [cell for cell in first if _UNIT_ROW.fullmatch(cell)]
    if (
        units
        and len(units) >= len(first) / 2
        and not any(map(looks_like_result, set(first) - set(units)))
    ):
        log.note(f"{sheet.name}: row {next(iter(rows))} holds units ({listed(first, 12)}).")
        del rows[next(iter(rows))]
    for number in list(rows)[::-1]:
        filled = [cell for cell in rows[number] if cell is not None]
        if _SUMMARY.fullmatch(tidy(filled[0])):
            log.warn(f"{sheet.name}: row {number}, '{filled[0]}', is a summary, and is skipped.")
            del rows[number]
        elif len(filled) > 1:
            break
    if not rows:
        raise InputError(f"{sheet.name} has a row of names, but no sample under it.")
    for number, row in rows.items():
        if any(cell is not None for cell in row[len(cells) :]):
            raise InputError(
                f"Row {number} of {sheet.name} has more cells than there are names. Put quotation "
                "marks around numbers and text that hold the separator, or name the column."
            )
    width = max(at for at, cell in enumerate(cells) if cell is not None) + 1
    # Titles, notes and totals take a cell or two; a sample cut short would shift its values.
    short = [n for n, row in rows.items() if 2 < len(row) < width and sheet.delimited]
    if short:
        log.warn(
            f"{sheet.name}: row {listed(short)} has fewer cells than names. The last are taken as "
            "empty."
        )
    padded = [(row + [None] * len(cells))[: len(cells)] for row in rows.values()]
    table = pd.DataFrame(padded, index=list(rows), columns=_distinct(cells, log), dtype=object)
    return table.loc[:, [cell is not None for cell in cells] | table.notna().any().to_numpy()]


def _distinct(cells: Sequence[Any], log: RunLog) -> list[str]:
    """Names that differ whatever their case, and that no GIS format keeps for itself."""
    names, seen = [], Counter({"fid": 1, "geometry": 1, "geom": 1})
    for at, cell in enumerate(cells):
        name = given = f"column_{at + 1}" if cell is None else " ".join(str(cell).split())
        while seen[name.lower()]:
            seen[given.lower()] += 1
            name = f"{given}_{seen[given.lower()]}"
        if name != given:
            log.warn(f"The name '{given}' is taken, so column {at + 1} is named '{name}'.")
        seen[name.lower()] += 1
        names.append(name)
    return names
