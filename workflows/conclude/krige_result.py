"""Kriged maps, the exceedance zone, means over units and the whole area, and their report."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import cast

import geopandas as gpd
import numpy as np

from ...engine.arrays import Array
from ...engine.criteria.limit import Limit
from ...engine.decision.exceeding_ground import Estimate, exceeding_ground
from ...engine.model.blocks import BlockEstimates, area_estimate
from ...engine.progress import Progress
from ...engine.wording import percent, shown
from ...geodata.grid import outline
from ...geodata.rasters import Raster
from ...geodata.shapes import parts
from ...geodata.unit_shapes import UnitShapes, slab_fields
from ..depth.section import Section
from ..depth.volumes import Volumes
from ..findings.blocks import Block, Facts, Report, Sections, Verdict
from ..findings.results import Maps
from ..findings.site_map import SiteMap
from ..findings.study_sections import kriged_report, model_verdict, study_sections
from ..site.decision_units import unit_blocks
from ..site.sample_verdicts import SampleVerdicts
from ..study.by_analyte import judged_by_analyte
from ..study.map_checks import check_possible
from ..study.study import Study
from .decision import Decision
from .decision_sections import decision_blocks, decision_headline, layer_blocks
from .ground_doubts import GroundDoubts
from .unit_table import unit_table
from .upper_limits import UNSUPPORTED, kriged_caveat, kriged_limit_name, mean_answers, missed_ground

_ASSUMPTIONS = (
    "Under each member, a mean over an area is taken as lognormal where values cannot be "
    "negative, and else as normal.",
    "A cell's chance is for one sample's support. It is not the chance that anything in the cell "
    "exceeds.",
)


@dataclass(frozen=True)
class AreaMean:
    """The mean over the whole area, in the data's units.

    Attributes:
        ucl, lcl: Its one-sided 95% upper and lower limits, by block kriging.
        chance: That it exceeds the threshold; None without one.
    """

    mean: float
    standard_error: float
    ucl: float
    chance: float | None
    lcl: float


@dataclass(frozen=True)
class KrigeResult(Maps):
    """Kriged maps and means. ``confidence`` is that of ``lower`` to ``upper``, from 0 to 1."""

    confidence: float
    units: UnitShapes | None
    density: float | None
    remediation_cost: float | None

    @cached_property
    def lower(self) -> Raster:
        return self._bound((1 - self.confidence) / 2, "Lower")

    @cached_property
    def upper(self) -> Raster:
        return self._bound((1 + self.confidence) / 2, "Upper")

    @cached_property
    def zone(self) -> gpd.GeoDataFrame | None:
        """Where a result exceeds, or the chance of that is over half; None without a threshold."""
        if self.probability is None:
            return None
        site = self.study.site
        by_layer = [
            sorted(parts(outline(site.grid, likely, site.area)), key=lambda shape: -shape.area)
            for likely in site.grid.by_layer(self._likely)
        ]
        shapes = [shape for layer in by_layer for shape in layer]
        columns = {
            "zone": np.arange(1, len(shapes) + 1),
            "area": np.array([s.area for s in shapes]),
        }
        if site.depths:
            layers = np.repeat(np.arange(len(by_layer)), list(map(len, by_layer)))
            columns.update(slab_fields(site.depths, layers, columns["area"]))
        return site.frame.shape_layer(shapes, site.lengths.beside(columns))

    @cached_property
    def split(self) -> Decision | None:
        """Ground is decided where its whole interval lies on one side. None without a threshold."""
        if self.exceeding is None:
            return None
        ground, chances = self._cell_doubts, self._chances
        if self.units is not None:
            ground, chances = replace(ground, units=self.units), self._unit_figures["chance"]
        doubt = (1 - self.confidence) / 2
        return Decision(ground, chances, doubt, self.remediation_cost, self.exceeding)

    @cached_property
    def exceeding(self) -> Estimate | None:
        """The m², or with depths m³, that exceed, with an interval. None without a threshold."""
        if self.limit is None:
            return None
        study = self.study
        return exceeding_ground(
            study.cells,
            self._chances,
            study.site.grid.measures,
            self.limit,
            self.confidence,
            self.progress.still,
        )

    @cached_property
    def _chances(self) -> Array:
        return cast(Raster, self.probability).at_cells(self.study.site.grid)

    @cached_property
    def _cell_doubts(self) -> GroundDoubts:
        return GroundDoubts(self.study, SampleVerdicts(self.study.site, cast(Limit, self.limit)))

    @property
    def _likely(self) -> Array:
        """The cells that hold a result that exceeds, or more likely than not exceed."""
        return (self._chances > 0.5) | (self._cell_doubts.exceeding > 0)

    @property
    def decision(self) -> gpd.GeoDataFrame | None:
        """Polygons whose ``decision`` is treat, clean or undecided; None without a threshold."""
        return None if self.split is None else self.split.layer

    @cached_property
    def volumes(self) -> Volumes | None:
        """None without depths or a threshold."""
        site = self.study.site
        if not site.depths or self.limit is None:
            return None
        return Volumes(site, self.limit, self._chances, self._likely, self.density)

    @property
    def volume(self) -> float | None:
        """The m³ that are expected to exceed."""
        return None if self.volumes is None else self.volumes.expected

    @property
    def dig_depth(self) -> Raster | None:
        """The base of the deepest layer that is known to exceed, or likely to; or 0."""
        return None if self.volumes is None else self.volumes.dig_depth

    @cached_property
    def area_mean(self) -> AreaMean:
        mean, error, ucl, chance, lcl = (float(column[0]) for column in self._whole.values())
        return AreaMean(mean, error, ucl, None if self.limit is None else chance, lcl)

    @cached_property
    def unit_results(self) -> gpd.GeoDataFrame:
        """A row for each unit, or without units one row for the whole area. So for each layer.

        With several limits, each unit is judged analyte by analyte.
        """
        site, columns = self.study.site, dict(self._unit_figures)
        if self.limit is not None:
            split = self.split if self.units else self._whole_area_split()
            columns.update(cast(Decision, split).unit_fields)
        return self._units_or_area.layer(site.frame, columns, site.depths)

    @cached_property
    def _unit_figures(self) -> dict[str, Array]:
        return judged_by_analyte(self.study, self._unit_columns, self.progress.afresh())

    @property
    def _units_or_area(self) -> UnitShapes:
        area = self.study.site.area
        return self.units or UnitShapes([area], {}, area.area)

    def _whole_area_split(self) -> Decision:
        ground = replace(self._cell_doubts, units=self._units_or_area)
        return replace(
            cast(Decision, self.split), ground=ground, chances=self._unit_figures["chance"]
        )

    def _unit_columns(self, study: Study, progress: Progress) -> dict[str, Array]:
        site, random_field = study.site, study.random_field
        if self.units is None:
            whole = study is self.study and not site.depths
            return self._whole if whole else self._layers(study, progress)
        # The work grows with the fourth power of the nodes along a side.
        count = len(self.units) * site.grid.layer_count
        side = (2e8 / count / len(random_field.distinct)) ** 0.25
        if members := len(study.fit.model.members):
            # Doubt about the model dwarfs what finer nodes would change.
            side = min((120_000 / count / members) ** 0.5, side / members**0.25)
        blocks = unit_blocks(site, self.units, int(np.clip(side, 4, 20)), progress.part(0, 0.1))
        return self._columns(BlockEstimates.of(random_field, blocks, progress.part(0.1, 1)))

    def _headline(self) -> Verdict:
        site = self.study.site
        if self.split is not None:
            return decision_headline(self.split)
        values = self.prediction.at_cells(site.grid)
        mean = np.average(values, weights=site.grid.measures)
        return Verdict(
            f"Over the {site.measure}, {site.name} is predicted to run from {shown(values.min())} "
            f"to {site.amount(values.max())}, with a mean of {site.amount(mean)}."
        )

    def _contents(self) -> Report:
        site, limit = self.study.site, self.limit
        drawn = SiteMap(site, limit, crowded=300)
        first: list[Block] = [drawn.of("The prediction.", self.prediction)]
        maps: list[Block] = []
        if self.split is not None and self.probability is not None:
            caption = "The chance that a sample taken there would exceed."
            maps = [drawn.of(caption, self.probability, False), *first, *self.driver_pictures()]
            first = decision_blocks(self.split)
        checked, units = model_verdict(self.study), list[Block]()
        if self.units is not None or (site.depths and not site.derived):
            units = unit_table(
                self.unit_results, self._units_or_area, site, self._caveat is not None
            )
        sections: Sections = {
            "Decision" if limit else "Conclusions": [*first, *[checked] * (not checked.good)],
            "Layer by layer": [] if self.split is None else layer_blocks(self.split),
            "Volumes": [] if self.volumes is None else self.volumes.blocks(),
            "The site as a whole": self._whole_site(),
            "Maps": [*maps, drawn.of("How unsure the prediction is.", self.variance, False)],
            "Section": self._section() if site.depths else [],
            "Units": units,
            **study_sections(
                self.study, *_ASSUMPTIONS, answers=partial(mean_answers, self.study, 0.95, limit)
            ),
        }
        lead = "What do the samples say of the ground between them?"
        if limit is not None:
            lead = f"Which ground has {site.exceedance(limit)}, and which is clean?"
        title = "Kriging against all limits" if site.derived else f"Kriging of {site.name}"
        return kriged_report(self.study, title, lead, sections, "")

    def _whole_site(self) -> list[Block]:
        site, whole, limit = self.study.site, self.area_mean, self.limit
        bound, name = (
            (whole.ucl if site.direction.sign > 0 else whole.lcl),
            kriged_limit_name(site.direction),
        )
        facts = {
            f"Mean over the {site.measure}": site.amount(whole.mean),
            "Its standard error": site.amount(whole.standard_error),
            f"Its {name}{UNSUPPORTED if self._caveat else ''}": site.amount(bound),
        }
        if limit is not None and whole.chance is not None:
            facts[f"Chance that the mean is {site.beyond(limit)}"] = percent(whole.chance)
            if not site.depths and self.probability is not None:
                chances, beyond = self.probability.at_cells(site.grid), site.beyond(limit)
                likely, expected = np.array([chances > 0.5, chances]) @ site.grid.measures
                facts[f"Area more likely than not {beyond}, cell by cell"] = site.area_unit(likely)
                facts[f"Area expected to be {beyond}, cell by cell"] = site.area_unit(expected)
        facts["Cell size"] = site.lengths.length(site.grid.size)
        answer = (
            f"The mean of {site.name} is {site.amount(whole.mean)}, and its {name} is "
            f"{site.amount(bound)}."
        )
        if limit is not None:
            answer += " A mean says nothing of any one place."
        if self._caveat is None:
            return [answer + missed_ground(site), Facts(facts)]
        return [Verdict(f"{answer} But {self._caveat}", good=False), Facts(facts)]

    def _section(self) -> list[Block]:
        site, cut = self.study.site, Section.through(self.study.site)
        caption = "The line of the section" + ", over the depth to dig" * bool(self.dig_depth) + "."
        return [
            SiteMap(site, self.limit).plan(caption, self.dig_depth, section=cut.path),
            cut.picture(self.prediction, self.limit),
            *([cut.picture(self.probability, self.limit)] if self.probability else []),
        ]

    def _layers(self, study: Study, progress: Progress) -> dict[str, Array]:
        cells, grid = study.cells, study.site.grid
        each = [
            self._columns(area_estimate(cells[rows], grid.areas, stretch))
            for rows, stretch in progress.shares(grid.by_layer(np.arange(len(grid))))
        ]
        return {name: np.concatenate([layer[name] for layer in each]) for name in each[0]}

    @cached_property
    def _whole(self) -> dict[str, Array]:
        cells, measures = self.study.cells, self.study.site.grid.measures
        return self._columns(area_estimate(cells, measures, self.progress.afresh()))

    @cached_property
    def _caveat(self) -> str | None:
        return kriged_caveat(self.study, 0.95)

    def _bound(self, share: float, word: str) -> Raster:
        name = f"{word} end of the {100 * self.confidence:g}% interval of {{}}"
        return self._in_data_units(self.study.cells.quantile(share, self.progress.afresh()), name)

    def _columns(self, estimates: BlockEstimates) -> dict[str, Array]:
        means, unknown = estimates.distribution, np.full(len(estimates.mean), np.nan)
        columns = {
            "mean": estimates.mean,
            "std_error": estimates.standard_error,
            "ucl": means.quantile(0.95),
            "chance": unknown if self.limit is None else means.exceedance_probability(self.limit),
            "lcl": means.quantile(0.05),
        }
        if self._caveat is not None:
            self.log.warn(self._caveat)
        for name in ("mean", "ucl"):
            check_possible(self.study.site, columns[name], f"The field '{name}'", "areas")
        return columns
