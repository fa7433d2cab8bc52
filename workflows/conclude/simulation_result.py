"""What the realisations say of a site, and the findings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.criteria.limit import Limit
from ...engine.criteria.verdicts import judge
from ...engine.decision.exceeding_ground import Estimate
from ...engine.decision.summary import RealisationSummary, Summariser
from ...engine.domain.locations import Locations
from ...engine.lengths import Unit
from ...engine.model.random_field import RandomField
from ...engine.progress import Progress
from ...engine.wording import counted, percent, typed
from ...geodata.rasters import Raster
from ...geodata.unit_shapes import UnitShapes
from ..depth.section import Section
from ..findings import sources
from ..findings.blocks import Block, Findings, Sections, Table, Verdict
from ..findings.charts import SKY_BLUE, Axis, Chart, Histogram, Panel
from ..findings.maps import Marks
from ..findings.results import Reported
from ..findings.site_map import SiteMap
from ..findings.study_sections import kriged_report, study_sections
from ..findings.tail_table import MOST_SIMULATED, simulated_under
from ..site.sample_verdicts import SampleVerdicts
from ..study.by_analyte import judged_by_analyte
from ..study.study import Study
from .ground_doubts import GroundDoubts
from .kriged_means import unit_table

_METHOD = (
    "Many possible sites are drawn, each true to the samples and the model (conditional Gaussian "
    "simulation). Every figure is worked out on each of them, and their spread is its uncertainty."
)
_OF_DIGGING = (
    "The area, the depth and the volume to dig take out every cell that exceeds in a realisation, "
    "however small and scattered, with vertical sides. Krige draws a pit round the likely ones."
)


class _Figure(NamedTuple):
    """A number for each realisation. A report shows those that have a ``label``."""

    values: Array
    label: str = ""
    unit: Unit = Unit("")


class _Excursion(NamedTuple):
    """The ``chance`` that any ground exceeds, and the ``reasons`` not to state a low one."""

    samples: SampleVerdicts
    chance: float
    reasons: list[str]


@dataclass(frozen=True)
class SimulationResult(Reported):
    """What the realisations say. What needs a threshold, depths or units is None without them.

    Attributes:
        confidence: Of the summary's intervals, from 0 to 1.
        density, kilograms: The soil's in t/m³, and what a value of 1 in a cubic metre weighs.
    """

    study: Study
    summariser: Summariser
    statistics: RealisationSummary
    seed: int
    confidence: float
    units: UnitShapes | None
    density: float | None
    kilograms: float | None

    @property
    def limit(self) -> Limit | None:
        return self.summariser.limit

    @property
    def count(self) -> int:
        return len(self.statistics.total)

    @property
    def unit(self) -> str:
        """The data's, if they state one."""
        return self.study.site.words.unit

    @property
    def depths(self) -> tuple[float, ...]:
        return self.study.site.domain.layers.boundaries

    @property
    def extreme_name(self) -> str:
        return self.summariser.direction.choose("maximum", "minimum")

    @property
    def exceedance_chance(self) -> float | None:
        """The chance that any cell or sample exceeds; None where a doubt forbids a low one."""
        found = self._excursion
        return None if found is None or found.reasons else found.chance

    @cached_property
    def probability(self) -> Raster | None:
        if self.limit is None:
            return None
        return self.study.site.chance_raster(self.statistics.exceedances / self.count, self.limit)

    @property
    def figures(self) -> dict[str, Array]:
        """An entry for each realisation. The total is the value times m², or with depth m³."""
        return {name: figure.values for name, figure in self._figures.items()}

    @cached_property
    def extremes(self) -> gpd.GeoDataFrame:
        """A point for each realisation, where its extreme lies, with its figures."""
        columns = {"realisation": np.arange(1, self.count + 1), **self.figures}
        return self.study.site.domain.frame.point_layer(self._extreme_places.xy, columns)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each of the ``figures``, with its spread over the realisations."""
        shares, rows = [(1 - self.confidence) / 2, 0.5, (1 + self.confidence) / 2], []
        for name, values in self.figures.items():
            spread = values.std(ddof=1) if self.count > 1 else np.nan
            rows.append((name, values.mean(), spread, *np.quantile(values, shares)))
        return pd.DataFrame(
            rows, columns=["quantity", "mean", "std_dev", "lower", "median", "upper"]
        )

    @property
    def volume(self) -> Estimate | None:
        """The m³ that exceed."""
        return self._estimate("volume") if "volume" in self._figures else None

    @cached_property
    def unit_results(self) -> gpd.GeoDataFrame | None:
        if self.units is None:
            return None
        domain = self.study.site.domain
        return self.units.layer(domain.frame, self._unit_fields, domain.layers)

    @cached_property
    def _unit_fields(self) -> dict[str, Array]:
        return judged_by_analyte(self.study, self._unit_means, self.study.site.progress.afresh())

    def _unit_means(self, study: Study, progress: Progress) -> dict[str, Array]:
        statistics = self.statistics
        if study is not self.study:  # It is of one analyte.
            summariser = replace(self.summariser, keep=False, sampled=None)
            parts = study.realisations(summariser, self.count, self.seed, None, progress)
            statistics = reduce(add, (summary for summary, _ in parts))
        # A unit outside the area has no mean, and must not read as one that never exceeds.
        inside = self.summariser.units.getnnz(axis=1) > 0
        mean, square, chance = np.where(inside, statistics.units / self.count, np.nan)
        spread = np.sqrt(np.maximum(square - mean**2, 0) * self.count / max(self.count - 1, 1))
        return {
            "mean": mean,
            "std_error": spread,
            "chance": chance if self.limit else chance * np.nan,
        }

    @cached_property
    def _extreme_places(self) -> Locations:
        places, sampled = self.study.site.domain.cells, self.summariser.sampled
        return (places + sampled.points if sampled else places)[self.statistics.extreme_cell]

    @cached_property
    def _figures(self) -> dict[str, _Figure]:
        words, domain, statistics = self.study.site.words, self.study.site.domain, self.statistics
        extreme, value, places = self.extreme_name, Unit(words.unit), self._extreme_places
        total_unit = Unit(words.total_unit(domain.measure_unit), domain.measure_unit.size)
        east, north = domain.frame.coordinates(places.xy).T
        figures = {
            "total": _Figure(statistics.total, "Total", total_unit),
            "mean": _Figure(statistics.total / domain.grid.measures.sum(), "Mean", value),
            extreme: _Figure(statistics.extreme, extreme.capitalize(), value),
            f"{extreme}_x": _Figure(east),
            f"{extreme}_y": _Figure(north),
            f"{extreme}_depth": _Figure(places.depth),
        }
        if self.kilograms is not None:
            label = f"Mass of {words.name} in all the layers"
            figures["mass"] = _Figure(statistics.total * self.kilograms, label, Unit("kg"))
        if self.limit is not None:
            figures.update(self._exceeding_figures(words.beyond(self.limit)))
        return {name: figure for name, figure in figures.items() if figure.values is not None}

    def _exceeding_figures(self, beyond: str) -> dict[str, _Figure]:
        site, lengths = self.study.site, self.study.site.domain.lengths
        exceeding = self.statistics.area_exceeding
        area = _Figure(exceeding, f"Area {beyond}, cell by cell", site.domain.area_unit)
        if len(self.statistics.digging) == 0:
            return {"area_past": area}
        held, pit_area, dug, overburden = self.statistics.digging
        figures = {
            "area_past": area._replace(values=pit_area),
            "volume": _Figure(exceeding, f"Volume {beyond}", lengths.volume),
        }
        if self.density is not None:
            figures["tonnage"] = _Figure(exceeding * self.density, "Its weight", Unit("tonnes"))
        if self.kilograms is not None:
            label = f"Mass of {site.words.name} in it"
            figures["mass_exceeding"] = _Figure(held * self.kilograms, label, Unit("kg"))
        depth = dug / np.maximum(pit_area, 1e-300)
        return {
            **figures,
            "dig_depth": _Figure(depth, "Mean depth to dig, over that area", lengths.length),
            "dig_volume": _Figure(dug, "Volume to dig", lengths.volume),
            "overburden": _Figure(overburden, "Of that, clean soil above", lengths.volume),
        }

    @property
    def _exceeding_name(self) -> str:
        return "volume" if "volume" in self._figures else "area_past"

    @cached_property
    def _excursion(self) -> _Excursion | None:
        if self.limit is None:
            return None
        samples = SampleVerdicts(self.study.site, self.limit)
        chance = float(
            np.mean(self.limit.exceeded_by(self.statistics.extreme) | samples.unseen_exceedance)
        )
        ground = GroundDoubts(self.study, samples)
        doubts = {reason: bool(np.any(marks)) for reason, marks in ground.doubts.items()}
        verdict = judge(chance == 1, chance < (1 - self.confidence) / 2, doubts)
        return _Excursion(samples, chance, verdict.reasons())

    def _estimate(self, name: str) -> Estimate:
        row = self.summary.set_index("quantity").loc[name]
        return Estimate(*(float(row[end]) for end in Estimate._fields))

    def _range(self, name: str) -> str:
        mean, lower, upper = (self._figures[name].unit(end, 3) for end in self._estimate(name))
        return f"{mean} ({typed(100 * self.confidence)}% interval: {lower} to {upper})"

    def _headline(self) -> Verdict:
        site, words = self.study.site, self.study.site.words
        if self._excursion is None:
            return Verdict(
                f"The mean of {words.name} is about {self._range('mean')}. Its {self.extreme_name} "
                f"is about {self._range(self.extreme_name)}."
            )
        samples, chance, reasons = self._excursion
        exceedance = words.exceedance(samples.limit)
        if reasons:
            answer = (
                f"The chance that any ground has {exceedance} cannot be stated, since "
                f"{'; and '.join(reasons)}."
            )
            return Verdict(answer, False, samples.proviso)
        if not chance:
            bound = percent(1 - 0.05 ** (1 / self.count)).removeprefix("under ")
            answer = (
                f"No realisation has {exceedance}: with 95% confidence, the chance that any ground "
                f"does is under {bound}."
            )
            return Verdict(answer, True, samples.proviso)
        if chance < 1:
            error = np.sqrt(chance * (1 - chance) / self.count)
            answer = (
                f"The chance that {words.name} is {words.beyond(samples.limit)} anywhere is "
                f"{percent(chance)} (standard error {error:.1%})."
            )
        elif np.any(samples.verdicts.exceeds & (samples.on_site | ~samples.placed)):
            found = "exceed a limit" if site.criteria.analytes else f"have {exceedance}"
            answer = f"Samples {found} already."
        else:
            answer = f"Every realisation has {exceedance} somewhere."
        answer += f" The ground that exceeds is about {self._range(self._exceeding_name)}."
        return Verdict(answer, False, samples.proviso)

    def _contents(self) -> Findings:
        site, domain, extreme = self.study.site, self.study.site.domain, self.extreme_name
        summary, rows, panels = self.summary.set_index("quantity"), [], list[Panel]()
        for name, (values, label, unit) in self._figures.items():
            if label:
                rows.append((unit.heading(label), *unit.of(summary.loc[name])))
            if name in ("mean", extreme, self._exceeding_name):
                axes = Axis(unit.heading(label), ticks=3), "" if panels else "Realisations"
                panels.append(Panel([Histogram([unit.of(values)])], *axes))
        lower, upper = (
            f"{typed(50 + side * 50 * self.confidence)}% of realisations are under"
            for side in (-1, 1)
        )
        how = f"The figures are from {min(self.count, MOST_SIMULATED)} realisations of their own."
        assumptions = [_OF_DIGGING] if self.volume else []
        sections: Sections = {
            "Conclusions": [
                Table(("", "Expected", "Standard deviation", lower, "Median", upper), rows),
                f"The {extreme} and the chance that anything exceeds depend on the cell size, "
                f"{domain.lengths.length(domain.grid.size)}, which stands for the sample support: "
                "smaller cells find more.",
                Chart(f"The {counted(self.count, 'realisation')}.", panels, 2.8),
            ],
            "Map": self._maps(),
            "Units": unit_table(site, self.units, self._unit_fields) if self.units else [],
            **study_sections(self.study, *assumptions, answers=self._answers_under, how=how),
        }
        title, lead = (
            f"Simulation of {site.words.name}",
            "How much is there, and how high does it go?",
        )
        cited = domain.layers.choose([sources.EMBEDDING], [])
        return kriged_report(self.study, title, lead, sections, _METHOD, *cited)

    def _maps(self) -> list[Block]:
        site, chances = self.study.site, self.probability
        drawn, caption = SiteMap(site, self.limit), f"Where the {self.extreme_name} may lie."
        name = f"The {self.extreme_name} of each realisation"
        where = [Marks(name, self._extreme_places.xy[:1000], SKY_BLUE, "^", 5)]
        if chances is None or (cut := Section.through(site)) is None:
            return [drawn.plan(caption, chances, where)]
        return [
            drawn.slices("The share of the realisations that exceed.", chances),
            drawn.plan(caption, None, where, cut.path),
            cut.chart(chances, self.limit),
        ]

    def _answers_under(self, random_fields: list[RandomField]) -> list[Mapping[str, str]]:
        amount, domain, limit = self.study.site.words.amount, self.study.site.domain, self.limit
        found: list[Mapping[str, str]] = []
        for summary in simulated_under(
            self.study, limit, min(self.count, MOST_SIMULATED), random_fields
        ):
            figures = {
                "Expected mean": amount(summary.total.mean() / domain.grid.measures.sum()),
                f"Median {self.extreme_name}": amount(np.median(summary.extreme)),
            }
            if limit is not None:
                chance = limit.exceeded_by(summary.extreme).mean()
                figures["Chance that anything exceeds"] = f"{chance:.1%}"
            if self.volume:
                figures["Expected volume"] = domain.measure_unit(summary.area_exceeding.mean())
            found.append(figures)
        return found
