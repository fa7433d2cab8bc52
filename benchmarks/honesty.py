"""What the automatic model states from 20 or 40 samples, against what the other results show."""

import tempfile
import zlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from infill import workflows
from infill.engine.domain.locations import Locations
from infill.engine.means.goodness_of_fit import excessive_skew
from infill.engine.model.blocks import area_estimate
from infill.workflows import Limit, PlanSettings, Survey
from scipy.special import ndtr, ndtri
from shapely.geometry import box

from tests import sites

from .first_release import first_release
from .known_sites import RealSite, gstat_tables, real_sites
from .measuring import gstat, has_gstat, heading, on_every_core, row, with_error

SPLITS, COUNTS = 20, (20, 40)


@dataclass(frozen=True)
class Trial:
    """Some of a site's results are known, and the rest unseen."""

    site: RealSite
    known: np.ndarray

    @property
    def thresholds(self):
        """The highest sample, twice that, and four percentiles of the site for the Brier score."""
        top = self.site.values[self.known].max()
        return [top, 2 * top, *np.percentile(self.site.values, [50, 75, 90, 95])]

    @property
    def survey(self):
        xy, values = self.site.xy[self.known], self.site.values[self.known]
        return Survey(sites.points(xy, z=values), "z", cell_size=self.site.xy.max() / 8)

    def judged(self, answers):
        unseen = np.delete(np.arange(len(self.site.values)), self.known)
        truth, mean = self.site.values[unseen], self.site.values.mean()
        errors, chances = answers["mean"][unseen] - truth, answers["chances"][:, unseen]
        exceeds = truth > np.array(self.thresholds)[:, None]
        low, high = answers["low"][unseen], answers["high"][unseen]
        return {
            "site": self.site.name,
            "kind": "hot" if self.site.hot else "mild",
            "count": len(self.known),
            "skewed": excessive_skew(self.site.values[self.known]) is not None,
            "rmse": np.sqrt(np.mean(errors**2)),
            "mae": np.mean(np.abs(errors)),
            "brier": np.mean((chances[2:] - exceeds[2:]) ** 2),
            "covered": np.mean((low <= truth) & (truth <= high)),
            **{f"stated_{at + 1}": chances[at].mean() for at in range(2)},
            **{f"counted_{at + 1}": exceeds[at].mean() for at in range(2)},
            "ucl": answers.get("ucl", np.nan) / mean,
            **answers.get("more", {}),
        }


def trials(splits=SPLITS, counts=COUNTS):
    found = []
    for site in real_sites():
        rng = np.random.default_rng(zlib.crc32(site.name.encode()))
        for _ in range(splits):
            found += [Trial(site, rng.permutation(len(site.values))[:count]) for count in counts]
    return found


def our_answers(trial, with_plans=True, held=None):
    fitted = workflows.fit_model(trial.survey, held)
    at = fitted.study.random_field.at(Locations(trial.site.xy + sites.CORNER))
    answers = {
        "mean": at.prediction(),
        "low": at.quantile(0.05),
        "high": at.quantile(0.95),
        "chances": np.array([at.exceedance_probability(Limit(t)) for t in trial.thresholds]),
        "ucl": area_estimate(at, np.ones(len(at.points))).distribution.quantile(0.95)[0],
        "more": {},
    }
    if with_plans:
        others = sites.points(trial.site.xy).drop(trial.known)
        plan = PlanSettings(10, candidates=others, effort="quick")
        for times, threshold in enumerate(trial.thresholds[:2], 1):
            found = workflows.find_exceedance(trial.survey, Limit(threshold), plan, fitted.model)
            results = trial.site.values[found.points["candidate"]]
            answers["more"][f"score_{times}"] = found.score
            answers["more"][f"success_{times}"] = float(results.max() > threshold)
    return trial.judged(answers)


def _gstat_answers(some):
    tables = []
    for number, trial in enumerate(some):
        table = pd.DataFrame(trial.site.xy, columns=["x", "y"]).assign(trial=number, z=np.nan)
        table.loc[trial.known, "z"] = trial.site.values[trial.known]
        tables.append(table)
    with tempfile.TemporaryDirectory() as folder:
        (table := pd.concat(tables, ignore_index=True)).to_csv(
            Path(folder, "trials.csv"), index=False
        )
        gstat("lognormal", folder)
        kriged = pd.read_csv(Path(folder, "gstat.csv"))
    for trial, (_, own) in zip(some, kriged.groupby(table["trial"])):
        logs, deviation = own["log"].to_numpy(), np.sqrt(own["variance"].to_numpy() + 1e-30)
        shift = own["shift"].iloc[0]
        levels = np.log(np.add(trial.thresholds, shift))
        yield {
            "mean": own["mean"].to_numpy(),
            "low": np.exp(logs + ndtri(0.05) * deviation) - shift,
            "high": np.exp(logs + ndtri(0.95) * deviation) - shift,
            "chances": ndtr((logs - levels[:, None]) / deviation),
        }


def peers_judged(some):
    """By name, a table of each peer that can be run here."""
    known = [(t.site.xy[t.known], t.site.values[t.known], t.site.xy, t.thresholds) for t in some]
    found = {"first release": first_release(known), "gstat": has_gstat() and _gstat_answers(some)}
    return {
        name: pd.DataFrame(map(Trial.judged, some, answers))
        for name, answers in found.items()
        if answers
    }


@cache
def _judged():
    some = trials()
    ours = pd.DataFrame(on_every_core(our_answers, [(trial,) for trial in some]))
    return {"Infill": ours, **peers_judged(some)}


