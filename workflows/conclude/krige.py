"""Maps, the exceedance zone, and means over units and the whole area."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np

from ...engine.arrays import Array
from ...engine.checks import share_of
from ...engine.model.blocks import BlockEstimates, area_estimate
from ...engine.model.limit import Limit
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...geodata.grid import outline
from ...geodata.rasters import Raster
from ...geodata.shapes import parts
from ...geodata.units import UnitShapes
from ..shared.decision_units import AnyUnits, unit_blocks, unit_shapes
from ..shared.loading import load_site
from ..shared.map_checks import check_possible
from ..shared.results import Maps
from ..shared.study import AnyModel, Study
from ..shared.survey import Survey


@dataclass(frozen=True)
class AreaMean:
    """In the data's units. ``ucl`` is the one-sided 95% upper limit."""

    mean: float
    standard_error: float
    ucl: float
    #: That the mean exceeds the threshold; None without one.
    chance: float | None


@dataclass(frozen=True)
class KrigeResult(Maps):
    confidence: float
    units: UnitShapes | None

    @cached_property
    def lower(self) -> Raster:
        return self._bound((1 - self.confidence) / 2, "Lower")

    @cached_property
    def upper(self) -> Raster:
        return self._bound((1 + self.confidence) / 2, "Upper")

    @cached_property
    def zone(self) -> gpd.GeoDataFrame | None:
        """Where the chance of exceeding is over one half; None without a threshold."""
        if self.probability is None:
            return None
        site = self.study.site
        likely = self.probability.values.flat[site.grid.cells] > 0.5
        shapes = sorted(parts(outline(site.grid, likely, site.area)), key=lambda shape: -shape.area)
        columns = {
            "zone": np.arange(1, len(shapes) + 1),
            "area": np.array([s.area for s in shapes]),
        }
        return site.frame.shape_layer(shapes, columns)

    @cached_property
    def area_mean(self) -> AreaMean:
        mean, error, ucl, chance = (float(column[0]) for column in self._whole.values())
        return AreaMean(mean, error, ucl, None if self.limit is None else chance)

    @cached_property
    def unit_results(self) -> gpd.GeoDataFrame:
        """A row for each unit, or without units one row for the whole area."""
        site, random_field, progress = (
            self.study.site,
            self.study.random_field,
            self.study.site.progress.afresh(),
        )
        if self.units is None:
            return UnitShapes([site.area], {}, site.area.area).layer(site.frame, self._whole)
        # The work grows with the fourth power of the nodes along a side.
        side = int(np.clip((2e8 / len(self.units) / len(random_field.distinct)) ** 0.25, 4, 20))
        blocks = unit_blocks(site, self.units, side, progress.part(0, 0.1))
        estimates = BlockEstimates.of(random_field, blocks, progress.part(0.1, 1))
        return self.units.layer(site.frame, self._columns(estimates))

    @cached_property
    def report(self) -> str:
        from ..reports.conclusions import krige_report

        return krige_report(self)

    @cached_property
    def _whole(self) -> dict[str, Array]:
        study = self.study
        return self._columns(
            area_estimate(study.cells, study.site.grid.measures, self.study.site.progress.afresh())
        )

    def _bound(self, share: float, word: str) -> Raster:
        values = self.study.cells.quantile(share, self.study.site.progress.afresh())
        return self._in_data_units(
            values, f"{word} end of the {100 * self.confidence:g}% interval of {{}}"
        )

    def _columns(self, estimates: BlockEstimates) -> dict[str, Array]:
        unknown = np.full(len(estimates.mean), np.nan)
        columns = {
            "mean": estimates.mean,
            "std_error": estimates.standard_error,
            "ucl": estimates.distribution.quantile(0.95),
            "chance": unknown
            if self.limit is None
            else estimates.distribution.exceedance_probability(self.limit),
        }
        for name in ("mean", "ucl"):
            check_possible(self.study.site, columns[name], f"The field '{name}'", "areas")
        return columns


def krige(
    survey: Survey,
    limit: Limit | None = None,
    model: AnyModel = None,
    *,
    confidence: float = 90.0,
    units: AnyUnits = None,
    progress: Callback = None,
) -> KrigeResult:
    """``confidence`` is of the two-sided interval, in percent."""
    bar, log, share = Progress.started(progress), RunLog(), share_of("CONFIDENCE", confidence)
    site = load_site(survey, bar.part(0, 0.05), log, limit)
    study = Study.of(site, model, bar.part(0.05, 1))
    shapes = unit_shapes(site, units)
    study.cells  # noqa: B018 - kriged now, while the bar is this function's
    return KrigeResult(log, study, limit, share, shapes)
