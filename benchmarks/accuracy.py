"""The automatic model on data that it has not seen."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from infill import workflows
from infill.engine.domain.locations import Locations
from infill.workflows import ModelSettings, Survey

from tests import sites

from .measuring import gstat, has_gstat, heading, row, with_error


def _predicted(known, values, unseen, model=None, **options):
    survey = Survey(sites.points(known, z=values), "z", **options)
    at = workflows.fit_model(survey, model).study.random_field.at(Locations(unseen + sites.CORNER))
    return at.prediction(), at.quantile(0.05), at.quantile(0.95)


def _gstat_predicted(known, values, unseen):
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(known, columns=["x", "y"]).assign(z=values).to_csv(
            Path(folder, "known.csv"), index=False
        )
        pd.DataFrame(unseen, columns=["x", "y"]).to_csv(Path(folder, "unseen.csv"), index=False)
        gstat("holdout", folder)
        return pd.read_csv(Path(folder, "gstat.csv")).to_numpy().T


def _splits():
    """By name: the places, their values, and for each trial the rows that are known and unseen."""
    rng, samples = np.random.default_rng(0), sites.meuse("samples")
    folds = rng.permutation(155) % 10
    for metal in ("cadmium", "copper", "lead", "zinc"):
        trials = [(folds != fold, folds == fold) for fold in range(10)]
        yield f"Meuse {metal}, 10 folds", sites.xy(samples), samples[metal].to_numpy(float), trials
    for name in "vu":
        places, values = sites.walker_field(name)
        trials = [np.split(rng.permutation(len(values))[:2200], [200]) for _ in range(6)]
        yield f"Walker {name.upper()}, 6 draws of 200", places, values, trials
        classic = np.flatnonzero(
            np.isin(places @ [1, 1j], sites.xy(sites.walker_survey().samples) @ [1, 1j])
        )
        unseen = np.setdiff1d(rng.permutation(len(values))[:4000], classic)
        yield f"Walker {name.upper()}, the 470 clustered", places, values, [(classic, unseen)]
    if has_gstat():
        with tempfile.TemporaryDirectory() as folder:
            gstat("data", folder)
            for file, name in (
                ("rain", "Swiss rainfall"),
                ("gamma", "German gamma dose"),
                ("Cd", "Jura cadmium"),
                ("Ni", "Jura nickel"),
            ):
                table = pd.read_csv(Path(folder, f"{file}.csv"))
                known = table["known"].to_numpy()
                yield (
                    name,
                    table[["x", "y"]].to_numpy(float),
                    table["z"].to_numpy(float),
                    [(known, ~known)],
                )


def holdout():
    """Every default, beside gstat's automatic fit on the scale that suits it. Intervals are 90%."""
    heading("data", "RMSE", "gstat's RMSE", "ratio", "coverage", "gstat's coverage")
    ratios = []
    for name, places, values, trials in _splits():
        places = places - places.min(axis=0)
        truth, figures = np.concatenate([values[unseen] for _, unseen in trials]), []
        for predict in (_predicted, _gstat_predicted)[: 1 + has_gstat()]:
            mean, low, high = np.hstack(
                [predict(places[k], values[k], places[u]) for k, u in trials]
            )
            figures.append(
                (
                    np.sqrt(np.nanmean((mean - truth) ** 2)),
                    np.mean((low <= truth) & (truth <= high)),
                )
            )
        (error, covered), (theirs, their_cover) = (
            figures[0],
            figures[1] if has_gstat() else (np.nan,) * 2,
        )
        ratios.append(error / theirs)
        row(name, error, theirs, f"{ratios[-1]:.3f}", f"{covered:.1%}", f"{their_cover:.1%}")
    for label, some in (("Meuse and Walker Lake", ratios[:8]), ("the others", ratios[8:])):
        if some:
            row(f"mean of {label}", "", "", f"{np.mean(some):.3f}", "", "")


def few_samples():
    """Coverage of 90% intervals from 30 samples, on 60 synthetic fields of each kind."""
    heading("field", "by default", "with MODEL_DRAWS=0")
    kinds = {
        "Gaussian, exponential covariance": (sites.exponential(0.1, 0.9, 40), lambda z: z + 10),
        "Gaussian, spherical, no nugget": (sites.spherical(0, 1, 50), lambda z: z),
        "lognormal, spherical": (sites.spherical(0.2, 0.8, 30), np.exp),
    }
    for name, (covariance, scale) in kinds.items():
        rng, covered = np.random.default_rng(1), []
        for _ in range(60):
            places = rng.random((230, 2)) * 100
            values = scale(sites.gaussian_field(places, covariance, rng))
            bounds = [
                _predicted(places[:30], values[:30], places[30:], ModelSettings(model_draws=d))[1:]
                for d in (None, 0)
            ]
            covered.append(
                [np.mean((low <= values[30:]) & (values[30:] <= high)) for low, high in bounds]
            )
        row(name, *(with_error(column, ".1%") for column in np.transpose(covered)))


def censoring():
    """Errors in the logarithm on 25 lognormal fields, from 80 samples, half non-detects."""
    heading("NONDETECTS", "RMSE", "coverage of 90% intervals")
    for method in ("censored", "half", "limit"):
        rng, errors, covered = np.random.default_rng(2), [], []
        for _ in range(25):
            places = rng.random((380, 2)) * 100
            logs = 1.5 * sites.gaussian_field(places, sites.exponential(0.1, 0.9, 50), rng)
            limit = np.exp(np.median(logs[:80]))
            results = [f"<{limit}" if value < limit else str(value) for value in np.exp(logs[:80])]
            survey = Survey(sites.points(places[:80], z=results), "z", nondetects=method)
            at = workflows.fit_model(survey, ModelSettings("log")).study.random_field.at(
                Locations(places[80:] + sites.CORNER)
            )
            errors.append(np.sqrt(np.mean((at.mean - logs[80:]) ** 2)))
            covered.append(
                np.mean(
                    (np.log(at.quantile(0.05)) <= logs[80:])
                    & (logs[80:] <= np.log(at.quantile(0.95)))
                )
            )
        row(method, with_error(errors, ".2f"), with_error(covered, ".1%"))


PARTS = (holdout, few_samples, censoring)
