"""One whole campaign, batch by batch, on a site whose truth is known."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..cores import serial_blas
from ..criteria.direction import Direction
from ..criteria.limit import Limit
from ..design.candidates import Candidates
from ..design.goal import Goal, Situation
from ..design.goals.delineation import UnitBlocks, delineation_goal
from ..design.goals.exceedance import exceedance_goal
from ..design.goals.free_energy import free_energy_goal
from ..design.goals.improvement import improvement_goal
from ..design.goals.variance import variance_goal
from ..design.search import EFFORTS, Search
from ..domain.grid import Grid
from ..domain.locations import Locations
from ..errors import UnfittableError
from ..means.adaptive_clusters import Clusters
from ..model.fit import fit_model
from ..model.model import Model, ModelSettings
from ..model.samples import Samples
from ..progress import SILENT, Progress
from .information import information_goal
from .remediation import Remediation
from .risk import DecisionCosts

#: Without a level, the hot spots are this share of the site, about as in Shieh et al.
_HOT_SHARE = 0.01
#: Pairs of realisations: enough for the chance of an excursion, which is all a batch needs.
_PAIRS = 200


@dataclass(frozen=True)
class CampaignSettings:
    """What all the campaigns of a rehearsal share.

    Attributes:
        points, open_cells: The grid's cells, and which of them may be sampled.
        old, outside: The samples that every campaign starts with, and those not in the area.
        refit: How to fit the model again after each batch. None keeps it.
        units, unit_blocks: The decision units, to judge a campaign by and for delineate to plan on.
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
    unit_blocks: UnitBlocks | None
    remediation_cost: float | None
    sample_cost: float
    costs: DecisionCosts | None
    criterion: str
    effort: str
    most: int
    cluster_step: int


