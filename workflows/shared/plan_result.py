"""What every plan gives: its points, scores and maps."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np

from ...engine.arrays import Array
from ...engine.cores import serial_blas
from ...engine.design.goal import Goal
from ...engine.model.limit import Limit
from ...engine.progress import Progress
from ...engine.run_log import RunLog
from ...geodata.plan_layers import next_ids, plan_layer
from ...geodata.rasters import Raster
from .map_checks import check_possible
from .planning import Plan, Planner, PlanSettings
from .results import Maps
from .study import Study


@dataclass(frozen=True)
class Question:
    """A goal in words, for layer names and the report."""

    title: str
    asked: str
    score: str
    assumptions: tuple[str, ...] = ()
    #: What the GAIN raster shows.
    gain: str = "Worth as the next sample"


@dataclass(frozen=True)
class PlanResult(Maps):
    plan: Plan
    question: Question

    @property
    def running(self) -> Array:
        """The score with no new point, with the first, with the first two, and so on."""
        return self.plan.scores.running

    @property
    def score_before(self) -> float:
        return float(self.running[0])

    @property
    def score(self) -> float:
        """With all the points, and no backup."""
        return float(self.running[self.plan.count])

    @property
    def score_error(self) -> float:
        """The standard error of a simulated score; 0 for one that is computed exactly."""
        return self.plan.scores.standard_error

    @property
    def count(self) -> int:
        return self.plan.count

    @cached_property
    def points(self) -> gpd.GeoDataFrame:
        plan, site = self.plan, self.study.site
        marginals, settings = plan.planner.marginals[plan.chosen], plan.planner.settings
        known = 1.0 if self.study.predicts else np.nan
        own = {
            "prediction": marginals.prediction() * known,
            "lower": marginals.quantile(0.05) * known,
            "upper": marginals.quantile(0.95) * known,
            "gain": plan.goal.sense * np.diff(self.running),
            "score": self.running[1:],
            **self._more_fields(),
        }
        for name in ("prediction", "lower", "upper"):
            check_possible(site, own[name], f"The field '{name}'", "points")
        if plan.planner.rows is not None:
            own["candidate"] = plan.planner.rows[plan.chosen]
        ids = next_ids(settings.id_prefix, len(plan.chosen), list(site.survey.tables.values()))
        backup = np.arange(len(ids)) >= plan.count
        return plan_layer(
            marginals.points.xy,
            ids,
            own,
            site.frame,
            self.study.site.progress.afresh(),
            backup,
            site.survey.field,
        )

    @cached_property
    def variance_after(self) -> Raster:
        site, after = self.study.site, self.plan.sampled.once_sampled(self.study.best)
        variance = after.moments(site.cells, self.study.site.progress.afresh()).variance
        return site.raster(variance, f"Variance of {self.scale} after sampling")

    @cached_property
    def gain(self) -> Raster:
        """What each cell would add to the score as the next sample."""
        site = self.study.site
        with serial_blas():
            gains = self.plan.goal.gain_map(
                self.study.cells, site.pending, self.study.site.progress.afresh()
            )
        return site.raster(gains, self.question.gain)

    @cached_property
    def report(self) -> str:
        from ..reports.plans import plan_report

        return plan_report(self)

    def findings(self) -> list[str]:
        """What the report says beyond the score."""
        return []

    def _more_fields(self) -> dict[str, Any]:
        return {}


def planned(
    study: Study,
    settings: PlanSettings | None,
    goal: Goal,
    question: Question,
    limit: Limit | None,
    progress: Progress,
) -> tuple[RunLog, Study, Limit | None, Plan, Question]:
    """The fields of a ``PlanResult``, for a goal that needs nothing special."""
    plan = Planner.of(study, settings, progress.still).plan(goal, progress)
    return study.site.log, study, limit, plan, question
