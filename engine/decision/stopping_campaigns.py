"""Campaigns that choose their own number of samples: one at a time, or by the best fixed plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..cores import serial_blas
from ..criteria.limit import Limit
from ..domain.locality import thinned
from ..progress import SILENT, Progress
from .excursions import usual_pairs
from .information import information_goal, worth_taking
from .outlook import Outlook, Prospect
from .rehearsal import Campaign
from .risk import DecisionCosts
from .sequential import StoppingRule

#: The most places and pairs of realisations on which the fixed plan is sought.
_MOST_PLACES, _MOST_PAIRS = 10_000, 4000


@dataclass(frozen=True)
class StoppingCampaigns:
    """``campaigns`` with the same first results, which so share their plan and their first step.

    Both strategies decide by the same realisations, so they differ in their samples alone.
    """

    campaigns: Sequence[Campaign]
    limit: Limit
    costs: DecisionCosts

    @serial_blas()
    def play(self, progress: Progress = SILENT) -> list[list[dict[str, float]]]:
        """For each campaign, how well the site is known before and after."""
        lead, settings = self.campaigns[0], self.campaigns[0].settings
        first = np.unique(lead.first)
        results = lead.measured(first, np.random.default_rng(lead.seed))
        known = lead.situation(first, results, 0, progress.part(0, 0.05))
        free = np.setdiff1d(settings.open_cells, first)
        some = np.sort(free[thinned(settings.grid.centres[free], _MOST_PLACES, 0 * free + 1.0)[0]])
        pairs = min(usual_pairs(len(settings.grid)), _MOST_PAIRS)
        goal = information_goal(known, self.limit, self.costs, pairs, some, settings.outside)
        search = lead.search(goal, known, some)
        plan = some[worth_taking(search, goal, settings.most, progress.part(0.1, 0.3))]
        rule = StoppingRule.of(goal, plan, progress.still)
        start = Outlook.simulated(known, self.limit, settings.outside, goal.reader)
        openings = {
            "sequential": rule.next_sample(start, free),
            "fixedplan": Prospect(start, int(plan[0])) if len(plan) else None,
        }
        played = []
        for campaign, stretch in progress.part(0.4, 1).shares(self.campaigns):
            opening = openings[campaign.strategy]
            new, found, end = _sampled(campaign, rule, opening, free, stretch)
            after = campaign.situation(
                np.append(first, new), np.append(results, found), 1, stretch.still
            )
            at_start = campaign.judged(known, len(first), start.chance)
            at_end = campaign.judged(after, len(first) + len(new), (end or start).chance)
            played.append([{"batch": 1, **at_start}, {"batch": 2, **at_end}])
        return played


def _sampled(
    campaign: Campaign,
    rule: StoppingRule,
    prospect: Prospect | None,
    free: Array,
    progress: Progress,
) -> tuple[Array, Array, Outlook | None]:
    """The cells that it takes, their results, and what is then known."""
    rng, most = np.random.default_rng([*campaign.seed, 1]), campaign.settings.most
    cells, results, outlook = list[int](), list[float](), None
    while prospect is not None:
        progress(len(cells) / most)
        cells.append(prospect.cell)
        results.append(float(campaign.measured(np.array(cells[-1:]), rng)[0]))
        outlook = prospect.given_result(results[-1])
        rule, free = rule.without(prospect.cell), free[free != prospect.cell]
        if campaign.strategy == "fixedplan":
            prospect = Prospect(outlook, int(rule.plan[0])) if len(rule.plan) else None
        else:
            prospect = rule.next_sample(outlook, free) if len(cells) < most else None
    return np.array(cells, dtype=int), np.array(results), outlook
