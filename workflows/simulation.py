"""Conditional simulation, and what only it can say: totals, extremes and excursions."""

from __future__ import annotations

from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix, diags

from ..engine.arrays import Array
from ..engine.checks import check_count, check_seed, share_of
from ..engine.decision.remediation import unit_areas
from ..engine.decision.sample_extremes import SampleExtremes
from ..engine.decision.summary import RealisationSummary, Summariser
from ..engine.model.limit import Limit
from ..engine.progress import Callback, Progress
from ..engine.run_log import RunLog
from ..geodata.files import AnyPath
from ..geodata.raster_files import writing
from ..geodata.rasters import Raster, layout_of
from ..geodata.units import UnitShapes
from .decision_units import AnyUnits, unit_overlaps, unit_shapes
from .loading import load_site
from .map_checks import check_limit, check_possible
from .results import Result
from .study import AnyModel, Study
from .survey import Survey

#: A GeoTIFF holds no more bands.
_MOST_BANDS = 65_535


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
        from .reports.conclusions import simulation_report

        return simulation_report(self)

    @cached_property
    def extreme_places(self) -> Array:
        """In metres, for each realisation."""
        places, sampled = self.study.site.grid.centres, self.sampled
        if sampled is not None:
            places = np.concatenate([places, sampled.points.xy])
        return places[self.statistics.extreme_cell]


def simulate(
    survey: Survey,
    limit: Limit | None = None,
    model: AnyModel = None,
    *,
    realisations: int = 200,
    direction: str = "above",
    units: AnyUnits = None,
    confidence: float = 90.0,
    path: AnyPath | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Callback = None,
) -> SimulationResult:
    """The fields themselves are kept only in the GeoTIFF at ``path``, a band each.

    ``direction`` says which extreme to follow where there is no ``limit`` to say so.
    """
    check_count("REALISATIONS", realisations, 1, 1_000_000 if path is None else _MOST_BANDS)
    check_seed(seed)
    bar, log, share = Progress.started(progress), RunLog(), share_of("CONFIDENCE", confidence)
    site = load_site(survey, bar.part(0, 0.05), log, limit, direction)
    study = Study.of(site, model, bar.part(0.05, 0.25))
    shapes = unit_shapes(site, units)
    check_limit(study, limit)
    averaging = _averaging(study, shapes)
    sampled = SampleExtremes.of(site.samples, site.outside, site.sign, study.best)
    summariser = Summariser(site.sign, limit, averaging, path is not None, sampled)
    with ExitStack() as stack:
        if path is not None:
            names = [f"{site.name}, realisation {n + 1}" for n in range(realisations)]
            layout = layout_of(site.grid, site.frame)
            write = stack.enter_context(writing(path, layout, names, site.unit, "float32"))
        statistics = None
        for part, fields in study.realisations(
            summariser, realisations, seed, executor, bar.part(0.25, 1)
        ):
            for band, values in enumerate(() if fields is None else fields):
                bar.check_cancelled()
                write(band + (len(statistics.total) if statistics else 0), site.grid.image(values))
            statistics = statistics + part if statistics else part
    statistics = statistics or part
    check_possible(site, statistics.spans, "The simulated fields", "lowest and highest values")
    return SimulationResult(log, study, limit, share, statistics, shapes, sampled)


def _averaging(study: Study, units: UnitShapes | None) -> csr_matrix:
    """Weights that give each unit's mean; NaN for a unit that lies outside the area."""
    if units is None:
        return csr_matrix((0, len(study.site.grid)))
    overlaps = unit_overlaps(study.site, units)
    areas = unit_areas(overlaps)
    outside = np.flatnonzero(areas == 0)
    unknown = csr_matrix((np.full(len(outside), np.nan), (outside, 0 * outside)), overlaps.shape)
    return diags(1 / np.maximum(areas, 1e-300)) @ overlaps + unknown
