"""The scores of several plans, and their report."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...engine.design.robustness import effective_size
from ...engine.locations import Locations
from ...engine.model.limit import Limit
from ..reports.blocks import Block, Picture, Report, Sections, Table, Verdict
from ..reports.figures import legend_label, panels, picture, style
from ..shared.results import Reported
from ..shared.site_map import site_map
from ..shared.study import Study
from ..shared.study_sections import study_sections

FITTED = "as fitted"
_GOALS = {
    "exceedance_chance": "Chance of finding an exceedance",
    "misjudged_area": "Expected misjudged area (m²)",
    "misjudged_volume": "Expected misjudged volume (m³)",
    "decision_cost": "Expected cost of wrong decisions (treating 1 {} costs 1)",
    "expected_extreme": "Expected extreme result",
    "mean_variance": "Mean variance",
    "maximum_variance": "Largest variance",
    "areal_mean_variance": "Variance of the areal mean",
    "entropy": "Entropy of the results (nats)",
    "free_energy": "Free energy",
}


@dataclass(frozen=True)
class ComparisonResult(Reported):
    """Several plans, scored alike.

    Attributes:
        sensitivity: Every score of every plan, under the fitted model and under each rival.
        before: By model, each score with no new sample.
        senses: For each score, whether higher (+1) or lower (-1) is better.
    """

    study: Study
    limit: Limit | None
    plans: dict[str, Locations]
    sensitivity: pd.DataFrame
    before: dict[str, dict[str, float]]
    senses: dict[str, int]

    @cached_property
    def efficiency(self) -> pd.DataFrame:
        """What each plan gains on each goal, as a share of what the best of these plans gains."""
        table = self.sensitivity.set_index(["model", "plan"])
        table = table.drop(columns=["entropy", "free_energy"])
        before = pd.DataFrame(self.before).T.loc[self.sensitivity["model"], table.columns]
        gains = (table - before.to_numpy()) * pd.Series(self.senses)[table.columns]
        best = gains.groupby(level="model", sort=False).transform("max")
        return (gains / best).where(best > 0, 1.0).clip(lower=0)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each plan. ``robustness`` is its lowest efficiency on the mean variance."""
        table = self.sensitivity[self.sensitivity["model"] == FITTED].drop(columns="model")
        prior, old = self.study.fit.model.covariance, self.study.best.posterior.data.points
        table.insert(1, "count", [len(points) for points in self.plans.values()])
        if self.study.site.depths:
            table.insert(2, "samples", table["count"])
            table["count"] = [len(np.unique(points.xy, axis=0)) for points in self.plans.values()]
        worst = self.efficiency["mean_variance"].groupby(level="plan", sort=False).min()
        return table.assign(
            effective_samples=[effective_size(prior, points) for points in self.plans.values()],
            effective_total=[effective_size(prior, old + p) for p in self.plans.values()],
            robustness=worst.to_numpy(),
        )

    def _contents(self) -> Report:
        study, table, names = self.study, self.table.set_index("plan"), list(self.plans)
        rows, winners = [("Points", "", 0, *table["count"])], []
        if "samples" in table:
            rows = [("Holes", *rows[0][1:]), ("Samples", "", 0, *table["samples"])]
        for goal in (goal for goal in _GOALS if goal in table):
            better = "higher" if self.senses[goal] > 0 else "lower"
            label = _GOALS[goal].format(study.site.measure_unit)
            rows.append((label, better, self.before[FITTED][goal], *table[goal]))
            winners.append((self.senses[goal] * table[goal]).idxmax())
        rows.append(("Effective sample size", "higher", np.nan, *table["effective_samples"]))
        rows.append(("The same, with the old samples", "higher", np.nan, *table["effective_total"]))
        best = max(names, key=winners.count)
        answer = f"'{best}' is best on {winners.count(best)} of {len(winners)} goals."
        points = {name: locations.xy for name, locations in self.plans.items()}
        sections: Sections = {
            "Scores": [
                Verdict(f"{answer} Choose by the goal that is yours."),
                Table(("Goal", "Better is", "No new sample", *names), rows),
                "The effective sample size is the number of independent samples that would tell "
                "the site's mean as well. Variances are on the model's scale.",
            ],
            "Map": [site_map(study.site, "The plans.", points=points)],
            "If the model is wrong": [*self._efficiency_tables(), self._variance_falls()],
            **study_sections(study),
        }
        lead = "The same goals for every plan, under the fitted model and under its rivals."
        return Report(f"Plans compared: {study.site.name}", lead, sections)

    def _efficiency_tables(self) -> Iterator[Block]:
        misjudged = f"misjudged_{self.study.site.measure}"
        for goal in (g for g in ("mean_variance", misjudged) if g in self.efficiency):
            shares = self.efficiency[goal].map("{:.0%}".format)
            rows = [(model, *(shares[model, name] for name in self.plans)) for model in self.before]
            what = "how far each plan lowers it, as a share of how far the best does"
            yield f"{_GOALS[goal]}: {what}."
            yield Table(("True model", *self.plans), rows)

    def _variance_falls(self) -> Picture:
        panel, models = panels(height=3.2)[0], list(self.before)
        before = np.array([self.before[model]["mean_variance"] for model in models])
        for at, (name, rows) in enumerate(self.sensitivity.groupby("plan", sort=False)):
            falls = 100 * (1 - rows["mean_variance"].to_numpy() / np.maximum(before, 1e-300))
            panel.plot(falls, range(len(models)), ls="", label=legend_label(name), **style(at + 1))
        panel.set(xlabel="Fall in the mean variance (%)", yticks=range(len(models)), xlim=(0, None))
        panel.set_yticklabels(models)
        panel.invert_yaxis()
        panel.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        return picture(panel, "What each plan achieves if another model is the true one.")
