"""A design-based mean with its limits, the kriged mean, and their report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ...engine.arrays import Array
from ...engine.errors import UnfittableError
from ...engine.layout.estimators import DesignEstimate
from ...engine.model.blocks import BlockEstimates, area_estimate
from ..shared.results import Result
from ..shared.site import Site
from ..shared.study import AnyModel, Study


@dataclass(frozen=True)
class MeanResult(Result):
    site: Site
    model: AnyModel
    design: str
    confidence: float
    estimate: DesignEstimate
    #: The results that the estimate rests on, and the square metres that they stand for.
    values: Array
    area: float
    composite: bool = False

    @property
    def mean(self) -> float:
        return self.estimate.mean

    @property
    def standard_error(self) -> float:
        return self.estimate.standard_error

    @property
    def ucl(self) -> float:
        """The one-sided upper confidence limit, by Student's t."""
        return self.estimate.quantile(self.confidence)

    @property
    def ucl_chebyshev(self) -> float:
        return self.estimate.chebyshev(self.confidence)

    @property
    def total(self) -> float:
        """The value times square metres."""
        return self.mean * self.area

    @property
    def total_error(self) -> float:
        return self.standard_error * self.area

    @cached_property
    def kriged(self) -> BlockEstimates | None:
        """From every sample, however it was placed. None where no model can be fitted."""
        if self.composite:
            return None
        progress = self.site.progress.afresh()
        try:
            study = Study.of(self.site, self.model, progress.part(0, 0.7))
        except UnfittableError as error:
            self.log.warn(f"There is no kriged estimate. {error}")
            return None
        return area_estimate(study.cells, self.site.grid.measures, progress.part(0.7, 1))

    @property
    def kriged_mean(self) -> float | None:
        return None if self.kriged is None else float(self.kriged.mean[0])

    @property
    def kriged_error(self) -> float | None:
        return None if self.kriged is None else float(self.kriged.standard_error[0])

    @cached_property
    def report(self) -> str:
        from ..reports.surveys import mean_report

        return mean_report(self)
