"""What every plan gives: its points, scores and maps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable

import geopandas as gpd
import numpy as np

from ...engine.arrays import Array
from ...engine.cores import serial_blas
from ...engine.design.goal import Goal
from ...engine.domain.locality import highest_in_each
from ...engine.model.random_field import RandomField
from ...engine.wording import counted, shown
from ...geodata.plan_layers import METHOD, READING, interval_layer
from ...geodata.rasters import Raster
from ..depth.hole_plans import interval_table, samples_to_take
from ..depth.section import Section
from ..findings.blocks import Block, Facts, Picture, Report, Sections, Table, Verdict
from ..findings.maps import new_marks
from ..findings.results import Maps
from ..findings.site_map import SiteMap
from ..findings.study_sections import kriged_report, study_sections
from ..reports.figures import COLOURS, panels, picture, plain, x_ticks
from ..site.site import Site
from ..study.map_checks import check_possible
from .plan_costs import cost_blocks, cost_summary
from .planning import Plan
from .point_table import coordinates
from .priced_plans import PricedPlan

_SEARCH = (
    "The points are chosen together, by a greedy search that exchanges and annealing then improve."
)


@dataclass(frozen=True)
class Question:
    """A goal in words, for the report.

    Attributes:
        score, gain: The names of the score and of the GAIN raster.
        worded: A score with its unit.
        answer: The headline, with {new} for the points, and {before} and {after} for the scores.
        method, sources: How the points are chosen, and whose idea that is.
        goal_under: Builds the goal again under another upper tail, if its score depends on that.
    """

    title: str
    asked: str
    score: str
    assumptions: tuple[str, ...] = ()
    gain: str = "Worth as the next sample"
    goal_under: Callable[[RandomField], Goal] | None = None
    worded: Callable[[float], str] = shown
    answer: str = ""
    method: str = ""
    sources: tuple[str, ...] = ()


@dataclass(frozen=True)
class PlanResult(Maps):
    """Suggested points, their score and their maps. The workflows that plan make these.

    Args:
        progress: Hears of the outputs that are made when first read.
        study: The site and its model.
        limit: The threshold that ``probability`` is of, if any.
        plan: The points that the search chose, and their scores.
        question: The goal in words, for the report.

    Example:
        >>> result = reduce_uncertainty(example_survey(), "mean", PlanSettings(count=3))
        >>> result.points["id"].tolist(), result.score < result.score_before
        (['N001', 'N002', 'N003'], True)
    """

    plan: Plan
    question: Question

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.plan, PricedPlan):
            self.log.note(cost_summary(self.plan))

    @property
    def running(self) -> Array:
        """The score with no new point, with the first, with the first two, and so on."""
        return self.plan.scores.running

    @property
    def score_before(self) -> float:
        """With no new point, in the unit that the workflow names."""
        return float(self.running[0])

    @property
    def score(self) -> float:
        """With all the points, and no backup."""
        return float(self.running[self.plan.count])

    @property
    def score_error(self) -> float:
        """The standard error of a simulated score; 0 for one that is computed exactly."""
        return self.plan.scores.standard_error

    @property
    def count(self) -> int:
        """Without the backups."""
        return self.plan.count

    @property
    def cost(self) -> float | None:
        """Without the backups; None without a budget."""
        return self.plan.cost

    @cached_property
    def points(self) -> gpd.GeoDataFrame:
        """A row for each point and backup, in the samples' CRS. docs/outputs.md has the fields."""
        plan, site, settings = self.plan, self.study.site, self.plan.planner.settings
        owners, expected = plan.holes.owners, self._expected
        worst = highest_in_each(owners, site.direction.sign * np.nan_to_num(expected["prediction"]))
        own = {
            **{name: values[worst] for name, values in expected.items()},
            "gain": plan.goal.sense * np.diff(self.running),
            "score": self.running[1:],
            **plan.hole_fields(),
            **self._more_fields(),
        }
        if site.depths:
            own["samples"] = plan.holes.sizes
            own.update(
                site.lengths.beside({"drill_m": plan.intervals[plan.holes.edges[1:] - 1, 1]})
            )
        if plan.planner.rows is not None:
            own["candidate"] = plan.planner.rows[plan.chosen]
        ids = site.next_ids(settings.id_prefix, len(plan.chosen))
        backup = np.arange(len(ids)) >= plan.count
        return site.plan_layer(
            plan.holes.xy,
            ids,
            own,
            self.progress.afresh(),
            backup,
            with_readings=plan.reading_count > 0,
        )

    @cached_property
    def intervals(self) -> gpd.GeoDataFrame | None:
        """A row for each sample to take in the holes of ``points``; None on a flat site."""
        if not self.study.site.depths:
            return None
        holes = self.points.drop(columns=["gain", "score", "samples"])
        return interval_layer(
            holes, self.plan.holes.sizes, self.plan.intervals, self.study.site.lengths
        ).assign(**self._expected, **self.plan.interval_fields())

    @cached_property
    def _expected(self) -> dict[str, Array]:
        """Of each sample to take."""
        marginals, known = self.plan.marginals, 1.0 if self.study.predicts else np.nan
        expected = {
            "prediction": marginals.prediction() * known,
            "lower": marginals.quantile(0.05) * known,
            "upper": marginals.quantile(0.95) * known,
        }
        for name, values in expected.items():
            check_possible(self.study.site, values, f"The field '{name}'", "points")
        return expected

    @property
    def _things(self) -> str:
        flat = "points" if self.plan.reading_count else "samples"
        return "holes" if self.study.site.depths else flat

    @cached_property
    def variance_after(self) -> Raster:
        """The kriging variance on the model's scale once the results are in, whatever they are."""
        site, random_field = self.study.site, self.study.random_field
        variance = np.zeros(len(site.cells))
        turns = self.progress.afresh().shares(random_field.predictors)
        for share, (member, stretch) in zip(random_field.predictor_shares, turns):
            after = self.plan.sampled.once_sampled(member)
            variance += share * after.moments(site.cells, stretch).variance
        return site.raster(variance, f"Variance of {self.scale} after sampling", ramp="variance")

    @cached_property
    def gain(self) -> Raster:
        """What each cell would add to the score as the next sample."""
        site, progress = self.study.site, self.progress.afresh()
        with serial_blas():
            gains = self.plan.goal.gain_map(self.study.cells, site.pending, progress)
        return site.raster(gains, self.question.gain)

    def remarks(self) -> list[str]:
        """What the report says beyond the score."""
        return []

    def _more_fields(self) -> dict[str, Any]:
        return {}

    def _more_sections(self) -> Sections:
        return {}

    def _headline(self) -> Verdict:
        question, new = self.question, counted(self.count, f"new {self._things[:-1]}")
        before, after = map(question.worded, (self.score_before, self.score))
        answer = question.answer.format(new=new, before=before, after=after) or (
            f"{question.score}: {after} with {new}, against {before} with none."
        )
        priced = "" if self.cost is None else f" They cost {self.study.site.money(self.cost)}."
        return Verdict(answer + priced)

    def _contents(self) -> Report:
        study, question, settings = self.study, self.question, self.plan.planner.settings
        site, length = study.site, study.site.lengths.length
        constraints = {
            "Cell size": length(site.grid.size),
            "Places to choose from": self.plan.planner.places or len(self.plan.planner.candidates),
            "Least spacing": length(settings.min_spacing) if settings.min_spacing else None,
            "Set-back from exclusions": self.plan.planner.keep_out.setbacks,
            "Effort": settings.effort,
            "Seed": str(settings.seed),
            "Standard error of the simulated score": question.worded(self.score_error)
            if self.score_error > 1e-12
            else None,
        }
        against = "money spent" if self.cost else f"the number of {self._things}"
        first, *more = self._maps()
        scores = (question.score, list(map(question.worded, self.points["score"])))
        sections: Sections = {
            "Answer": [*samples_to_take(self.plan), *self.remarks(), first],
            "Cost": cost_blocks(self.plan, question.worded),
            "Coordinates": coordinates(self.points, site.frame),
            **self._more_sections(),
            "Intervals to sample": interval_table(self.plan, list(self.points["id"])),
            "What to expect": _expectations(self.points, site, *scores),
            "More maps": [*more, *self.driver_pictures()],
            f"Score against {against}": [self._score_curve()],
            "Constraints": [Facts(constraints)],
            **study_sections(study, *question.assumptions, answers=self._scores_under),
        }
        title, method = f"{question.title}: {site.name}", f"{question.method} {_SEARCH}"
        return kriged_report(study, title, question.asked, sections, method, *question.sources)

    @serial_blas()
    def _scores_under(self, random_fields: list[RandomField]) -> list[Mapping[str, float | str]]:
        """Of the same points. The first random field is the one that they were scored under."""
        if (goal_under := self.question.goal_under) is None:
            return [{}] * len(random_fields)
        plan, progress = self.plan.sampled, self.progress.still
        others = [goal_under(each).scores(plan, progress).running[-1] for each in random_fields[1:]]
        return [{self.question.score: self.question.worded(s)} for s in (self.score, *others)]

    def _maps(self) -> list[Block]:
        plan, site, ids = self.plan, self.study.site, self.points["id"].to_numpy()
        spare = np.arange(len(ids)) >= plan.count
        read = plan.hole_fields().get(METHOD, np.full(len(ids), "")) == READING
        kinds = {
            "For the laboratory" if read.any() else f"New {self._things}": ~read & ~spare,
            "Backups": spare,
            "New readings": read & ~spare,
        }
        points = {name: plan.holes.xy[own] for name, own in kinds.items()}
        marks = new_marks(points, {name: ids[own] for name, own in kinds.items()})[::-1]
        backdrop = self.probability or (self.prediction if self.study.predicts else self.variance)
        if backdrop is self.probability and np.nanmax(backdrop.values) < 0.5:
            backdrop = self.prediction
        drawn = SiteMap(site, self.limit, plan.planner.keep_out.zone)
        if not site.depths:
            caption = "The suggested points, over what is known before they are sampled."
            return [drawn.plan(caption, backdrop, marks)]
        new = plan.holes[: plan.count]
        cut = Section.through(site, new, ids[~spare])
        caption = "The samples to take in each layer, over what is known now."
        return [
            drawn.plan("Where the holes go.", None, marks, cut.path),
            drawn.slices(caption, backdrop, new.points),
            cut.picture(backdrop, self.limit),
        ]

    def _score_curve(self) -> Picture:
        panel, count = panels(height=3)[0], self.count
        spent = np.append(0, np.cumsum(self.plan.holes.prices[:count]))  # With no budget, 1 each.
        panel.plot(spent, self.running[: count + 1], color=COLOURS[0], marker="o" * (count < 60))
        what = (
            plain(self.study.site.with_currency("Money spent"))
            if self.cost
            else f"New {self._things}"
        )
        panel.set(xlabel=f"{what}, in order of rank", title=plain(self.question.score))
        panel.yaxis.set_major_formatter(lambda score, _: plain(self.question.worded(score)))
        x_ticks(panel)
        caption = "With a smaller budget, take the first points and stop where the curve flattens."
        return picture(panel, caption)


def _expectations(
    layer: gpd.GeoDataFrame, site: Site, score: str, scores: Sequence[str]
) -> list[Block]:
    if layer.empty:
        return []
    headings = {
        "id": "Id",
        "prediction": site.with_unit("Predicted"),
        "lower": site.with_unit("90% interval, from"),
        "upper": site.with_unit("To"),
        "score": f"{score}, with the points so far",
    }
    worst = ["A hole's figures are those of its worst interval."] * bool(site.depths)
    return [*worst, Table.of(layer.assign(score=scores), headings)]
