"""A table's coordinates, from plain numbers, angles or British grid references, and their CRS."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
from pyproj import CRS

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.errors import InputError
from ...engine.run_log import RunLog
from ..field_names import words_apart
from ..laboratory import is_missing, parse_result
from ..measures import length_unit
from ..numerals import settled, tidy
from .columns import distinct, each, empty
from .controls import is_row_label
from .names import axis_of, is_degrees, pairs_among
from .table import Names, Table

_BRITISH_GRID = "EPSG:27700"
_ANGLE = re.compile(
    r"(?P<before>[NSEW+-])? ?(?P<degrees>\d+(?:[.,]\d+)?) ?[°o:d-]? ?"
    r"(?:(?P<minutes>(?<=[°o :d-])\d+(?:[.,]\d+)?) ?['′:m-]? ?)?"
    r"(?:(?P<seconds>(?<=['′ :m-])\d+(?:[.,]\d+)?) ?(?:[\"”s]|''|′′)? ?)?(?P<after>[NSEW])?"
)
_HEMISPHERES = (r"(?<![a-z])(w|west)(?![a-z])", r"(?<![a-z])(s|south)(?![a-z])")

_DEGREES = "EPSG:4326"
#: Their degrees lie tens to hundreds of metres from those of WGS 84.
_OLD_DATUMS = re.compile(r"nad[ _]?(19)?27|ed[ _]?50|osgb[ _]?36|agd[ _]?(66|84)", re.IGNORECASE)


def located(table: Table) -> Table:
    """Return the table with numbers in the columns that play x and y, if it has any that can."""
    pair = _pair(table)
    wanted = "grid_reference" in table.options.named or pair is None
    if wanted and "grid_reference" in table.roles:
        return _from_grid_references(table)
    if pair is None:
        return table.without_roles("x", "y")
    east, north = map(table.heading, pair)
    if pair[0] == pair[1]:
        raise InputError(f"X_FIELD and Y_FIELD are both '{east}'. Name two different columns.")
    if is_degrees(east, 1) or is_degrees(north, 0):
        raise InputError("Latitude and longitude are swapped: X_FIELD must be the longitude.")
    degrees = is_degrees(east, 0) and is_degrees(north, 1)
    if next(iter(table.columns)) in pair:
        # With no ids before them, a row's label stands in the place of a coordinate.
        labels = each(next(iter(table.columns.values())), _is_label, bool)
        table.leave_out(labels, "of limits or statistics", warn=False)
        table = table.take(~labels)
    x, y = (_numbers(table, name) for name in pair)
    if degrees:
        x, y = (_signed(v, table, pair[at], at) for at, v in enumerate((x, y)))
    elif (crs := table.options.crs) is not None:
        _check_unit(table, pair[0], crs)
    _forget_zeros(x, y, degrees, table)
    table = table.with_columns(dict(zip(pair, (x, y))), x=pair[0], y=pair[1])
    return replace(table, crs=(table.crs or _DEGREES) if degrees else table.crs)


def _is_label(cell: Any) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha() and is_row_label(cell)


def _pair(table: Table) -> tuple[str, str] | None:
    given = [table.roles.get(role) for role in ("x", "y")]
    if given[0] and given[1]:
        return given[0], given[1]
    names = [
        name
        for name in table.columns
        if name in given or (name in table.free and axis_of(table.heading(name)))
        if any(re.search(r"\d", str(cell)) for cell in table.stated(name, 50))
    ]
    # Of two columns named Y, the one beside X is the coordinate.
    pairs = pairs_among([table.heading(n) if n in names else None for n in table.columns])
    order = list(table.columns)
    pairs = [p for p in pairs if all(g in (None, order[at]) for g, at in zip(given, p[:2]))]
    if not pairs:
        for along, name in enumerate(given):
            others = [n for n in names if (axis := axis_of(n)) and axis.along != along]
            if name and others:
                return (others[0], name) if along else (name, others[0])
        return None
    # A table may hold both kinds of coordinates. The CRS says which are meant.
    if (crs := table.options.crs) is None:
        pairs.sort(key=lambda pair: (pair.rank[:2], not pair.degrees))
    else:
        pairs.sort(key=lambda pair: pair.degrees != crs.is_geographic)
    alike = [p for p in pairs if (p.degrees, p.rank) == (pairs[0].degrees, pairs[0].rank)]
    best = min(alike, key=lambda pair: empty(table.columns[order[pair.x]]).sum())
    if others := [f"'{order[p.x]}' and '{order[p.y]}'" for p in alike if p != best]:
        table.warn(
            f"the coordinates are read from '{order[best.x]}' and '{order[best.y]}', "
            f"not {listed(others)}. To choose, name them in X_FIELD and Y_FIELD."
        )
    return order[best.x], order[best.y]


def _possible_numbers(cell: Any) -> tuple[float, float]:
    """Return the cell's number under each decimal mark. An angle may have minutes and seconds."""
    written = parse_result(cell)
    if not (written.sign or written.letters) and written.unit in ("", "m", "ft"):
        return written[:2]
    text = tidy(cell)
    if len(text) > 60 or not (angle := _ANGLE.fullmatch(text)):
        return math.nan, math.nan
    whole, minutes, seconds = (
        float((angle[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    sign = -1 if {angle["before"], angle["after"]} & set("SW-") else 1
    number = (
        sign * (whole + minutes / 60 + seconds / 3600) if max(minutes, seconds) <= 60 else math.nan
    )
    return number, number


def _numbers(table: Table, name: str) -> Array:
    codes, cells = distinct(table.columns[name])
    read = np.array([_possible_numbers(cell) for cell in cells], dtype=float)
    numbers = settled(read[:, 0], read[:, 1], table.decimal_mark)
    numbers[~np.isfinite(numbers)] = np.nan
    # A note or a total under the table has words there, and needs no warning of its own.
    odd = [at for at in np.flatnonzero(np.isnan(numbers)) if re.search(r"\d", str(cells[at]))]
    if odd:
        doubt = not np.isnan(read[odd[0]]).all()
        cause = "is ambiguous: set DECIMAL_MARK" if doubt else "is no coordinate"
        table.warn(
            f"'{table.heading(name)}' holds '{tidy(cells[odd[0]])[:60]}', which "
            f"{cause} (row {listed(table.rows[np.isin(codes, odd)])})."
        )
    return numbers[codes]


def _signed(degrees: Array, table: Table, name: str, along: int) -> Array:
    said = words_apart(table.heading(name))
    if not re.search(_HEMISPHERES[along], said) or not (degrees > 0).any():
        return degrees
    side = ("west", "south")[along]
    table.note(f"'{table.heading(name)}' is in degrees {side}, so negative.")
    return -np.abs(degrees)


def _check_unit(table: Table, name: str, crs: CRS) -> None:
    unit = length_unit(table.units.get(name)) or length_unit(table.heading(name))
    own = crs.axis_info[0].unit_name if crs.axis_info else ""
    if unit in ("m", "ft") and length_unit(own) not in ("", unit):
        table.warn(
            f"'{table.heading(name)}' is in {'feet' if unit == 'ft' else 'metres'}, "
            f"but the unit of '{crs.name}' is the {own}. The numbers are used as they stand, so "
            "the points may be in the wrong place. Check CRS."
        )


def _forget_zeros(x: Array, y: Array, degrees: bool, table: Table) -> None:
    """Blank the places 0, 0 and -999, -999, which mean 'nowhere' unless other points are near."""
    zero = (x == y) & np.isin(x, (0, -99, -999, -9999, -99999))
    rest = np.column_stack([x, y])[~zero & ~np.isnan(x + y)]
    if zero.any() and len(rest) and np.abs(rest).max() < 1e100:
        nearest, across = np.hypot(*rest.T).min(), np.hypot(*np.ptp(rest, axis=0))
        if nearest > max(3 * across, 1 if degrees else 1000):
            x0 = x[zero][0]
            x[zero] = y[zero] = np.nan
            table.warn(
                f"row {listed(table.rows[zero])} is at {x0:g}, {x0:g}, far from the "
                "rest, and is taken to have no coordinates."
            )


def _grid_square(cell: Any) -> tuple[float, float, float]:
    """Return the south-west corner of a British grid reference's square, and its side."""
    found = re.fullmatch(r"([HJNOST])([A-HJ-Z]) ?(\d{2,5}) ?(\d{2,5})", tidy(cell).upper())
    digits = found[3] + found[4] if found else ""
    if not found or len(digits) % 2 or (" " in found[0][3:] and len(found[3]) != len(found[4])):
        return math.nan, math.nan, math.nan
    # Each letter is a square in a block of five by five, lettered from the north-west without I.
    (row, column), (inner_row, inner_column) = (
        divmod(ord(found[at]) - ord("A") - (found[at] > "I"), 5) for at in (1, 2)
    )
    half = len(digits) // 2
    side = 10.0 ** (5 - half)
    east = (5 * (column - 2) + inner_column) * 1e5 + int(digits[:half]) * side
    return east, (5 * (3 - row) + 4 - inner_row) * 1e5 + int(digits[half:]) * side, side


def _from_grid_references(table: Table) -> Table:
    cells, heading = table.cells("grid_reference"), table.roles["grid_reference"]
    codes, references = distinct(cells)
    x, y, side = np.array([_grid_square(cell) for cell in references])[codes].T
    if (odd := np.isnan(x) & ~each(cells, is_missing, bool)).any():
        table.warn(
            f"'{heading}' holds '{tidy(cells[odd][0])[:60]}', which is no British "
            f"grid reference (row {listed(table.rows[odd])})."
        )
    if (coarse := side > 10).any():
        table.warn(
            f"the grid reference in row {listed(table.rows[coarse])} names a square "
            f"of {np.nanmax(side):,.0f} m. The point is put at its south-west corner."
        )
    east, north = map(Names(table.columns).unique, ("easting", "northing"))
    return replace(table.with_columns({east: x, north: y}, x=east, y=north), crs=_BRITISH_GRID)


def crs_of(tables: list[Table], given: CRS | None, log: RunLog) -> CRS | None:
    """Return the CRS that is given, or else the one that the tables state."""
    in_degrees = [table for table in tables if table.crs == _DEGREES]
    names = [f"'{t.roles['x']}' and '{t.roles['y']}' of {t.name}" for t in in_degrees]
    if in_degrees and given is not None and not given.is_geographic:
        raise InputError(
            f"{names[0]} are degrees, and '{given.name}' is not. Set CRS to EPSG:4326."
        )
    own = {table.crs for table in tables}
    if given is None and (len(own - {""}) > 1 or own == {_DEGREES, ""}):
        raise InputError(
            "The tables' coordinates are not all in one CRS. Import them apart, or give the CRS."
        )
    if given is not None:
        for table in tables:
            if table.crs not in ("", _DEGREES) and not _is_same_grid(CRS(table.crs), given):
                log.warn(
                    f"{table.name} states its grid as {table.crs}, but CRS is '{given.name}'. The "
                    "numbers are used as they stand, so the points may be in the wrong place."
                )
        return given
    if in_degrees:
        log.note("No CRS is given, so latitude and longitude are taken as WGS 84.")
        _check_datum(in_degrees)
    elif own == {""}:
        log.warn("No CRS is given, so the layer has none. Give it, or the points may not line up.")
        return None
    else:
        log.note(f"No CRS is given, so it is {max(own)}, as the table states.")
    return CRS(max(own))


def _is_same_grid(own: CRS, given: CRS) -> bool:
    return bool(
        own == (given.sub_crs_list[0] if given.is_compound else given) or own.name == given.name
    )


def _check_datum(tables: list[Table]) -> None:
    for table in tables:
        said = [table.roles["x"]]
        if "standard" not in said[0].lower():
            datums = [name for name in table.columns if "datum" in name.lower()]
            said += [str(cell) for name in datums for cell in table.stated(name, 20)]
        if datum := _OLD_DATUMS.search(" ".join(said)):
            table.account.log.warn(
                f"{table.name} names the datum {datum[0]}, whose degrees can lie 100 m from those "
                "of WGS 84. Give its CRS."
            )
