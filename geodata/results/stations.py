"""The stations of a monitoring network: one for each place, however many results it has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree
from shapely.ops import unary_union

from ...engine.arrays import Array
from ...engine.criteria.direction import Direction
from ...engine.domain.locality import highest_in_each
from ...engine.errors import InputError
from ...engine.model.samples import REPLICATE_DISTANCE, place_numbers
from ...engine.network.history import History
from ...engine.run_log import RunLog
from ..fields import beside_own, required_column
from ..flags import NO, YES
from ..frame import Frame
from ..laboratory import is_missing
from ..row_names import labelled, named
from ..shape_layers import layer_shapes
from ..shapes import contains
from .table import Aside, Batch, ResultTable

#: A point in STAY marks the stations within so many metres.
_NEAR = 1.0


@dataclass(frozen=True)
class Stations:
    """Those with a result come first, in the order of the samples' places.

    Attributes:
        places: For each row of the ``results``, its station.
        points: For each station, the row that speaks for it.
        count: How many have a result.
    """

    results: ResultTable
    places: Array
    points: Array
    count: int

    @classmethod
    def of(cls, results: ResultTable, measured_places: Array) -> Stations:
        """Return the stations. ``measured_places`` numbers the results that count."""
        xy, measured = results.xy, results.measured
        places, count = np.empty(len(xy), dtype=int), int(measured_places.max()) + 1
        places[measured] = measured_places
        distance, nearest = cKDTree(xy[measured]).query(xy[~measured])
        others, apart = measured_places[nearest], distance > REPLICATE_DISTANCE
        others[apart] = count + place_numbers(xy[~measured][apart])
        places[~measured] = others
        return cls(results, places, highest_in_each(places, 1 * measured), count)

    @property
    def xy(self) -> Array:
        return self.results.xy[self.points]

    @cached_property
    def names(self) -> Array:
        return self.results.hole_names[self.points]

    def histories(self, direction: Direction) -> list[History]:
        """Return each station's results of every round within the dates that are asked for."""
        table = self.results
        numbers = {day: date.fromisoformat(day).toordinal() for day in set(table.days) - {""}}
        days = np.array([numbers.get(day, np.nan) for day in table.days], dtype=float)
        rows = np.flatnonzero(~table.is_aside(Aside.DATE | Aside.DEPTH))
        rows = rows[np.argsort(self.places[rows], kind="stable")]
        ends = np.searchsorted(self.places[rows], np.arange(1, len(self.points)))
        return [
            History(days[at], table.values[at], table.nondetect[at], direction)
            for at in np.split(rows, ends)
        ]

    def flagged(self, field: str) -> Array:
        """Mark the stations of which any row says yes in a field, which a later batch may lack."""

        def says_yes(batch: Batch) -> Array:
            words = ["0" if is_missing(c) else str(c).strip().lower() for c in batch.cells(field)]
            if odd := [row for row, word in enumerate(words) if word not in YES | NO]:
                raise InputError(
                    f"{batch.name}: '{field}' says neither yes nor no in {batch.named(odd)}. Mark "
                    "stations that must stay with 1, true or yes, and others with 0 or nothing."
                )
            return np.isin(words, list(YES))

        first = self.results.batches[0]
        required_column(first.table, field, first.name)
        return np.bincount(self.places, self.results.read(says_yes)) > 0

    def marked(self, marks: gpd.GeoDataFrame, frame: Frame, log: RunLog) -> Array:
        """Mark the stations in or beside any of these shapes."""
        shapes = {
            row: s.buffer(_NEAR) for row, s in layer_shapes(marks, "STAY", frame, log).items()
        }
        xy = self.xy
        if idle := [row for row, shape in shapes.items() if not contains(shape, xy).any()]:
            log.warn(
                f"STAY: {named(labelled(marks).index[idle])} marks no station. A point must lie "
                f"within {frame.lengths.length(_NEAR, 2)} of one."
            )
        return contains(unary_union(list(shapes.values())), xy)

    def layer(self, frame: Frame, results: Mapping[str, Any]) -> gpd.GeoDataFrame:
        """Return the stations with the user's own fields, and then the results."""
        tables = [
            pd.DataFrame(batch.table).drop(columns=batch.table.geometry.name).iloc[own.rows]
            for batch, own in self.results.by_batch()
        ]
        table = pd.concat(tables, ignore_index=True).iloc[self.points].reset_index(drop=True)
        return frame.point_layer(self.xy, beside_own(table, results))
