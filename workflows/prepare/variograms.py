"""The variograms in a model's report, and with depth the profile of its mean."""

from __future__ import annotations

import numpy as np

from ...engine.arrays import Array
from ...engine.model.variogram import empirical_variogram, vertical_variogram
from ...engine.model.vertical import spacings, thickness
from ..findings.blocks import Block, Picture
from ..reports.figures import COLOURS, length_axis, panels, picture, plain, style
from ..study.study import Study


def variograms(study: Study) -> list[Block]:
    posterior = study.best.posterior
    basis, values = posterior.trend.basis(posterior.data.points), posterior.data.values
    if basis.shape[1] > 1:
        values = values - basis @ np.linalg.lstsq(basis, values, rcond=None)[0]
    noise = _noise(study)
    down = [_down(study, values, noise)] if study.site.depths else []
    return [_across(study, values, noise), *down]


def _noise(study: Study) -> float:
    """What the errors add to the semivariance. Readings have far larger ones than a sample."""
    samples, best = study.samples, study.best
    if not samples.is_reading.any():
        return best.noise
    own = best.transform.error_variance(samples.values, samples.error_sd * samples.is_reading)
    return best.noise + float(np.mean(own))


def _across(study: Study, values: Array, noise: float) -> Picture:
    prior, points = study.best.posterior.prior, study.best.posterior.data.points
    (every, directed), length = panels(2), study.site.lengths.length
    extent = max(float(np.hypot(*np.ptp(points.xy, axis=0))), 1e-3)
    cutoff = float(np.clip(3 * prior.range, extent / 10, extent / 2.5))
    band = spacings(points)[1] / 2 if study.site.depths else np.inf
    turned = [(directed, at, (prior.anisotropy_angle + 45 * at) % 180, 8) for at in range(4)]
    for panel, at, azimuth, lags in ((every, 0, None, 15), *turned):
        study.progress.check_cancelled()
        found = empirical_variogram(
            points.coordinates, values, cutoff / lags, cutoff, azimuth, prior, band
        )
        label = f"{azimuth or 0:.0f}°"
        panel.plot(found.distance, found.semivariance, linestyle="", label=label, **style(at))
        modelled = np.append(prior.nugget, found.modelled) + noise
        panel.plot(np.append(0, found.distance), modelled, color=COLOURS[at], linewidth=1)
    for panel, title in ((every, "All directions"), (directed, "By direction")):
        length_axis(panel.xaxis, "Distance", length)
        panel.set(title=title, ylim=(0, None), xlim=(0, None))
    every.set(ylabel="Semivariance")
    directed.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    level = f" Each pair lies within {length(band, 2)} of one depth." if study.site.depths else ""
    return picture(
        every,
        "Empirical variograms (points) and what the best fit expects of the same pairs (lines), on "
        "the model's scale and after any trend. The model is fitted to the samples, not to these "
        f"points.{level}",
    )


def _down(study: Study, values: Array, noise: float) -> Picture:
    best, (vertical, profile) = study.best, panels(2)
    prior, data, trend = best.posterior.prior, best.posterior.data, best.posterior.trend
    depth = data.points.coordinates[:, 2]
    cutoff = thickness(depth)
    found = vertical_variogram(data.points, values, cutoff / 10, cutoff)
    lags = np.linspace(0, cutoff, 60)
    priors = [member.covariance for member in study.fit.model.members]
    for own, alpha, width in [*((p, 0.15, 1) for p in priors), (prior, 1, 2)]:
        curve = own.sill - own.hole_nugget - own.structured(lags / own.vertical_range)
        vertical.plot(lags, curve + noise, color=COLOURS[0], alpha=alpha, linewidth=width)
    vertical.plot(found.distance, found.semivariance, linestyle="", **style(1))
    for pairs, *place in zip(found.pairs, found.distance, found.semivariance):
        vertical.annotate(f"{pairs:,}", place, (4, 4), textcoords="offset points", size=8)
    top = 1.3 * np.append(found.semivariance, prior.sill + noise).max()
    length_axis(vertical.xaxis, "Distance down a hole", study.site.lengths.length)
    vertical.set(title="Vertical variogram", ylim=(0, top))
    vertical.set(ylabel="Semivariance", xlim=(0, None))
    some = slice(None, None, len(data) // 3000 + 1)
    profile.scatter(data.values[some], depth[some], 10, COLOURS[0], alpha=0.5)
    if trend.size:
        depths = np.linspace(depth.min(), depth.max(), 80)
        columns = data.points[:: len(data) // 50 + 1].at_depths(depths)
        fitted = np.linalg.lstsq(trend.basis(data.points), data.values, rcond=None)[0]
        means = (trend.basis(columns) @ fitted).reshape(-1, len(depths)).mean(axis=0)
        profile.plot(means, depths, color=COLOURS[1])
    profile.set(title="Profile", xlabel=plain(f"{study.site.name}, on the model's scale"))
    length_axis(profile.yaxis, "Depth", study.site.lengths.length)
    profile.invert_yaxis()
    pairs = "Each point has its number of pairs." if len(found.pairs) else "No hole has a pair."
    return picture(
        vertical,
        f"Left: pairs within one hole, the best fit (bold) and any members (faint). {pairs} Right: "
        "the results against depth, and their trend.",
    )
