"""The transforms that are averaged over: Box and Cox's powers, and bent logarithms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .transforms import Straightened


@dataclass(frozen=True)
class BoxCox(Straightened):
    """``offset`` + ``factor`` (aᵖ - 1)/p, where a = (value + ``shift``)/exp(``centre``).

    The ``power`` p = 0 stands for ln a (Box and Cox 1964).
    """

    name = "box_cox"
    power: float
    centre: float
    shift: float | None = 0.0
    floor: float | None = None
    offset: float = 0.0
    factor: float = 1.0

    def error_variance(self, values: Array, deviations: Array) -> Array:
        # A result within its error of zero stands for a true value of about that error.
        return super().error_variance(np.hypot(values, deviations / np.sqrt(2)), deviations)

    def _curve(self, straight: Array) -> Array:
        logarithm = straight - self.centre
        curved = np.expm1(self.power * logarithm) / self.power if self.power else logarithm
        return self.offset + self.factor * curved

    def _curve_inverse(self, scores: Array) -> Array:
        curved = (scores - self.offset) / self.factor
        if not self.power:
            return self.centre + curved
        return self.centre + np.log(np.maximum(1 + self.power * curved, 1e-30)) / self.power

    def _curve_log_slope(self, straight: Array) -> Array:
        return np.log(self.factor) + self.power * (straight - self.centre)


@dataclass(frozen=True)
class Bent(Straightened):
    """Above a ``knee``, values rise ``steepening`` times as fast with the score as below it.

    That is a background with something else on top. The curve is a hyperbola: with k the
    steepening and d the straightened value less the knee, the score is
    ``offset`` + ``factor`` ((k + 1) d - (k - 1) √(d² + ``width``²)) / 2k.
    """

    name = "bent"
    steepening: float
    knee: float
    width: float
    shift: float | None = 0.0
    floor: float | None = None
    offset: float = 0.0
    factor: float = 1.0

    def _curve(self, straight: Array) -> Array:
        k, beyond = self.steepening, straight - self.knee
        curved = ((k + 1) * beyond - (k - 1) * np.hypot(beyond, self.width)) / (2 * k)
        return self.offset + self.factor * curved

    def _curve_inverse(self, scores: Array) -> Array:
        k, curved = self.steepening, (scores - self.offset) / self.factor
        root = np.sqrt(curved * curved + self.width**2 / k)
        return self.knee + (k + 1) / 2 * curved + (k - 1) / 2 * root

    def _curve_log_slope(self, straight: Array) -> Array:
        k, beyond = self.steepening, straight - self.knee
        slope = (k + 1 - (k - 1) * beyond / np.hypot(beyond, self.width)) / (2 * k)
        return np.log(self.factor * slope)
