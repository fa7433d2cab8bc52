"""Limits of a mean: published values, coverage, and how often a verdict is wrong."""

from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from infill import workflows
from infill.engine.means.confidence_limits import METHODS, MeanLimits
from infill.engine.means.counts import MeanTest
from infill.engine.means.estimators import Draws
from infill.workflows import Ground, Limit, Survey
from infill.workflows.conclude.mean_verdict import MeanVerdict

from tests import sites

from .known_sites import OUTSIDE
from .measuring import heading, on_every_core, row

DRAWS, COUNTS = 1000, (10, 20, 50)
PUBLISHED = (
    ("Beal.2010.Pb.df", "t", "mean", 325.3396),
    ("Beal.2010.Pb.df", "t", "standard_error", 315.0023),
    ("Beal.2010.Pb.df", "t", "ucl", 861.1996),
    ("EPA.92d.chromium.vec", "t", "ucl", 320.3304),
    ("EPA.92d.chromium.vec", "land", "ucl", 496.6282),
    ("ProUCL.TG.Example2-2", "auto", "ucl", 74.27),
)


def published():
    """The workflow's 95% figures beside the published ones."""
    if not OUTSIDE:
        print("It needs OUTSIDE.")
        return
    cases = pd.read_csv(Path(OUTSIDE, "ucl_cases.csv"))
    heading("data", "method", "figure", "published", "Infill")
    for name, method, figure, expected in PUBLISHED:
        rows = cases[cases["set"] == name]
        places = np.random.default_rng(0).random((len(rows), 2)) * 100
        layer = sites.points(places, z=rows["value"].to_numpy(), z_nd=rows["nondetect"].to_numpy())
        found = workflows.estimate_mean(Survey(layer, "z"), "random", ucl_method=method)
        row(name, found.method, figure, str(expected), f"{getattr(found, figure):.4f}")


@cache
def _populations():
    """A million values each, or every cell of a real field."""
    rng = np.random.default_rng(0)
    scores = rng.normal(size=1_000_000)
    hot = np.where(rng.random(len(scores)) < 0.05, 20, 1)
    return {
        "normal": 10 + 2 * scores,
        "gamma, shape 2": rng.gamma(2, size=len(scores)),
        "gamma, shape 0.5": rng.gamma(0.5, size=len(scores)),
        **{f"lognormal, log-sd {sd}": np.exp(sd * scores) for sd in (0.5, 1, 2)},
        "hot spots": hot * np.exp(0.5 * scores),
        "Walker Lake V": sites.walker_field("v")[1],
        "Walker Lake U": sites.walker_field("u")[1],
    }


def _trials(name, count, censoring):
    """How often each thing happens in simple random samples."""
    population, rng, tally = _populations()[name], np.random.default_rng(count), Counter()
    truth, same = population.mean(), np.zeros(count, int)
    detection_limits = np.quantile(population, [0.2, 0.4])
    for seed in range(DRAWS):
        true, reach = rng.choice(population, count), rng.choice(detection_limits, count)
        censored = (true < reach) & censoring
        values = np.where(censored, reach, true)
        weighed = (rng.random((count, 2)), np.ones(count), same, same)
        draws = Draws("random", *weighed, values, censored, values * ~censored, values)
        limits = MeanLimits(draws, 0.95, seed=seed)
        at_mean, roomy = (MeanVerdict(limits, limit=Limit(truth * by)) for by in (1, 3))
        for method in METHODS:
            tally[method] += limits.limit(method) >= truth
            tally[method, "given"] += not limits.obstacle(method)
        tally["auto"] += at_mean.bound >= truth
        tally[
            at_mean.verdict + ", weak" * bool(at_mean.verdict == "clean" and at_mean.weakness)
        ] += 1
        tally["roomy"] += roomy.verdict == "clean"
        tally["twice"] += MeanVerdict(limits, limit=Limit(truth / 2)).verdict == "clean"
        tally["low"] += MeanVerdict(limits.opposite, limit=Limit(truth, "below")).verdict == "clean"
    return tally


@cache
def _tallies():
    jobs = [(name, n, cut) for name in _populations() for cut in (False, True) for n in COUNTS]
    return dict(zip(jobs, on_every_core(_trials, jobs)))


def _by_count(name, censoring, key, digits=0):
    def share(tally):
        given = tally.get((key, "given"), DRAWS)
        return f"{100 * tally[key] / given:.{digits}f}" if given >= DRAWS / 10 else "–"

    return " / ".join(share(_tallies()[name, count, censoring]) for count in COUNTS)


