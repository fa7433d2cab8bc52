"""The empirical variogram, for the eye: the fit does not use it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist

from ..arrays import Array
from .covariance import Covariance

#: A larger survey is thinned at random to this many samples.
_MOST_SAMPLES = 2500


@dataclass(frozen=True)
class Variogram:
    """One entry for each lag that has pairs.

    Attributes:
        pairs, distance: Their number, and their mean distance in metres.
        semivariance: Half their mean squared difference.
        modelled: What a covariance expects of the same pairs, if one was given.
    """

    pairs: Array
    distance: Array
    semivariance: Array
    modelled: Array | None


def empirical_variogram(
    points: Array,
    values: Array,
    lag: float,
    cutoff: float,
    azimuth: float | None = None,
    prior: Covariance | None = None,
) -> Variogram:
    """Matheron's estimator. With an azimuth, only pairs within 22.5° of it count."""
    kept = np.random.default_rng(0).permutation(len(points))[:_MOST_SAMPLES]
    points, values = points[kept], values[kept]
    distance = pdist(points)
    counted = (distance > 0) & (distance <= cutoff)
    if azimuth is not None:
        direction = np.array([[np.sin(np.radians(azimuth))], [np.cos(np.radians(azimuth))]])
        counted &= pdist(points @ direction) >= distance * np.cos(np.radians(22.5))
    halves = pdist(values[:, None], "sqeuclidean")[counted] / 2
    lags = np.ceil(distance[counted] / lag).astype(int)
    pairs = np.bincount(lags)
    filled = pairs > 0

    def means(of_pairs: Array) -> Array:
        return np.bincount(lags, of_pairs)[filled] / pairs[filled]

    modelled = None
    if prior is not None:
        modelled = prior.sill - means(prior.structured(pdist(prior.scaled(points))[counted]))
    return Variogram(pairs[filled], means(distance[counted]), means(halves), modelled)
