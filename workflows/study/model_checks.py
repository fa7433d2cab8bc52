"""Whether a model suits the results that it is used on."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...engine.checks import listed
from ...engine.errors import InputError
from ...engine.model.model import Model
from ...engine.model.random_field import Member
from ...engine.model.transforms import Log, Transform
from ..depth.depth_checks import check_dimensions
from ..site.site import Site

#: A result this many standard deviations from a saved model's mean is not of its population.
_FOREIGN = 6.0
#: In ranges of the results: how far beyond them a prediction is doubtful, and is absurd.
_DOUBTFUL, _ABSURD = 1.0, 4.0


def check_saved(site: Site, model: Model) -> None:
    name, covariates = site.words.name, site.domain.covariates
    if len(covariates) != len(model.covariates):
        wanted = (
            f"the covariates {listed(model.covariates)}" if model.covariates else "no covariate"
        )
        raise InputError(
            f"The MODEL was fitted with {wanted}, but {len(covariates)} COVARIATES are given. "
            "Give the same layers, or fit the model again."
        )
    check_dimensions(site, model)
    if len(site.samples) == 0:
        return
    if model.field.lower() not in ("", "value", name.lower()):
        site.log.warn(f"The MODEL was fitted to '{model.field}', and is used on '{name}'.")
    check_transformable(site, model.transform)
    level = model.trend == "constant" and not (covariates or model.depth_trend)
    if model.typical is not None and level:
        offsets = model.transform.forward(site.samples.values) - model.typical
        spread = np.sqrt(model.covariance.sill + model.measurement_sd**2)
        if (foreign := np.abs(offsets) > _FOREIGN * spread).any():
            site.log.warn(
                f"The result in {site.measured.named(foreign)} lies far outside "
                "what the MODEL was fitted to, and can distort the map. Fit the model again."
            )


def check_transformable(site: Site, transform: Transform) -> None:
    if (bad := ~transform.takes(site.samples.values)).any():
        raise untransformable(
            transform,
            f"'{site.words.name}' is zero or negative in {site.measured.named(bad)}",
            ", or write non-detects with their limit, as in <0.5",
        )


def untransformable(transform: Transform, found: str, remedy: str = "") -> InputError:
    if transform == Log():
        return InputError(
            f"Logarithms need positive values, but {found}. Set TRANSFORM to auto or normal_score, "
            f"with no saved MODEL{remedy}."
        )
    return InputError(
        f"The MODEL was fitted to results that are never so low, but {found}. Fit it again{remedy}."
    )


def check_overshoot(site: Site, member: Member) -> None:
    """Warn where a smooth covariance with no nugget swings to honour a close pair that differs."""
    prior, data = member.posterior.prior, member.posterior.data
    if len(data) < 3 or prior.shape in ("spherical", "exponential") or not np.ptp(data.values):
        return
    if prior.nugget + member.noise > 0.01 * prior.sill or data.calibration_error is not None:
        return
    ends = np.random.default_rng(0).integers(len(data), size=(2, 400))
    between = data.points.combined(lambda values: values[ends].mean(axis=0))
    mean, variance = member.posterior.moments(between, site.progress)
    low, high, highest = data.values.min(), data.values.max(), mean.max()
    span = high - low
    if member.transform.positive:
        # Here a vast variance raises the prediction too, and a span under 1 is no yardstick.
        predicted = np.maximum(member.transform.mean(mean, variance), 1e-300)
        highest, span = member.transform.forward(predicted).max(), max(span, 1.0)
    swing = max(highest - high, low - mean.min()) / span
    if swing <= _DOUBTFUL:
        return
    places = data.points.coordinates
    gap, nearest = (a[:, 1] for a in cKDTree(places).query(places, 2))
    one = int(np.argmax(np.abs(data.values - data.values[nearest]) / gap))
    labels = site.measured.labels
    first, second = (labels[np.argmax(site.samples.places == at)] for at in (one, nearest[one]))
    message = (
        f"The map swings far beyond the results: {first} and {second} lie "
        f"{site.domain.lengths.length(gap[one], 3)} apart and differ, which a {prior.shape} "
        "covariance with so small a nugget cannot follow. Give a NUGGET, leave it to be fitted, or "
        "choose a rougher SHAPE."
    )
    if swing > _ABSURD:
        raise InputError(message)
    site.log.warn(message)
