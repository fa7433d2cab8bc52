"""The scores of several plans, and their report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ...engine.design.robustness import effective_size
from ...engine.locations import Locations
from ...engine.model.limit import Limit
from ..shared.results import Result
from ..shared.study import Study

FITTED = "as fitted"


@dataclass(frozen=True)
class ComparisonResult(Result):
    study: Study
    limit: Limit | None
    plans: dict[str, Locations]
    #: Every score of every plan, under the fitted model and under each rival.
    sensitivity: pd.DataFrame
    #: Each score with no new sample, and whether higher (+1) or lower (-1) is better, by model.
    before: dict[str, dict[str, float]]
    senses: dict[str, int]

    @cached_property
    def efficiency(self) -> pd.DataFrame:
        """What each plan gains on each goal, as a share of what the best of these plans gains."""
        table = self.sensitivity.set_index(["model", "plan"]).drop(
            columns=["entropy", "free_energy"]
        )
        before = pd.DataFrame(self.before).T.loc[
            table.index.get_level_values("model"), table.columns
        ]
        gains = (table - before.to_numpy()) * pd.Series(self.senses)[table.columns]
        best = gains.groupby(level="model", sort=False).transform("max")
        return (gains / best).where(best > 0, 1.0).clip(lower=0)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each plan. ``robustness`` is its lowest efficiency on the mean variance."""
        table = self.sensitivity[self.sensitivity["model"] == FITTED].drop(columns="model")
        prior, old = self.study.best.posterior.prior, self.study.best.posterior.data.points
        table.insert(1, "count", [len(points) for points in self.plans.values()])
        worst = self.efficiency["mean_variance"].groupby(level="plan", sort=False).min()
        return table.assign(
            effective_samples=[effective_size(prior, points.xy) for points in self.plans.values()],
            effective_total=[effective_size(prior, (old + p).xy) for p in self.plans.values()],
            robustness=worst.to_numpy(),
        )

    @cached_property
    def report(self) -> str:
        from ..reports.plans import comparison_report

        return comparison_report(self)
