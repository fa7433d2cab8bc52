"""From a goal to suggested points: the constraints and the search."""

from __future__ import annotations

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np

from ...engine import choices
from ...engine.arrays import Array
from ...engine.checks import check_choice, check_count, check_number, check_seed
from ...engine.cores import serial_blas
from ...engine.design.candidates import Candidates
from ...engine.design.goal import Goal, Scores
from ...engine.design.search import EFFORTS, Search
from ...engine.errors import InputError
from ...engine.locations import Locations
from ...engine.model.random_field import Marginals
from ...engine.progress import Progress
from ...geodata.grid import centres_inside
from ...geodata.shapes import contains, keep_out_zone, points_in_metres
from .study import Study


@dataclass(frozen=True)
class PlanSettings:
    """How many new samples, and where they may go.

    Args:
        count: How many. They are chosen together, and ranked so that a smaller budget can stop
            early.
        min_spacing: The least distance from every old and new sample, in metres.
        exclusions: Shapes of any kind where no sample may go.
        setback: The least distance from any exclusion, in metres.
        candidates: Points to choose from, in place of the cells' centres.
        backups: How many further points, for when one cannot be sampled.
        effort: How long the search goes on: "quick", "normal" or "thorough".
        seed: Of the random numbers. The same inputs and seed give the same result.
        id_prefix: The text before each point's number.

    Example:
        >>> settings = PlanSettings(count=3, min_spacing=50, backups=1)
        >>> delineate(example_survey(), Limit(500), settings).points["backup"].tolist()
        [0, 0, 0, 1]
    """

    count: int = 10
    min_spacing: float = 0.0
    exclusions: gpd.GeoDataFrame | None = None
    setback: float = 0.0
    candidates: gpd.GeoDataFrame | None = None
    backups: int = 0
    effort: str = "normal"
    seed: int = 0
    id_prefix: str = "N"

    def __post_init__(self) -> None:
        check_count("COUNT", self.count, 0)
        check_count("BACKUPS", self.backups, 0)
        check_number("MIN_SPACING", self.min_spacing, least=0)
        check_number("SETBACK", self.setback, least=0)
        check_choice("EFFORT", self.effort, choices.EFFORTS)
        check_seed(self.seed)


@dataclass(frozen=True)
class Planner:
    """The candidates that the constraints leave, with their ``rows`` if the user gave them."""

    study: Study
    settings: PlanSettings
    marginals: Marginals
    rows: Array | None

    @classmethod
    def of(cls, study: Study, settings: PlanSettings | None, progress: Progress) -> Planner:
        site, settings, rows = study.site, settings or PlanSettings(), None
        if settings.candidates is None:
            marginals = study.cells[centres_inside(site.grid, site.area)]
        else:
            points, rows = points_in_metres(
                settings.candidates, "CANDIDATES", site.frame, progress, site.log
            )
            distinct = np.sort(np.unique(np.round(points, 3), axis=0, return_index=True)[1])
            points, rows = points[distinct], np.asarray(settings.candidates.index)[rows[distinct]]
            outside = np.count_nonzero(~contains(site.area.buffer(1e-3), points))
            if outside == len(points) and site.outline is not None:
                raise InputError("None of the CANDIDATES lies in the AREA. Check the layer's CRS.")
            if outside:
                site.log.warn(f"{outside:,} CANDIDATES lie outside the area, and may be chosen.")
            located = site.located(Locations(points), "candidates")
            marginals = study.random_field.at(located, progress)
        zone = keep_out_zone(
            settings.exclusions, settings.setback, site.area, site.frame, progress, site.log
        )
        allowed = ~contains(zone, marginals.points.xy, progress)
        return cls(study, settings, marginals, rows).among(allowed)

    def among(self, kept: Array) -> Planner:
        rows = None if self.rows is None else self.rows[kept]
        return Planner(self.study, self.settings, self.marginals[kept], rows)

    def search(self, goal: Goal) -> Search:
        site, settings = self.study.site, self.settings
        return Search(
            goal,
            Candidates.at(self.marginals.points),
            self.marginals,
            old=site.samples.points.xy,
            pending=site.pending,
            spacing=settings.min_spacing,
            effort=EFFORTS[settings.effort],
            seed=settings.seed,
        )

    @serial_blas()
    def plan(self, goal: Goal, progress: Progress, chosen: Array | None = None) -> Plan:
        """Search for the points, unless they are ``chosen`` already; add backups; score them."""
        search, backups = self.search(goal), self.settings.backups
        if chosen is None:
            check_count("COUNT", self.settings.count)
            chosen = search.plan(self.settings.count, progress.part(0, 0.8))
        count = len(chosen)
        if backups:
            chosen = search.extended(chosen, backups, progress.part(0.8, 0.9))
            if len(chosen) < count + backups:
                self.study.site.log.warn(
                    f"Only {len(chosen) - count} of the {backups} BACKUPS fit."
                )
        # Scored apart, so that asking for backups changes no figure of the plan itself.
        scores = search.scores(chosen[:count], progress.part(0.9, 1))
        if len(chosen) > count:
            further = search.scores(chosen, progress.still).running[count:]
            running = np.append(scores.running, scores.running[-1] + further[1:] - further[0])
            scores = replace(scores, running=running)
        return Plan(self, goal, chosen, count, scores)


@dataclass(frozen=True)
class Plan:
    """``chosen`` numbers the planner's candidates: ``count`` points, then the backups."""

    planner: Planner
    goal: Goal
    chosen: Array
    count: int
    scores: Scores

    @property
    def points(self) -> Locations:
        return self.planner.marginals.points[self.chosen[: self.count]]

    @property
    def sampled(self) -> Candidates:
        """Every point whose result is still to come."""
        return self.planner.study.site.pending + Candidates.at(self.points)


def plan_for(goal: Goal, study: Study, settings: PlanSettings | None, progress: Progress) -> Plan:
    return Planner.of(study, settings, progress.still).plan(goal, progress)
