"""The scores of several plans, and their report."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...engine.criteria.limit import Limit
from ...engine.design.robustness import effective_size
from ...engine.domain.locations import Locations
from ...engine.wording import counted, percent, shown
from ..findings import sources
from ..findings.blocks import Block, Picture, Report, Sections, Table, Verdict
from ..findings.maps import new_marks
from ..findings.results import Reported
from ..findings.site_map import SiteMap
from ..findings.study_sections import kriged_report, study_sections
from ..reports.figures import legend_label, panels, picture, style
from ..study.study import Study

FITTED = "as fitted"
_GOALS = {
    "exceedance_chance": "Chance of finding an exceedance",
    "misjudged_area": "Area expected to be misjudged",
    "misjudged_volume": "Volume expected to be misjudged",
    "decision_cost": "Expected cost of wrong decisions, as ground treated",
    "expected_extreme": "Expected extreme result",
    "mean_variance": "Mean variance",
    "maximum_variance": "Largest variance",
    "areal_mean_variance": "Variance of the areal mean",
    "entropy": "Entropy of the results (nats)",
    "free_energy": "Free energy",
}
_METHOD = (
    "Each plan is scored on what its results are expected to tell, before any is taken. The scores "
    "are worked out again with another range, nugget and shape."
)


@dataclass(frozen=True)
class ComparisonResult(Reported):
    """Several plans, scored alike.

    Attributes:
        sensitivity: Every score of every plan, under the fitted model and under each rival.
        before: By model, each score with no new sample.
        senses: For each score, whether higher (+1) or lower (-1) is better.
        goal: The one that names the best plan, as the user gave it.
    """

    study: Study
    limit: Limit | None
    plans: dict[str, Locations]
    sensitivity: pd.DataFrame
    before: dict[str, dict[str, float]]
    senses: dict[str, int]
    goal: str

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

    @property
    def best_plan(self) -> str:
        """On the goal."""
        return self._ranked.index[0]

    @property
    def _judged_by(self) -> str:
        goal = self.goal
        if goal == "auto":
            goal = "mean_variance" if self.limit is None else "misjudged"
        return f"{goal}_{self.study.site.measure}" if goal == "misjudged" else goal

    @cached_property
    def _ranked(self) -> pd.DataFrame:
        goal = self._judged_by
        table = self.table.set_index("plan")
        return table.iloc[np.argsort(-self.senses[goal] * table[goal].to_numpy(), kind="stable")]

    def _worded(self, goal: str, score: float) -> str:
        site = self.study.site
        if goal.startswith("misjudged") or goal == "decision_cost":
            return site.measure_unit(score)
        words = {"exceedance_chance": percent, "expected_extreme": site.amount}
        return words.get(goal, shown)(score)

    def _headline(self) -> Verdict:
        goal, thing = self._judged_by, "hole" if self.study.site.depths else "point"
        (name, score), *rest = (
            (plan, f"{self._worded(goal, row[goal])} with {counted(int(row['count']), thing)}")
            for plan, row in self._ranked.head(2).iterrows()
        )
        on = f"on the {_GOALS[goal][0].lower()}{_GOALS[goal][1:]}"
        if not rest:
            none = self._worded(goal, self.before[FITTED][goal])
            return Verdict(f"'{name}' scores {score} {on}, against {none} with none.")
        tied = len({self._worded(goal, score) for score in self._ranked[goal][:2]}) == 1
        other = rest[0]
        chosen = " Choose another GOAL if that is not yours." * (self.goal == "auto")
        best = f"'{name}' and '{other[0]}' are level" if tied else f"'{name}' is best"
        return Verdict(f"{best} {on}: {score}, against {other[1]} for '{other[0]}'.{chosen}")

    def _contents(self) -> Report:
        study, table, names = self.study, self.table.set_index("plan"), list(self.plans)
        rows = [("Points", "", 0, *table["count"])]
        if "samples" in table:
            rows = [("Holes", *rows[0][1:]), ("Samples", "", 0, *table["samples"])]
        goals = [goal for goal in _GOALS if goal in table]
        marked = [len(rows) + goals.index(self._judged_by)]
        for goal in goals:
            scores = (self._worded(goal, s) for s in (self.before[FITTED][goal], *table[goal]))
            rows.append((_GOALS[goal], "higher" if self.senses[goal] > 0 else "lower", *scores))
        rows.append(("Effective sample size", "higher", np.nan, *table["effective_samples"]))
        rows.append(("The same, with the old samples", "higher", np.nan, *table["effective_total"]))
        marks = new_marks({name: points.xy for name, points in self.plans.items()}, {})
        sections: Sections = {
            "Scores": [
                Table(("Goal", "Better is", "No new sample", *names), rows, marked),
                "The marked goal decides. The effective sample size is the number of independent "
                "samples that would tell the site's mean as well. Variances are on the model's "
                "scale.",
            ],
            "Map": [SiteMap(study.site, self.limit).plan("The plans.", marks=marks)],
            "If the model is wrong": [*self._efficiency_tables(), self._variance_falls()],
            **study_sections(study),
        }
        title, lead = f"Plans compared: {study.site.name}", "Which plan serves the goal best?"
        return kriged_report(study, title, lead, sections, _METHOD, sources.COX, sources.WATSON)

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
            panel.plot(
                falls, range(len(models)), ls="", label=legend_label(name[:30]), **style(at + 1)
            )
        panel.set(xlabel="Fall in the mean variance (%)", yticks=range(len(models)), xlim=(0, None))
        panel.set_yticklabels(models)
        panel.invert_yaxis()
        panel.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        return picture(panel, "What each plan achieves if another model is the true one.")
