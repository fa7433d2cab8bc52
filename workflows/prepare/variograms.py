"""The variograms in a model's report."""

from __future__ import annotations

import numpy as np

from ...engine.arrays import Array
from ...engine.model.variogram import empirical_variogram
from ..depth.profiles import level_band, vertical_chart
from ..findings.blocks import sentences
from ..findings.charts import Axis, Chart, Layer, Line, Panel, Points
from ..study.study import Study


def variograms(study: Study) -> list[Chart | None]:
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
