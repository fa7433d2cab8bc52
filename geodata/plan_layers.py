"""The fields that every plan's points share, whichever algorithm chose them, and reading them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..engine.design.walk import walking_order
from ..engine.lengths import Lengths
from ..engine.progress import Progress
from .alignment import Alignment
from .field_names import bare_name
from .fields import column_named
from .flags import YES
from .frame import Frame

#: The field that plans leave empty for results to be typed in, and the one that says of what.
RESULT, RESULT_OF = "result", "result_of"
#: A priced plan's fields for how each point is measured, and for the instrument's readings.
METHOD, READING = "method", "reading"
#: The methods. A reading alone has the name of its field.
LABORATORY, PAIR = "laboratory", "laboratory+reading"
#: The fields of a depth interval, in metres below the ground.
TOP, BOTTOM = "top_m", "bottom_m"


def next_ids(prefix: str, count: int, earlier: Sequence[gpd.GeoDataFrame]) -> list[str]:
    """Return ids numbered on from the highest that earlier layers use, so none comes twice."""
    numbered = re.compile(rf"{re.escape(prefix)}(\d{{1,9}})")
    columns = [column for layer in earlier if (column := column_named(layer, "id")) is not None]
    used = [
        int(match[1])
        for column in columns
        for id_ in column
        if (match := numbered.fullmatch(str(id_)))
    ]
    first = max(used, default=0) + 1
    return [f"{prefix}{number:03d}" for number in range(first, first + count)]


def plan_layer(
    points: Array,
    ids: Sequence[str],
    own: Mapping[str, Any],
    frame: Frame,
    progress: Progress,
    backup: Array | None = None,
    field: str | None = None,
    alignment: Alignment | None = None,
) -> gpd.GeoDataFrame:
    """Return a layer of (n, 2) points that are to test a ``field``. Backups are walked to last."""
    recorded = None if field is None or field.lower() == RESULT else field
    backup = np.zeros(len(points), dtype=bool) if backup is None else backup
    walk = np.zeros(len(points), dtype=int)
    walk[~backup] = walking_order(points[~backup], progress)
    walk[backup] = np.count_nonzero(~backup) + walking_order(points[backup], progress.still)
    (east, north), (longitude, latitude) = frame.coordinates(points).T, frame.degrees(points).T
    columns = {
        "id": np.array(ids, dtype=object),
        "rank": np.arange(1, len(points) + 1),
        "x": east,
        "y": north,
        "latitude": np.round(latitude, 8),
        "longitude": np.round(longitude, 8),
        **frame.lengths.beside(alignment.fields(points) if alignment else {}),
        **own,
        "backup": backup.astype(int),
        "walk_order": walk,
        RESULT: np.full(len(points), None, dtype=object),
        RESULT_OF: np.full(len(points), recorded, dtype=object),
    }
    return frame.point_layer(points, columns)


def with_empty_fields(plan: gpd.GeoDataFrame, names: Sequence[str]) -> gpd.GeoDataFrame:
    """Return the plan with further fields to type results in."""
    new = [name for name in names if column_named(plan, name) is None]
    return plan.assign(**{name: np.full(len(plan), None, dtype=object) for name in new})


def interval_layer(
    holes: gpd.GeoDataFrame, sizes: Array, intervals: Array, lengths: Lengths
) -> gpd.GeoDataFrame:
    """Return a plan's holes, with a row for each sample to take.

    The depths come before ``rank``, so that they are read back as a user's fields are.
    """
    holes = holes.drop(columns=["drill_m", "drill_ft"], errors="ignore")
    rows = holes.iloc[np.repeat(np.arange(len(holes)), sizes)].reset_index(drop=True)
    unit = lengths.length
    own = zip(rows["id"], unit.of(intervals).round(6))
    names = [f"{id_}_{top:g}-{bottom:g}{unit.ending[1:]}" for id_, (top, bottom) in own]
    ends = {"sample": np.array(names, dtype=object), TOP: intervals[:, 0], BOTTOM: intervals[:, 1]}
    for at, (name, values) in enumerate(lengths.beside(ends).items(), 1):
        rows.insert(at, name, values)
    return rows


def is_plan(table: pd.DataFrame) -> bool:
    return all(column_named(table, name) is not None for name in (RESULT, "rank"))


def is_priced_plan(table: pd.DataFrame) -> bool:
    return is_plan(table) and all(column_named(table, n) is not None for n in (METHOD, READING))


def is_reading_alone(table: pd.DataFrame) -> Array:
    """Return which rows of a priced plan were not meant for the laboratory."""
    methods = column_named(table, METHOD) if is_priced_plan(table) else None
    words = [""] * len(table) if methods is None else methods
    return np.array([str(word).strip().lower() == READING for word in words], dtype=bool)


def written_by_infill(table: pd.DataFrame) -> list[str]:
    """Return a plan's own fields. Those that a user adds or joins come after them."""
    names = list(map(bare_name, table.columns))
    if not is_plan(table) or names[names.index("rank") + 1 :][:2] != ["x", "y"]:
        return []
    return list(table.columns[names.index("rank") : names.index(RESULT)])


def is_backup(table: pd.DataFrame) -> Array:
    column = column_named(table, "backup")
    if column is None:
        return np.zeros(len(table), dtype=bool)
    return np.array([str(flag).strip().lower() in YES for flag in column], dtype=bool)
