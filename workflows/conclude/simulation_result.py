"""What the realisations say of a site, and the report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Callable, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.decision.sample_extremes import SampleExtremes
from ...engine.decision.summary import RealisationSummary
from ...engine.locations import Locations
from ...engine.model.limit import Limit
from ...engine.model.random_field import RandomField
from ...engine.progress import Progress
from ...geodata.rasters import Raster
from ...geodata.units import UnitShapes
from ..reports.blocks import Block, Report, Sections, Table, Verdict, shown
from ..reports.figures import COLOURS, panels, picture, plain
from ..shared.by_analyte import judged_by_analyte
from ..shared.results import Reported
from ..shared.section import Section
from ..shared.site_map import site_map, slices
from ..shared.study import Study
from ..shared.study_sections import study_sections
from ..shared.tail_table import MOST_SIMULATED, simulated_under
from .unit_table import unit_table

_OF_DIGGING = (
    "The area, the depth and the volume to dig take out every cell that exceeds in a realisation, "
    "however small and scattered, with vertical sides. Krige draws a pit round the likely ones.",
)


class Estimate(NamedTuple):
    mean: float
    lower: float
    upper: float


@dataclass(frozen=True)
class SimulationResult(Reported):
    """What the realisations say. ``confidence`` is that of the summary's intervals, from 0 to 1.

    ``density`` is in t/m³, and ``kilograms`` is what a value of 1 in a cubic metre weighs.
    ``again`` simulates the units of another study of the same site.
    """

    study: Study
    limit: Limit | None
    confidence: float
    statistics: RealisationSummary
    units: UnitShapes | None
    sampled: SampleExtremes | None
    density: float | None
    kilograms: float | None
    again: Callable[[Study, Progress], RealisationSummary]

    @property
    def count(self) -> int:
        return len(self.statistics.total)

    @property
    def extreme_name(self) -> str:
        return "maximum" if self.study.site.sign > 0 else "minimum"

    @property
    def exceedance_chance(self) -> float | None:
        """That any cell or sample exceeds. It is 1 where an exact result does already."""
        if self.limit is None:
            return None
        return float(np.mean(self.limit.exceeded_by(self.statistics.extreme)))

    @cached_property
    def probability(self) -> Raster | None:
        if self.limit is None:
            return None
        site, chances = self.study.site, self.statistics.exceedances / self.count
        return site.raster(chances, f"Chance of {site.name} {site.beyond(self.limit)}")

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
        volume, (held, area, dug, overburden) = (
            self.statistics.area_exceeding,
            self.statistics.digging,
        )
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
        statistics = self.statistics if study is self.study else self.again(study, progress)
        mean, square, chance = statistics.units / self.count
        spread = np.sqrt(np.maximum(square - mean**2, 0) * self.count / max(self.count - 1, 1))
        chance = chance + 0 * mean if self.limit else np.full(len(mean), np.nan)
        return {"mean": mean, "std_error": spread, "chance": chance}

    @cached_property
    def extreme_places(self) -> Locations:
        """For each realisation."""
        places = self.study.site.cells
        if self.sampled is not None:
            places += self.sampled.points
        return places[self.statistics.extreme_cell]

    def _contents(self) -> Report:
        site, extreme = self.study.site, self.extreme_name
        names = {
            "total": f"Total (value × {site.measure_unit})",
            "mean": site.with_unit("Mean"),
            extreme: site.with_unit(extreme.capitalize()),
            "area_past": self.limit and f"Area {site.beyond(self.limit)} (m²)",
            "mass": f"Mass of {site.name} in all the layers (kg)",
            "volume": self.limit and f"Volume {site.beyond(self.limit)} (m³)",
            "tonnage": "Its tonnage (t)",
            "mass_exceeding": f"Mass of {site.name} in it (kg)",
            "dig_depth": "Mean depth to dig, over that area (m)",
            "dig_volume": "Volume to dig (m³)",
            "overburden": "Of that, clean soil above (m³)",
        }
        summary = self.summary.assign(quantity=self.summary["quantity"].map(names))
        headings = {
            "quantity": "",
            "mean": "Expected",
            "std_dev": "Standard deviation",
            "lower": f"{50 - 50 * self.confidence:g}%",
            "median": "Median",
            "upper": f"{50 + 50 * self.confidence:g}%",
        }
        exceeding = "volume" if site.depths else "area_past"
        drawn = [name for name in ("total", extreme, exceeding) if name in self.figures]
        axes = panels(len(drawn), 2.8)
        for panel, name in zip(axes, drawn):
            panel.hist(self.figures[name], 25, color=COLOURS[0])
            panel.set(xlabel=plain(str(names[name])))
            panel.locator_params("x", nbins=3)
        how = f"The figures are from {min(self.count, MOST_SIMULATED)} realisations of their own."
        sections: Sections = {
            "Conclusions": [
                *map(Verdict, [*self._volume(), *self._excursion()]),
                Table.of(summary.dropna(subset=["quantity"]), headings),
                f"The {extreme} and the chance of an excursion depend on the cell size, "
                f"{site.grid.size:,.6g} m, which stands for the sample support: smaller cells find "
                "more.",
                picture(axes[0], f"The {self.count:,} realisations."),
            ],
            "Map": self._maps(),
            "Units": [] if self.unit_results is None else unit_table(self.unit_results, site),
            **study_sections(
                self.study, *_OF_DIGGING * bool(self.volume), answers=self._under, how=how
            ),
        }
        lead = "Many possible sites, each true to the samples and the model."
        return Report(f"Simulation of {site.name}", lead, sections)

    def _maps(self) -> list[Block]:
        site, chances = self.study.site, self.probability
        caption = f"Where the {self.extreme_name} may lie."
        where = {f"The {self.extreme_name} of each realisation": self.extreme_places.xy[:1000]}
        if not site.depths or chances is None:
            return [site_map(site, caption, chances, True, where)]
        cut = Section.through(site)
        return [
            slices(site, "The share of the realisations that exceed.", chances, True),
            site_map(site, caption, points=where, section=cut.path),
            cut.picture(chances, True, self.limit),
        ]

    def _volume(self) -> list[str]:
        site = self.study.site
        if self.volume is None or self.limit is None:
            return []
        mean, lower, upper = map(shown, self.volume)
        return [
            f"About {mean} m³ has {site.name} {site.beyond(self.limit)}, and with "
            f"{100 * self.confidence:g}% confidence between {lower} and {upper} m³."
        ]

    def _under(self, random_fields: list[RandomField]) -> list[Mapping[str, float]]:
        limit, count = self.limit, min(self.count, MOST_SIMULATED)
        found: list[Mapping[str, float]] = []
        for summary in simulated_under(self.study, limit, count, random_fields):
            figures = {
                "Expected mean": summary.total.mean() / self.study.site.grid.measures.sum(),
                f"Median {self.extreme_name}": np.median(summary.extreme),
            }
            if limit is not None:
                figures["Chance of an excursion"] = limit.exceeded_by(summary.extreme).mean()
                if self.depths:
                    figures["Expected volume (m³)"] = summary.area_exceeding.mean()
            found.append(figures)
        return found

    def _excursion(self) -> list[str]:
        """The chance of one in words, if there is a limit."""
        site, chance = self.study.site, self.exceedance_chance
        if self.limit is None or chance is None:
            return []
        name, limit = site.name, site.beyond(self.limit)
        if chance == 0:
            bound = f"with 95% confidence the chance is under {1 - 0.05 ** (1 / self.count):.2g}"
            return [f"No realisation has {name} {limit}: {bound}."]
        if chance == 1 and len(self.study.exceeding_rows(self.limit)):
            return [f"An excursion is certain: samples have {name} {limit} already."]
        error = f"standard error {np.sqrt(chance * (1 - chance) / self.count):.3f}"
        return [f"The chance that {name} is {limit} anywhere is {chance:.3f} ({error})."]
