"""Field readings beside the laboratory, on made-up sites whose every cell is known."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
from infill import workflows
from infill.engine.domain.locations import Locations
from infill.workflows import Budget, Limit, ModelSettings, Survey

from scripts import works
from tests import sites

from .known_sites import MADE_UP
from .measuring import heading, on_every_core, row, with_error

AREA, CELL = sites.rectangle(100), 2
ERROR = np.sqrt(np.log1p(0.35**2))
SEEDS = range(20)


def _censored(shown):
    """The lowest two fifths, as minus their limit."""
    limit = np.quantile(shown, 0.4)
    return np.where(shown < limit, -limit, shown)


#: By name, what an instrument shows for true values, given its standard normal errors.
INSTRUMENTS = {
    "biased": lambda values, errors: 0.7 * values * np.exp(ERROR * errors),
    "bent": lambda values, errors: 40 * values**0.8 * np.exp(ERROR * errors),
    "offset": lambda values, errors: np.median(values) + 0.7 * values * np.exp(ERROR * errors),
    "non-detects": lambda values, errors: _censored(0.7 * values * np.exp(ERROR * errors)),
    "rough": lambda values, errors: 0.7 * values * np.exp(1.2 * errors),
    "useless": lambda values, errors: np.exp(errors),
}


@dataclass(frozen=True)
class MadeUp:
    """``shown`` is what the instrument would show in each square metre."""

    values: np.ndarray
    shown: np.ndarray
    threshold: float

    @classmethod
    def of(cls, kind, seed, instrument="biased"):
        rng = np.random.default_rng([seed, 16])
        values, threshold = MADE_UP[kind](rng)
        shown = INSTRUMENTS[instrument](values, rng.standard_normal(len(values)))
        return cls(values.reshape(100, 100), shown.reshape(100, 100), float(threshold))

    def at(self, layer):
        """The laboratory's results and the readings at a layer's points."""
        column, row = np.clip(sites.xy(layer) - sites.CORNER, 0, 99).astype(int).T
        return self.values[row, column], self.shown[row, column]

    def judged(self, survey):
        """The share of the ground that krige misjudges, and that its 90% intervals cover.

        It is judged at the cells' corners, since a plan's own points would flatter it.
        """
        corners = np.indices((100 // CELL, 100 // CELL)).reshape(2, -1).T * CELL
        random_field = workflows.fit_model(survey).study.random_field
        kriged, truth = (
            random_field.at(Locations(corners + sites.CORNER)),
            self.values.T[(*corners.T,)],
        )
        wrong = (kriged.exceedance_probability(Limit(self.threshold)) > 0.5) != (
            truth > self.threshold
        )
        return wrong.mean(), np.mean(
            (kriged.quantile(0.05) <= truth) & (truth <= kriged.quantile(0.95))
        )


def laid(count, seed):
    return workflows.first_phase(workflows.Ground(AREA), "triangular", count, seed=seed).points[
        ["geometry"]
    ]


def survey_of(site, analysed, read=None):
    samples = analysed.assign(z=site.at(analysed)[0])
    readings = (
        None
        if read is None
        else read.assign(z=[f"<{-v}" if v < 0 else str(v) for v in site.at(read)[1]])
    )
    return Survey(samples, "z", AREA, CELL, readings=readings)


def _campaign(kind, seed, first, budgets, reading_cost):
    """In samples' worth of money: a grid, and then batches by delineate."""
    site = MadeUp.of(kind, seed)
    survey, analysed, read = survey_of(site, laid(first, seed)), first, 0
    for money in budgets:
        plan = workflows.delineate(
            survey, Limit(site.threshold), budget=Budget(money, 1, reading_cost)
        ).points
        assert plan["cost"].sum() <= money + 1e-9
        results, readings = site.at(plan)
        plan["result"] = np.where(in_lab := plan["method"] != "reading", results, np.nan)
        if "reading" in plan:
            plan["reading"] = np.where(in_field := plan["method"] != "laboratory", readings, np.nan)
            read += in_field.sum()
        survey, analysed = (
            replace(survey, more_samples=[*survey.more_samples, plan]),
            analysed + in_lab.sum(),
        )
    return (*site.judged(survey), analysed, read)


def half_the_money():
    """A reading costs a tenth of a sample, reads 30% low, and has an error of 35%."""
    plans = {
        "Laboratory, 100: a grid of 40, then 3 × 20": (40, (20, 20, 20), None),
        "Laboratory, 50: a grid of 20, then 2 × 15": (20, (15, 15), None),
        "Mixed, 50: a grid of 20, then 2 × 15": (20, (15, 15), 0.1),
    }
    heading(
        "Site",
        "Money",
        "Samples",
        "Readings",
        "Misjudged, %",
        "Beside the first",
        "Covered, %",
        "Least",
    )
    for kind in ("lognormal, spherical", "lognormal, Matérn"):
        first = None
        for name, plan in plans.items():
            played = on_every_core(_campaign, [(kind, seed, *plan) for seed in SEEDS])
            wrong, covered, *counts = np.array(played).T
            first = wrong if first is None else first
            shares = (with_error(100 * each, ".1f") for each in (wrong, wrong - first, covered))
            row(kind, name, *(count.mean() for count in counts), *shares, 100 * covered.min())


