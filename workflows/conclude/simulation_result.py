"""What the realisations say of a site, and the report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.decision.sample_extremes import SampleExtremes
from ...engine.decision.summary import RealisationSummary
from ...engine.model.limit import Limit
from ...geodata.rasters import Raster
from ...geodata.units import UnitShapes
from ..shared.results import Result
from ..shared.study import Study


@dataclass(frozen=True)
class SimulationResult(Result):
    study: Study
    limit: Limit | None
    confidence: float
    statistics: RealisationSummary
    units: UnitShapes | None
    sampled: SampleExtremes | None

    @property
    def count(self) -> int:
        return len(self.statistics.total)

    @property
    def extreme_name(self) -> str:
        return "maximum" if self.study.site.sign > 0 else "minimum"

    @property
    def exceedance_chance(self) -> float | None:
        """That any cell or sample exceeds. It is 1 where an exact result does already."""
        if self.limit is None:
            return None
        return float(np.mean(self.limit.exceeded_by(self.statistics.extreme)))

    @cached_property
    def probability(self) -> Raster | None:
        if self.limit is None:
            return None
        site = self.study.site
        return site.raster(
            self.statistics.exceedances / self.count, f"Chance of {site.name} {self.limit}"
        )

    @cached_property
    def extremes(self) -> gpd.GeoDataFrame:
        """A point for each realisation, where its extreme lies, with its figures."""
        site = self.study.site
        columns = {"realisation": np.arange(1, self.count + 1), **self.figures}
        return site.frame.point_layer(self.extreme_places, columns)

    @cached_property
    def figures(self) -> dict[str, Array]:
        """One entry for each realisation. The total is the value times square metres."""
        statistics, site = self.statistics, self.study.site
        east, north = site.frame.coordinates(self.extreme_places).T
        figures = {
            "total": statistics.total,
            "mean": statistics.total / site.grid.measures.sum(),
            self.extreme_name: statistics.extreme,
            f"{self.extreme_name}_x": east,
            f"{self.extreme_name}_y": north,
        }
        return (
            figures if self.limit is None else {**figures, "area_past": statistics.area_exceeding}
        )

    @cached_property
    def summary(self) -> pd.DataFrame:
        shares = [(1 - self.confidence) / 2, 0.5, (1 + self.confidence) / 2]
        rows = [
            (
                name,
                values.mean(),
                values.std(ddof=1) if self.count > 1 else np.nan,
                *np.quantile(values, shares),
            )
            for name, values in self.figures.items()
        ]
        return pd.DataFrame(
            rows, columns=["quantity", "mean", "std_dev", "lower", "median", "upper"]
        )

    @cached_property
    def unit_results(self) -> gpd.GeoDataFrame | None:
        if self.units is None:
            return None
        mean, square, chance = self.statistics.units / self.count
        spread = np.sqrt(np.maximum(square - mean**2, 0) * self.count / max(self.count - 1, 1))
        chance = chance + 0 * mean if self.limit else np.full(len(mean), np.nan)
        return self.units.layer(
            self.study.site.frame, {"mean": mean, "std_error": spread, "chance": chance}
        )

    @cached_property
    def report(self) -> str:
        from ..reports.conclusions import simulation_report

        return simulation_report(self)

    @cached_property
    def extreme_places(self) -> Array:
        """In metres, for each realisation."""
        places, sampled = self.study.site.grid.centres, self.sampled
        if sampled is not None:
            places = np.concatenate([places, sampled.points.xy])
        return places[self.statistics.extreme_cell]
