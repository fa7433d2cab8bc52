"""The shapes of correlation against distance, each with its spectrum."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, Callable, NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaincinv, chdtri, gammaln, kve, spherical_jn

from ..arrays import Array, significant

#: The bounds on the smoothness of the shapes that have one.
SMOOTHNESS_BOUNDS = {"matern": (0.1, 10.0), "powered_exponential": (0.1, 2.0)}
SPECTRAL, MOST_SCALES = "spectral", 12
#: Each spectral component's range, as a multiple of the mixture's practical range, and its share.
Scales = tuple[tuple[float, float], ...]
#: A smaller share is dropped from a fitted mixture.
_LEAST_SHARE = 0.005
#: Where the table of the spherical spectrum ends, and its limit takes over.
_FAR = 400.0


class Shape(NamedTuple):
    """Two functions, whose second argument is the shape's smoothness or scales, if it has any.

    Attributes:
        correlation: At distances in practical ranges, which it may overwrite for speed.
        wave_numbers: (n,) lengths of frequencies from the three-dimensional spectrum, for a range
            of one. It takes (3, n) uniform numbers. A small one in the first gives a short wave.
    """

    correlation: Callable[[Array, Any], Array]
    wave_numbers: Callable[[Array, Any], Array]


def spherical(distance: Array, _: float) -> Array:
    """Return 1 - 3h/2 + h³/2 up to the range, zero beyond it."""
    np.minimum(distance, 1.0, out=distance)
    correlation = distance * distance
    correlation -= 3.0
    correlation *= distance
    correlation *= 0.5
    correlation += 1.0
    return correlation


def exponential(distance: Array, _: float) -> Array:
    """Return exp(-3h)."""
    distance *= -3.0
    return np.exp(distance, out=distance)


def gaussian(distance: Array, _: float) -> Array:
    """Return exp(-3h²)."""
    # The cap keeps subnormal numbers, which are very slow, out of later products.
    np.minimum(distance, 6.0, out=distance)
    distance *= distance
    return exponential(distance, 0.0)


def powered_exponential(distance: Array, power: float) -> Array:
    """Return exp(-3hᵖ)."""
    if power == 1.5:  # The default, for which a root is ten times quicker than a power.
        distance *= np.sqrt(distance)
    else:
        distance **= power
    return exponential(np.minimum(distance, 36.0, out=distance), 0.0)


def matern(distance: Array, smoothness: float) -> Array:
    """Return Matérn's function, scaled to exp(-3) at the range. Smoothness ½ is exponential."""
    distance *= _matern_scale(smoothness)
    if smoothness not in (0.5, 1.5, 2.5):
        return _tabulated_matern(distance, smoothness)
    polynomial = 1.0 if smoothness == 0.5 else 1 + distance
    if smoothness == 2.5:
        polynomial += distance * distance / 3
    np.exp(np.negative(distance, out=distance), out=distance)
    distance *= polynomial
    return distance


def _bessel_matern(scaled: Array, smoothness: float) -> Array:
    scaled = np.maximum(scaled, 10 ** (-250 / max(smoothness, 1)))
    logarithm = (1 - smoothness) * np.log(2) - gammaln(smoothness) + smoothness * np.log(scaled)
    return np.exp(logarithm - scaled + np.log(kve(smoothness, scaled)))


@lru_cache(maxsize=64)
def _matern_scale(smoothness: float) -> float:
    def excess(scale: float) -> float:
        return float(_bessel_matern(np.array(scale), smoothness) - np.exp(-3))

    return float(brentq(excess, 0.1, 50.0, xtol=1e-14))


#: In log distance: 1,240 coarse steps from -70 to -8, and then fine ones.
_MATERN_KNOTS = np.concatenate([np.arange(1240) / 20 - 70, np.arange(2540) / 200 - 8])


def _tabulated_matern(scaled: Array, smoothness: float) -> Array:
    """Return it by a spline in log distance: good to 1e-11, and far faster than Bessel's form."""
    logarithm = np.log(np.clip(scaled, 1e-30, 100.0))
    knot = np.maximum(20 * logarithm + 1400, 200 * logarithm + 2840).astype(np.intp)
    logarithm -= _MATERN_KNOTS.take(knot)
    highest, *lower = _matern_spline(smoothness)
    correlation = highest.take(knot)
    for coefficients in lower:
        correlation *= logarithm
        correlation += coefficients.take(knot)
    correlation[scaled == 0] = 1.0
    return correlation


@lru_cache(maxsize=64)
def _matern_spline(smoothness: float) -> Array:
    from scipy.interpolate import CubicSpline

    return CubicSpline(_MATERN_KNOTS, _bessel_matern(np.exp(_MATERN_KNOTS), smoothness)).c


