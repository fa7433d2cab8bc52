"""The variograms in a model's report, and with depth the profile of its mean."""

from __future__ import annotations

import numpy as np

from ...engine.arrays import Array
from ...engine.model.variogram import empirical_variogram, vertical_variogram
from ...engine.model.vertical import spacings, thickness
from ..findings.blocks import sentences
from ..findings.charts import VERMILION, Axis, Chart, Layer, Line, Panel, Points
from ..study.study import Study


def variograms(study: Study) -> list[Chart]:
    posterior = study.best.posterior
    basis, values = posterior.trend.basis(posterior.data.points), posterior.data.values
    if basis.shape[1] > 1:
        values = values - basis @ np.linalg.lstsq(basis, values, rcond=None)[0]
    noise = _noise(study)
    down = [_down(study, values, noise)] if study.fit.model.layered else []
    return [_across(study, values, noise), *down]


def _noise(study: Study) -> float:
    """Return what the errors add to the semivariance. A reading's is far larger than a sample's."""
    samples, best = study.samples, study.best
    if not samples.is_reading.any():
        return best.noise
    own = best.transform.error_variance(samples.values, samples.error_sd * samples.is_reading)
    return best.noise + float(np.mean(own))


def _across(study: Study, values: Array, noise: float) -> Chart:
    prior, points = study.best.posterior.prior, study.best.posterior.data.points
    length, layered = study.site.lengths.length, study.fit.model.layered
    extent = max(float(np.hypot(*np.ptp(points.xy, axis=0))), 1e-3)
    cutoff = float(np.clip(3 * prior.range, extent / 10, extent / 2.5))
    band = spacings(points)[1] / 2 if layered else np.inf

    def variogram(at: int, azimuth: float | None, lags: int) -> list[Layer]:
        study.progress.check_cancelled()
        found = empirical_variogram(
            points.coordinates, values, cutoff / lags, cutoff, azimuth, prior, band
        )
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
        layered and f"Each pair lies within {length(band, 2)} of one depth.",
    )
    return Chart(caption, panels)


def _down(study: Study, values: Array, noise: float) -> Chart:
    prior, points = study.best.posterior.prior, study.best.posterior.data.points
    cutoff = thickness(points.coordinates[:, 2])
    found = vertical_variogram(points, values, cutoff / 10, cutoff)
    lags = np.linspace(0, cutoff, 60)
    priors = [member.covariance for member in study.fit.model.members]
    layers: list[Layer] = []
    for own, opacity, width in [*((p, 0.15, 1) for p in priors), (prior, 1, 2)]:
        curve = own.sill - own.hole_nugget - own.structured(lags / own.vertical_range)
        layers.append(Line(lags, curve + noise, width=width, opacity=opacity))
    counts = [f"{pairs:,}" for pairs in found.pairs]
    layers.append(Points(found.distance, found.semivariance, colour=1, labels=counts))
    x = Axis("Distance down a hole", (0, None), study.site.lengths.length)
    y = Axis("Semivariance", (0, 1.3 * np.append(found.semivariance, prior.sill + noise).max()))
    pairs = "Each point has its number of pairs." if counts else "No hole has a pair."
    caption = (
        f"Left: pairs within one hole, the best fit (bold) and any members (faint). {pairs} Right: "
        "the results against depth, and their trend."
    )
    return Chart(caption, [Panel(layers, x, y, "Vertical variogram"), _profile(study)])


def _profile(study: Study) -> Panel:
    data, trend = study.best.posterior.data, study.best.posterior.trend
    depth, some = data.points.coordinates[:, 2], slice(None, None, len(data) // 3000 + 1)
    layers: list[Layer] = [Points(data.values[some], depth[some], size=3.2, opacity=0.5)]
    if trend.size:
        depths = np.linspace(depth.min(), depth.max(), 80)
        columns = data.points[:: len(data) // 50 + 1].at_depths(depths)
        fitted = np.linalg.lstsq(trend.basis(data.points), data.values, rcond=None)[0]
        means = (trend.basis(columns) @ fitted).reshape(-1, len(depths)).mean(axis=0)
        layers.append(Line(means, depths, colour=VERMILION))
    y = Axis("Depth", unit=study.site.lengths.length, downward=True)
    return Panel(layers, f"{study.site.name}, on the model's scale", y, "Profile")
