"""The user's table of limits: a threshold for each analyte, perhaps with its unit."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Union

import pandas as pd

from ...engine.checks import listed
from ...engine.criteria.results import State
from ...engine.errors import InputError
from ...engine.run_log import RunLog
from ..laboratory import is_missing, parse_result, under_each_mark
from ..measures import is_concentration, unit_in_name
from ..numerals import may_be_thousands, read_as_decimals, settled, tidy
from ..presence import is_asbestos, presence_of
from ..tables.names import is_named, plain

#: A table with ``analyte``, ``threshold`` and perhaps ``unit``, or thresholds by analyte.
AnyLimits = Union[pd.DataFrame, Mapping[str, Any]]

_THRESHOLD = re.compile("threshold|limit|(action|screening)(level|value)|criterion|standard")


@dataclass(frozen=True)
class AnalyteLimit:
    """One analyte's limit. ``number`` is its row, from 1, and ``unit`` is empty if unstated.

    Asbestos may have a threshold of 0, which any find exceeds.
    """

    number: int
    name: str
    threshold: float
    unit: str


def read_limits(limits: AnyLimits, log: RunLog) -> list[AnalyteLimit]:
    """Read the limits. A unit may stand in a threshold, in ``unit``, in a name or a heading."""
    names, cells, units = _columns(limits)
    written = [parse_result(cell) for cell in cells]
    point, comma = under_each_mark(written)
    thresholds, found, empty = settled(point, comma, None), [], []
    for at, (name, cell, unit) in enumerate(zip(names, cells, units)):
        # Whether it says 'present' or 'none detected', a limit in words means the same.
        worded = isinstance(cell, str) and presence_of(cell) != State.UNREADABLE
        if is_asbestos(str(name)) and (worded or thresholds[at] == 0):
            found.append(AnalyteLimit(at + 1, tidy(name), 0.0, ""))
            continue
        if is_missing(cell):
            if not is_missing(name):
                empty.append(tidy(name))
            continue
        if is_missing(name):
            raise InputError(
                f"LIMITS names no analyte in row {at + 1}. Name it, or delete the row."
            )
        if written[at].sign or written[at].letters or not thresholds[at] > 0:
            raise InputError(
                f"LIMITS gives '{tidy(cell)[:40]}' for {tidy(name)}. Give a number above 0, with a "
                "decimal point and no thousands separator."
            )
        unit = written[at].unit or ("" if is_missing(unit) else tidy(unit))
        if not unit:
            named = unit_in_name(str(name))
            unit = named if is_concentration(named) else unit_in_name(str(cells.name))
        found.append(AnalyteLimit(at + 1, tidy(name), float(thresholds[at]), unit))
    if not found:
        raise InputError("LIMITS holds no threshold. Give a row for each analyte, with its limit.")
    if empty:
        log.warn(f"LIMITS has no threshold for {listed(empty, 30)}, so that is not judged.")
    if doubtful := [tidy(cell) for cell in cells[may_be_thousands(point, comma)]]:
        log.warn(read_as_decimals("LIMITS", doubtful))
    return found


def _columns(limits: AnyLimits) -> tuple[pd.Series, pd.Series, pd.Series]:
    if not isinstance(limits, pd.DataFrame):
        limits = pd.DataFrame({"analyte": list(limits), "threshold": list(limits.values())})
    table = pd.DataFrame(limits).drop(columns="geometry", errors="ignore")
    # GDAL numbers the columns of a sheet in which it sees no header.
    if len(table) and all(re.fullmatch(r"field_?\d+", str(n), re.IGNORECASE) for n in table):
        table = pd.DataFrame(table.to_numpy()[1:], columns=list(map(str, table.iloc[0])))

    def column(own: str, likely: list[Any]) -> pd.Series | None:
        found = [name for name in table if plain(name) == own] or likely
        return table[found[0]] if len(found) == 1 else None

    names = column("analyte", [name for name in table if is_named(name, "analyte")])
    cells = column("threshold", [name for name in table if _THRESHOLD.fullmatch(plain(name))])
    units = column("unit", [name for name in table if is_named(name, "unit")])
    if names is None or cells is None:
        raise InputError(
            "LIMITS needs one field 'analyte' and one 'threshold', and may have a 'unit'. Its "
            f"fields are: {listed(list(table.columns), 30)}."
        )
    return names, cells, pd.Series([None] * len(table)) if units is None else units
