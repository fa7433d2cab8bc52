"""Results read from point layers: the one place where samples enter."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..engine.checks import listed
from ..engine.run_log import RunLog
from .fields import column_named
from .numerals import looks_like_no_data
from .plan_layers import is_backup
from .result_fields import layer_results


@dataclass(frozen=True)
class SampleLayer:
    """A layer's n points, each with its row's result.

    Attributes:
        points, rows: (n, 2) in metres, and (n,) the position of each one's row in the table.
        values: (n,) NaN where there is no result.
        unit: Empty if neither this layer nor an earlier one states any.
        superseded: (n,) results that give way to a worse one in the same hole.
        outdated: (n,) those of an earlier round, or outside the dates that are asked for.
        intervals: (n, 2) top and bottom in metres. NaN where there is none, or it is not read.
        off_depth: (n,) results whose depth, or lack of one, keeps them from counting.
    """

    name: str
    table: gpd.GeoDataFrame
    points: Array
    rows: Array
    values: Array
    nondetect: Array
    unit: str
    superseded: Array
    outdated: Array
    intervals: Array
    off_depth: Array

    @classmethod
    def read(
        cls,
        name: str,
        table: gpd.GeoDataFrame,
        located: tuple[Array, Array],
        field: str | None,
        flag_field: str | None,
        unit: str,
        log: RunLog,
    ) -> SampleLayer:
        """``unit`` is that of the earlier layers, if they state one."""
        points, rows = located
        results = layer_results(name, table, field, flag_field, unit, log)
        values = results.values[rows]
        if (coded := looks_like_no_data(values)).any():
            log.warn(
                f"{name} holds {values[coded][0]:g} in row {listed(table.index[rows[coded]])}, and "
                "it is used as a result. If it means 'no data', empty those cells and run again."
            )
        nondetect, none = results.nondetect[rows], np.zeros(len(rows), dtype=bool)
        unread = np.full((len(rows), 2), np.nan)
        return cls(
            name, table, points, rows, values, nondetect, results.unit, none, none, unread, none
        )

    @property
    def current(self) -> Array:
        """Points with a result of the dates and depths that are asked for."""
        return ~np.isnan(self.values) & ~self.outdated & ~self.off_depth

    @property
    def measured(self) -> Array:
        """Points whose result counts."""
        return self.current & ~self.superseded

    @property
    def awaited(self) -> Array:
        """Points with no result, other than a plan's unused backups."""
        wanted = ~self.outdated & ~self.off_depth & ~is_backup(self.table)[self.rows]
        return np.isnan(self.values) & wanted

    @cached_property
    def labels(self) -> list[str]:
        """How to name each point's row in a message."""
        suffix = "" if self.name == "SAMPLES" else f" of {self.name}"
        return [f"{label}{suffix}" for label in self.table.index[self.rows]]

    def column(self, name: str) -> pd.Series | None:
        """An entry for each point."""
        found = column_named(self.table, name)
        return None if found is None else found.iloc[self.rows]
