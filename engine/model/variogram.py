"""The empirical variogram, for the eye: the fit does not use it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist

from ..arrays import Array
from ..domain.locations import Locations
from .covariance import Covariance
from .terms import AllPairs, summed_terms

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
    points: Locations,
    values: Array,
    lag: float,
    cutoff: float,
    azimuth: float | None = None,
    prior: Covariance | None = None,
    band: float = np.inf,
) -> Variogram:
    """Return Matheron's estimator for (n,) values, across the map.

    With an azimuth, only pairs within 22.5° of it count. Only those within ``band`` of one
    depth do. Lengths are in metres.
    """
    kept = np.random.default_rng(0).permutation(len(points))[:_MOST_SAMPLES]
    points, values = points[kept], values[kept]
    distance = pdist(points.xy)
    counted = (distance > 0) & (distance <= cutoff)
    if band < np.inf:
        counted &= pdist(points.coordinates[:, 2:]) <= band
    if azimuth is not None:
        direction = np.array([[np.sin(np.radians(azimuth))], [np.cos(np.radians(azimuth))]])
        counted &= pdist(points.xy @ direction) >= distance * np.cos(np.radians(22.5))
    modelled = None
    if prior is not None:
        modelled = prior.sill - summed_terms(prior.terms, AllPairs(points))[counted]
    halves = pdist(values[:, None], "sqeuclidean")[counted] / 2
    return _in_lags(distance[counted], halves, lag, modelled)


def vertical_variogram(points: Locations, values: Array, lag: float, cutoff: float) -> Variogram:
    """Return the same for the pairs within each hole."""
    kept = np.lexsort(points.xy.T)[:_MOST_SAMPLES]
    distance = pdist(points.coordinates[kept, 2:])
    counted = (pdist(points.xy[kept]) == 0) & (distance <= cutoff)
    return _in_lags(distance[counted], pdist(values[kept, None], "sqeuclidean")[counted] / 2, lag)


def _in_lags(distance: Array, halves: Array, lag: float, modelled: Array = None) -> Variogram:
    lags = np.ceil(distance / lag).astype(int)
    pairs = np.bincount(lags)
    filled = pairs > 0

    def means(of_pairs: Array) -> Array:
        return np.bincount(lags, of_pairs)[filled] / pairs[filled]

    expected = None if modelled is None else means(modelled)
    return Variogram(pairs[filled], means(distance), means(halves), expected)