def _with_and_without(kind, instrument, pairs, seed):
    site, analysed = MadeUp.of(kind, seed, instrument), laid(20, seed)
    paired = analysed.sample(pairs, random_state=seed)
    read = pd.concat([paired, laid(150, seed + 1000)], ignore_index=True)
    both = survey_of(site, analysed), survey_of(site, analysed, read)
    return np.ravel([site.judged(survey) for survey in both])


def instruments():
    """20 samples, and a grid of 150 readings beside the pairs. 40 sites of a kind."""
    heading(
        "Site",
        "Instrument",
        "Pairs",
        "Used",
        "Misjudged without, %",
        "With",
        "Worse",
        "By at most",
        "Covered, %",
    )
    cases = [("lognormal, spherical", name, 20) for name in INSTRUMENTS]
    cases += [("lognormal, spherical", "biased", 7), ("sharp sources", "biased", 20)]
    for case in cases:
        played = on_every_core(_with_and_without, [(*case, seed) for seed in range(40)])
        before, _, after, covered = 100 * np.array(played).T
        used, shares = after != before, (with_error(each, ".1f") for each in (before, after))
        worse = np.sum(after > before), max(np.max(after - before), 0)
        row(
            *case,
            used.sum(),
            *shares,
            *worse,
            with_error(covered[used], ".1f") if used.sum() > 1 else "",
        )


def _works(seed):
    """The example's holes and probes on other ground of its kind: with readings, and without."""
    example, rng = replace(workflows.example_boreholes(), cell_size=5), np.random.default_rng(seed)
    layers = example.samples, gpd.read_file(sites.EXAMPLE / "works_readings.gpkg")
    samples, probes = (layer[["top_m", "bottom_m", "geometry"]].copy() for layer in layers)
    domain = workflows.fit_model(example, ModelSettings(model_draws=0)).study.site.domain
    places = [np.column_stack([sites.xy(t), (t["top_m"] + t["bottom_m"]) / 2]) for t in layers]
    places.append(np.column_stack([domain.frame.coordinates(domain.cells.xy), domain.cells.depth]))
    # A reading in a sample's hole sees that sample's soil.
    distinct, rows = np.unique(np.vstack(places).round(2), axis=0, return_inverse=True)
    truth = pd.DataFrame(works.concentrations(distinct - [*works.CORNER, 0], rng))
    analysed, read, cells = np.split(rows.ravel(), np.cumsum([len(t) for t in layers]))
    limits = {name: 1000 ** (name == "Benzene") * limit for name, limit, _ in works.LIMITS}

    def reported(values, limit):
        return [f"{value:.3g}" if value >= limit else f"<{limit:g}" for value in values]

    for name, (_, limit, *_) in works.ANALYTES.items():
        samples[name] = reported(truth[name].to_numpy()[analysed], limit)
    bias, error, limit = works.XRF
    shown = bias * truth["Lead"].to_numpy()[read] * rng.lognormal(0, error, len(read))
    readings = {"readings": probes.assign(Pb=reported(shown, limit)), "readings_field": "Pb"}
    found, volumes = [], domain.grid.measures
    for own in (limits, {"Lead": limits["Lead"]}):
        exceeds = (truth[list(own)] > pd.Series(own)).any(axis=1).to_numpy()[cells]
        for more in ({}, readings):
            result = workflows.krige(
                replace(example, samples=samples, field=None, limits=own, **more), Limit(1)
            )
            chances = result.study.cells.exceedance_probability(Limit(1))
            wrong = np.minimum(chances, 1 - chances), (chances > 0.5) != exceeds
            found.append([*(volumes @ each for each in wrong), result.split.undecided])
    return found


def certainty():
    """Cubic metres on 16 sites like the made-up works: without the XRF, and then with it."""
    heading("limits", "expected to be misjudged", "misjudged", "undecided")
    found = np.array(on_every_core(_works, [(seed,) for seed in range(16)]))
    for label, (without, read) in zip(("all five", "lead"), np.split(found.transpose(1, 2, 0), 2)):
        cells = (
            f"{a.mean():,.0f}; {b.mean():,.0f}, more on {np.sum(b > a)}"
            for a, b in zip(without, read)
        )
        row(label, *cells)


PARTS = (half_the_money, instruments, certainty)
