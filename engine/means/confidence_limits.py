"""Confidence limits of a mean by five methods, and ProUCL 5.2's choice among them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, gammaincinv, ndtr, stdtrit

from ..arrays import Array
from ..criteria.direction import Direction
from ..progress import SILENT, Progress
from .estimators import Draws
from .goodness_of_fit import DistributionFit, fits, gamma_shape, varies
from .kaplan_meier import KaplanMeier, kaplan_meier

METHODS = ("t", "gamma", "land", "bootstrap_t", "chebyshev")
#: ProUCL chooses no method for skewed results that are fewer.
FEWEST = 10
RESAMPLES = 2000
_MOST_TO_RESAMPLE = 10_000
_ADJUSTED_UNDER = 50
#: With non-detects: the fewest results for Land's limit, and for the gamma one under strong skew.
_FEWEST_FOR_LAND, _FEWEST_FOR_GAMMA = 75, 15
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


@dataclass(frozen=True)
class MeanLimits:
    """The one-sided confidence limits of a mean, in the data's units. Each is made when asked for.

    t and Chebyshev's follow the design. The others take the draws as a simple random sample.

    Attributes:
        confidence: From 0 to 1.
        direction: They are upper limits where high values are the concern, and else lower ones.
        seed: Of the bootstrap.
    """

    draws: Draws
    confidence: float
    direction: Direction = Direction.ABOVE
    seed: int = 0
    progress: Progress = SILENT
    _known: dict[str, float] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def opposite(self) -> MeanLimits:
        """The limits on the other side of the mean."""
        return replace(self, direction=self.direction.opposite)

    def limit(self, method: str) -> float:
        """Return the limit by one of the ``METHODS``, or NaN where there is an obstacle."""
        if method not in self._known:
            found = np.nan if self._unsuited(method) else self._limit(method)
            self._known[method] = float(found if np.isfinite(found) else np.nan)
        return self._known[method]

    def obstacle(self, method: str) -> str | None:
        """Return why a method gives no limit, as a clause; None if it gives one."""
        if not np.isnan(self.limit(method)):
            return None
        spread = "are too often equal" if method == "bootstrap_t" else "vary too widely"
        return self._unsuited(method) or f"the results {spread} to give a finite limit"

    @property
    def students_at_worst(self) -> float:
        """Student's limit, with the non-detects as far towards it as they can be."""
        values = self.direction.choose(self.draws.most, self.draws.least)
        return self.draws.estimate_of(values).quantile(self._share)

    @property
    def cautious_confidence(self) -> float:
        return 1 - (1 - self.confidence) / 5

    @property
    def cautious(self) -> float:
        """Chebyshev's limit at a fifth of the chance of error, by which a weak limit is checked.

        Its own fails too where skew is strong, since the standard error is then too small.
        """
        return self.draws.estimate.chebyshev(self.cautious_confidence, self.direction)

    @cached_property
    def fits(self) -> dict[str, DistributionFit]:
        """The detects' goodness of fit, by distribution. A weighted design has no such tests."""
        return {} if self._design_obstacle else fits(self.draws.detects)

    def follows(self, distribution: str) -> bool:
        return distribution in self.fits and self.fits[distribution].holds

    @property
    def adjusted(self) -> bool:
        """Whether the gamma limit allows for its shape being an estimate."""
        if self._count < _ADJUSTED_UNDER:
            return True
        whole = not (self.draws.censored.any() or self._unsuited("gamma"))
        return whole and bool(gamma_shape(self.draws.values) < 0.5)

    @cached_property
    def choice(self) -> tuple[str, str]:
        """The automatic method, and the reason for it."""
        lower = "t", "the other methods are chosen for upper limits, and this is a lower one"
        return self.direction.choose(self._by_charts(), lower)

    def _by_charts(self) -> tuple[str, str]:
        """Return ProUCL's method for an upper limit, or t where it gives none, and the reason."""
        results = "the detected results" if self.draws.censored.any() else "the results"
        if not self.fits:
            return "t", self._design_obstacle or f"too few of {results} differ to test their shape"
        if self.follows("normal"):
            return "t", f"{results} fit a normal distribution"
        if self._count < FEWEST:
            return "t", f"{results} are not normal, but the other methods need {FEWEST} samples"
        if self.follows("gamma") and not self.obstacle("gamma"):
            return self._for_gamma(f"{results} are not normal, and fit a gamma distribution")
        if not self.follows("lognormal"):
            return "t", f"{results} fit no normal, gamma or lognormal distribution"
        if against := self._against_land:
            return "t", f"{results} are lognormal, but {against}"
        return "land", f"{results} are neither normal nor gamma, and fit a lognormal distribution"

    def _for_gamma(self, reason: str) -> tuple[str, str]:
        detects = self.draws.detects
        unbiased = ((len(detects) - 3) * gamma_shape(detects) + 2 / 3) / len(detects)
        few = self.draws.censored.any() and self._count < _FEWEST_FOR_GAMMA
        if few and unbiased <= 1 and not self.obstacle("bootstrap_t"):
            return "bootstrap_t", f"{reason} that is too skewed for so few samples"
        return "gamma", reason

    @property
    def _against_land(self) -> str | None:
        if obstacle := self.obstacle("land"):
            return obstacle
        if not self.draws.censored.any():
            steady = self._count >= 28 or np.log(self.draws.detects).std(ddof=1) < 1.5
            return None if steady else "too few and too spread for Land's limit"
        if self._count < _FEWEST_FOR_LAND:
            return f"with non-detects Land's limit needs {_FEWEST_FOR_LAND} samples"
        # This is not ProUCL's rule. Kaplan-Meier understates the spread of the logarithms.
        return "Land's limit is the lower" if self.limit("land") < self.limit("t") else None

    @property
    def _count(self) -> int:
        return len(self.draws.values)

    @property
    def _design_obstacle(self) -> str | None:
        if self.draws.design == "twostage":
            return "samples from one unit of a two-stage design are not independent"
        return None if self.draws.equally_weighted else "the samples have unequal weights"

    def _unsuited(self, method: str) -> str | None:
        if method in ("t", "chebyshev"):
            return None
        draws, resampled = self.draws, method == "bootstrap_t"
        least = 3 if method == "land" else 5
        if self._design_obstacle:
            return self._design_obstacle
        if self._count < least:
            return f"there are fewer than {least} results"
        if not varies(draws.detects):
            return "no two detected results differ"
        if not resampled and draws.values.min() <= 0:
            return "some results are zero or negative"
        if resampled and self._count > _MOST_TO_RESAMPLE:
            return f"there are over {_MOST_TO_RESAMPLE:,} results"
        return None

    @property
    def _share(self) -> float:
        return self.direction.cautious_share(self.confidence)

    def _limit(self, method: str) -> float:
        estimate = self.draws.estimate
        if method == "chebyshev":
            return estimate.chebyshev(self.confidence, self.direction)
        by_share = {"gamma": self._gamma, "land": self._land, "bootstrap_t": self._bootstrap}
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            return by_share.get(method, estimate.quantile)(self._share)

    @cached_property
    def _distribution(self) -> KaplanMeier:
        return kaplan_meier(self.draws.values, self.draws.censored)

    def _gamma(self, share: float) -> float:
        """Return 2nk x̄ / χ²(2nk), with the shape k unbiased. Kaplan-Meier's k is by moments."""
        count, whole = self._count, self._distribution
        if self.draws.censored.any():
            shape = whole.mean**2 / (whole.shares @ (whole.levels - whole.mean) ** 2)
        else:
            shape = gamma_shape(self.draws.values)
        total = (count - 3) * shape + 2 / 3
        level = adjusted_level(1 - share, count) if self.adjusted else 1 - share
        return whole.mean * total / gammaincinv(total, level)

    def _land(self, share: float) -> float:
        count, whole = self._count, self._distribution
        logs = np.log(whole.levels)
        mean = whole.shares @ logs
        variance = whole.shares @ (logs - mean) ** 2
        if not self.draws.censored.any():
            variance *= count / (count - 1)
        h = land_h(np.sqrt(variance), count, share)
        return np.exp(mean + variance / 2 + h * np.sqrt(variance / (count - 1)))

    def _bootstrap(self, share: float) -> float:
        pivot = self._pivots[min(round((1 - share) * RESAMPLES), RESAMPLES - 1)]
        return float(self._distribution.mean - pivot * self._distribution.standard_error)

    @cached_property
    def _pivots(self) -> Array:
        """Each resample's t statistic, in order. One of equal results has an infinite one."""
        count, whole, rng = self._count, self._distribution, np.random.default_rng(self.seed)
        # Sorted, so that the order of a layer's rows changes nothing.
        order = np.lexsort((self.draws.censored, self.draws.values))
        values, censored = self.draws.values[order], self.draws.censored[order]
        pivots = np.empty(RESAMPLES)
        for rows in self.progress.chunks(RESAMPLES, 100_000 // count):
            size = rows.stop - rows.start
            drawn = rng.integers(count, size=(size, count)) + count * np.arange(size)[:, None]
            counts = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
            again = kaplan_meier(values, censored, counts)
            errors = again.standard_error * (again.standard_error > 1e-9 * whole.standard_error)
            pivots[rows] = (again.mean - whole.mean) / errors
        return np.sort(np.where(np.isnan(pivots), 0, pivots))


def adjusted_level(level: float, count: int) -> float:
    """Return Grice and Bain's significance level for a gamma limit whose shape is estimated.

    Their table is Φ(t √(n / (n - 1))) at 5, 10, 20 and 40 results. ProUCL interpolates in its
    four decimals, and so does this, to give the same limits.
    """
    counts = np.array([5, 10, 20, 40])
    table = ndtr(stdtrit(counts - 1, level) * np.sqrt(counts / (counts - 1)))
    table = np.where(np.minimum(table, 1 - table) < 0.001, table, table.round(4))
    if count > 40:
        return float(level + (table[-1] - level) * 40 / count)
    return float(np.interp(count, counts, table))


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
