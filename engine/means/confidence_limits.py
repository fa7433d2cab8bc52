"""Confidence limits of a mean by five methods, and ProUCL 5.2's choice among them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import gammaincinv, ndtr, stdtrit

from ..arrays import Array
from ..criteria.direction import Direction
from ..progress import SILENT, Progress
from .estimators import Draws
from .goodness_of_fit import DistributionFit, fits, gamma_shape, varies
from .kaplan_meier import KaplanMeier, kaplan_meier
from .land import land_h

METHODS = ("t", "gamma", "land", "bootstrap_t", "chebyshev")
#: ProUCL chooses no method for skewed results that are fewer.
FEWEST = 10
RESAMPLES = 2000
_MOST_TO_RESAMPLE = 10_000
_ADJUSTED_UNDER = 50
#: With non-detects: the fewest results for Land's limit, and for the gamma one under strong skew.
_FEWEST_FOR_LAND, _FEWEST_FOR_GAMMA = 75, 15


@dataclass(frozen=True)
class MeanLimits:
    """One-sided limits at a ``confidence`` from 0 to 1. Each is worked out when first asked for.

    t and Chebyshev's follow the design. The others take the draws as a simple random sample.
    """

    draws: Draws
    confidence: float
    seed: int = 0
    progress: Progress = SILENT
    _known: dict[tuple[str, Direction], float] = field(default_factory=dict, repr=False)

    def limit(self, method: str, direction: Direction = Direction.ABOVE) -> float:
        """The upper one, or with a ``sign`` of -1 the lower. NaN where there is an obstacle."""
        if (method, direction) not in self._known:
            found = np.nan if self._unsuited(method) else self._limit(method, direction)
            self._known[method, direction] = float(found if np.isfinite(found) else np.nan)
        return self._known[method, direction]

    def obstacle(self, method: str, direction: Direction = Direction.ABOVE) -> str | None:
        """Why there is no such limit."""
        if not np.isnan(self.limit(method, direction)):
            return None
        spread = "are too often equal" if method == "bootstrap_t" else "vary too widely"
        return self._unsuited(method) or f"the results {spread} to give a finite limit"

    def students_at(self, direction: Direction) -> float:
        """Return Student's limit on one side, with the non-detects as far that way as they go."""
        values = direction.choose(self.draws.most, self.draws.least)
        return self.draws.estimate_of(values).quantile(self._share(direction))

    @cached_property
    def fits(self) -> dict[str, DistributionFit]:
        """Of the detects. A design that weighs its results has no such tests."""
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

    def choice(self, direction: Direction = Direction.ABOVE) -> tuple[str, str]:
        """The method of ProUCL's charts, and the reason for it. Where they give none, it is t."""
        results = "the detected results" if self.draws.censored.any() else "the results"
        if direction.sign < 0:
            return "t", "the other methods are chosen for upper limits, and this is a lower one"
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

    def _share(self, direction: Direction) -> float:
        return self.confidence if direction.sign > 0 else 1 - self.confidence

    def _limit(self, method: str, direction: Direction) -> float:
        if method == "chebyshev":
            return self.draws.estimate.chebyshev(self.confidence, direction)
        by_share = {
            "t": self.draws.estimate.quantile,
            "gamma": self._gamma,
            "land": self._land,
            "bootstrap_t": self._bootstrap,
        }
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            return by_share[method](self._share(direction))

    @cached_property
    def _distribution(self) -> KaplanMeier:
        return kaplan_meier(self.draws.values, self.draws.censored)

    def _gamma(self, share: float) -> float:
        """2nk x̄ / χ²(2nk), with the shape k corrected for bias. Kaplan-Meier's k is by moments."""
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
    """Grice and Bain's level for a gamma limit whose shape is estimated.

    Their table is Φ(t √(n / (n - 1))) at 5, 10, 20 and 40 results. ProUCL interpolates in its
    four decimals, and so does this, to give the same limits.
    """
    counts = np.array([5, 10, 20, 40])
    table = ndtr(stdtrit(counts - 1, level) * np.sqrt(counts / (counts - 1)))
    table = np.where(np.minimum(table, 1 - table) < 0.001, table, table.round(4))
    if count > 40:
        return float(level + (table[-1] - level) * 40 / count)
    return float(np.interp(count, counts, table))
