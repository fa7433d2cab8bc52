"""The data, the model and its checks: the fit's report, and a part of every other."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...engine.model.validation import CrossValidation
from ...engine.model.variogram import empirical_variogram
from ..shared.site import Site
from ..shared.study import Study
from .figures import COLOURS, panels, picture, plain, style
from .page import Block, Facts, Picture, Sections, Table, Verdict, page, shown

if TYPE_CHECKING:
    from ..prepare.fit_model import FitResult

_SCALES = {"none": "none", "log": "natural logarithm", "normal_score": "normal scores"}


def fit_report(result: FitResult) -> str:
    study, checked = result.study, result.validation
    sections: Sections = {
        "Verdict": [verdict(study)],
        "Data": [
            data_facts(study.site, mapped=False),
            *([_histogram(study)] if len(study.site.samples) else []),
        ],
        "Model": [model_facts(study), *([_variograms(study)] if checked else [])],
        "Models compared": _trials(study),
        "Leave-one-out checks": [_check_facts(checked), _checks(checked)] if checked else [],
    }
    lead = "How the values vary from place to place, and how far that model can be trusted."
    return page(f"Model of {study.site.name}", lead, sections, result.log)


def study_sections(study: Study) -> Sections:
    checked = study.validation
    checks: list[Block] = [_check_facts(checked), _checks(checked)] if checked else []
    return {
        "Data": [data_facts(study.site)],
        "Model and its checks": [verdict(study), model_facts(study), *checks],
    }


def model_assumptions(study: Study) -> list[str]:
    drawn = len(study.fit.model.draws)
    return [
        "After its transform the field is Gaussian, with one covariance over the whole site. "
        "A separate source that no sample has touched is not foreseen.",
        f"Intervals and chances carry {drawn} draws of the covariance. Predictions and variances "
        "come from the best fit."
        if drawn
        else "The covariance is taken as known.",
        "No result was dropped as an outlier.",
    ]


def data_facts(site: Site, mapped: bool = True) -> Facts:
    values, working = site.samples.values, site.frame.working
    summary = " / ".join(map(shown, np.quantile(values, [0, 0.5, 1]))) if len(values) else None
    mapped = mapped and (site.outline is not None or len(values) > 1)
    return Facts(
        {
            "Field": site.name
            + (f" ({site.unit})" if site.unit and site.unit not in site.name else ""),
            "Samples": len(values),
            "Left aside for a worse result in their hole": sum(
                int(layer.superseded.sum()) for layer in site.layers
            )
            or None,
            "Non-detects": int(site.gathered("nondetect").sum()) or None,
            "Awaiting a result, counted as taken": len(site.pending) or None,
            "Lowest / median / highest": summary,
            "Area (m²)": site.area.area if mapped else None,
            "Working CRS": "local grid" if working is None else working.name,
        }
    )


def model_facts(study: Study) -> Facts:
    model = study.fit.model
    prior, turned = model.covariance, model.covariance.anisotropy_ratio != 1
    return Facts(
        {
            "Transform": _SCALES[model.transform.name],
            "Shape": prior.shape,
            "Smoothness": prior.smoothness,
            "Nugget": prior.nugget,
            "Partial sill": prior.partial_sill,
            "Practical range (m)": prior.range,
            "Minor over major range": prior.anisotropy_ratio if turned else None,
            "Azimuth of the major axis (°)": prior.anisotropy_angle if turned else None,
            "Mean": f"{model.trend}, estimated" if model.mean is None else f"{model.mean:g}, known",
            "Covariates": ", ".join(model.covariates) or None,
            "Measurement error, on the model's scale": model.measurement_sd or None,
            "Measurement error, in the data's units": model.error_sd or None,
            "Measurement error, in percent": model.error_percent or None,
        }
    )


def verdict(study: Study) -> Verdict:
    checked = study.validation
    if checked is None:
        return Verdict(
            "There are too few results to check this model. It stands as an assumption.", False
        )
    covered, count = checked.coverage(0.9), len(checked.rank)
    # Two standard errors of a share, and no less than matters in practice.
    slack = max(2 * np.sqrt(0.09 / count), 0.04)
    honest, skilled = covered >= 0.9 - slack, checked.explained >= 0.15
    intervals = (
        "too narrow: take every chance and limit as overconfident"
        if not honest
        else "wider than they need be, which errs on the safe side"
        if covered > 0.9 + slack
        else "as they should be"
    )
    skill = (
        f"Predicting each sample from the others explains {checked.explained:.0%} of the variation."
        if skilled
        else "The samples predict one another little better than their mean does, so the map "
        "shows little detail."
    )
    opening = "The model can be used." if honest and skilled else "Use this model with care."
    few = f" With only {count} places, these checks are rough." if count < 30 else ""
    text = (
        f"{opening} {skill} Its 90% intervals hold {covered:.0%} of the results, so they are "
        f"{intervals}.{few}"
    )
    return Verdict(text, honest and skilled)


def _check_facts(checked: CrossValidation) -> Facts:
    return Facts(
        {
            "Root mean square error": checked.rmse,
            "Mean error": checked.errors.mean(),
            "Mean squared z-score (1 is right)": np.mean(
                checked.standardised[~checked.censored] ** 2
            ),
            "Coverage of 50% / 90% / 95% intervals": " / ".join(
                f"{checked.coverage(s):.0%}" for s in (0.5, 0.9, 0.95)
            ),
        }
    )


def _trials(study: Study) -> list[Block]:
    trials = sorted(study.fit.trials, key=lambda trial: -trial.penalised_likelihood)
    if not trials:
        return ["The model was given, so none were compared."]
    rows = [
        (
            _SCALES[t.transform.name],
            str(t.covariance),
            f"{t.log_likelihood:.1f}",
            f"{t.penalised_likelihood:.1f}",
        )
        for t in trials
    ]
    chosen = [
        at for at, trial in enumerate(trials) if trial.covariance == study.fit.model.covariance
    ]
    return [
        "The log likelihood is restricted (REML), in the data's own units. The penalised one "
        "takes off a penalty for each parameter. The marked model is used.",
        Table(("Transform", "Covariance", "Log likelihood", "Penalised"), rows, chosen[:1]),
    ]


def _histogram(study: Study) -> Picture:
    samples, (raw, scaled) = study.site.samples, panels(2, 2.8)
    for panel, values in (
        (raw, samples.values),
        (scaled, study.best.transform.forward(samples.values)),
    ):
        groups = [values[~samples.censored], values[samples.censored]]
        panel.hist(
            groups,
            20,
            stacked=True,
            color=COLOURS[:2],
            label=["Detects", "Non-detects, at their limit"],
        )
    raw.set(xlabel=plain(study.site.name), ylabel="Samples")
    scaled.set(xlabel="On the model's scale")
    if samples.censored.any():
        raw.legend(frameon=False)
    return picture(raw, "The results, as measured and as the model sees them.")


def _variograms(study: Study) -> Picture:
    posterior, (every, directed) = study.best.posterior, panels(2)
    prior, data = posterior.prior, posterior.data
    basis, values = posterior.trend.basis(data.points), data.values
    if basis.shape[1] > 1:
        values = values - basis @ np.linalg.lstsq(basis, values, rcond=None)[0]
    extent = float(np.hypot(*np.ptp(data.points.xy, axis=0)))
    cutoff = float(np.clip(3 * prior.range, extent / 10, extent / 2.5))
    turned = [(directed, at, (prior.anisotropy_angle + 45 * at) % 180, 8) for at in range(4)]
    for panel, at, azimuth, lags in ((every, 0, None, 15), *turned):
        study.progress.check_cancelled()
        found = empirical_variogram(data.points.xy, values, cutoff / lags, cutoff, azimuth, prior)
        panel.plot(
            found.distance,
            found.semivariance,
            linestyle="",
            label=f"{azimuth or 0:.0f}°",
            **style(at),
        )
        modelled = np.append(prior.nugget, found.modelled) + study.best.noise
        panel.plot(np.append(0, found.distance), modelled, color=COLOURS[at], linewidth=1)
    for panel, title in ((every, "All directions"), (directed, "By direction")):
        panel.set(title=title, xlabel="Distance (m)", ylim=(0, None), xlim=(0, None))
    every.set(ylabel="Semivariance")
    directed.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return picture(
        every,
        "Empirical variograms (points) and what the model expects of the same pairs (lines), on "
        "the model's scale and after any "
        "trend. The model is fitted to the samples, not to these points.",
    )


def _checks(checked: CrossValidation) -> Picture:
    errors, coverage = panels(2)
    some = np.flatnonzero(~checked.censored)[:: len(checked.rank) // 3000 + 1]
    ends = [checked.observed[some].min(), checked.observed[some].max()]
    errors.scatter(checked.prediction[some], checked.observed[some], 12, COLOURS[0], alpha=0.7)
    errors.plot(ends, ends, color="grey", linewidth=1)
    errors.set(xlabel="Predicted from the other samples", ylabel="Measured")
    shares = np.linspace(0, 1, 51)
    coverage.plot([0, 1], [0, 1], color="grey", linewidth=1)
    coverage.plot(shares, [checked.coverage(share) for share in shares], color=COLOURS[1])
    coverage.set(xlabel="Stated size of the interval", ylabel="Share of results inside")
    return picture(errors, "Each sample left out in turn. A good model follows both grey lines.")
