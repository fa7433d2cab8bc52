"""Results read from point layers: the one place where samples enter."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..engine.criteria.ratios import Combined, Ratios
from ..engine.criteria.results import Results, State
from ..engine.errors import InputError
from ..engine.lengths import Lengths
from ..engine.run_log import RunLog
from .fields import column_named, required_column
from .laboratory import read_results
from .measures import unit_in_name
from .plan_layers import is_backup
from .result_fields import layer_results
from .row_names import labelled, named, row_name


@dataclass(frozen=True)
class SampleLayer:
    """A layer's n points, each with its row's result.

    Attributes:
        points, rows: (n, 2) in metres, and (n,) the position of each one's row in the table.
        results: (n, k) as the laboratory gave them: of the one field, or as ratios to k limits.
        values: (n,) what the model takes from them, or NaN.
        unit: Empty if neither this layer nor an earlier one states any.
        superseded: (n,) results that give way to a worse one in the same hole.
        outdated: (n,) those of an earlier round, or outside the dates that are asked for.
        intervals: (n, 2) top and bottom in metres. NaN where there is none, or it is not read.
        off_depth: (n,) results whose depth, or lack of one, keeps them from counting.
        least: (n,) what a result is known to reach, as in ``Samples``.
        error_sd: (n,) each result's own error.
        idle: (n,) points with no result that await none either.
        ratios: Of the analytes that a value is made of, if there are limits.
        lacking: (n, k - 1) the analytes that a sample lacks, and that may exceed there.
    """

    name: str
    table: gpd.GeoDataFrame
    points: Array
    rows: Array
    results: Results
    values: Array
    nondetect: Array
    unit: str
    superseded: Array
    outdated: Array
    intervals: Array
    off_depth: Array
    least: Array
    error_sd: Array
    idle: Array
    lengths: Lengths
    ratios: Ratios | None = None
    lacking: Array | None = None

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
        results = layer_results(name, table, field, log, flag_field=flag_field, unit=unit)
        return cls.of(name, table, located, results[located[1]], log.lengths)

    @classmethod
    def of(
        cls,
        name: str,
        table: gpd.GeoDataFrame,
        located: tuple[Array, Array],
        results: Results,
        lengths: Lengths,
    ) -> SampleLayer:
        """From a result for each point, none of which is set aside."""
        (points, rows), count = located, len(results.values)
        none, (values, nondetect, least) = np.zeros(count, dtype=bool), cls.modelled(results)
        return cls(
            name,
            table,
            points=points,
            rows=rows,
            results=results[:, None],
            values=values,
            nondetect=nondetect,
            unit=results.unit,
            superseded=none,
            outdated=none,
            intervals=np.full((count, 2), np.nan),
            off_depth=none,
            least=least,
            error_sd=np.zeros(count),
            idle=none,
            lengths=lengths,
        )

    @staticmethod
    def modelled(results: Results) -> Combined:
        """Return (n,) results as the model takes them. One above the range is a lower bound."""
        least = np.where(results.states == State.ABOVE_RANGE, results.values, np.nan)
        return Combined(results.values, results.nondetect, least)

    def with_errors(self, field: str, log: RunLog) -> SampleLayer:
        """With each result's standard deviation from a field, which a later batch may lack."""
        if self.name == "SAMPLES":
            required_column(self.table, field, self.name)
        errors, known = np.full(len(self.rows), np.nan), ~np.isnan(self.values)
        if (column := column_named(labelled(self.table, self.lengths), field)) is not None:
            if unit_in_name(field) == "%" and self.unit != "%":
                raise InputError(
                    f"The ERROR_FIELD '{field}' is in percent, and must be in the data's units. "
                    "Multiply it by the result over 100."
                )
            errors = read_results(column, log, unit=self.unit).values[self.rows]
        if (negative := known & (errors < 0)).any():
            raise InputError(
                f"{self.name}: '{field}' is negative in {self.named(negative)}. Give a standard "
                "deviation."
            )
        if (lacking := known & np.isnan(errors)).any():
            log.warn(
                f"{self.name}: {lacking.sum():,} results have no '{field}' "
                f"({self.named(lacking)}), and get no error of their own."
            )
        return replace(self, error_sd=np.nan_to_num(errors))

    def of_analyte(self, at: int) -> SampleLayer:
        """With one column of the ``ratios`` for its results, and no hole reduced to its worst."""
        if self.ratios is None:
            return self
        own = self.ratios[:, np.array([at])]
        values, nondetect, least = self.modelled(own[:, 0])
        return replace(
            self,
            values=values,
            nondetect=nondetect,
            least=least,
            superseded=np.zeros_like(self.superseded),
            ratios=own,
        )

    @cached_property
    def tested(self) -> Array:
        """Points with any result, even one that gives the model no value."""
        return self.results.tested.any(axis=1)

    @property
    def standing(self) -> Array:
        """The same, of the dates and depths that are asked for, or with no depth."""
        return self.tested & ~self.outdated & ~(self.off_depth & ~np.isnan(self.intervals[:, 0]))

    @property
    def current(self) -> Array:
        """Points with a value of the dates and depths that are asked for."""
        return ~np.isnan(self.values) & ~self.outdated & ~self.off_depth

    @property
    def measured(self) -> Array:
        """Points whose result counts."""
        return self.current & ~self.superseded

    @property
    def awaited(self) -> Array:
        """Points with no result, other than a plan's unused backups."""
        wanted = ~self.outdated & ~self.off_depth & ~self.idle & ~is_backup(self.table)[self.rows]
        return ~self.tested & wanted

    @cached_property
    def labels(self) -> list[str]:
        """How to name each point's row in a message."""
        suffix = "" if self.name == "SAMPLES" else f" of {self.name}"
        return [own if isinstance(own, str) else row_name(own) + suffix for own in self._row_labels]

    def named(self, points: Array) -> str:
        """Return some of its points for a message that names the layer too."""
        return named(self._row_labels[points])

    @cached_property
    def _row_labels(self) -> pd.Index:
        return labelled(self.table, self.lengths).index[self.rows]

    def column(self, name: str) -> pd.Series | None:
        """An entry for each point."""
        found = column_named(self.table, name)
        return None if found is None else found.iloc[self.rows]
