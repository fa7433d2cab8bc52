"""What every result has, and the maps that every kriged result has."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...engine.arrays import Array
from ...engine.model.limit import Limit
from ...engine.run_log import RunLog
from ...geodata.rasters import Raster
from .map_checks import check_limit, check_possible
from .study import Study


@dataclass(frozen=True)
class Result:
    log: RunLog

    @property
    def notes(self) -> list[str]:
        """What was done to the data on the way. The logger ``infill`` gets them too."""
        return self.log.notes

    @property
    def warnings(self) -> list[str]:
        return self.log.warnings


@dataclass(frozen=True)
class Maps(Result):
    study: Study
    limit: Limit | None

    def __post_init__(self) -> None:
        check_limit(self.study, self.limit)

    @cached_property
    def prediction(self) -> Raster:
        """The conditional mean, in the data's units."""
        values = self.study.cells.prediction(self.study.site.progress.afresh())
        return self._in_data_units(values, "Predicted {}")

    @cached_property
    def variance(self) -> Raster:
        """The kriging variance, on the model's scale."""
        return self.study.site.raster(self.study.cells.variance, f"Variance of {self.scale}")

    @cached_property
    def probability(self) -> Raster | None:
        """The chance that each cell exceeds the threshold; None without one."""
        if self.limit is None:
            return None
        chance = self.study.cells.exceedance_probability(
            self.limit, self.study.site.progress.afresh()
        )
        return self.study.site.raster(chance, f"Chance of {self.study.site.name} {self.limit}")

    @property
    def scale(self) -> str:
        """What the model's numbers are numbers of."""
        wording = {"none": "{}", "log": "ln({})", "normal_score": "normal scores of {}"}
        return (
            wording[self.study.best.transform.name].format(self.study.site.name) + " (model scale)"
        )

    def _in_data_units(self, values: Array, name: str) -> Raster:
        site = self.study.site
        values = values if self.study.predicts else np.full(len(values), np.nan)
        check_possible(site, values, name.format(site.name))
        return site.raster(values, name.format(site.name), site.unit)
