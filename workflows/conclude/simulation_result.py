"""What the realisations say of a site, and the report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.decision.sample_extremes import SampleExtremes
from ...engine.decision.summary import RealisationSummary
from ...engine.model.limit import Limit
from ...engine.model.random_field import RandomField
from ...geodata.rasters import Raster
from ...geodata.units import UnitShapes
from ..reports.blocks import Report, Sections, Table, Verdict
from ..reports.figures import COLOURS, panels, picture
from ..shared.results import Reported
from ..shared.site_map import site_map
from ..shared.study import Study
from ..shared.study_sections import study_sections
from ..shared.tail_table import MOST_SIMULATED, simulated_under
from .unit_table import unit_table


@dataclass(frozen=True)
class SimulationResult(Reported):
    """What the realisations say. ``confidence`` is that of the summary's intervals, from 0 to 1."""

    study: Study
    limit: Limit | None
    confidence: float
    statistics: RealisationSummary
    units: UnitShapes | None
    sampled: SampleExtremes | None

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
        return site.frame.point_layer(self.extreme_places, columns)

    @cached_property
    def figures(self) -> dict[str, Array]:
        """One entry for each realisation. The total is the value times square metres."""
        statistics, site = self.statistics, self.study.site
        east, north = site.frame.coordinates(self.extreme_places).T
        figures = {
            "total": statistics.total,
            "mean": statistics.total / site.grid.measures.sum(),
            self.extreme_name: statistics.extreme,
            f"{self.extreme_name}_x": east,
            f"{self.extreme_name}_y": north,
        }
        if self.limit is not None:
            figures["area_past"] = statistics.area_exceeding
        return figures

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
        mean, square, chance = self.statistics.units / self.count
        spread = np.sqrt(np.maximum(square - mean**2, 0) * self.count / max(self.count - 1, 1))
        chance = chance + 0 * mean if self.limit else np.full(len(mean), np.nan)
        columns = {"mean": mean, "std_error": spread, "chance": chance}
        return self.units.layer(self.study.site.frame, columns)

    @cached_property
    def extreme_places(self) -> Array:
        """In metres, for each realisation."""
        places, sampled = self.study.site.grid.centres, self.sampled
        if sampled is not None:
            places = np.concatenate([places, sampled.points.xy])
        return places[self.statistics.extreme_cell]

    def _contents(self) -> Report:
        site, extreme = self.study.site, self.extreme_name
        names = {
            "total": "Total (value × m²)",
            "mean": site.with_unit("Mean"),
            extreme: site.with_unit(extreme.capitalize()),
            "area_past": self.limit and f"Area {site.beyond(self.limit)} (m²)",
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
        drawn = [name for name in ("total", extreme, "area_past") if name in self.figures]
        axes = panels(len(drawn), 2.8)
        for panel, name in zip(axes, drawn):
            panel.hist(self.figures[name], 25, color=COLOURS[0])
            panel.set(xlabel=names[name])
            panel.locator_params("x", nbins=3)
        where = {f"The {extreme} of each realisation": self.extreme_places[:1000]}
        how = f"The figures are from {min(self.count, MOST_SIMULATED)} realisations of their own."
        sections: Sections = {
            "Conclusions": [
                *map(Verdict, self._excursion()),
                Table.of(summary.dropna(subset=["quantity"]), headings),
                f"The {extreme} and the chance of an excursion depend on the cell size, "
                f"{site.grid.size:,.6g} m, which stands for the sample support: smaller cells find "
                "more.",
                picture(axes[0], f"The {self.count:,} realisations."),
            ],
            "Map": [site_map(site, f"Where the {extreme} may lie.", self.probability, True, where)],
            "Units": [] if self.unit_results is None else unit_table(self.unit_results, site),
            **study_sections(self.study, answers=self._under, how=how),
        }
        lead = "Many possible sites, each true to the samples and the model."
        return Report(f"Simulation of {site.name}", lead, sections)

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
