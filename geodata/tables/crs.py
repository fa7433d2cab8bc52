"""The one CRS of an import, from what the user gives and what the tables state."""

from __future__ import annotations

import re

from pyproj import CRS

from ...engine.errors import InputError
from .account import Account
from .columns import stated
from .table import Table

DEGREES = "EPSG:4326"
#: Their degrees lie tens to hundreds of metres from those of WGS 84.
_OLD_DATUMS = re.compile(r"nad[ _]?(19)?27|ed[ _]?50|osgb[ _]?36|agd[ _]?(66|84)", re.IGNORECASE)


def crs_of(tables: list[Table], given: CRS | None, account: Account) -> CRS | None:
    """The one that is given, or else the one that the tables state."""
    in_degrees = [table for table in tables if table.crs == DEGREES]
    names = [f"'{t.roles['x']}' and '{t.roles['y']}' of {t.name}" for t in in_degrees]
    if in_degrees and given is not None and not given.is_geographic:
        raise InputError(
            f"{names[0]} are degrees, and '{given.name}' is not. Set CRS to EPSG:4326."
        )
    own = {table.crs for table in tables}
    if given is None and (len(own - {""}) > 1 or own == {DEGREES, ""}):
        raise InputError(
            "The tables' coordinates are not all in one CRS. Import them apart, or give the CRS."
        )
    if given is not None:
        for table in tables:
            if table.crs not in ("", DEGREES) and not _is_same_grid(CRS(table.crs), given):
                account.log.warn(
                    f"{table.name} states its grid as {table.crs}, but CRS is '{given.name}'. The "
                    "numbers are used as they stand, so the points may be in the wrong place."
                )
        return given
    if in_degrees:
        account.log.note("No CRS is given, so latitude and longitude are taken as WGS 84.")
        _check_datum(in_degrees, account)
    elif own == {""}:
        account.log.warn(
            "No CRS is given, so the layer has none. Give it, or the points may not line up."
        )
        return None
    else:
        account.log.note(f"No CRS is given, so it is {max(own)}, as the table states.")
    return CRS(max(own))


def _is_same_grid(own: CRS, given: CRS) -> bool:
    return bool(
        own == (given.sub_crs_list[0] if given.is_compound else given) or own.name == given.name
    )


def _check_datum(tables: list[Table], account: Account) -> None:
    for table in tables:
        said = [table.roles["x"]]
        if "standard" not in said[0].lower():
            datums = [name for name in table.columns if "datum" in name.lower()]
            said += [str(cell) for name in datums for cell in stated(table.columns[name], 20)]
        if datum := _OLD_DATUMS.search(" ".join(said)):
            account.log.warn(
                f"{table.name} names the datum {datum[0]}, whose degrees can lie 100 m from those "
                "of WGS 84. Give its CRS."
            )