def spectral(distance: Array, scales: Scales) -> Array:
    """Return Σ share exp(-3(h/range)²): no fixed shape (Cox, Cox and Ensor 1995, section 2.3).

    Every isotropic covariance that holds in any dimension is such a mixture (Schoenberg 1938).
    """
    distance *= distance
    total, term = np.zeros_like(distance), np.empty_like(distance)
    for reach, share in scales:
        # Beyond four of its ranges a component is lost in rounding, and short ones reach few pairs.
        within = distance < 16 * reach**2
        if np.count_nonzero(within) < 0.4 * within.size:
            total[within] += share * np.exp(distance[within] * (-3 / reach**2))
            continue
        # The cap keeps subnormal numbers, which are very slow, out of later products.
        np.minimum(distance, 36 * reach**2, out=term)
        term *= -3 / reach**2
        term += np.log(share)
        total += np.exp(term, out=term)
    return total


def normalised_scales(ranges: Array, weights: Array) -> tuple[float, Scales]:
    """Return a mixture's practical range, where its correlation is exp(-3), and its scales."""
    weights = weights + 1e-12
    shares = weights / weights.sum()

    def excess(distance: float) -> float:
        return float(shares @ np.exp(-3 * np.minimum(distance / ranges, 6) ** 2) - np.exp(-3))

    reach = float(brentq(excess, 0.99 * ranges.min(), 1.01 * ranges.max(), rtol=1e-13))
    return reach, tuple(zip((ranges / reach).tolist(), shares.tolist()))


def rounded_scales(scales: Scales) -> Scales:
    """Return the scales, rounded to what the data can tell. The shares still sum to one."""
    reaches, shares = np.array([scale for scale in scales if scale[1] >= _LEAST_SHARE]).T
    shares = np.diff(np.round(np.cumsum(shares) / shares.sum(), 4), prepend=0).round(4)
    return tuple((significant(reach, 4), share) for reach, share in zip(reaches, shares.tolist()))


def _spherical_waves(shares: Array, _: float) -> Array:
    tails, halves = _spherical_tail()
    near = np.interp(shares[0], tails[::-1], halves[::-1])
    return 2 * np.where(shares[0] > tails[-1], near, _FAR * tails[-1] / shares[0])


@lru_cache(maxsize=1)
def _spherical_tail() -> tuple[Array, Array]:
    """Return the share of the spectrum beyond 2t, and t. Its density is 6 j₁(t)²/π."""
    edges = np.linspace(0, _FAR, 80_001)
    steps = 6 / np.pi * spherical_jn(1, edges[1:] - edges[1] / 2) ** 2 * edges[1]
    return 1 - np.append(0, np.cumsum(steps)), edges


def _matern_waves(shares: Array, smoothness: float) -> Array:
    beta = np.maximum(betaincinv(smoothness, 1.5, shares[0]), 1e-24)
    return _matern_scale(smoothness) * np.sqrt(1 / beta - 1)


def _exponential_waves(shares: Array, _: float) -> Array:
    return _matern_waves(shares, 0.5)


def _gaussian_waves(shares: Array, _: float) -> Array:
    return np.sqrt(6 * chdtri(3, shares[0]))


def _powered_waves(shares: Array, power: float) -> Array:
    if (half := power / 2) == 1:
        return _gaussian_waves(shares, power)
    # A mixture of Gaussian shapes, whose scale is positive stable (Kanter 1975).
    angle, wait = np.pi * shares[1], -np.log1p(-shares[0])
    stable = np.log(3 * np.sin(half * angle) ** half / np.sin(angle)) / half
    stable += (1 - half) / half * np.log(np.sin((1 - half) * angle) / wait)
    return np.sqrt(2 * np.exp(np.minimum(stable, 50)) * chdtri(3, shares[2]))


def _spectral_waves(shares: Array, scales: Scales) -> Array:
    reaches, weights = np.array(scales).T
    return _gaussian_waves(shares, 2) / reaches[np.searchsorted(np.cumsum(weights)[:-1], shares[1])]


#: No lambdas: a covariance keeps its shape, and is pickled for other processes.
SHAPES = {
    "spherical": Shape(spherical, _spherical_waves),
    "exponential": Shape(exponential, _exponential_waves),
    "gaussian": Shape(gaussian, _gaussian_waves),
    "matern": Shape(matern, _matern_waves),
    "powered_exponential": Shape(powered_exponential, _powered_waves),
    SPECTRAL: Shape(spectral, _spectral_waves),
}
