"""Finding a layer's fields by name."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..engine.checks import listed
from ..engine.errors import InputError
from .field_names import GPX_PREFIX


def column_named(table: pd.DataFrame, name: str) -> pd.Series | None:
    """Return a field by its exact name, or else in any case, or else as a GPX file names it."""
    for wanted in (name.lower(), GPX_PREFIX + name.lower()):
        if matches := [column for column in table.columns if str(column).lower() == wanted]:
            return table[name if name in matches else matches[0]]
    return None


def required_column(table: pd.DataFrame, name: str, layer: str) -> pd.Series:
    column = column_named(table, name)
    if column is None:
        names = [other for other in table.columns if other != "geometry"]
        raise InputError(f"{layer} has no field '{name}'. Its fields are: {listed(names, 30)}.")
    return column


def beside_own(own: Mapping[str, Any], results: Mapping[str, Any]) -> dict[str, Any]:
    """Return the user's columns and then the results. A name that is taken gains a prefix."""
    taken, kept = {*results, "fid", "geometry"}, {}
    for name, values in own.items():
        label = str(name)
        while label.lower() in taken:
            label = f"in_{label}"
        taken.add(label.lower())
        kept[label] = values
    return {**kept, **results}


def class_name(value: object) -> str:
    """Return the name of a stratum or a class of ground, from its cell."""
    if pd.isna(value):
        return "(none)"
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
