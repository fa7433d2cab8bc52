"""A plan that is priced against one decision, and what its first result would mean."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.cores import serial_blas
from ...engine.criteria.verdicts import judge
from ...engine.decision.information import ValueOfInformation
from ...engine.decision.outlook import MOST_CELLS, Outlook, Prospect
from ...engine.decision.sequential import SCREENED, StoppingRule
from ...engine.decision.tree import decision_tree
from ...engine.design.candidates import Candidates
from ...engine.domain.locality import thinned
from ...engine.model.random_field import RandomField
from ...engine.run_log import RunLog
from ...engine.wording import counted, percent
from ..findings.blocks import Doubt, Findings, Sections, Verdict
from ..findings.tail_table import MOST_SIMULATED, simulated_under
from ..planning.plan_result import PlanResult
from ..site.sample_verdicts import SampleVerdicts
from .first_sample_tree import FirstSampleTree

_NO_TREE = (
    f"There is no decision tree for a grid of over {MOST_CELLS:,} cells. Give a larger "
    "EXCURSION_SIZE."
)


@dataclass(frozen=True)
class InformationResult(PlanResult):
    """A plan whose scores are the samples' price plus the better decision's expected cost."""

    goal: ValueOfInformation
    #: Whether the search for the best count stopped at its limit, with samples still paying.
    cut_short: bool

    @property
    def running(self) -> Array:
        decision_costs = self.plan.scores.running
        return decision_costs + self.goal.costs.sample * np.arange(len(decision_costs))

    @property
    def excursion_chance(self) -> float:
        return self.goal.excursions.chance

    @property
    def decision(self) -> str:
        """The best decision with no further sample: mitigate, accept or undecided.

        It is undecided where the model would accept, but a result exceeds or cannot tell.
        """
        mitigates, samples = self.goal.costs.mitigates, self._samples
        doubtful = ~samples.verdicts.clean & (samples.on_site | ~samples.placed)
        # If even a certain excursion would be accepted, no doubt can matter.
        doubts = {"a sample is not clean": bool(doubtful.any() and mitigates(1.0))}
        found = judge(mitigates(self.excursion_chance), True, doubts)
        return str(found.words("mitigate", "undecided", "accept")[0])

    @cached_property
    def _samples(self) -> SampleVerdicts:
        return SampleVerdicts(self.study.site, self.goal.limit)

    @property
    def best_count(self) -> int:
        """Where to stop: how many of the points, in their order, give the least total cost."""
        return int(self.running[: self.count + 1].argmin())

    @property
    def perfect_value(self) -> float:
        """What certainty would save, and so the most that any sampling can be worth."""
        return self.goal.costs.perfect_value(self.excursion_chance)

    @cached_property
    def adaptive_score(self) -> float | None:
        """The score of a pair whose second is chosen after the first result, or else None."""
        if len(pair := self.plan.sampled) != 2 or self.count == 0:
            return None
        with serial_blas():
            cost = self.goal.adaptive_cost(pair, self._seconds, self.progress.afresh())
        return cost + self.goal.costs.sample * self.count

    @property
    def decision_tree(self) -> pd.DataFrame | None:
        """What to do after each result of the first sample. None if there is no such sample."""
        return self._tree and self._tree.table

    @property
    def second_points(self) -> gpd.GeoDataFrame | None:
        """The places to which the ``decision_tree`` can send the crew."""
        return self._tree and self._tree.points

    @cached_property
    def _seconds(self) -> Candidates:
        """The places for a second sample, densest where an excursion is likeliest."""
        planner, first = self.plan.planner, self.plan.sampled.xy[0]
        search = planner.search(self.goal)
        offered = search.candidates[search.open]
        offered = offered[np.hypot(*(offered.xy - first).T) >= planner.settings.min_spacing]
        mass = self.goal.hazards[self.goal.grid.nearest(offered.xy)] ** 0.5
        return offered[thinned(offered.points, SCREENED, mass)[0]]

    @cached_property
    def _tree(self) -> FirstSampleTree | None:
        """The tree of the first sample. A point that awaits its result comes before the plan."""
        study, goal, sampled = self.plan.planner.study, self.goal, self.plan.sampled
        if len(sampled) == 0 or len(goal.grid) > MOST_CELLS:
            return None
        bar = self.progress.afresh()
        xy, waiting = np.vstack([sampled.xy, self._seconds.xy]), len(study.site.pending)
        rows = np.sort(np.unique(cells := goal.grid.nearest(xy), return_index=True)[1])[1:]
        paying = cells[np.append(0, rows[rows < waiting + self.best_count])]
        with serial_blas():
            situation = study.situation(goal.seed, bar.part(0, 0.4))
            outlook = Outlook.simulated(situation, goal.limit, study.site.outside, goal.reader)
            rule = StoppingRule.of(goal, paying, bar.still).without(cells[0])
            tree = decision_tree(rule, Prospect(outlook, cells[0]), cells[rows], bar.part(0.4, 1))
        ids = [*(f"Pending {at + 1}" for at in range(waiting)), *self.points["id"][: self.count]]
        rows = rows[tree.places]
        named = [ids[row] if row < len(ids) else None for row in rows]
        return FirstSampleTree(self.study.site, goal.limit, tree, ids[0], xy[0], xy[rows], named)

    def _log_of(self, name: str) -> RunLog:
        too_fine = len(self.plan.sampled) and len(self.goal.grid) > MOST_CELLS
        if too_fine and name in ("decision_tree", "second_points"):
            return RunLog(warnings=[_NO_TREE])
        return super()._log_of(name)

    def _more_sections(self) -> Sections:
        return {"After the first result": self._tree.blocks() if self._tree else []}

    def _contents(self) -> Findings:
        found, of_tree = super()._contents(), Doubt.all_in(self._log_of("decision_tree"))
        return replace(found, doubts=[*found.doubts, *of_tree])

    def remarks(self) -> list[str]:
        money, cheaper = self.study.site.words.money, self.decision.replace("undecided", "accept")
        found = [
            f"The chance of an excursion is {percent(self.excursion_chance)}. With no further "
            f"sample the best decision by the model is to {cheaper}, at an expected cost of "
            f"{money(self.score_before)}.",
            f"Knowing the ground for certain would save {money(self.perfect_value)}. That is the "
            "most that any survey could save.",
        ]
        if self.adaptive_score is not None:
            found.append(
                "If the second sample is placed after the first result is in, the expected total "
                f"cost is {money(self.adaptive_score)}."
            )
        return found

    def _headline(self) -> Verdict:
        best, money = self.best_count, self.study.site.words.money
        if self.decision == "undecided":
            return Verdict(
                "The risk cannot be accepted on these results, whatever the model expects. "
                f"{self._samples.findings} Test again where a result exceeds or cannot tell.",
                good=False,
                proviso=self._samples.proviso,
            )
        if best == 0:
            return Verdict(
                f"No sample is shown to save as much as it costs. Decide now to {self.decision}, "
                f"at an expected cost of {money(self.score_before)}."
            )
        which = f"the first {best:,} of these {self.count:,} samples"
        more = " More may pay too: the search stopped at MAX_COUNT." if self.cut_short else ""
        return Verdict(
            f"Take {which if best < self.count else counted(best, 'sample')} before deciding. With "
            f"their price, the expected total cost falls from {money(self.score_before)} to "
            f"{money(self.running[best])}.{more}"
        )

    def _scores_under(self, random_fields: list[RandomField]) -> list[Mapping[str, float | str]]:
        study, limit, count = self.plan.planner.study, self.goal.limit, MOST_SIMULATED
        summaries = simulated_under(study, limit, count, random_fields)
        chances = [float(limit.exceeded_by(summary.extreme).mean()) for summary in summaries]
        return [
            {
                f"Chance of an excursion, in {count} further realisations": f"{chance:.1%}",
                "Expected cost with no new sample": study.site.words.money(
                    self.goal.costs.cost(chance)
                ),
            }
            for chance in chances
        ]

    def _more_fields(self) -> dict[str, Any]:
        return {"value": -np.diff(self.plan.scores.running)}
