"""How many samples a test of a mean against a limit needs, and what they attain.

A shift is how far the true mean lies on the clean side of the limit, in standard deviations.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc, gammaincinv, ndtr, ndtri, stdtrit

from ..arrays import Array


@dataclass(frozen=True)
class MeanTest:
    """A one-sided "t" or "sign" test that takes the site as dirty until it is shown to be clean.

    Attributes:
        alpha: The chance of calling it clean when its mean is at the limit.
        beta: That of failing to, at the shift that the count is for.
    """

    kind: str
    alpha: float
    beta: float

    def formula(self, shift: float) -> float:
        """Return the unrounded count: EPA QA/G-4's for t, and MARSSIM's for the sign test."""
        alpha, beta = -ndtri([self.alpha, self.beta])
        if self.kind == "t":
            return float(((alpha + beta) / shift) ** 2 + alpha**2 / 2)
        return float((alpha + beta) ** 2 / (4 * (ndtr(shift) - 0.5) ** 2))

    def published_count(self, shift: float) -> int:
        """Return the tables' count. MARSSIM rounds up both before and after it adds its 20%."""
        count = math.ceil(self.formula(shift))
        return count if self.kind == "t" else count + math.ceil(count / 5)

    def count(self, shift: float) -> int:
        """Return the published count, or if more the fewest that can call a site clean at all."""
        fewest = 2 if self.kind == "t" else math.ceil(-math.log2(self.alpha))
        return max(self.published_count(shift), fewest)

    def critical_t(self, count: int) -> float:
        return float(stdtrit(count - 1, 1 - self.alpha))

    def clean_results_needed(self, count: int) -> int:
        """Return the fewest results on the clean side that satisfy the sign test."""
        chances_of_more = bdtrc(np.arange(count + 1), count, 0.5)
        return 1 + int(np.argmax(chances_of_more <= self.alpha * (1 + 1e-12)))

    def power(self, count: int, shifts: Array) -> Array:
        """Return the chance of calling the site clean at each of (m,) shifts, for normal data."""
        if self.kind == "sign":
            return bdtrc(self.clean_results_needed(count) - 1, count, ndtr(shifts))
        # The noncentral t, as a mean over the sample's standard deviation. scipy's own fails far
        # out in the tails, in ways that differ between its versions.
        scores = np.linspace(-7, 7, 561)
        weights, half = np.exp(-(scores**2) / 2), (count - 1) / 2
        margins = self.critical_t(count) * np.sqrt(gammaincinv(half, ndtr(scores)) / half)
        return ndtr(np.sqrt(count) * shifts[:, None] - margins) @ weights / weights.sum()
