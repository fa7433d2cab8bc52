"""Doubt about the covariance: a shape that is free, samples that teach it, and surprises."""

import numpy as np
from infill import workflows
from infill.engine.design.candidates import Candidates
from infill.engine.design.goals.surprise import Surprise
from infill.engine.domain.locations import Locations
from infill.engine.model.random_field import RandomField
from infill.workflows import Ground, Limit, ModelSettings, PlanSettings, Survey
from scipy.spatial.distance import cdist

from tests import sites

from .known_sites import SQUARES, real_sites, square_site
from .measuring import heading, on_every_core, row, with_error

_LAGS = np.array([1, 2, 4, 6, 10, 20, 30, 45.0])
_NESTED = {
    "Gaussian, 6 and 60 m": lambda h: (np.exp(-3 * (h / 6) ** 2) + np.exp(-3 * (h / 60) ** 2)) / 2,
    "spherical, 8 and 80 m": lambda h: sum(
        (1 - 1.5 * t + 0.5 * t**3) / 2 for t in (np.minimum(h / 8, 1), np.minimum(h / 80, 1))
    ),
}


def _covered(at, truth):
    return np.mean((at.quantile(0.05) <= truth) & (truth <= at.quantile(0.95)))


def _errors(survey, settings, places, truth):
    """The fit, its RMSE at unseen places, and the share of them in its 90% intervals."""
    study = workflows.fit_model(survey, settings).study
    at = study.random_field.at(Locations(places + sites.CORNER))
    return study.fit.model, np.sqrt(np.mean((at.prediction() - truth) ** 2)), _covered(at, truth)


