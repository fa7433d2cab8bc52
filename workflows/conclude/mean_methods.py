"""The report's account of a mean's limits: each method's, and why one was chosen."""

from __future__ import annotations

import numpy as np

from ...engine.means.confidence_limits import METHODS, RESAMPLES, MeanLimits
from ...engine.means.goodness_of_fit import LEVELS
from ...engine.wording import percent
from ...geodata.colours import INK
from ..findings.blocks import Block, Picture, Table
from ..reports.figures import COLOURS, panels, picture, plain, x_ticks
from ..site.site import Site
from .mean_verdict import DISTRIBUTIONS, NAMES, MeanVerdict

_MOST_DOTS = 2000
_TAKES = {
    "t": "Takes the mean as normal.",
    "bootstrap_t": f"From {RESAMPLES:,} resamples. One high result can inflate it.",
    "chebyshev": "Takes no distribution, and errs on the safe side unless skew is extreme.",
}


def method_blocks(site: Site, judged: MeanVerdict) -> list[Block]:
    limits, rows = judged.limits, []
    for method in METHODS:
        bound = limits.limit(method)
        clears = "" if np.isnan(bound) else "yes" if judged.clears(bound) else "no"
        compared = () if judged.limit is None else (clears,)
        rows.append((_title(limits, method), bound, *compared, _remark(judged, method)))
    asked = () if judged.limit is None else (f"{judged.side('Under', 'Over')} the threshold",)
    columns = ("Method", site.with_unit(judged.bound_name), *asked, "Remark")
    chosen, reason = limits.choice
    why = f"The limit is by {NAMES[chosen]}, since {reason}."
    if judged.asked != "auto":
        why = (
            f"The limit is by {NAMES[judged.method]}, as was asked. The automatic choice is "
            f"{NAMES[chosen]}, since {reason}."
        )
    return [why, Table(columns, rows, [METHODS.index(judged.method)]), *_design_remarks(judged)]


def fit_blocks(site: Site, limits: MeanLimits) -> list[Block]:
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
    return [lead, Table(columns, rows), _quantile_plots(site, limits)]


def _p(chance: float) -> str:
    """Some are counted in a few thousand trials, and so have no more figures."""
    return "under 0.1%" if chance < 0.001 else percent(round(min(chance, 0.999), 3))


def _title(limits: MeanLimits, method: str) -> str:
    gamma = "Adjusted gamma" if limits.adjusted else "Approximate gamma"
    own = {"gamma": gamma, "bootstrap_t": "Bootstrap-t", "chebyshev": "Chebyshev"}
    return own.get(method, NAMES[method]) + " (Kaplan-Meier)" * limits.draws.by_kaplan_meier


def _remark(judged: MeanVerdict, method: str) -> str:
    if obstacle := judged.limits.obstacle(method):
        return f"None, since {obstacle}."
    if method in _TAKES:
        return _TAKES[method]
    fit = "fit" if judged.limits.follows(DISTRIBUTIONS[method]) else "do not fit"
    return f"Takes a {DISTRIBUTIONS[method]} distribution, which the results {fit}."


def _design_remarks(judged: MeanVerdict) -> list[Block]:
    draws = judged.limits.draws
    remarks: list[Block] = []
    if draws.design == "twostage" or not draws.equally_weighted:
        remarks.append(
            "The gamma, Land and bootstrap limits hold only for independent samples of equal "
            "weight. Student's and Chebyshev's follow this design's weights, strata and stages."
        )
    elif draws.design != "random" or draws.strata.any():
        remarks.append(
            "Student's and Chebyshev's limits use this design's own standard error. The others "
            "take its equally weighted results as a simple random sample, and so give no credit "
            "for their even spread."
        )
    if judged.composite:
        remarks.append("Each composite counts as one result, however many its increments.")
    return remarks


def _quantile_plots(site: Site, limits: MeanLimits) -> Picture:
    values = np.sort(limits.draws.detects)
    kept = np.unique(np.linspace(0, len(values) - 1, _MOST_DOTS).round().astype(int))
    axes = panels(len(limits.fits), height=2.9)
    for panel, fit in zip(axes, limits.fits.values()):
        ends = fit.expected[[0, -1]]
        panel.plot(ends, ends, color=INK, linewidth=0.8)
        panel.plot(fit.expected[kept], values[kept], "o", color=COLOURS[0], markersize=3.5)
        panel.set_title(f"{fit.distribution.capitalize()}: {'fits' if fit.holds else 'rejected'}")
        panel.set_xlabel(plain(site.with_unit("Expected")))
        x_ticks(panel, 4, whole=False)
    axes[0].set_ylabel(plain(site.with_unit("Measured")))
    return picture(axes[0], "Results that follow a distribution lie near its line.")
