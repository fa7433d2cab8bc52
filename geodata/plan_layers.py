"""The fields that every plan's points share, whichever algorithm chose them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np

from ..engine.arrays import Array
from ..engine.design.walk import walking_order
from ..engine.progress import Progress
from .frame import Frame
from .sample_layers import RESULT, column_named


def next_ids(prefix: str, count: int, earlier: Sequence[gpd.GeoDataFrame]) -> list[str]:
    """Numbered on from the highest that earlier layers use, so that no id comes twice."""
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
) -> gpd.GeoDataFrame:
    """Backups come after the others in the walking order."""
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
        **own,
        "backup": backup.astype(int),
        "walk_order": walk,
        RESULT: np.full(len(points), None, dtype=object),
    }
    return frame.point_layer(points, columns)
