"""Land's exact confidence limits for the mean of a lognormal distribution."""

from __future__ import annotations

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


def land_h(deviation: float, count: int, share: float) -> float:
    """Return H, such that exp(ȳ + s²/2 + s H / √(n - 1)) is over the mean with this chance.

    ȳ and s are the mean and standard ``deviation`` of n logarithms (Land, 1971).
    """

    def excess(h: float) -> float:
        gap = deviation / 2 + h / np.sqrt(count - 1)
        return _chance_of_less(gap, deviation, count) - (1 - share)

    reach = 4.0
    while excess(-reach) * excess(reach) > 0:
        reach *= 4
    return float(brentq(excess, -reach, reach, xtol=1e-10))


def _chance_of_less(gap: float, deviation: float, count: int) -> float:
    """Return the chance of so low a ȳ, if the true mean's logarithm θ is ``gap`` times s above it.

    Given R² = Σ(y - θ)², u = √n (ȳ - θ) / R has a density that is free of the unknown variance:
    (1 - u²)^((n - 3) / 2) exp(-√n R u / 2). In w = artanh u that is one smooth peak, about
    1 / √(n - 1) wide whatever R is, so a fixed rule integrates it.
    """
    freedom = count - 1
    pull = deviation * np.sqrt(count * (freedom + count * gap**2)) / 2
    peak, width = -np.arcsinh(2 * pull / freedom) / 2, 8 / np.sqrt(freedom) + 20 / freedom
    seen = np.clip(np.arcsinh(-gap * np.sqrt(count / freedom)), peak - width, peak + width)
    starts, lengths = np.array([[peak - width, seen], [seen - peak + width, peak + width - seen]])
    w = starts[:, None] + lengths[:, None] * (_NODES + 1) / 2
    logs = -freedom * np.logaddexp(w, -w) - 2 * pull * expit(2 * w)
    less, more = lengths * (np.exp(logs - logs.max()) @ _WEIGHTS)
    return float(less / (less + more))