def coverage():
    """The percentage of 1,000 random samples of 10 / 20 / 50 whose 95% upper limit covers the true
    mean, among those that have one. With non-detects, each sample's detection limit is the 20th or
    the 40th percentile. Hot spots are 5% of the ground, at 20 times the rest."""
    heading("ground", "non-detects", "auto", *METHODS)
    for censoring in (False, True):
        for name in _populations():
            cells = [_by_count(name, censoring, key) for key in ("auto", *METHODS)]
            row(name, "30%" if censoring else "none", *cells)


def verdicts():
    """The percentage of the same samples that get each verdict under auto. With the true mean at
    the threshold, every limit that clears it is wrong. The last column is the only right one."""
    columns = {
        "clean": "at the threshold: clean, no caveat",
        "clean, weak": "clean, limit called weak",
        "doubtful": "doubtful",
        "exceeds": "exceeds",
        "low": "clean, with DIRECTION=below",
        "twice": "at twice the threshold: clean",
        "roomy": "at a third of it: clean",
    }
    heading("ground", "non-detects", *columns.values())
    for censoring in (False, True):
        for name in _populations():
            cells = [_by_count(name, censoring, key, int(key != "roomy")) for key in columns]
            row(name, "30%" if censoring else "none", *cells)


def _laid_out(pattern):
    area, values = sites.rectangle(260, 300), sites.walker_field("u")[1]
    suspected = {"suspected": sites.rectangle(100, 300)} if pattern == "weighted" else {}
    tally = Counter()
    for seed in range(400):
        kind = "stratified" if suspected else pattern
        layer = workflows.first_phase(Ground(area), kind, 30, seed=seed, **suspected).points
        survey = Survey(layer.assign(U=sites.walker_at(sites.xy(layer), "u")), "U", area)
        found = workflows.estimate_mean(survey, limit=Limit(values.mean()))
        tally.update({found.verdict: 1, "auto": int(found.ucl >= values.mean())})
        tally["t"] += found.estimate.quantile(0.95) >= values.mean()
    return [f"{tally[key] / 400:.1%}" for key in ("auto", "t", "clean", "doubtful")]


def designs():
    """400 layouts of 30 points on Walker Lake U, whose mean is the threshold. The weighted one is
    stratified, and denser in the west."""
    patterns = ("random", "triangular", "stratified", "weighted", "twostage")
    heading("pattern", "auto covers", "t covers", "clean", "doubtful")
    for pattern, cells in zip(patterns, on_every_core(_laid_out, [(p,) for p in patterns])):
        row(pattern, *cells)


def composites():
    """The percentage of 1,000 surveys of 3 composites, each of 30 increments, whose limit covers
    the true mean, and that are called clean when it is at the threshold or at a third of it."""
    rng, same = np.random.default_rng(0), np.zeros(3, int)
    heading("ground", "auto covers", "at the threshold: clean", "at a third of it: clean")
    for name, population in _populations().items():
        truth, found = population.mean(), []
        for values in rng.choice(population, (DRAWS, 3, 30)).mean(axis=2):
            weighed = (np.zeros((3, 2)), np.ones(3), same, same)
            draws = Draws("random", *weighed, values, same == 1, values, values, composite=True)
            limits = MeanLimits(draws, 0.95)
            both = [MeanVerdict(limits, limit=Limit(truth * by)) for by in (1, 3)]
            found.append([both[0].bound >= truth, *(each.verdict == "clean" for each in both)])
        row(name, *(f"{share:.1%}" for share in np.mean(found, axis=0)))


def counts():
    """The percentage of 20,000 surveys that meancount's test calls clean when the true mean is at
    the limit. Alpha is 5%, beta 10%, and the gray region half the standard deviation."""
    rng, t, sign = np.random.default_rng(0), MeanTest("t", 0.05, 0.1), MeanTest("sign", 0.05, 0.1)
    few, many = t.count(0.5), sign.count(0.5)
    heading("ground", f"t, {few} samples", f"sign, {many} samples")
    for name, population in _populations().items():
        gaps = population.mean() - rng.choice(population, (20_000, many))
        statistics = gaps[:, :few].mean(axis=1) / gaps[:, :few].std(axis=1, ddof=1) * few**0.5
        signs = (gaps > 0).sum(axis=1) >= sign.clean_results_needed(many)
        row(name, f"{np.mean(statistics > t.critical_t(few)):.1%}", f"{signs.mean():.1%}")


PARTS = (published, coverage, verdicts, designs, composites, counts)
