"""Whole campaigns on a site whose truth is known: batch by batch, or one sample at a time."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..choices import STOPPING_STRATEGIES
from ..cores import serial_blas
from ..criteria.direction import Direction
from ..criteria.limit import Limit
from ..design.candidates import Candidates
from ..design.goal import Goal, Situation
from ..design.goals.delineation import UnitBlocks, delineation_goal
from ..design.goals.entropy import free_energy_goal
from ..design.goals.exceedance import exceedance_goal
from ..design.goals.improvement import improvement_goal
from ..design.goals.variance import variance_goal
from ..design.search import EFFORTS, Search
from ..domain.grid import Grid
from ..domain.locality import thinned
from ..domain.locations import Locations
from ..errors import UnfittableError
from ..means.adaptive_clusters import Clusters
from ..model.fit import fit_model
from ..model.model import Model, ModelSettings
from ..model.samples import Samples
from ..progress import SILENT, Progress
from .excursions import usual_pairs
from .information import ValueOfInformation, information_goal, worth_taking
from .outlook import Outlook, Prospect
from .remediation import Remediation
from .risk import DecisionCosts
from .sequential import StoppingRule

#: Without a level, the hot spots are this share of the site, about as in Shieh et al.
_HOT_SHARE = 0.01
#: Pairs of realisations: enough for the chance of an excursion, which is all a batch needs.
_PAIRS = 200
#: The most places and pairs of realisations on which a fixed plan is sought.
_MOST_PLACES, _MOST_PAIRS = 10_000, 4000


@dataclass(frozen=True)
class CampaignSettings:
    """What all the campaigns of a rehearsal share.

    Attributes:
        points, open_cells: The grid's cells, and which of them may be sampled.
        old, outside: The samples that every campaign starts with, and those not in the area.
        refit: How to fit the model again after each batch. None keeps it.
        units, blocks: The decision units, to judge a campaign by and for delineate to plan on.
        most: The most samples that the strategies which stop by themselves may take.
        cluster_step: The side of the lattice on which adaptive clusters grow, in cells.
    """

    grid: Grid
    points: Locations
    open_cells: Array
    old: Samples
    outside: Array
    model: Model
    refit: ModelSettings | None
    direction: Direction
    limit: Limit | None
    hot_level: float | None
    units: Remediation | None
    blocks: UnitBlocks | None
    remediation_cost: float | None
    sample_cost: float
    costs: DecisionCosts | None
    criterion: str
    effort: str
    most: int
    cluster_step: int


#: How well the site is known after each batch: the figures by name.
Rows = list[dict[str, float]]


@serial_blas()
def play_campaigns(campaigns: Sequence[Campaign], progress: Progress = SILENT) -> list[Rows]:
    """Play one campaign in batches, or several that stop by themselves and start alike.

    Those share their fixed plan, their first step and the realisations that they decide by, so
    their strategies differ in their samples alone.
    """
    lead, settings = campaigns[0], campaigns[0].settings
    first, rng = np.unique(lead.first), np.random.default_rng(lead.seed)
    results, limit, costs = lead.measured(first, rng), settings.limit, settings.costs
    if lead.strategy not in STOPPING_STRATEGIES or limit is None or costs is None:
        return [lead.in_batches(first, results, rng, progress)]
    known = lead.situation(first, results, 0, progress.part(0, 0.05))
    free = np.setdiff1d(settings.open_cells, first)
    some = np.sort(free[thinned(settings.grid.locations[free], _MOST_PLACES)[0]])
    pairs = min(usual_pairs(len(settings.grid)), _MOST_PAIRS)
    goal = information_goal(known, limit, costs, pairs, some, settings.outside)
    search = lead.search(goal, known, some)
    plan = some[worth_taking(search, goal, settings.most, progress.part(0.1, 0.3))]
    rule = StoppingRule.of(goal, plan, progress.still)
    start = Outlook.simulated(known, limit, settings.outside, goal.reader)
    openings = {"sequential": rule.next_sample(start, free), "fixedplan": rule.next_planned(start)}
    played = []
    for campaign, stretch in progress.part(0.4, 1).shares(campaigns):
        new, found, end = campaign.one_at_a_time(rule, openings[campaign.strategy], free, stretch)
        taken = np.append(first, new)
        after = campaign.situation(taken, np.append(results, found), 1, stretch.still)
        at_start = campaign.judged(known, len(first), start.chance)
        played.append([at_start, campaign.judged(after, len(taken), (end or start).chance)])
    return played


@dataclass(frozen=True, eq=False)
class Campaign:
    """One strategy on one site, whose (cells,) ``truth`` is in the data's units. It can be pickled.

    It samples the ``first`` cells and then so many in each of its ``batches``, if it has any.
    """

    settings: CampaignSettings
    truth: Array
    strategy: str
    first: Array
    batches: tuple[int, ...]
    seed: tuple[int, ...]

    def in_batches(
        self, taken: Array, results: Array, rng: np.random.Generator, progress: Progress
    ) -> Rows:
        """Play the campaign from the cells that are ``taken`` first."""
        rows = []
        for at, stretch in progress.shares(range(len(self.batches) + 1)):
            known = self.situation(taken, results, at, stretch.part(0, 0.2))
            risk = self._risk(known)
            rows.append(self.judged(known, len(taken), risk.chance if risk else np.nan))
            if at == len(self.batches):
                break
            if self.strategy == "adaptivecluster":
                new = self._neighbours(known.samples)[: self.batches[at]]
            else:
                free = np.setdiff1d(self.settings.open_cells, taken)
                search = self.search(self._goal(known, risk), known, free)
                new = free[search.plan(self.batches[at], stretch.part(0.2, 1))]
            taken, results = np.append(taken, new), np.append(results, self.measured(new, rng))
        return rows

    def one_at_a_time(
        self, rule: StoppingRule, prospect: Prospect | None, free: Array, progress: Progress
    ) -> tuple[Array, Array, Outlook | None]:
        """Return the cells that it takes from here on, their results, and what is then known."""
        rng, most = np.random.default_rng([*self.seed, 1]), self.settings.most
        cells, results, outlook = list[int](), list[float](), None
        while prospect is not None:
            progress(len(cells) / most)
            cells.append(prospect.cell)
            results.append(float(self.measured(np.array(cells[-1:]), rng)[0]))
            outlook = prospect.after_result(results[-1])
            rule, free = rule.without(prospect.cell), free[free != prospect.cell]
            if self.strategy == "fixedplan":
                prospect = rule.next_planned(outlook)
            else:
                prospect = rule.next_sample(outlook, free) if len(cells) < most else None
        return np.array(cells, dtype=int), np.array(results), outlook

    def situation(self, taken: Array, results: Array, at: int, progress: Progress) -> Situation:
        """Return what is known after the batch of this number, counted from 0."""
        settings, model = self.settings, self.settings.model
        samples = settings.old + Samples.detected(settings.points[taken], results)
        if settings.refit is not None:
            with suppress(UnfittableError):  # With too few samples, the rehearsal's own stands in.
                model = fit_model(samples, settings.refit, progress.part(0, 0.5)).model
        cells = model.conditioned_on(samples).at(settings.points, progress.part(0.5, 1))
        seed = int(np.random.default_rng([*self.seed, at]).integers(2**31))
        return Situation(cells, settings.grid, samples, seed, progress.part(1, 1), at + 2)

    def measured(self, cells: Array, rng: np.random.Generator) -> Array:
        model = self.settings.model
        return model.error.measured(model.transform, self.truth[cells], rng)

    def search(self, goal: Goal, known: Situation, free: Array) -> Search:
        offered, effort = Candidates.at(known.cells.points[free]), EFFORTS[self.settings.effort]
        old = known.samples.points.xy
        return Search(goal, offered, known.cells[free], old, offered[:0], 0, effort, known.seed)

    def _risk(self, known: Situation) -> ValueOfInformation | None:
        """Return the goal that knows the chance of an excursion, where a decision is priced."""
        settings, none = self.settings, self.settings.open_cells[:0]
        if (costs := settings.costs) is None or settings.limit is None:
            return None
        return information_goal(known, settings.limit, costs, _PAIRS, none, settings.outside)

    def _goal(self, known: Situation, risk: Goal | None) -> Goal:
        settings, limit, cost = self.settings, self.settings.limit, self.settings.remediation_cost
        if self.strategy == "searchhotspots":
            return free_energy_goal(known, settings.direction)
        if self.strategy == "findextreme":
            return improvement_goal(known, settings.direction)
        if self.strategy == "reduceuncertainty" or limit is None:
            return variance_goal(known, settings.criterion)
        if self.strategy == "findexceedance":
            return exceedance_goal(known, limit)
        if self.strategy == "valueofinformation" and risk is not None:
            return risk
        return delineation_goal(known, limit, "cost" if cost else "area", settings.blocks, cost)

    def _neighbours(self, samples: Samples) -> Array:
        """Return the unsampled lattice neighbours of results that exceed, the worst's first."""
        settings = self.settings
        grid, step, limit = settings.grid, settings.cluster_step, settings.limit
        places, results = np.floor(grid.position(samples.points.xy)).astype(int), samples.values
        exceeds = limit.exceeded_by(results) if limit else np.zeros(len(places), dtype=bool)
        units, source = Clusters(places // step, results, exceeds, exceeds).neighbours()
        row, column = (units * step + places[source] % step).T
        in_row = (column >= 0) & (column < grid.shape[1])
        numbers = np.where(in_row, row * grid.shape[1] + column, -1)
        numbers = numbers[settings.direction.worst_first(results[source])]
        allowed = np.isin(numbers, grid.cells[settings.open_cells])
        return np.searchsorted(grid.cells, numbers[allowed])

    def judged(self, known: Situation, count: int, chance: float) -> dict[str, float]:
        """Return the errors and costs after so many samples, at this ``chance`` of an excursion."""
        cells, samples = known.cells, known.samples
        settings, truth, limit = self.settings, self.truth, self.settings.limit
        areas, direction, hot = settings.grid.measures, settings.direction, settings.hot_level
        prediction = cells.prediction()
        errors, results = np.abs(prediction - truth), samples.values[~samples.is_reading]

        def error_in(some: Array) -> float:
            return float(np.average(errors[some], weights=areas[some])) if some.any() else np.nan

        quarter = np.digitize(truth, truth.min() + np.ptp(truth) * np.array([0.25, 0.5, 0.75]))
        badness = direction.oriented(truth)
        level = np.quantile(badness, 1 - _HOT_SHARE) if hot is None else direction.oriented(hot)
        row = {
            "count": count,
            "mae": error_in(quarter >= 0),
            **{f"mae_{25 * q}_{25 * q + 25}": error_in(quarter == q) for q in range(4)},
            "mae_hot_spots": error_in(badness >= level),
            "largest_found": direction.worst(results) if len(results) else np.nan,
            "misjudged_area": np.nan,
            "cost": count * settings.sample_cost,
        }
        if limit is not None:
            judged = cells.exceedance_probability(limit) > 0.5
            row["misjudged_area"] = areas @ (judged != limit.exceeded_by(truth))
        if (units := settings.units) is not None:
            outcome = units.outcome(units.means(truth), units.means(prediction))
            row["cost"] += outcome["remediation_cost"] + outcome["residual_cost"]
            row["misjudged_units"] = outcome["false_positives"] + outcome["false_negatives"]
        row["misjudged_share"] = row["misjudged_area"] / areas.sum()
        if settings.costs is None or limit is None:
            return row
        # The better decision by that chance, and what the truth then charges for it.
        costs, old, spent = settings.costs, settings.old, row["cost"]
        sampled = np.delete(old.exceeding(limit) & ~old.is_reading, settings.outside)
        found = limit.exceeded_by(truth).any() or (sampled.any() and not settings.model.error)
        mitigated = bool(costs.mitigates(chance))
        paid = float(costs.losses(not mitigated, found))
        return {
            **row,
            "cost": spent + paid,
            "decision_cost": paid,
            "expected_cost": spent + float(costs.cost(chance)),
            "excursion_chance": chance,
            "mitigated": float(mitigated),
            "failed": float(found and not mitigated),
        }
