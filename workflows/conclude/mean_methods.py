"""The report's account of a mean's limits: each method's, and why one was chosen."""

from __future__ import annotations

import numpy as np

from ...engine.means.confidence_limits import METHODS, RESAMPLES, MeanLimits
from ...engine.means.estimators import Draws
from ...engine.means.goodness_of_fit import LEVELS
from ...engine.wording import percent
from ...geodata.colours import INK
from ..findings.blocks import Block, Table
from ..findings.charts import Axis, Chart, Line, Panel, Points
from ..site.words import Words
from .mean_verdict import DISTRIBUTIONS, NAMES, MeanVerdict, limit_name, safe_side

_MOST_DOTS = 2000
_TAKES = {
    "t": "Takes the mean as normal.",
    "bootstrap_t": f"From {RESAMPLES:,} resamples. One high result can inflate it.",
    "chebyshev": "Takes no distribution, and errs on the safe side unless skew is extreme.",
}


def method_blocks(words: Words, judged: MeanVerdict) -> list[Block | None]:
    """Return why a method was chosen, each method's limit, and how they treat the design."""
    limits, rows = judged.limits, []
    for method in METHODS:
        bound = limits.limit(method)
        clears = "" if np.isnan(bound) else "yes" if judged.clears(bound) else "no"
        compared = [clears] if judged.limit else []
        rows.append((_title(limits, method), bound, *compared, _remark(limits, method)))
    asked = [f"{safe_side(limits).capitalize()} the threshold"] if judged.limit else []
    columns = ("Method", words.with_unit(limit_name(limits)), *asked, "Remark")
    chosen, reason = limits.choice
    why = f"The limit is by {NAMES[chosen]}, since {reason}."
    if judged.asked != "auto":
        why = (
            f"The limit is by {NAMES[judged.method]}, as was asked. The automatic choice is "
            f"{NAMES[chosen]}, since {reason}."
        )
    return [
        why,
        Table(columns, rows, [METHODS.index(judged.method)]),
        _design_remark(limits.draws),
        "Each composite counts as one result, however many its increments."
        if judged.composite
        else None,
    ]


def fit_blocks(words: Words, limits: MeanLimits) -> list[Block]:
    """Return the tests of each distribution, and its quantile plot."""
    if not limits.fits:
        return []
    rows = []
    for name, fit in limits.fits.items():
        level = LEVELS[name]
        for test, (statistic, p) in fit.tests.items():
            rejected = "yes" if p < level else "no"
            rows.append((name.capitalize(), test, statistic, _p(p), percent(level), rejected))
    tested = "detected results" if limits.draws.censored.any() else "results"
    lead = (
        f"The tests are of the {len(limits.draws.detects):,} {tested}. A distribution fits unless "
        "every test of it rejects it. With few results the tests reject little, so a fit is no "
        "proof."
    )
    if "gamma" not in limits.fits:
        lead += " Results that are zero or negative cannot be gamma or lognormal."
    columns = ("Distribution", "Test", "Statistic", "p-value", "Level", "Rejected")
    return [lead, Table(columns, rows), _quantile_plots(words, limits)]


def _p(chance: float) -> str:
    """Return a p-value in words. Some rest on a few thousand trials, and have no more figures."""
    return "under 0.1%" if chance < 0.001 else percent(round(min(chance, 0.999), 3))


def _title(limits: MeanLimits, method: str) -> str:
    gamma = "Adjusted gamma" if limits.adjusted else "Approximate gamma"
    own = {"gamma": gamma, "bootstrap_t": "Bootstrap-t", "chebyshev": "Chebyshev"}
    return own.get(method, NAMES[method]) + (
        " (Kaplan-Meier)" if limits.draws.by_kaplan_meier else ""
    )


def _remark(limits: MeanLimits, method: str) -> str:
    if obstacle := limits.obstacle(method):
        return f"None, since {obstacle}."
    if method in _TAKES:
        return _TAKES[method]
    fit = "fit" if limits.follows(DISTRIBUTIONS[method]) else "do not fit"
    return f"Takes a {DISTRIBUTIONS[method]} distribution, which the results {fit}."


def _design_remark(draws: Draws) -> str | None:
    if draws.design == "twostage" or not draws.equally_weighted:
        return (
            "The gamma, Land and bootstrap limits hold only for independent samples of equal "
            "weight. Student's and Chebyshev's follow this design's weights, strata and stages."
        )
    if draws.design != "random" or draws.strata.any():
        return (
            "Student's and Chebyshev's limits use this design's own standard error. The others "
            "take its equally weighted results as a simple random sample, and so give no credit "
            "for their even spread."
        )
    return None


def _quantile_plots(words: Words, limits: MeanLimits) -> Chart:
    values, panels = np.sort(limits.draws.detects), list[Panel]()
    kept = np.unique(np.linspace(0, len(values) - 1, _MOST_DOTS).round().astype(int))
    for name, fit in limits.fits.items():
        ends, dots = fit.expected[[0, -1]], Points(fit.expected[kept], values[kept], size=3.5)
        axes = (
            Axis(words.with_unit("Expected"), ticks=4),
            "" if panels else words.with_unit("Measured"),
        )
        title = f"{name.capitalize()}: {'fits' if fit.holds else 'rejected'}"
        panels.append(Panel([Line(ends, ends, colour=INK, width=0.8), dots], *axes, title))
    return Chart("Results that follow a distribution lie near its line.", panels, 2.9)
