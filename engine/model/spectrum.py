"""A covariance with no fixed shape (Cox, Cox and Ensor 1995, section 2.3).

Every isotropic covariance that holds in any dimension is a non-negative mixture of Gaussian shapes
over their ranges (Schoenberg 1938). So the fit weighs a ladder of ranges, each twice the last.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq

from ..arrays import Array, significant

SPECTRAL = "spectral"
#: Each component's range, as a multiple of the mixture's practical range, and its share.
Scales = tuple[tuple[float, float], ...]

MOST_SCALES = 12
#: A smaller share is dropped from a fitted mixture.
_LEAST_SHARE = 0.005


def ladder(shortest: float, longest: float) -> Array:
    return np.geomspace(
        shortest, longest, int(np.clip(round(np.log2(longest / shortest)) + 1, 2, MOST_SCALES))
    )


def mixed(distance: Array, scales: Scales) -> Array:
    """Σ share exp(-3(h/range)²). It overwrites the distances."""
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


def normalised(ranges: Array, weights: Array) -> tuple[float, Scales]:
    """The mixture's practical range, where its correlation is exp(-3), and its scales."""
    weights = weights + 1e-12
    shares = weights / weights.sum()

    def excess(distance: float) -> float:
        return float(shares @ np.exp(-3 * np.minimum(distance / ranges, 6) ** 2) - np.exp(-3))

    reach = float(brentq(excess, 0.99 * ranges.min(), 1.01 * ranges.max(), rtol=1e-13))
    return reach, tuple(zip((ranges / reach).tolist(), shares.tolist()))


def rounded(scales: Scales) -> Scales:
    """To what the data can tell. The shares still sum to one."""
    reaches, shares = np.array([scale for scale in scales if scale[1] >= _LEAST_SHARE]).T
    shares = np.diff(np.round(np.cumsum(shares) / shares.sum(), 4), prepend=0).round(4)
    return tuple((significant(reach, 4), share) for reach, share in zip(reaches, shares.tolist()))
