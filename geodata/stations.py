"""The stations of a monitoring network: one for each place, however many results it has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree
from shapely.ops import unary_union

from ..engine.arrays import Array
from ..engine.criteria.direction import Direction
from ..engine.domain.locality import highest_in_each
from ..engine.errors import InputError
from ..engine.model.samples import REPLICATE_DISTANCE, place_numbers
from ..engine.network.history import History
from ..engine.run_log import UNLOGGED, RunLog
from .dates import DateRange
from .fields import beside_own, column_named, required_column
from .flags import NO, YES
from .frame import Frame
from .holes import hole_names
from .laboratory import is_missing
from .rounds import sampling_days
from .row_names import labelled, named
from .sample_layers import SampleLayer
from .shape_layers import layer_shapes
from .shapes import contains

#: A point in STAY marks the stations within so many metres.
_NEAR = 1.0


@dataclass(frozen=True)
class Stations:
    """Those with a result come first, in the order of the samples' places.

    Attributes:
        places: For each point of each layer in turn, its station.
        points: For each station, which of those points speaks for it.
        count: How many have a result.
    """

    layers: Sequence[SampleLayer]
    places: Array
    points: Array
    count: int

    @classmethod
    def of(cls, layers: Sequence[SampleLayer], measured_places: Array) -> Stations:
        """``measured_places`` numbers the results that count."""
        xy = np.concatenate([layer.points for layer in layers])
        measured = np.concatenate([layer.measured for layer in layers])
        places, count = np.empty(len(xy), dtype=int), int(measured_places.max()) + 1
        places[measured] = measured_places
        distance, nearest = cKDTree(xy[measured]).query(xy[~measured])
        others, apart = measured_places[nearest], distance > REPLICATE_DISTANCE
        others[apart] = count + place_numbers(xy[~measured][apart])
        places[~measured] = others
        return cls(layers, places, highest_in_each(places, 1 * measured), count)

    @property
    def xy(self) -> Array:
        return np.concatenate([layer.points for layer in self.layers])[self.points]

    @property
    def names(self) -> Array:
        return np.concatenate([hole_names(layer) for layer in self.layers])[self.points]

    def histories(
        self, field: str, date_field: str | None, span: DateRange, direction: Direction
    ) -> list[History]:
        """Each station's results of every round within ``span``."""
        dates = np.concatenate(
            [sampling_days(layer, field, date_field, UNLOGGED) for layer in self.layers]
        )
        numbers = {day: date.fromisoformat(day).toordinal() for day in set(dates) - {""}}
        days = np.array([numbers.get(day, np.nan) for day in dates], dtype=float)
        values, nondetect, off_depth = (
            np.concatenate([getattr(layer, part) for layer in self.layers])
            for part in ("values", "nondetect", "off_depth")
        )
        rows = np.flatnonzero(~off_depth & ~np.array([span.excludes(day) for day in dates]))
        rows = rows[np.argsort(self.places[rows], kind="stable")]
        ends = np.searchsorted(self.places[rows], np.arange(1, len(self.points)))
        return [
            History(days[at], values[at], nondetect[at], direction) for at in np.split(rows, ends)
        ]

    def flagged(self, field: str) -> Array:
        """The stations of which any row says yes in this field, which a later batch may lack."""
        required_column(self.layers[0].table, field, self.layers[0].name)
        flags = []
        for layer in self.layers:
            column = column_named(layer.table, field)
            cells = [None] * len(layer.table) if column is None else column
            words = np.array(["0" if is_missing(c) else str(c).strip().lower() for c in cells])
            if odd := [
                row for row, word in zip(labelled(layer.table).index, words) if word not in YES | NO
            ]:
                raise InputError(
                    f"{layer.name}: '{field}' says neither yes nor no in {named(odd)}. Mark "
                    "stations that must stay with 1, true or yes, and others with 0 or nothing."
                )
            flags.append(np.isin(words, list(YES))[layer.rows])
        return np.bincount(self.places, np.concatenate(flags)) > 0

    def marked(self, marks: gpd.GeoDataFrame, frame: Frame, log: RunLog) -> Array:
        """The stations in or beside any of these shapes."""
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
        """With the user's own fields. One whose name a result takes gains a prefix."""
        tables = [
            pd.DataFrame(layer.table).drop(columns=layer.table.geometry.name).iloc[layer.rows]
            for layer in self.layers
        ]
        table = pd.concat(tables, ignore_index=True).iloc[self.points].reset_index(drop=True)
        return frame.point_layer(self.xy, beside_own(table, results))
