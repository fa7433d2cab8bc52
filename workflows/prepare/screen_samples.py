"""Results against limits: which analytes exceed, where, and by how much."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely.geometry import Point

from ...engine.arrays import Array
from ...engine.criteria.limit import Limit
from ...engine.criteria.ratios import Ratios
from ...engine.criteria.results import State
from ...engine.criteria.verdicts import Verdicts, judge, lacking_doubt, result_doubts
from ...engine.errors import InputError
from ...engine.progress import Callback, Progress
from ...engine.run_log import UNLOGGED, RunLog
from ...engine.wording import shown
from ...geodata.colours import INK, class_colour
from ...geodata.criteria.analytes import Analyte, ratios_of, read_analytes
from ...geodata.criteria.limit_table import AnyLimits, read_limits
from ...geodata.fields import beside_own
from ...geodata.frame import Frame
from ...geodata.results.intervals import DepthFields
from ...geodata.results.table import Batch
from ...geodata.row_names import hole_ids
from ...geodata.shape_layers import layer_points, points_in_metres
from ...geodata.shapes import parts
from ..findings.blocks import Bullets, Findings, Sections, Table, Verdict
from ..findings.charts import BLUE, VERMILION, Axis, Chart, Guide, Layer, Panel, Points
from ..findings.maps import Map, Marks
from ..findings.results import Reported
from ..site.sample_verdicts import (
    exceedances_in_words,
    scope_in_words,
    untold_in_words,
)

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
    "qualifier": "Reported as",
}
_QUALIFIERS = {State.PRESENT: "present", State.ABOVE_RANGE: "more than"}
_LIMIT = Limit(1)
_METHOD = "Each result is divided by its analyte's limit, in one unit. No model is used."
_ASSUMPTIONS = (
    "A result exceeds if it is a detect above its limit, or a find of asbestos. One on the limit "
    "does not.",
    "A sample cannot tell if a detection limit is too high, if a result is a lower bound or is "
    "unreadable, or if it was not tested for an analyte that exceeds elsewhere.",
    "Every depth, date and duplicate counts. The table says nothing of the ground between samples.",
)


def screen_samples(
    samples: gpd.GeoDataFrame,
    limits: AnyLimits,
    *,
    length_unit: str = "auto",
    progress: Callback = None,
) -> ScreeningResult:
    """Set every result against its analyte's limit. No model is fitted, and every row counts.

    Args:
        samples: Points with a field for each analyte: numbers, or laboratory text.
        limits: A table with ``analyte``, ``threshold`` and perhaps ``unit``, or thresholds by
            analyte. Names match whatever their case, symbols match their elements, and units
            convert.
        length_unit: Of depths and the map's scale: "m", "ft", or "auto" for that of the CRS.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``points``, the samples with their ``worst_ratio`` of result to limit and its ``driver``;
        ``summary``, a row for each limit; ``exceedances``, a row for each result that exceeds; and
        ``report``.

    Example:
        >>> screened = screen_samples(example_survey().samples, {"Zinc": 1500, "Lead": 500})
        >>> screened.summary["exceedances"].tolist(), screened.exceeding_count
        ([5, 2], 5)
    """
    bar, log = Progress.started(progress), RunLog()
    found = layer_points(samples, "SAMPLES", bar.part(0, 0.2), log)
    if len(found[0]) == 0:
        raise InputError("SAMPLES has no point. Choose a layer with features, or select some.")
    frame = Frame.around(found[0], samples.crs, log, length_unit)
    located = points_in_metres(samples, "SAMPLES", frame, bar.still, log, found)
    table = read_limits(limits, log)
    analytes = read_analytes({"SAMPLES": samples}, table, bar.part(0.2, 1), log)
    result = ScreeningResult(log, samples, frame, located, analytes)
    if result.untold:
        log.warn(result.untold)
    return result


@dataclass(frozen=True)
class ScreeningResult(Reported):
    """The screened samples. ``located`` are their points in metres, and the row of each."""

    samples: gpd.GeoDataFrame
    frame: Frame
    located: tuple[Array, Array]
    analytes: list[Analyte]

    @cached_property
    def points(self) -> gpd.GeoDataFrame:
        """The samples with their verdicts. A field whose name one takes gains a prefix."""
        table, pairs = self.samples, []
        for row, shape in enumerate(table.geometry.array):
            points = [] if shape is None else parts(shape)
            placed = [point for point in points if np.isfinite(point.coords[0][:2]).all()]
            pairs += [(row, point) for point in placed or [None]]
        rows, shapes = np.array([row for row, _ in pairs]), [shape for _, shape in pairs]
        results = {name: values[rows] for name, values in self._fields.items()}
        heights = np.array([s.z if s is not None and s.has_z else np.nan for s in shapes])
        if not np.isnan(heights).all():  # They tell the samples of a hole apart.
            results["point_z"] = heights
        kept = pd.DataFrame(table).drop(columns=table.geometry.name).iloc[rows]
        columns = beside_own({name: column.array for name, column in kept.items()}, results)
        flat = gpd.array.from_shapely([s and Point(s.coords[0][:2]) for s in shapes])
        return gpd.GeoDataFrame(pd.DataFrame(columns, kept.index), geometry=flat, crs=table.crs)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each limit, in their order. Thresholds are in the results' units."""
        rows = list(map(self._summarised, self.analytes))
        return pd.DataFrame(rows, columns=[*_SUMMARY, "verdict"])

    @cached_property
    def exceedances(self) -> pd.DataFrame:
        """A row for each result that exceeds, the worst first. A find of asbestos has no amount."""
        rows = [
            (
                self._names[row],
                a.name,
                a.results.values[row],
                a.results.unit,
                a.threshold,
                a.ratios.values[row],
                _QUALIFIERS.get(a.ratios.states[row]),
            )
            for a in self.analytes
            for row in np.flatnonzero(a.ratios.exceeding(_LIMIT))
        ]
        table = pd.DataFrame(rows, columns=list(_EXCEEDANCES))
        return table.sort_values("ratio", ascending=False, kind="stable", ignore_index=True)

    @property
    def exceeding_count(self) -> int:
        """The number of samples in which any analyte exceeds."""
        return int(self._verdicts.exceeds.sum())

    @property
    def untold(self) -> str:
        """How many samples cannot tell, and why; or nothing."""
        return untold_in_words(self._verdicts, self._labels)

    def _headline(self) -> Verdict:
        findings = exceedances_in_words(self._ratios, _LIMIT, self._analyte_names, self._labels)
        good = bool((self.summary["verdict"] == UNDER).all())
        return Verdict(f"{findings} {self.untold}".strip(), good, scope_in_words(self.analytes))

    @cached_property
    def _ratios(self) -> Ratios:
        return ratios_of(self.analytes)

    @property
    def _analyte_names(self) -> list[str]:
        return [analyte.name for analyte in self.analytes]

    @cached_property
    def _verdicts(self) -> Verdicts:
        """A sample that lacks an analyte is in doubt if that analyte may exceed anywhere."""
        ratios, names = self._ratios, self._analyte_names
        exceeding = ratios.exceeding(_LIMIT)
        cleared = ratios.tested & ~ratios.cannot_tell(_LIMIT)
        never_cleared = ~cleared.any(axis=0) & [analyte.count > 0 for analyte in self.analytes]
        lacking = ~ratios.tested & (exceeding.any(axis=0) | never_cleared)
        doubts = {**result_doubts(ratios, _LIMIT, names), **lacking_doubt(lacking, names)}
        return judge(exceeding.any(axis=1), ratios.tested.any(axis=1), doubts)

    @cached_property
    def _fields(self) -> dict[str, Array]:
        ratios, names = self._ratios, np.array(self._analyte_names, dtype=object)
        detects, valueless = ratios.detects, np.isnan(ratios.values).all(axis=1)
        undetected, tested = np.isinf(detects).all(axis=1), ratios.tested.any(axis=1)
        ranked = np.where(undetected[:, None], ratios.limits, detects)
        exceeding, undecided = ratios.exceeding(_LIMIT), ratios.undecided(_LIMIT)
        # Where only a find of asbestos exceeds, that drives the verdict, though it has no ratio.
        drivers = np.where(exceeding & (ranked <= 1), 1.0, ranked).argmax(axis=1)

        def named(marks: Array) -> Array:
            return np.array(["; ".join(names[row]) or None for row in marks], dtype=object)

        return {
            "worst_ratio": np.where(valueless, np.nan, ranked.max(axis=1)),
            "worst_ratio_nd": (undetected & ~valueless).astype(int),
            "driver": np.where(valueless & ~self._verdicts.exceeds, None, names[drivers]),
            "ratio_sum": np.where(valueless, np.nan, ratios.sums[0]),
            "verdict": np.where(tested, self._verdicts.words(EXCEEDS, UNTOLD, UNDER), UNTESTED),
            "exceeding": named(exceeding),
            "too_high": named(undecided.pop(State.NONDETECT)),
            "untested": named(~ratios.tested | (ratios.states == State.UNMATCHED)),
            "unclear": named(np.any(list(undecided.values()), axis=0)),
        }

    @cached_property
    def _labels(self) -> Array:
        return Batch("SAMPLES", self.samples, self.frame.lengths).labels

    @cached_property
    def _names(self) -> list[str]:
        """The name of each row, with its depth."""
        ids = zip(hole_ids(self.samples), self.samples.index)
        names = [own or f"row {row}" for own, row in ids]
        try:
            ends = DepthFields().read("SAMPLES", self.samples, UNLOGGED)
        except InputError:  # A bad depth changes no verdict.
            return names
        interval = self.frame.lengths.interval
        return [n if np.isnan(e[0]) else f"{n}, {interval(*e)}" for n, e in zip(names, ends)]

    def _summarised(self, analyte: Analyte) -> dict[str, Any]:
        ratios = analyte.ratios
        exceeding, untold = ratios.exceeding(_LIMIT), ratios.cannot_tell(_LIMIT)
        found = judge(exceeding.any(), analyte.count > 0, {UNTOLD: untold.any()})
        verdict = found.words(EXCEEDS, UNTOLD, UNDER)[0] if ratios.tested.any() else UNTESTED
        row = {
            "analyte": analyte.name,
            "unit": analyte.results.unit or analyte.limit.unit,
            "threshold": analyte.threshold,
            "count": analyte.count,
            "detects": int(np.sum(analyte.detected | exceeding)),
            "exceedances": int(exceeding.sum()),
            "too_high": int(untold.sum()),
            "verdict": verdict,
        }
        if analyte.detected.any():
            at = int(np.where(analyte.detected, analyte.results.values, -np.inf).argmax())
            highest = analyte.results.values[at]
            row.update(maximum=highest, max_ratio=ratios.values[at], max_at=self._names[at])
        elif exceeding.any():
            row["max_at"] = self._names[int(exceeding.argmax())]
        return row

    def _contents(self) -> Findings:
        table = self.summary.sort_values("max_ratio", ascending=False, kind="stable")
        table = table.assign(max_at=table["max_at"].fillna(""))
        marked = np.flatnonzero(table["exceedances"] > 0).tolist()
        count = len(self.exceedances)
        sections: Sections = {
            "Conclusions": [self._map()],
            "By analyte": [Table.of(table, _SUMMARY, marked), self._spread()],
            "Results that exceed": [
                f"The {_MOST_LISTED} worst of {count:,}." if count > _MOST_LISTED else None,
                Table.of(self.exceedances.head(_MOST_LISTED), _EXCEEDANCES),
            ],
            "Assumptions": [Bullets(_ASSUMPTIONS)],
        }
        lead = "Which analytes exceed, where, and by how much?"
        return Findings("Results against limits", lead, sections, _METHOD)

    def _spread(self) -> Chart:
        measured = [a for a in self.analytes if not np.isnan(a.ratios.values).all()]
        drawn = sorted(measured, key=lambda a: -np.nanmax(a.ratios.values))[:_MOST_DRAWN][::-1]
        layers: list[Layer] = [Guide(x=0, colour=INK)]
        for at, analyte in enumerate(drawn):
            every = analyte.ratios.values
            rows = np.append(np.arange(0, len(every), len(every) // 2000 + 1), np.nanargmax(every))
            for own, colour in ((every > 1, VERMILION), ((every > 0) & (every <= 1), BLUE)):
                some = rows[own[rows]]
                place = np.log10(every[some]), at + 0.5 * (some * 0.618 % 1 - 0.5)
                layers.append(Points(*place, "", colour, 3.7, hollow=~analyte.detected[some]))
        x = Axis("Result divided by limit", whole=True, worded=lambda power: shown(10.0**power, 3))
        y = Axis("", (-0.6, max(len(drawn), 1) - 0.4), names=[a.name[:30] for a in drawn])
        caption = "Each result against its limit. Open dots are detection limits."
        return Chart(caption, [Panel(layers, x, y)], 1.2 + 0.28 * len(drawn))

    def _map(self) -> Map:
        xy, rows = self.located
        verdict, driver, ratio = (
            self._fields[n][rows] for n in ("verdict", "driver", "worst_ratio")
        )
        marks = [
            Marks(word.capitalize(), xy[verdict == word], marker=marker)
            for word, marker in ((UNDER, "o"), (UNTOLD, "s"))
        ]
        worst = np.flatnonzero(verdict == EXCEEDS)
        worst = worst[np.argsort(-ratio[worst], kind="stable")]
        if len(worst):
            worst = worst[np.sort(np.unique(xy[worst], axis=0, return_index=True)[1])]
        for at, name in enumerate(sorted(set(driver[worst]))):
            own = worst[driver[worst] == name]
            labels = [
                self._names[rows[point]].split(",")[0][:14]
                + (f": {shown(ratio[point], 2)}×" if ratio[point] > 1 else "")
                for point in own[np.isin(own, worst[:_MOST_LABELS])]
            ]
            key = f"{name[:24]} exceeds most" if at < 10 else ""
            marks.append(Marks(key, xy[own], class_colour(at), "D", 7, labels, True))
        caption = "The samples. The worst are named, with their multiple of the limit."
        return Map(caption, self.frame, [marks], in_view=[xy])