def _nested(name, count, seed):
    def covariance(first, second):
        return _NESTED[name](lags := cdist(first, second)) + 0.02 * (lags < 1e-9)

    rng = np.random.default_rng(seed)
    places = rng.random((2 * count // 3, 2)) * 200
    pairs = places[: count - len(places)] + rng.normal(0, 3, (count - len(places), 2))
    places = np.vstack([places, pairs, rng.random((600, 2)) * 200])
    values = 10 + sites.gaussian_field(places, covariance, rng)
    known, unseen = (places[:count], values[:count]), (places[count:], values[count:])
    ideal, found = sites.textbook_kriging(covariance, *known, unseen[0])[0], []
    for shape in ("spectral", "auto"):
        survey = Survey(sites.points(known[0], z=known[1]), "z")
        model, rmse, covered = _errors(survey, ModelSettings("none", shape), *unseen)
        prior = model.covariance
        variogram = prior.sill - prior.structured(_LAGS / prior.range)
        found.append([rmse / np.sqrt(np.mean((ideal - unseen[1]) ** 2)), covered, *variogram])
    return found


def nested_ranges():
    """12 fields each. A pair is spectral, and then the automatic shape."""
    heading("field", "samples", "worst error of the mean variogram", "RMSE over ideal", "covers")
    for name, correlation in _NESTED.items():
        for count in (60, 150, 400):
            means = np.mean(on_every_core(_nested, [(name, count, s) for s in range(12)]), axis=0)
            errors = np.abs(means[:, 2:] - 1.02 + correlation(_LAGS)).max(axis=1)
            cells = ((errors, ".2f"), (means[:, 0], ".3f"), (means[:, 1], ".1%"))
            row(name, str(count), *("; ".join(f"{v:{form}}" for v in two) for two, form in cells))


def _real(at, count, seed):
    site = real_sites()[at]
    known, unseen = np.split(np.random.default_rng(seed).permutation(len(site.values)), [count])
    survey = Survey(sites.points(site.xy[known], z=site.values[known]), "z")
    spectral, usual = (
        _errors(survey, ModelSettings(shape=shape), site.xy[unseen], site.values[unseen])
        for shape in ("spectral", "auto")
    )
    return np.log(spectral[1] / usual[1]), spectral[2], usual[2]


def real_data():
    """The spectral shape on the real sites, three splits each, beside the automatic one."""
    heading("samples", "variables", "RMSE over the automatic", "covers", "the automatic covers")
    for count in (30, 100):
        large = [at for at, site in enumerate(real_sites()) if len(site.values) > count + 40]
        jobs = [(at, count, seed) for at in large for seed in range(3)]
        ratio, *covered = np.mean(on_every_core(_real, jobs), axis=0)
        row(str(count), str(len(large)), f"{np.exp(ratio):.3f}", *(f"{c:.1%}" for c in covered))


def _site(name, seed):
    """The survey of a triangular grid of 30 and any more; the truth at any places; the limit."""
    values, threshold = square_site(name, np.random.default_rng(seed))
    area = sites.rectangle(100)
    first = sites.xy(workflows.first_phase(Ground(area), count=30, seed=seed).points)

    def truth(xy):
        return values[tuple(np.minimum(xy - sites.CORNER, 99).astype(int).T)]

    def survey(more=()):
        xy = np.vstack([np.floor(first) + 0.5, *more])
        return Survey(sites.points(xy - sites.CORNER, z=truth(xy)), "z", area, 1)

    return survey, truth, Limit(threshold)


def _judged(survey, truth, limit):
    """In percent: misjudged, the Brier score, and how far 90% intervals are from covering that."""
    cells = workflows.krige(survey, limit).study.cells
    cells = cells[np.flatnonzero(cdist(cells.points.xy, sites.xy(survey.samples)).min(axis=1))[::3]]
    values, chance = truth(cells.points.xy), cells.exceedance_probability(limit)
    exceeds, off = limit.exceeded_by(values), abs(_covered(cells, values) - 0.9)
    return 100 * np.array(
        [np.mean((chance > 0.5) != exceeds), np.mean((chance - exceeds) ** 2), off]
    )


def _campaigns(name, seed):
    survey, truth, limit = _site(name, seed)
    found, plan = [], PlanSettings(10, effort="quick")
    for criterion in ("covariance", "mean", None):
        batch = (
            workflows.reduce_uncertainty(survey(), criterion, plan)
            if criterion
            else workflows.delineate(survey(), limit, plan)
        )
        taken = [sites.xy(batch.points)]
        for _ in range(2):
            later = workflows.delineate(survey(taken), limit, PlanSettings(15, effort="quick"))
            taken.append(sites.xy(later.points))
        found.append(_judged(survey(taken), truth, limit))
    return found


def _by_site(work, seeds):
    every = {name: on_every_core(work, [(name, seed) for seed in range(seeds)]) for name in SQUARES}
    return {**every, "all": np.concatenate(list(every.values()))}.items()


def learning():
    """A grid of 30, a batch of 10, and two of 15 from delineate; 10 seeds. In percent."""
    names, besides = (
        ("misjudged", "Brier", "coverage off by"),
        ("", " less mean", " less delineate"),
    )
    heading("site", *(name + beside for name in names for beside in besides))
    for name, found in _by_site(_campaigns, 10):
        cells = [
            cell
            for own, *others in np.transpose(found, (2, 1, 0))
            for cell in (f"{own.mean():.2f}", *(with_error(own - other, ".2f") for other in others))
        ]
        row(name, *cells)


def _surprised(name, seed):
    """Over all cells, and the 5% likeliest to surprise: stated, by members alone, and counted."""
    survey, truth, _ = _site(name, seed)
    cells = workflows.krige(survey()).study.cells[::3]
    tolerance, none = survey().samples["z"].std(), Candidates.at(cells.points[:0])
    stated = Surprise(cells, tolerance).chances(none)
    alone = cells.random_field.predicted(
        lambda m: Surprise(RandomField((m,), (m,)).at(cells.points), tolerance).chances(none)
    )
    counted = np.abs(truth(cells.points.xy) - cells.prediction()) > tolerance
    worst = stated >= np.quantile(stated, 0.95)
    return [each[some].mean() for some in (slice(None), worst) for each in (stated, alone, counted)]


def surprises():
    """From a grid of 30, the chance of lying over the samples' deviation off; 20 seeds."""
    kinds = ("stated", "each member alone", "counted")
    heading("site", *(f"{where}: {kind}" for where in ("all", "worst") for kind in kinds))
    for name, found in _by_site(_surprised, 20):
        row(name, *(f"{share:.1%}" for share in np.mean(found, axis=0)))


PARTS = (nested_ranges, real_data, learning, surprises)
