"""Fitting a model, or reading one that was saved."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError
from ...engine.lengths import Lengths
from ...engine.model.fit import Fit
from ...engine.model.model import Model
from ...engine.model.storage import model_from_json, model_to_json
from ...engine.model.validation import CrossValidation
from ...engine.model.variogram import empirical_variogram
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...geodata.files import AnyPath, write_text
from ..depth.profiles import level_band, vertical_chart
from ..findings.blocks import Block, Findings, Sections, Table, Verdict, sentences
from ..findings.charts import Axis, Chart, Histogram, Layer, Line, Panel, Points
from ..findings.reading_sections import calibration_blocks
from ..findings.results import Reported
from ..findings.study_sections import (
    SCALES,
    data_facts,
    kriged_report,
    limits_table,
    model_facts,
    model_verdict,
    validation_blocks,
)
from ..site.loading import load_site
from ..site.survey import Survey
from ..study.study import AnyModel, Study
from .member_findings import member_findings

_METHOD = "The model is checked by predicting each place from all the others (cross-validation)."


def fit_model(survey: Survey, model: AnyModel = None, *, progress: Callback = None) -> FitResult:
    """Fit a model by Bayesian model averaging, and cross-validate it.

    Its members are drawn from the transforms, covariances and sources that the samples support, by
    their restricted (REML) likelihood.

    Args:
        survey: The samples and the area.
        model: ``ModelSettings`` to hold while fitting, None to fit everything, or a ``Model`` to
            check as it is.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``model``, which ``save(path)`` keeps; its leave-one-out ``validation``, ``coverage`` and
        layer ``cross_validation``; and ``report``. With depths, whole holes are left out.

    Example:
        >>> fitted = fit_model(example_survey())
        >>> f"{fitted.coverage:.1f} of the results lie in their 90% interval"
        '0.9 of the results lie in their 90% interval'
    """
    bar, log = Progress.started(progress), RunLog()
    site = load_site(survey, bar.part(0, 0.1), log, by_layer=True)
    return FitResult(log, Study.unmapped(site, model, bar.part(0.1, 1)))


def load_model(path: AnyPath) -> Model:
    """Read a model that ``fit_model`` saved.

    Args:
        path: Of the JSON file. docs/model-file.md has its format.

    Returns:
        The model, for the ``model`` of any workflow.

    Example:
        >>> fit_model(example_survey()).save("zinc.json")
        >>> load_model("zinc.json").field
        'zinc'
    """
    try:
        with Path(path).open("rb") as file:
            content = file.read(10_000_000)
    except OSError as error:
        raise InputError(f"Cannot read the model file {path}: {error.strerror}.") from None
    return model_from_json(content, f"The model file {Path(path).name}")


@dataclass(frozen=True)
class FitResult(Reported):
    """A model, and how well it predicts each sample from the others."""

    study: Study

    @property
    def model(self) -> Model:
        return self.study.fit.model

    @property
    def validation(self) -> CrossValidation | None:
        """The leave-one-out checks, or None where the samples are too few for any."""
        return self.study.validation

    @property
    def coverage(self) -> float | None:
        """The share of results inside their leave-one-out 90% interval."""
        return None if self.validation is None else self.validation.coverage(0.9)

    @property
    def json(self) -> str:
        return model_to_json(self.model)

    def save(self, path: AnyPath) -> None:
        """Write the model's JSON at ``path``, for ``load_model``."""
        write_text(path, self.json)

    @cached_property
    def cross_validation(self) -> gpd.GeoDataFrame | None:
        """Each place as the others predict it, with a 90% interval."""
        if (checked := self.validation) is None:
            return None
        domain = self.study.site.domain
        columns = {
            "observed": checked.observed,
            "nondetect": checked.censored.astype(int),
            "prediction": checked.prediction,
            "error": checked.prediction - checked.observed,
            "lower": checked.lower,
            "upper": checked.upper,
            "model_mean": checked.mean,
            "variance": checked.variance,
            "z_score": checked.standardised,
        }
        depth = checked.locations.depth_field("depth_m")
        return domain.frame.point_layer(checked.points, {**depth, **columns})

    def _headline(self) -> Verdict:
        return model_verdict(self.study)

    def _contents(self) -> Findings:
        study, site, checked = self.study, self.study.site, self.validation
        checks = site.domain.layers.choose(
            "Leave-one-out checks", "Checks that leave out whole holes"
        )
        sections: Sections = {
            "Verdict": [],
            **member_findings(study),
            "Data": [data_facts(site, mapped=False), _histogram(study) if site.samples else None],
            "Limits": limits_table(site.criteria),
            "Field readings": calibration_blocks(site, study.readings),
            "Best fit": [model_facts(study), *(_variograms(study) if checked else [])],
            "Single fits compared": _trials(study.fit, site.domain.lengths),
            checks: validation_blocks(study),
        }
        lead = "How the values vary from place to place, and how far that model can be trusted."
        return kriged_report(study, f"Model of {site.words.name}", lead, sections, _METHOD)


