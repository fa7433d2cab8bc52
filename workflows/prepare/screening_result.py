"""The screened samples, their summary by analyte, and their report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely.geometry import Point

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.errors import InputError
from ...engine.run_log import UNLOGGED
from ...engine.wording import shown
from ...geodata.analyte_results import Analyte, untold_warning
from ...geodata.colours import INK, class_colour
from ...geodata.fields import beside_own
from ...geodata.frame import Frame
from ...geodata.holes import row_names
from ...geodata.intervals import DepthFields
from ...geodata.limit_table import AnalyteLimit
from ...geodata.ratio_layers import ratios_of
from ...geodata.shapes import parts
from ..reports.blocks import Block, Bullets, Picture, Report, Sections, Table, Verdict
from ..reports.figures import COLOURS, panels, picture, plain, x_ticks
from ..shared.map_sheet import MapSheet, Marks
from ..shared.results import Reported

EXCEEDS, UNTOLD, UNTESTED, UNDER = "exceeds", "cannot tell", "not tested", "under limits"
_MOST_LISTED, _MOST_DRAWN, _MOST_LABELS = 300, 25, 40
_SUMMARY = {
    "analyte": "Analyte",
    "unit": "Unit",
    "threshold": "Limit",
    "count": "Results",
    "detects": "Detects",
    "maximum": "Highest",
    "max_ratio": "Times the limit",
    "max_at": "Where",
    "exceedances": "Exceed",
    "too_high": "Cannot tell",
}
_EXCEEDANCES = {
    "sample": "Sample",
    "analyte": "Analyte",
    "result": "Result",
    "unit": "Unit",
    "threshold": "Limit",
    "ratio": "Times the limit",
}
_METHOD = "Each result is divided by its analyte's limit, in one unit. No model is used."
_ASSUMPTIONS = (
    "A result exceeds if it is a detect above its limit. One on the limit does not.",
    "A non-detect whose detection limit is above the limit cannot tell, and clears nothing.",
    "Every depth, date and duplicate counts. The table says nothing of the ground between samples.",
)


@dataclass(frozen=True)
class ScreeningResult(Reported):
    """``located`` are the points in metres and their rows. ``absent`` limits have no results."""

    samples: gpd.GeoDataFrame
    frame: Frame
    located: tuple[Array, Array]
    analytes: list[Analyte]
    absent: list[AnalyteLimit]

    @cached_property
    def points(self) -> gpd.GeoDataFrame:
        """The samples with their verdicts. A field whose name one takes gains a prefix."""
        rows, table = self.located[1], self.samples
        shapes = [part for row in np.unique(rows) for part in parts(table.geometry.array[row])]
        shapes = [shape for shape in shapes if np.isfinite(shape.coords[0][:2]).all()]
        results = {name: values[rows] for name, values in self._verdicts.items()}
        if any(shape.has_z for shape in shapes):  # It tells the samples of a hole apart.
            results["point_z"] = np.array([shape.z if shape.has_z else np.nan for shape in shapes])
        kept = pd.DataFrame(table).drop(columns=table.geometry.name).iloc[rows]
        columns = beside_own({name: column.array for name, column in kept.items()}, results)
        flat = gpd.array.from_shapely([Point(shape.coords[0][:2]) for shape in shapes])
        return gpd.GeoDataFrame(pd.DataFrame(columns, kept.index), geometry=flat, crs=table.crs)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each limit, in their order. Thresholds are in the results' units."""
        rows = {analyte.limit.number: self._summarised(analyte) for analyte in self.analytes}
        none = dict.fromkeys(("count", "detects", "exceedances", "too_high"), 0)
        for limit in self.absent:
            stated = {"analyte": limit.name, "unit": limit.unit, "threshold": limit.threshold}
            rows[limit.number] = {**stated, **none, "verdict": UNTESTED}
        return pd.DataFrame(
            [rows[number] for number in sorted(rows)], columns=[*_SUMMARY, "verdict"]
        )

    @cached_property
    def exceedances(self) -> pd.DataFrame:
        """A row for each result that exceeds, the worst first."""
        rows = [
            (
                self._names[row],
                a.name,
                a.results.values[row],
                a.results.unit,
                a.threshold,
                a.ratios[row],
            )
            for a in self.analytes
            for row in np.flatnonzero(a.detected & (a.ratios > 1))
        ]
        return pd.DataFrame(sorted(rows, key=lambda row: -row[-1]), columns=list(_EXCEEDANCES))

    @property
    def exceeding_count(self) -> int:
        """Of the samples in which any analyte exceeds."""
        return int(np.sum(self._verdicts["verdict"] == EXCEEDS))

    def _headline(self) -> Verdict:
        return Verdict(self._findings(), not (self.exceeding_count or self.untold() or self.absent))

    def _findings(self) -> str:
        tested = np.count_nonzero(self._verdicts["verdict"] != UNTESTED)
        if not self.exceeding_count:
            doubtful = np.count_nonzero(self._verdicts["verdict"] == UNTOLD)
            return (
                f"No detect exceeds its limit in the {tested:,} samples."
                + f" But {doubtful:,} cannot tell." * bool(doubtful)
                + f" No result is of {listed([limit.name for limit in self.absent])}."
                * bool(self.absent)
            )
        worst = self.exceedances.iloc[0]
        table = self.exceedances["analyte"].value_counts(sort=False)
        names = [f"{name} ({table[name]:,})" for name in self.exceedances["analyte"].unique()]
        return (
            f"{self.exceeding_count:,} of {tested:,} samples exceed a limit: {listed(names, 12)}. "
            f"The worst is {worst['analyte']} at {worst['sample']}, "
            f"{shown(round(worst['ratio'], 2))} times its limit."
        )

    def untold(self) -> str:
        return untold_warning(self.analytes, "Ask the laboratory for a lower one.")

    @cached_property
    def _verdicts(self) -> dict[str, Array]:
        ratios = ratios_of(self.analytes)
        names = np.array([a.name for a in self.analytes], dtype=object)
        detects, untested = ratios.detects, np.isnan(ratios.values)
        undetected, empty = np.isinf(detects).all(axis=1), untested.all(axis=1)
        ranked = np.where(undetected[:, None], ratios.limits, detects)
        exceeds, untold, lacking = detects > 1, ratios.limits > 1, untested & ratios.that_matter(1)

        def named(marks: Array) -> Array:
            return np.array(["; ".join(names[row]) or None for row in marks], dtype=object)

        cases = [empty, exceeds.any(axis=1), (untold | lacking).any(axis=1)]
        return {
            "worst_ratio": np.where(empty, np.nan, ranked.max(axis=1)),
            "worst_ratio_nd": (undetected & ~empty).astype(int),
            "driver": np.where(empty, None, names[ranked.argmax(axis=1)]),
            "ratio_sum": np.where(
                empty, np.nan, np.where(detects > -np.inf, detects, 0).sum(axis=1)
            ),
            "verdict": np.select(cases, [UNTESTED, EXCEEDS, UNTOLD], UNDER).astype(object),
            "exceeding": named(exceeds),
            "too_high": named(untold),
            "untested": named(lacking),
        }

    @cached_property
    def _names(self) -> list[str]:
        """Of each row, with its depth."""
        names = row_names(self.samples, [str(label) for label in self.samples.index])
        try:
            ends = DepthFields().read("SAMPLES", self.samples, UNLOGGED)
        except InputError:  # A bad depth changes no verdict.
            return list(names)
        interval = self.frame.lengths.interval
        return [n if np.isnan(e[0]) else f"{n}, {interval(*e)}" for n, e in zip(names, ends)]

    def _summarised(self, analyte: Analyte) -> dict[str, Any]:
        detected, ratios = analyte.detected, analyte.ratios
        exceeding, untold = int(np.sum(detected & (ratios > 1))), int(analyte.untold.sum())
        row = {
            "analyte": analyte.name,
            "unit": analyte.results.unit or analyte.limit.unit,
            "threshold": analyte.threshold,
            "count": int(np.sum(~np.isnan(ratios))),
            "detects": int(detected.sum()),
            "exceedances": exceeding,
            "too_high": untold,
            "verdict": EXCEEDS if exceeding else UNTOLD if untold else UNDER,
        }
        if detected.any():
            at = int(np.where(detected, ratios, -np.inf).argmax())
            highest = analyte.results.values[at]
            row.update(maximum=highest, max_ratio=ratios[at], max_at=self._names[at])
        return row

    def _contents(self) -> Report:
        table = self.summary.sort_values("max_ratio", ascending=False, kind="stable")
        table = table.assign(max_at=table["max_at"].fillna(""))
        marked = np.flatnonzero(table["exceedances"] > 0).tolist()
        listing: list[Block] = []
        if count := len(self.exceedances):
            cut = [f"The {_MOST_LISTED} worst of {count:,}."] * (count > _MOST_LISTED)
            listing = [*cut, Table.of(self.exceedances.head(_MOST_LISTED), _EXCEEDANCES)]
        sections: Sections = {
            "Conclusions": [self._map()],
            "By analyte": [Table.of(table, _SUMMARY, marked), self._spread()],
            "Results that exceed": listing,
            "Assumptions": [Bullets(_ASSUMPTIONS)],
        }
        lead = "Which analytes exceed, where, and by how much?"
        return Report("Results against limits", lead, sections, _METHOD)

    def _spread(self) -> Picture:
        drawn = sorted(self.analytes, key=lambda a: -np.nanmax(a.ratios))[:_MOST_DRAWN][::-1]
        panel = panels(height=1.2 + 0.28 * len(drawn))[0]
        for at, analyte in enumerate(drawn):
            some = slice(None, None, len(analyte.ratios) // 2000 + 1)
            rows = np.append(np.arange(len(analyte.ratios))[some], np.nanargmax(analyte.ratios))
            rows = rows[analyte.ratios[rows] > 0]
            ratios, detected = analyte.ratios[rows], analyte.detected[rows]
            edges = np.where(ratios > 1, COLOURS[1], COLOURS[0])
            heights = at + 0.5 * (rows * 0.618 % 1 - 0.5)
            panel.scatter(
                np.log10(ratios), heights, 14, np.where(detected, edges, "white"), edgecolors=edges
            )
        panel.axvline(0, color=INK, linewidth=1)
        panel.set(
            xlabel="Result divided by limit",
            yticks=range(len(drawn)),
            ylim=(-0.6, len(drawn) - 0.4),
        )
        panel.set_yticklabels([plain(analyte.name[:30]) for analyte in drawn])
        x_ticks(panel)
        panel.xaxis.set_major_formatter(lambda power, _: shown(10.0**power, 3))
        return picture(panel, "Each result against its limit. Open dots are detection limits.")

    def _map(self) -> Picture:
        xy, rows = self.located
        verdict, driver, ratio = (
            self._verdicts[n][rows] for n in ("verdict", "driver", "worst_ratio")
        )
        sheet = MapSheet.of(self.frame, [*xy.min(axis=0), *xy.max(axis=0)])
        for word, marker in ((UNDER, "o"), (UNTOLD, "s")):
            sheet.mark(sheet.axes[0], Marks(word.capitalize(), xy[verdict == word], marker=marker))
        worst = np.flatnonzero(verdict == EXCEEDS)
        worst = worst[np.argsort(-ratio[worst], kind="stable")]
        if len(worst):
            worst = worst[np.sort(np.unique(xy[worst], axis=0, return_index=True)[1])]
        for at, name in enumerate(sorted(set(driver[worst]))):
            own = worst[driver[worst] == name]
            labels = [
                f"{self._names[rows[point]].split(',')[0][:14]}: {shown(ratio[point], 2)}×"
                for point in own[np.isin(own, worst[:_MOST_LABELS])]
            ]
            key = f"{name[:24]} exceeds most" * (at < 10)
            sheet.mark(sheet.axes[0], Marks(key, xy[own], class_colour(at), "D", 7, labels, True))
        return sheet.picture("The samples. The worst are named, with their multiple of the limit.")
