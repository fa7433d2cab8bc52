"""One whole campaign, batch by batch, on a site whose truth is known."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..cores import serial_blas
from ..design.candidates import Candidates
from ..design.clusters import Clusters
from ..design.goal import Goal, Situation
from ..design.goals.delineation import UnitBlocks, delineation_goal
from ..design.goals.exceedance import exceedance_goal
from ..design.goals.free_energy import free_energy_goal
from ..design.goals.improvement import improvement_goal
from ..design.goals.variance import variance_goal
from ..design.search import EFFORTS, Search
from ..errors import UnfittableError
from ..lattice import Grid
from ..locations import Locations
from ..model.fit import fit_model
from ..model.limit import Limit
from ..model.model import Model, ModelSettings
from ..model.random_field import Marginals
from ..model.samples import Samples
from ..progress import SILENT, Progress
from .information import DecisionCosts, information_goal
from .remediation import Remediation

#: Without a level, the hot spots are this share of the site, about as in Shieh et al.
_HOT_SHARE = 0.01
#: Pairs of realisations: enough for the probability of an excursion, which is all a search needs.
_PAIRS = 200


@dataclass(frozen=True)
class CampaignSettings:
    """What all the campaigns of a rehearsal share.

    Attributes:
        points, open_cells: The grid's cells, and which of them may be sampled.
        old, outside: The samples that every campaign starts with, and those not in the area.
        refit: How to fit the model again after each batch. None keeps it.
        units, unit_blocks: The decision units, to judge a campaign by and for delineate to plan on.
        cluster_step: The side of the lattice on which adaptive clusters grow, in cells.
    """

    grid: Grid
    points: Locations
    open_cells: Array
    old: Samples
    outside: Array
    model: Model
    refit: ModelSettings | None
    sign: int
    limit: Limit | None
    hot_level: float | None
    units: Remediation | None
    unit_blocks: UnitBlocks | None
    remediation_cost: float | None
    sample_cost: float
    costs: DecisionCosts | None
    criterion: str
    effort: str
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
        settings, rng = self.settings, np.random.default_rng(self.seed)
        taken = np.unique(self.first)
        results, rows = self._measured(taken, rng), []
        for at, stretch in progress.shares(range(len(self.batches) + 1)):
            samples = settings.old + Samples.detected(settings.points[taken], results)
            random_field = self._model(samples, stretch.part(0, 0.1)).given(samples)
            cells = random_field.at(settings.points, stretch.part(0.1, 0.2))
            rows.append({"batch": at + 1, **self._judged(cells, samples, len(taken))})
            if at < len(self.batches):
                new = self._next(at, cells, samples, taken, stretch.part(0.2, 1))
                taken, results = np.append(taken, new), np.append(results, self._measured(new, rng))
        return rows

    def _measured(self, cells: Array, rng: np.random.Generator) -> Array:
        model = self.settings.model
        return model.error.measured(model.transform, self.truth[cells], rng)

    def _model(self, samples: Samples, progress: Progress) -> Model:
        try:
            if self.settings.refit is not None:
                return fit_model(samples, self.settings.refit, progress).model
        except UnfittableError:
            pass  # Too few samples yet: the rehearsal's own model stands in.
        return replace(self.settings.model, draws=())

    def _next(
        self, at: int, cells: Marginals, samples: Samples, taken: Array, progress: Progress
    ) -> Array:
        settings, count = self.settings, self.batches[at]
        if self.strategy == "adaptivecluster":
            return self._neighbours(samples)[:count]
        seed = int(np.random.default_rng([*self.seed, at]).integers(2**31))
        free = np.setdiff1d(settings.open_cells, taken)
        situation = Situation(cells, settings.grid, samples, seed, progress.part(0, 0.1), at + 2)
        goal = self._goal(situation)
        offered, effort = Candidates.at(cells.points[free]), EFFORTS[settings.effort]
        search = Search(goal, offered, cells[free], samples.points.xy, offered[:0], 0, effort, seed)
        return free[search.plan(count, progress.part(0.1, 1))]

    def _goal(self, situation: Situation) -> Goal:
        settings, limit = self.settings, self.settings.limit
        if self.strategy == "searchhotspots":
            return free_energy_goal(situation, settings.sign)
        if self.strategy == "findextreme":
            return improvement_goal(situation, settings.sign)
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
        numbers = numbers[np.argsort(-settings.sign * results[source], kind="stable")]
        allowed = np.isin(numbers, grid.cells[settings.open_cells])
        return np.searchsorted(grid.cells, numbers[allowed])

    def _judged(self, cells: Marginals, samples: Samples, count: int) -> dict[str, float]:
        settings, truth, limit = self.settings, self.truth, self.settings.limit
        areas, sign, hot = settings.grid.measures, settings.sign, settings.hot_level
        prediction = cells.prediction()
        errors, results = np.abs(prediction - truth), samples.values[~samples.is_reading]

        def error_in(some: Array) -> float:
            return float(np.average(errors[some], weights=areas[some])) if some.any() else np.nan

        quarter = np.digitize(truth, truth.min() + np.ptp(truth) * np.array([0.25, 0.5, 0.75]))
        level = np.quantile(sign * truth, 1 - _HOT_SHARE) if hot is None else sign * hot
        row = {
            "count": count,
            "mae": error_in(quarter >= 0),
            **{f"mae_{25 * q}_{25 * q + 25}": error_in(quarter == q) for q in range(4)},
            "mae_hot_spots": error_in(sign * truth >= level),
            "largest_found": sign * np.max(sign * results) if len(results) else np.nan,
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
        return {**row, "misjudged_share": row["misjudged_area"] / areas.sum()}
