"""What the realisations say of a site, and the report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Callable, cast

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.criteria.limit import Limit
from ...engine.criteria.verdicts import Verdicts, judge
from ...engine.decision.exceeding_ground import Estimate
from ...engine.decision.summary import RealisationSummary, SampleExtremes
from ...engine.domain.locations import Locations
from ...engine.lengths import Unit
from ...engine.model.random_field import RandomField
from ...engine.progress import Progress
from ...engine.wording import counted, percent, typed
from ...geodata.rasters import Raster
from ...geodata.unit_shapes import UnitShapes
from ..depth.section import Section
from ..findings import sources
from ..findings.blocks import Block, Report, Sections, Table, Verdict
from ..findings.maps import Marks
from ..findings.results import Reported
from ..findings.site_map import SiteMap
from ..findings.study_sections import kriged_report, study_sections
from ..findings.tail_table import MOST_SIMULATED, simulated_under
from ..reports.figures import COLOURS, panels, picture, plain
from ..site.sample_verdicts import SampleVerdicts
from ..study.by_analyte import judged_by_analyte
from ..study.study import Study
from .ground_doubts import GroundDoubts
from .unit_table import unit_table

_METHOD = (
    "Many possible sites are drawn, each true to the samples and the model (conditional Gaussian "
    "simulation). Every figure is worked out on each of them, and their spread is its uncertainty."
)
_OF_DIGGING = (
    "The area, the depth and the volume to dig take out every cell that exceeds in a realisation, "
    "however small and scattered, with vertical sides. Krige draws a pit round the likely ones.",
)


@dataclass(frozen=True)
class SimulationResult(Reported):
    """What the realisations say. ``confidence`` is that of the summary's intervals, from 0 to 1.

    ``density`` is in t/m³, and ``kilograms`` is what a value of 1 in a cubic metre weighs.
    ``simulate_units`` summarises the units of another study of the same site.
    """

    study: Study
    limit: Limit | None
    confidence: float
    statistics: RealisationSummary
    units: UnitShapes | None
    sampled: SampleExtremes | None
    density: float | None
    kilograms: float | None
    simulate_units: Callable[[Study, Progress], RealisationSummary]

    @property
    def count(self) -> int:
        return len(self.statistics.total)

    @property
    def extreme_name(self) -> str:
        return self.study.site.direction.choose("maximum", "minimum")

    @property
    def exceedance_chance(self) -> float | None:
        """That any cell or sample exceeds. It is 1 where an exact result does already.

        It is None without a threshold, and where a doubt keeps a low chance from being stated.
        """
        if self.limit is None or self._verdict.withheld:
            return None
        return self._chance

    @cached_property
    def _ground(self) -> GroundDoubts:
        return GroundDoubts(self.study, SampleVerdicts(self.study.site, cast(Limit, self.limit)))

    @cached_property
    def _chance(self) -> float:
        samples = self._ground.samples
        if samples.unseen_exceedance:
            return 1.0
        return float(np.mean(samples.limit.exceeded_by(self.statistics.extreme)))

    @cached_property
    def _verdict(self) -> Verdicts:
        """On the site as a whole."""
        doubts = {reason: bool(np.any(of)) for reason, of in self._ground.doubts.items()}
        return judge(self._chance == 1, self._chance < (1 - self.confidence) / 2, doubts)

    @cached_property
    def probability(self) -> Raster | None:
        if self.limit is None:
            return None
        return self.study.site.chance_raster(self.statistics.exceedances / self.count, self.limit)

    @cached_property
    def extremes(self) -> gpd.GeoDataFrame:
        """A point for each realisation, where its extreme lies, with its figures."""
        site = self.study.site
        columns = {"realisation": np.arange(1, self.count + 1), **self.figures}
        return site.frame.point_layer(self.extreme_places.xy, columns)

    @cached_property
    def figures(self) -> dict[str, Array]:
        """One entry for each realisation. The total is the value times m², or with depth m³."""
        statistics, site = self.statistics, self.study.site
        east, north = site.frame.coordinates(self.extreme_places.xy).T
        figures = {
            "total": statistics.total,
            "mean": statistics.total / site.grid.measures.sum(),
            self.extreme_name: statistics.extreme,
            f"{self.extreme_name}_x": east,
            f"{self.extreme_name}_y": north,
        }
        if site.depths:
            figures[f"{self.extreme_name}_depth"] = self.extreme_places.depth
            return {**figures, **self._quantities()}
        if self.limit is not None:
            figures["area_past"] = statistics.area_exceeding
        return figures

    def _quantities(self) -> dict[str, Array]:
        """What a site with depth adds to the figures."""
        volume = self.statistics.area_exceeding
        held, area, dug, overburden = self.statistics.digging
        figures = {} if self.kilograms is None else {"mass": self.statistics.total * self.kilograms}
        if self.limit is None:
            return figures
        figures.update(area_past=area, volume=volume)
        if self.density is not None:
            figures["tonnage"] = volume * self.density
        if self.kilograms is not None:
            figures["mass_exceeding"] = held * self.kilograms
        depth = dug / np.maximum(area, 1e-300)
        return {**figures, "dig_depth": depth, "dig_volume": dug, "overburden": overburden}

    @property
    def volume(self) -> Estimate | None:
        """The m³ that exceed; None without depths or a threshold."""
        if "volume" not in self.figures:
            return None
        row = self.summary.set_index("quantity").loc["volume"]
        return Estimate(*(float(row[name]) for name in ("mean", "lower", "upper")))

    @property
    def depths(self) -> tuple[float, ...]:
        return self.study.site.depths

    @cached_property
    def summary(self) -> pd.DataFrame:
        shares = [(1 - self.confidence) / 2, 0.5, (1 + self.confidence) / 2]
        rows = []
        for name, values in self.figures.items():
            spread = values.std(ddof=1) if self.count > 1 else np.nan
            rows.append((name, values.mean(), spread, *np.quantile(values, shares)))
        columns = ["quantity", "mean", "std_dev", "lower", "median", "upper"]
        return pd.DataFrame(rows, columns=columns)

    @property
    def unit(self) -> str:
        """The data's, if they state one."""
        return self.study.site.unit

    @cached_property
    def unit_results(self) -> gpd.GeoDataFrame | None:
        if self.units is None:
            return None
        progress = self.study.site.progress.afresh()
        columns = judged_by_analyte(self.study, self._unit_columns, progress)
        return self.units.layer(self.study.site.frame, columns, self.depths)

    def _unit_columns(self, study: Study, progress: Progress) -> dict[str, Array]:
        statistics = (
            self.statistics if study is self.study else self.simulate_units(study, progress)
        )
        mean, square, chance = statistics.units / self.count
        spread = np.sqrt(np.maximum(square - mean**2, 0) * self.count / max(self.count - 1, 1))
        # A unit outside the area has no mean, and must not read as one that never exceeds.
        chance = np.where(np.isnan(mean) | (self.limit is None), np.nan, chance)
        return {"mean": mean, "std_error": spread, "chance": chance}

    @cached_property
    def extreme_places(self) -> Locations:
        """For each realisation."""
        places = self.study.site.cells
        if self.sampled is not None:
            places += self.sampled.points
        return places[self.statistics.extreme_cell]

    @cached_property
    def _named(self) -> dict[str, tuple[str, Unit]]:
        """The figures that the report shows, each with its name and its unit."""
        site, lengths = self.study.site, self.study.site.lengths
        beyond, value = site.beyond(self.limit) if self.limit else "", Unit(site.unit)
        names = {
            "total": ("Total", Unit(site.total_unit, site.measure_unit.size)),
            "mean": ("Mean", value),
            self.extreme_name: (self.extreme_name.capitalize(), value),
            "mass": (f"Mass of {site.name} in all the layers", Unit("kg")),
            "area_past": (f"Area {beyond}, cell by cell", site.area_unit),
            "volume": (f"Volume {beyond}", lengths.volume),
            "tonnage": ("Its weight", Unit("tonnes")),
            "mass_exceeding": (f"Mass of {site.name} in it", Unit("kg")),
            "dig_depth": ("Mean depth to dig, over that area", lengths.length),
            "dig_volume": ("Volume to dig", lengths.volume),
            "overburden": ("Of that, clean soil above", lengths.volume),
        }
        return {name: own for name, own in names.items() if name in self.figures}

    def _headline(self) -> Verdict:
        site, limit = self.study.site, self.limit
        if limit is None:
            return Verdict(
                f"The mean of {site.name} is about {self._range('mean')}. Its {self.extreme_name} "
                f"is about {self._range(self.extreme_name)}."
            )
        samples, amount = (
            self._ground.samples,
            self._range("volume" if site.depths else "area_past"),
        )
        if reasons := self._verdict.reasons():
            answer = (
                f"The chance that any ground has {site.exceedance(limit)} cannot be stated, since "
                f"{'; and '.join(reasons)}."
            )
        elif not self._chance:
            bound = percent(1 - 0.05 ** (1 / self.count)).removeprefix("under ")
            answer = (
                f"No realisation has {site.exceedance(limit)}: with 95% confidence, the "
                f"chance that any ground does is under {bound}."
            )
        else:
            answer = f"{self._excursion(limit)} The ground that exceeds is about {amount}."
        return Verdict(answer, not (reasons or self._chance), samples.proviso)

    def _range(self, name: str) -> str:
        row, unit = self.summary.set_index("quantity").loc[name], self._named[name][1]
        mean, lower, upper = (unit(row[end], 3) for end in ("mean", "lower", "upper"))
        return f"{mean} ({typed(100 * self.confidence)}% interval: {lower} to {upper})"

    def _excursion(self, limit: Limit) -> str:
        site, chance = self.study.site, self._chance
        samples = self._ground.samples
        if chance == 1 and np.any(samples.verdicts.exceeds & (samples.on_site | ~samples.placed)):
            found = "exceed a limit" if site.derived else f"have {site.exceedance(limit)}"
            return f"Samples {found} already."
        if chance == 1:
            return f"Every realisation has {site.exceedance(limit)} somewhere."
        error = f"standard error {np.sqrt(chance * (1 - chance) / self.count):.1%}"
        return (
            f"The chance that {site.name} is {site.beyond(limit)} anywhere is {percent(chance)} "
            f"({error})."
        )

    def _contents(self) -> Report:
        site, extreme = self.study.site, self.extreme_name
        summary = self.summary.set_index("quantity")
        rows = [
            (unit.heading(text), *unit.of(summary.loc[name]))
            for name, (text, unit) in self._named.items()
        ]
        lower, upper = (
            f"{typed(50 + side * 50 * self.confidence)}% of realisations are under"
            for side in (-1, 1)
        )
        exceeding = "volume" if site.depths else "area_past"
        drawn = [name for name in ("mean", extreme, exceeding) if name in self.figures]
        axes = panels(len(drawn), 2.8)
        for panel, name in zip(axes, drawn):
            text, unit = self._named[name]
            panel.hist(unit.of(self.figures[name]), 25, color=COLOURS[0])
            panel.set(xlabel=plain(unit.heading(text)))
            panel.locator_params("x", nbins=3)
        axes[0].set(ylabel="Realisations")
        how = f"The figures are from {min(self.count, MOST_SIMULATED)} realisations of their own."
        sections: Sections = {
            "Conclusions": [
                Table(("", "Expected", "Standard deviation", lower, "Median", upper), rows),
                f"The {extreme} and the chance that anything exceeds depend on the cell size, "
                f"{site.lengths.length(site.grid.size)}, which stands for the sample support: "
                "smaller cells find more.",
                picture(axes[0], f"The {counted(self.count, 'realisation')}."),
            ],
            "Map": self._maps(),
            "Units": [] if self.units is None else unit_table(self.unit_results, self.units, site),
            **study_sections(
                self.study, *_OF_DIGGING * bool(self.volume), answers=self._answers_under, how=how
            ),
        }
        title, lead = f"Simulation of {site.name}", "How much is there, and how high does it go?"
        cited = [sources.EMBEDDING] * (not site.depths)
        return kriged_report(self.study, title, lead, sections, _METHOD, *cited)

    def _maps(self) -> list[Block]:
        site, chances = self.study.site, self.probability
        drawn, caption = SiteMap(site, self.limit), f"Where the {self.extreme_name} may lie."
        name = f"The {self.extreme_name} of each realisation"
        where = [Marks(name, self.extreme_places.xy[:1000], COLOURS[5], "^", 5)]
        if not site.depths or chances is None:
            return [drawn.plan(caption, chances, where)]
        cut = Section.through(site)
        return [
            drawn.slices("The share of the realisations that exceed.", chances),
            drawn.plan(caption, None, where, cut.path),
            cut.picture(chances, self.limit),
        ]

    def _answers_under(self, random_fields: list[RandomField]) -> list[Mapping[str, str]]:
        site, limit, count = self.study.site, self.limit, min(self.count, MOST_SIMULATED)
        found: list[Mapping[str, str]] = []
        for summary in simulated_under(self.study, limit, count, random_fields):
            figures = {
                "Expected mean": site.amount(summary.total.mean() / site.grid.measures.sum()),
                f"Median {self.extreme_name}": site.amount(np.median(summary.extreme)),
            }
            if limit is not None:
                chance = limit.exceeded_by(summary.extreme).mean()
                figures["Chance that anything exceeds"] = f"{chance:.1%}"
                if self.depths:
                    figures["Expected volume"] = site.measure_unit(summary.area_exceeding.mean())
            found.append(figures)
        return found
