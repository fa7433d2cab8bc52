"""Whether results are normal, gamma or lognormal, by ProUCL 5.2's tests and levels."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import digamma, gammainc, gammaincinv, ndtr, ndtri, polygamma

from ..arrays import Array

LEVELS = {"normal": 0.01, "gamma": 0.05, "lognormal": 0.10}
#: Made-up samples behind a p-value, and their largest size, by which the statistics have settled.
_TRIALS, _LARGEST_TRIAL = 5000, 100
_MOST_FOR_SHAPIRO = 2000


@dataclass(frozen=True)
class DistributionFit:
    """How well n values fit a distribution.

    Attributes:
        tests: Each test's statistic and p-value, by its name.
        expected: (n,) the fitted quantile for each sorted value.
    """

    distribution: str
    tests: Mapping[str, tuple[float, float]]
    expected: Array

    @property
    def holds(self) -> bool:
        """Whether it fits. One test that does not reject it is enough."""
        return any(p >= LEVELS[self.distribution] for _, p in self.tests.values())


def fits(values: Array) -> dict[str, DistributionFit]:
    """Return the fit of each distribution that (n,) values could have. It takes 3 of them."""
    values = np.sort(values)
    if len(values) < 3 or not varies(values):
        return {}
    found = [_normal("normal", values)]
    if values[0] > 0:
        found += [_gamma(values), _normal("lognormal", np.log(values))]
    return {fit.distribution: fit for fit in found}


def varies(values: Array) -> bool:
    """Return whether the values differ by more than rounding errors."""
    return len(values) > 1 and bool(np.ptp(values) > 1e-9 * np.abs(values).max())


def excessive_skew(values: Array) -> float | None:
    """Return the skew of (n,) values, if it is too high for their mean to be near normal.

    By Cochran's rule, that is where n is under 25 times its square.
    """
    if len(values) == 0 or np.ptp(values) == 0:
        return None
    skew = float(np.mean(((values - values.mean()) / values.std()) ** 3))
    return skew if skew > 0 and len(values) < 25 * skew**2 else None


def gamma_shape(values: Array) -> Array:
    """Return the likeliest gamma shape k of (..., n) values: ln k - ψ(k) = ln(mean) - mean(ln)."""
    gap = -np.log(values / values.mean(axis=-1, keepdims=True)).mean(axis=-1)
    gap = np.maximum(gap, 1e-12)
    shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(4):
        step = (np.log(shape) - digamma(shape) - gap) / (1 / shape - polygamma(1, shape))
        shape = shape - np.where(shape < 1e4, step, 0)  # Beyond, the first guess is exact.
    return shape


def _normal(name: str, values: Array) -> DistributionFit:
    from scipy.stats import shapiro  # It is slow to import, and nothing else needs it.

    count, tests = len(values), {}
    scores = (values - values.mean()) / values.std(ddof=1)
    if count <= _MOST_FOR_SHAPIRO:
        statistic, p = shapiro(scores)
        tests["Shapiro-Wilk"] = float(statistic), max(float(p), 0.0)
    trials = _normal_trials(min(count, _LARGEST_TRIAL))
    tests["Lilliefors"] = _distance_test(ndtr(scores), trials)
    expected = values.mean() + values.std(ddof=1) * ndtri(_positions(count))
    return DistributionFit(name, tests, np.exp(expected) if name == "lognormal" else expected)


def _gamma(values: Array) -> DistributionFit:
    count, shape, shares = len(values), float(gamma_shape(values)), _gamma_shares(values)
    # The statistics move little with the shape, so shapes within 20% share their trials.
    step = round(2 * np.log2(np.clip(shape, 0.05, 64)))
    squares, distances = _gamma_trials(min(count, _LARGEST_TRIAL), step)
    statistic = float(_anderson_darling(shares))
    tests = {
        "Anderson-Darling": (statistic, _p_value(statistic, squares)),
        "Kolmogorov-Smirnov": _distance_test(shares, distances),
    }
    expected = gammaincinv(shape, _positions(count)) * values.mean() / shape
    return DistributionFit("gamma", tests, expected)


@lru_cache(maxsize=32)
def _normal_trials(count: int) -> Array:
    """Return Lilliefors's distance in made-up samples. As in a table, no seed sways them."""
    trials = np.sort(np.random.default_rng(0).normal(size=(4 * _TRIALS, count)))
    trials -= trials.mean(axis=1, keepdims=True)
    return _distance(ndtr(trials / trials.std(axis=1, ddof=1, keepdims=True))) * _scale(count)


@lru_cache(maxsize=256)
def _gamma_trials(count: int, step: int) -> tuple[Array, Array]:
    trials = np.random.default_rng(0).gamma(2 ** (step / 2), size=(_TRIALS, count))
    shares = _gamma_shares(np.sort(np.maximum(trials, 1e-300)))
    return _anderson_darling(shares), _distance(shares) * _scale(count)


def _gamma_shares(values: Array) -> Array:
    shape = gamma_shape(values)[..., None]
    return gammainc(shape, shape * values / values.mean(axis=-1, keepdims=True))


def _anderson_darling(shares: Array) -> Array:
    count, shares = shares.shape[-1], np.clip(shares, 1e-300, 1 - 1e-16)
    logs = np.log(shares) + np.log1p(-shares[..., ::-1])
    return -count - (logs * np.arange(1, 2 * count, 2)).mean(axis=-1)


def _distance(shares: Array) -> Array:
    """Return the Kolmogorov-Smirnov distance, from the fitted chance under each sorted value."""
    count = shares.shape[-1]
    return np.abs(shares - _positions(count)).max(axis=-1) + 0.5 / count


def _distance_test(shares: Array, trials: Array) -> tuple[float, float]:
    distance = float(_distance(shares))
    return distance, _p_value(distance * _scale(len(shares)), trials)


def _scale(count: int) -> float:
    """Return Stephens's factor, which makes the distances of different counts comparable."""
    return count**0.5 - 0.01 + 0.85 / count**0.5


def _positions(count: int) -> Array:
    return (np.arange(count) + 0.5) / count


def _p_value(statistic: float, trials: Array) -> float:
    return float(np.mean(trials >= statistic))