@dataclass(frozen=True)
class Campaign:
    """It can be sent to another machine. A fixed layout is one with no later batches."""

    settings: CampaignSettings
    truth: Array
    strategy: str
    first: Array
    batches: tuple[int, ...]
    seed: tuple[int, ...]

    @serial_blas()
    def play(self, progress: Progress = SILENT) -> list[dict[str, float]]:
        """How well the site is known after each batch."""
        taken, rng = np.unique(self.first), np.random.default_rng(self.seed)
        results, rows = self.measured(taken, rng), []
        for at, stretch in progress.shares(range(len(self.batches) + 1)):
            known = self.situation(taken, results, at, stretch.part(0, 0.2))
            rows.append({"batch": at + 1, **self.judged(known, len(taken), self._chance(known))})
            if at < len(self.batches):
                new = self._next(self.batches[at], known, taken, stretch.part(0.2, 1))
                taken, results = np.append(taken, new), np.append(results, self.measured(new, rng))
        return rows

    def situation(self, taken: Array, results: Array, at: int, progress: Progress) -> Situation:
        """After the batch of this number, counted from 0."""
        settings = self.settings
        samples = settings.old + Samples.detected(settings.points[taken], results)
        random_field = self._model(samples, progress.part(0, 0.5)).conditioned_on(samples)
        cells = random_field.at(settings.points, progress.part(0.5, 1))
        seed = int(np.random.default_rng([*self.seed, at]).integers(2**31))
        return Situation(cells, settings.grid, samples, seed, progress.part(1, 1), at + 2)

    def measured(self, cells: Array, rng: np.random.Generator) -> Array:
        model = self.settings.model
        return model.error.measured(model.transform, self.truth[cells], rng)

    def _model(self, samples: Samples, progress: Progress) -> Model:
        try:
            if self.settings.refit is not None:
                return fit_model(samples, self.settings.refit, progress).model
        except UnfittableError:
            pass  # Too few samples yet: the rehearsal's own model stands in.
        return replace(self.settings.model, draws=())

    def _next(self, count: int, known: Situation, taken: Array, progress: Progress) -> Array:
        if self.strategy == "adaptivecluster":
            return self._neighbours(known.samples)[:count]
        free = np.setdiff1d(self.settings.open_cells, taken)
        return free[self.search(self._goal(known), known, free).plan(count, progress)]

    def search(self, goal: Goal, known: Situation, free: Array) -> Search:
        offered, effort = Candidates.at(known.cells.points[free]), EFFORTS[self.settings.effort]
        old = known.samples.points.xy
        return Search(goal, offered, known.cells[free], old, offered[:0], 0, effort, known.seed)

    def _chance(self, known: Situation) -> float:
        """Of an excursion, where there is a decision to price."""
        settings, none = self.settings, self.settings.open_cells[:0]
        if settings.costs is None or settings.limit is None:
            return np.nan
        priced = settings.limit, settings.costs, _PAIRS, none, settings.outside
        return information_goal(known, *priced).chance

    def _goal(self, situation: Situation) -> Goal:
        settings, limit = self.settings, self.settings.limit
        if self.strategy == "searchhotspots":
            return free_energy_goal(situation, settings.direction)
        if self.strategy == "findextreme":
            return improvement_goal(situation, settings.direction)
        if self.strategy == "reduceuncertainty" or limit is None:
            return variance_goal(situation, settings.criterion)
        if self.strategy == "findexceedance":
            return exceedance_goal(situation, limit)
        if self.strategy == "valueofinformation" and settings.costs is not None:
            none = settings.open_cells[:0]
            return information_goal(
                situation, limit, settings.costs, _PAIRS, none, settings.outside
            )
        loss = "cost" if settings.remediation_cost else "area"
        return delineation_goal(
            situation, limit, loss, settings.unit_blocks, settings.remediation_cost
        )

    def _neighbours(self, samples: Samples) -> Array:
        """Unsampled lattice neighbours of the results that exceed, the worst result's first."""
        settings = self.settings
        grid, step, limit = settings.grid, settings.cluster_step, settings.limit
        places, results = np.floor(grid.position(samples.points.xy)).astype(int), samples.values
        exceeds = limit.exceeded_by(results) if limit else np.zeros(len(places), dtype=bool)
        units, source = Clusters(places // step, results, exceeds, exceeds).neighbours()
        row, column = (units * step + places[source] % step).T
        in_row = (column >= 0) & (column < grid.shape[1])
        numbers = np.where(in_row, row * grid.shape[1] + column, -1)
        numbers = numbers[np.argsort(-settings.direction.sign * results[source], kind="stable")]
        allowed = np.isin(numbers, grid.cells[settings.open_cells])
        return np.searchsorted(grid.cells, numbers[allowed])

    def judged(self, known: Situation, count: int, chance: float) -> dict[str, float]:
        """Against the truth, after so many samples that give this ``chance`` of an excursion."""
        cells, samples = known.cells, known.samples
        settings, truth, limit = self.settings, self.truth, self.settings.limit
        areas, direction, hot = settings.grid.measures, settings.direction, settings.hot_level
        prediction = cells.prediction()
        errors, results = np.abs(prediction - truth), samples.values[~samples.is_reading]

        def error_in(some: Array) -> float:
            return float(np.average(errors[some], weights=areas[some])) if some.any() else np.nan

        quarter = np.digitize(truth, truth.min() + np.ptp(truth) * np.array([0.25, 0.5, 0.75]))
        level = (
            np.quantile(direction.sign * truth, 1 - _HOT_SHARE)
            if hot is None
            else direction.sign * hot
        )
        row = {
            "count": count,
            "mae": error_in(quarter >= 0),
            **{f"mae_{25 * q}_{25 * q + 25}": error_in(quarter == q) for q in range(4)},
            "mae_hot_spots": error_in(direction.sign * truth >= level),
            "largest_found": direction.sign * np.max(direction.sign * results)
            if len(results)
            else np.nan,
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
        return {**row, **self._decided(settings.costs, limit, chance, row["cost"])}

    def _decided(
        self, costs: DecisionCosts, limit: Limit, chance: float, spent: float
    ) -> dict[str, float]:
        """The better decision by that chance, and what the truth then charges."""
        settings, mitigated = self.settings, bool(costs.mitigates(chance))
        sampled = np.delete(
            settings.old.exceeding(limit) & ~settings.old.is_reading, settings.outside
        )
        found = limit.exceeded_by(self.truth).any() or (sampled.any() and not settings.model.error)
        paid = float(costs.losses(not mitigated, found))
        return {
            "cost": spent + paid,
            "decision_cost": paid,
            "expected_cost": spent + float(costs.cost(chance)),
            "excursion_chance": chance,
            "mitigated": float(mitigated),
            "failed": float(found and not mitigated),
        }
