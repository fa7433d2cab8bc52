"""What a report says of a field instrument: its calibration, in figures and as a plot."""

from __future__ import annotations

import numpy as np

from ...engine.arrays import Array
from ...engine.model.calibration import Calibration
from ...engine.wording import shown
from ..readings.readings import Readings, pair_distance
from ..site.site import Site
from .blocks import Block, Facts, Verdict, sentences
from .charts import VERMILION, Axis, Band, Chart, Layer, Line, Panel, Points

READINGS_ASSUMPTION = (
    "One line calibrates the instrument over the whole site, and each reading's own error is "
    "independent of its neighbours'. Where moisture or soil type shift the readings of a whole "
    "patch, the map is too sure there: take pairs in every kind of ground."
)


def calibration_blocks(site: Site, readings: Readings | None) -> list[Block]:
    if readings is None:
        return []
    pairs, line, used = readings.pairs, readings.calibration, readings.samples
    verdict = Verdict("The readings are not used. The warnings say why.", good=False)
    if used is not None:
        verdict = Verdict(
            f"{len(pairs):,} pairs calibrate {len(used):,} readings. Each counts as a sample with "
            f"an error of {readings.error_in_words(site)}, and the line's own doubt is in every "
            "interval and chance."
        )
    facts = {
        "Places with a reading": len(readings.raw),
        "Of those, non-detects": int(readings.raw.censored.sum()) or None,
        "Pairs": len(pairs),
        "Most distance within a pair": site.domain.lengths.length(pair_distance(site), 2),
    }
    if line is None:
        return [verdict, Facts(facts)]
    usual = np.array([np.median(pairs.results)])
    bias = f"Bias: the reading for a result of {site.words.amount(usual[0])}"
    figures = {
        "Line": _formula(line),
        "Slope": f"{shown(line.slope)} ± {shown(line.slope_error, 2)}",
        bias: line.reading_of(usual)[0],
        "Scatter round the line": line.scatter,
    }
    return [verdict, Facts({**facts, **figures}), _plot(site, readings, line)]


def _formula(line: Calibration) -> str:
    def side(name: str, shift: float | None) -> str:
        shifted = f"{name} - {shown(-shift, 3)}" if shift else name
        return name if shift is None else f"ln({shifted})"

    intercept, sign = line.intercept - line.slope * line.centre, "+-"[line.slope < 0]
    return (
        f"{side('reading', line.reading_shift)} = {shown(intercept)} {sign} "
        f"{shown(abs(line.slope))} {side('result', line.result_shift)}"
    )


def _plot(site: Site, readings: Readings, line: Calibration) -> Chart:
    def axis(label: str, shift: float | None, values: Array) -> Axis:
        return Axis(label, log=shift is not None and values.max() > 10 * values.min())

    pairs, spaced = readings.pairs, np.linspace if line.result_shift is None else np.geomspace
    results = spaced(pairs.results.min(), pairs.results.max(), 60)
    layers: list[Layer] = [
        Band(results, line.reading_of(results, -1.645), line.reading_of(results, 1.645)),
        Line(results, line.reading_of(results)),
        Points(pairs.results, pairs.readings, colour=VERMILION, hollow=pairs.censored),
    ]
    x = axis(
        site.words.with_unit(f"Laboratory's {site.words.name}"), line.result_shift, pairs.results
    )
    y = axis("Reading", line.reading_shift, pairs.readings)
    caption = sentences(
        "The pairs, the line, and the band that should hold nine in ten of them.",
        pairs.censored.any() and "Open dots are non-detects.",
    )
    return Chart(caption, [Panel(layers, x, y)], 4)
