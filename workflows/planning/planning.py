"""From a goal to suggested points: the constraints and the search."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np

from ...engine import choices
from ...engine.arrays import Array
from ...engine.checks import check_choice, check_count, check_number, check_seed
from ...engine.cores import serial_blas
from ...engine.design.candidates import Candidates
from ...engine.design.goal import Goal, Scores
from ...engine.design.pruning import worthwhile_rows
from ...engine.design.search import EFFORTS, Search
from ...engine.domain.locations import Locations
from ...engine.errors import InputError
from ...engine.model.random_field import Marginals
from ...engine.progress import Progress
from ...geodata.exclusions import AnyExclusions, AnySetbacks, KeepOut, keep_out
from ...geodata.grid import centres_inside
from ...geodata.shape_layers import points_in_metres
from ...geodata.shapes import contains
from ..study.study import Study


@dataclass(frozen=True)
class PlanSettings:
    """How many new samples, and where they may go.

    Args:
        count: How many, or with depths how many holes. They are chosen together, and ranked so
            that a smaller budget can stop early.
        min_spacing: The least distance from every old and new sample, in metres.
        exclusions: A layer, or a list of layers, of shapes of any kind where no sample may go.
        setback: The least distance from any exclusion, in metres. Points and lines that have no
            set-back get 3 m.
        candidates: Points to choose from, in place of the cells' centres.
        backups: How many further points, for when one cannot be sampled.
        effort: How long the search goes on: "quick", "normal" or "thorough".
        seed: Of the random numbers. On one installation, the same seed gives the same result.
        id_prefix: The text before each point's number.
        setbacks: A wider set-back for each layer of ``exclusions`` in turn, as numbers in metres
            or as text such as "15 6 ft".

    Example:
        >>> settings = PlanSettings(count=3, min_spacing=50, backups=1)
        >>> delineate(example_survey(), Limit(500), settings).points["backup"].tolist()
        [0, 0, 0, 1]
    """

    count: int = 10
    min_spacing: float = 0.0
    exclusions: AnyExclusions = None
    setback: float = 0.0
    candidates: gpd.GeoDataFrame | None = None
    backups: int = 0
    effort: str = "normal"
    seed: int = 0
    id_prefix: str = "N"
    setbacks: AnySetbacks = None

    def __post_init__(self) -> None:
        check_count("COUNT", self.count, 0)
        check_count("BACKUPS", self.backups, 0)
        check_number("MIN_SPACING", self.min_spacing, least=0)
        check_number("SETBACK", self.setback, least=0)
        check_choice("EFFORT", self.effort, choices.EFFORTS)
        check_seed(self.seed)


@dataclass(frozen=True)
class Planner:
    """The candidates that the constraints leave, with their ``rows`` if the user gave them.

    With depth a candidate is a hole, and ``marginals`` has a point in each layer of each in turn.

    Attributes:
        offered: The candidates, if they are not all ordinary.
        places: How many they were chosen from, if they are a plan's own.
    """

    study: Study
    settings: PlanSettings
    marginals: Marginals
    rows: Array | None
    keep_out: KeepOut
    offered: Candidates | None = None
    places: int | None = None

    @classmethod
    def of(cls, study: Study, settings: PlanSettings | None, progress: Progress) -> Planner:
        site, settings, rows = study.site, settings or PlanSettings(), None
        if settings.candidates is None:
            cells = site.grid.by_layer(np.arange(len(site.grid)))
            marginals = study.cells[cells[:, centres_inside(site.grid, site.area)].T.ravel()]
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
            located = located.at_depths(site.grid.middles) if site.depths else located
            marginals = study.random_field.at(located, progress)
        excluded = settings.exclusions, settings.setback, settings.setbacks
        shut = keep_out(*excluded, site.area, site.frame, progress, site.log)
        planner = cls(study, settings, marginals, rows, shut)
        return planner.among(~contains(shut.zone, planner.candidates.xy, progress))

    @cached_property
    def candidates(self) -> Candidates:
        if self.offered is not None:
            return self.offered
        points, size = self.marginals.points, self.study.site.grid.layer_count
        return Candidates.holes(points, np.full(len(points) // size, size))

    def among(self, kept: Array) -> Planner:
        rows = None if self.rows is None else self.rows[kept]
        return replace(self, marginals=self.marginals[self.candidates.rows(kept)], rows=rows)

    def search(self, goal: Goal) -> Search:
        site, settings = self.study.site, self.settings
        return Search(
            goal,
            self.candidates,
            self.marginals,
            old=site.samples.points.xy,
            pending=site.pending,
            spacing=settings.min_spacing,
            effort=EFFORTS[settings.effort],
            seed=settings.seed,
        )

    @serial_blas()
    def plan(
        self,
        goal: Goal,
        progress: Progress,
        chosen: Array | None = None,
        target: float | None = None,
    ) -> Plan:
        """Search for the points, unless they are ``chosen`` already; add backups; score them.

        Holes lose the intervals that add next to nothing, unless a ``target`` needs them.
        """
        search, backups = self.search(goal), self.settings.backups
        if chosen is None:
            check_count("COUNT", self.settings.count)
            chosen = search.plan(self.settings.count, progress.part(0, 0.7))
        count = len(chosen)
        if backups:
            chosen = search.extended(chosen, backups, progress.part(0.7, 0.8))
            self.warn_of_backups(len(chosen) - count)
        # Scored apart, so that asking for backups changes no figure of the plan itself.
        holes = self.candidates[chosen[:count]]
        kept = worthwhile_rows(goal, holes, search.pending, progress.part(0.8, 0.9))
        scores = search.scores_of(holes.with_only(kept), progress.part(0.9, 1))
        if target is not None and not kept.all() and goal.sense * (scores.running[-1] - target) < 0:
            kept, scores = np.ones_like(kept), search.scores_of(holes, progress.still)
        if len(chosen) > count:
            before, spares = search.pending + holes.with_only(kept), self.candidates[chosen[count:]]
            kept = np.append(kept, worthwhile_rows(goal, spares, before, progress.still))
            whole = self.candidates[chosen].with_only(kept)
            scores = with_backups(scores, search, whole, count, progress)
        return Plan(self, goal, chosen, count, scores, kept)

    def warn_of_backups(self, found: int) -> None:
        if found < self.settings.backups:
            self.study.site.log.warn(f"Only {found} of the {self.settings.backups} BACKUPS fit.")


def with_backups(
    scores: Scores, search: Search, whole: Candidates, count: int, progress: Progress
) -> Scores:
    """The scores of the first ``count`` of the ``whole``, carried on over the rest."""
    further = search.scores_of(whole, progress.still).running[count:]
    running = np.append(scores.running, scores.running[-1] + further[1:] - further[0])
    return replace(scores, running=running)


@dataclass(frozen=True)
class Plan:
    """``chosen`` numbers the planner's candidates: ``count`` points, then the backups.

    ``kept`` says which of their rows are to be sampled.
    """

    planner: Planner
    goal: Goal
    chosen: Array
    count: int
    scores: Scores
    kept: Array

    @cached_property
    def holes(self) -> Candidates:
        """With the backups. On a flat site each is one point."""
        return self.planner.candidates[self.chosen].with_only(self.kept)

    @property
    def marginals(self) -> Marginals:
        """At each row of the ``holes``."""
        return self.planner.marginals[self.planner.candidates.rows(self.chosen)[self.kept]]

    @property
    def intervals(self) -> Array:
        """With depth, the top and bottom of each row of the ``holes``."""
        depths = np.array(self.planner.study.site.depths)
        return depths[np.searchsorted(depths, self.holes.points.depth)[:, None] + [-1, 0]]

    @property
    def points(self) -> Locations:
        return self.holes[: self.count].points

    @property
    def sampled(self) -> Candidates:
        """Every point whose result is still to come."""
        return self.planner.study.site.pending + self.holes[: self.count]

    @property
    def cost(self) -> float | None:
        """Without the backups; None without a budget."""
        return None

    @property
    def reading_count(self) -> int:
        """With a field instrument, without the backups'."""
        return 0

    def hole_fields(self) -> dict[str, Array]:
        """What this kind of plan adds to its layer of points."""
        return {}

    def interval_fields(self) -> dict[str, Array]:
        """What it adds to its layer of intervals."""
        return {}
