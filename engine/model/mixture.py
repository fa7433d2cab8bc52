"""Weighted mixtures of back-transformed normal variables: their probabilities and quantiles."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Array
from ..normal import density
from .limit import Limit
from .transforms import Identity, Transform


@dataclass(frozen=True)
class Mixture:
    """n variables, each with the distribution F(z) = Σ w Φ((T(z) - μ)/σ) / Σ w over m members.

    Attributes:
        weights, transforms: w and T of each member.
        means, variances: (m, n), each row on its own member's scale.
    """

    weights: Array
    transforms: tuple[Transform, ...]
    means: Array
    variances: Array

    def exceedance_probability(self, limit: Limit) -> Array:
        levels = np.array([[limit.level(transform)] for transform in self.transforms])
        return self.probability_beyond(levels, limit.sign)

    def probability_beyond(self, levels: Array, sign: int) -> Array:
        """``levels`` has a row for each member. A certain value within rounding is not beyond."""
        margin = sign * (self.means - levels)
        certain = margin > 1e-10 * np.abs(self.means)
        uncertain = ndtr(margin / np.sqrt(np.maximum(self.variances, 1e-200)))
        return self._average(np.where(self.variances > 0, uncertain, certain))

    def quantile(self, share: float) -> Array:
        """In the data's units, by Newton's method, kept between the members' own quantiles."""
        first, count = self.transforms[0], len(self.transforms)
        if first != Identity() and self.transforms.count(first) == count:
            return first.inverse(replace(self, transforms=(Identity(),) * count).quantile(share))
        deviations = np.sqrt(self.variances)
        levels = self.means + ndtri(share) * deviations
        own = np.array([scale.inverse(row) for scale, row in zip(self.transforms, levels)])
        low, high, guess = own.min(axis=0), own.max(axis=0), self._average(own)
        deviations = np.maximum(deviations, 1e-100)
        for _ in range(60 if count > 1 else 0):
            levels, slopes = self._on_each_scale(guess)
            scores = np.clip((levels - self.means) / deviations, -30, 30)
            excess = self._average(ndtr(scores)) - share
            if np.all((np.abs(excess) < 1e-7) | (high - low <= 1e-9 * np.abs(guess))):
                break
            low, high = np.where(excess < 0, guess, low), np.where(excess > 0, guess, high)
            step = guess - excess / self._average(density(scores) * slopes / deviations)
            guess = np.where((step >= low) & (step <= high), step, (low + high) / 2)
        return guess

    def _on_each_scale(self, values: Array) -> tuple[Array, Array]:
        """T(z) and its slope, (m, n). A value that a member cannot reach is at minus infinity."""
        if set(self.transforms) == {Identity()}:
            return values, 1.0
        levels, slopes = np.full(self.means.shape, -np.inf), np.ones(self.means.shape)
        for row, transform in enumerate(self.transforms):
            reached = values > transform.lowest
            levels[row, reached] = transform.forward(values[reached])
            slopes[row, reached] = np.exp(transform.log_slope(values[reached]))
        return levels, slopes

    def _average(self, values: Array) -> Array:
        return np.einsum("i,ij->j", self.weights, values) / sum(self.weights)