def error_ratios(table, other):
    """RMSE, MAE and Brier score over the other's: by site and count, and then the mean of those."""
    means = [t.groupby(["site", "count"])[["rmse", "mae", "brier"]].mean() for t in (table, other)]
    return (means[0] / means[1]).dropna().mean()


def _groups(table):
    """Rows of the table by label: each kind of site, then each count of samples."""
    for kind, rows in table.groupby("kind"):
        yield kind, rows
        yield from ((f"{kind}, {count}", part) for count, part in rows.groupby("count"))


def _pair(rows, stated, counted, form):
    return f"{rows[stated].mean():{form}} / {rows[counted].mean():{form}}" if stated in rows else ""


def tail_cells(rows):
    limits = rows["ucl"].dropna()
    return (
        *(_pair(rows, f"stated_{times}", f"counted_{times}", ".2%") for times in (1, 2)),
        *(_pair(rows, f"score_{times}", f"success_{times}", ".2f") for times in (1, 2)),
        f"{np.mean(limits >= 1):.0%} at {limits.median():.2f}" if len(limits) else "",
    )


_TAIL_HEADINGS = (
    "over the highest",
    "over twice it",
    "10 points find one over the highest",
    "over twice it",
    "the mean's limit covers, at median",
)


def tails():
    """Stated / counted, over 20 random splits of each site and count. Limits are over the truth."""
    heading("model", "sites", *_TAIL_HEADINGS)
    for name, table in _judged().items():
        for label, rows in _groups(table) if name == "Infill" else table.groupby("kind"):
            row(name, label, *tail_cells(rows))


def errors():
    """Infill's RMSE, MAE and Brier score over each peer's, and the coverage of 90% intervals."""
    ours, *_ = (tables := _judged()).values()
    heading(
        "sites", *(f"over {name}" for name in list(tables)[1:]), f"coverage: {', '.join(tables)}"
    )
    for label, rows in _groups(ours):
        ratios = [error_ratios(rows, table) for table in list(tables.values())[1:]]
        covered = [table.loc[rows.index, "covered"].mean() for table in tables.values()]
        row(
            label,
            *(", ".join(f"{ratio:.3f}" for ratio in three) for three in ratios),
            ", ".join(f"{share:.1%}" for share in covered),
        )


def by_site():
    """The same for each site alone, with errors over the first release's."""
    tables = _judged()
    heading("site", "kind", *_TAIL_HEADINGS, "RMSE, MAE, Brier", "coverage")
    for name, rows in tables["Infill"].groupby("site", sort=False):
        ratios = error_ratios(rows, tables.get("first release", rows))
        row(
            name,
            rows["kind"].iloc[0],
            *tail_cells(rows),
            ", ".join(f"{ratio:.2f}" for ratio in ratios),
            f"{rows['covered'].mean():.0%}",
        )


def skew():
    """How often the mean's 95% limit covers, where the samples are very skewed and where not."""
    heading("sites", "skewed", "trials", "covers")
    for (kind, skewed), rows in _judged()["Infill"].groupby(["kind", "skewed"]):
        row(kind, "yes" if skewed else "no", len(rows), f"{np.mean(rows['ucl'] >= 1):.0%}")


def source():
    """SIC2004's joker from its 200 given samples: the chance of over 200 beside the highest."""
    if not has_gstat():
        return
    table = gstat_tables()["sic2004"]
    xy, values = table[["x", "y"]].to_numpy(float), table["joker"].to_numpy(float)
    beside = xy[values[:200].argmax()] + np.outer([100, 5000, 20_000], [1, 0])
    places, truth = np.vstack([beside, xy[200:]]), values[200:]
    survey = Survey(sites.points(xy[:200], z=values[:200]), "z")
    at = workflows.fit_model(survey).study.random_field.at(Locations(places + sites.CORNER))
    ours = {"mean": at.prediction(), "chances": [at.exceedance_probability(Limit(200))]}
    first = first_release([(xy[:200], values[:200], places, [200])]) or []
    heading("model", "100 m away", "5 km", "20 km", "RMSE of the other 808", "Brier score")
    for name, answers in zip(("Infill", "first release"), (ours, *first)):
        chances, errors = answers["chances"][0], answers["mean"][3:] - truth
        brier = np.mean((chances[3:] - (truth > 200)) ** 2)
        row(name, *chances[:3], np.sqrt(np.mean(errors**2)), brier)


def _units_covered(name, count, seed):
    places = np.random.default_rng([count, seed]).random((count, 2)) * [260, 300]
    samples = sites.points(places, z=sites.walker_at(places + sites.CORNER, name))
    corners = np.indices((5, 6)).reshape(2, -1).T * [52, 50]
    squares = sites.polygons(*(box(x, y, x + 52, y + 50) for x, y in corners))
    survey = Survey(samples, "z", sites.rectangle(260, 300), 10)
    limits = workflows.krige(survey, units=squares).unit_results["ucl"].to_numpy()
    field = sites.walker_field(name)[1].reshape(300, 260)[::-1]
    return np.mean(limits >= field.reshape(6, 50, 5, 52).mean(axis=(1, 3)).T.ravel())


def units():
    """How often the 95% limits of 30 units on Walker Lake cover, over 12 random surveys."""
    heading("field", *(f"{count} samples" for count in COUNTS))
    for name in "vu":
        jobs = [[(name, count, seed) for seed in range(12)] for count in COUNTS]
        row(name.upper(), *(with_error(on_every_core(_units_covered, j), ".1%") for j in jobs))


PARTS = (tails, errors, by_site, skew, source, units)