def _trials(fit: Fit, lengths: Lengths) -> list[Block]:
    trials = sorted(fit.trials, key=lambda trial: -trial.penalised_likelihood)
    if not trials:
        return ["The model was given, so none were compared."]
    rows = []
    for trial in trials:
        likelihoods = f"{trial.log_likelihood:.1f}", f"{trial.penalised_likelihood:.1f}"
        covariance = trial.covariance.in_words(lengths)
        rows.append((SCALES[trial.transform.name], covariance, *likelihoods))
    chosen = [at for at, trial in enumerate(trials) if trial.covariance == fit.model.covariance]
    return [
        "The log likelihood is restricted (REML), in the data's own units. The penalised one "
        "adds the log prior and takes off a penalty for each parameter. The marked model is the "
        "best fit"
        + (", and sets the scale of the members." if fit.model.members else ", and is used."),
        Table(("Transform", "Covariance", "Log likelihood", "Penalised"), rows, chosen[:1]),
    ]


def _histogram(study: Study) -> Chart:
    site, censored = study.site, study.site.samples.censored
    measured, scaled = site.samples.values, study.best.transform.forward(site.samples.values)
    names = ["Detects", "Non-detects, at their limit"] if censored.any() else []
    left = Histogram([measured[~censored], measured[censored]], names, bins=20)
    right = Histogram([scaled[~censored], scaled[censored]], bins=20)
    panels = [
        Panel([left], site.words.with_unit(site.words.name), "Samples"),
        Panel([right], "On the model's scale"),
    ]
    return Chart("The results, as measured and as the best fit sees them.", panels, 2.8)


def _variograms(study: Study) -> list[Chart | None]:
    posterior = study.best.posterior
    basis, values = posterior.trend.basis(posterior.data.points), posterior.data.values
    if basis.shape[1] > 1:
        values = values - basis @ np.linalg.lstsq(basis, values, rcond=None)[0]
    noise = _noise(study)
    return [_across(study, values, noise), vertical_chart(study, values, noise)]


def _noise(study: Study) -> float:
    """Return what the errors add to the semivariance. A reading's is far larger than a sample's."""
    samples, best = study.samples, study.best
    if not samples.is_reading.any():
        return best.noise
    own = best.transform.error_variance(samples.values, samples.error_sd * samples.is_reading)
    return best.noise + float(np.mean(own))


def _across(study: Study, values: Array, noise: float) -> Chart:
    prior, points = study.best.posterior.prior, study.best.posterior.data.points
    length, (band, level) = study.site.domain.lengths.length, level_band(study)
    extent = max(float(np.hypot(*np.ptp(points.xy, axis=0))), 1e-3)
    cutoff = float(np.clip(3 * prior.range, extent / 10, extent / 2.5))

    def variogram(at: int, azimuth: float | None, lags: int) -> list[Layer]:
        study.progress.check_cancelled()
        found = empirical_variogram(points, values, cutoff / lags, cutoff, azimuth, prior, band)
        modelled = np.append(prior.nugget, found.modelled) + noise
        name = "" if azimuth is None else f"{azimuth:.0f}°"
        fitted = Line(np.append(0, found.distance), modelled, colour=at, width=1)
        return [Points(found.distance, found.semivariance, name, at), fitted]

    azimuths = (prior.anisotropy_angle + 45 * np.arange(4)) % 180
    directed = [layer for at, azimuth in enumerate(azimuths) for layer in variogram(at, azimuth, 8)]
    distance = Axis("Distance", (0, None), length)
    panels = [
        Panel(variogram(0, None, 15), distance, Axis("Semivariance", (0, None)), "All directions"),
        Panel(directed, distance, Axis("", (0, None)), "By direction", legend_beside=True),
    ]
    caption = sentences(
        "Empirical variograms (points) and what the best fit expects of the same pairs (lines), on "
        "the model's scale and after any trend. The model is fitted to the samples, not to these "
        "points.",
        level,
    )
    return Chart(caption, panels)
