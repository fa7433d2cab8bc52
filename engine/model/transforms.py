"""Monotone maps between the data's units and the scale on which the field is Gaussian."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from typing import ClassVar

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy.special import factorial

from ..arrays import Array
from ..criteria.direction import Direction
from ..normal import density
from ..products import product
from ..progress import chunks

# An even rule, because Gauss's copes badly with the kinks of a normal-score table.
_SCORES = np.linspace(-6.0, 6.0, 81)
_WEIGHTS = density(_SCORES) / density(_SCORES).sum()


class Transform:
    """A rising curve in the straightened value, which gives its score on the model's scale.

    The curve is a straight line unless a subclass says otherwise. Arrays may have any shape.

    Attributes:
        shift: A value is straightened as ln(value + shift), or left as it is if this is None.
        floor: No value falls under it, and it stands for all the scores below its own.
        closed_form: Whether means and expected losses have a formula, and need no quadrature.
    """

    name: ClassVar[str]
    closed_form: ClassVar[bool] = False
    shift: float | None = None
    floor: float | None = None

    def _curve(self, straight: Array) -> Array:
        return straight

    def _curve_inverse(self, scores: Array) -> Array:
        return scores

    def _curve_log_slope(self, straight: Array) -> Array:
        return np.zeros(np.shape(straight))

    @property
    def lowest(self) -> float:
        """The least value that it can give back."""
        if self.floor is not None:
            return self.floor
        return -np.inf if self.shift is None else 0.0 - self.shift

    @property
    def positive(self) -> bool:
        return self.lowest >= 0

    @property
    def score_scale(self) -> tuple[float, float]:
        """About the mean and the standard deviation of the scores, to lay tables out by."""
        return 0.0, 1.0

    def takes(self, values: Array) -> Array:
        """Return which values have a place on the model's scale."""
        return values > self.lowest if self.floor is None else (values >= 0) | (self.floor < 0)

    def at_floor(self, values: Array) -> Array:
        """Return which values stand for the whole lower tail of the model's scale."""
        return np.zeros(np.shape(values), bool) if self.floor is None else values <= self.floor

    def forward(self, values: Array) -> Array:
        """Return the scores of values in the data's units."""
        if self.floor is not None:
            values = np.maximum(values, self.floor)
        return self._curve(straightened(values, self.shift))

    def inverse(self, scores: Array) -> Array:
        """Return the values of scores, in the data's units."""
        values = self._curve_inverse(scores)
        if self.shift is not None:
            values = np.exp(np.minimum(values, 300.0))
            values -= self.shift
        return values if self.floor is None else np.maximum(values, self.floor)

    def log_slope(self, values: Array) -> Array:
        """Return the logarithm of the derivative of ``forward``: each value's Jacobian."""
        straight = straightened(values, self.shift)
        log_slope = self._curve_log_slope(straight)
        return log_slope if self.shift is None else log_slope - straight

    def error_variance(self, values: Array, deviations: Array) -> Array:
        """Return the scores' variances, given the values' standard errors in the data's units."""
        if self.shift is None:
            return (np.exp(self.log_slope(values)) * deviations) ** 2
        amounts = np.maximum(values, self.lowest) + self.shift
        slope = np.exp(self.log_slope(amounts - self.shift)) * amounts
        # A lognormal error stays moderate where it is larger than the value.
        return slope**2 * np.log1p((deviations / amounts) ** 2)

    def level(self, threshold: float, direction: Direction = Direction.ABOVE) -> float:
        """Return a threshold's score, or minus infinity if no value lies under it."""
        floor = -np.inf if self.floor is None else self.floor
        # A value on the floor is not above a threshold there, and is not below it either.
        if direction.choose(threshold < floor, threshold <= floor):
            return -np.inf
        return float(self.forward(np.array([threshold], dtype=float))[0])

    def levels(self, values: Array) -> Array:
        """Return the highest score of anything up to each value, or minus infinity for none."""
        reached = (values > self.lowest) | self.at_floor(values) & (values == self.lowest)
        finite = reached & np.isfinite(values)
        scores = self.forward(np.where(finite, values, max(self.lowest, 0.0) + 1))
        return np.where(finite, scores, np.where(reached, np.inf, -np.inf))

    def bounded_scores(self, values: Array) -> Array:
        """Return scores of another member's values, clipped lest one outweigh all the rest."""
        scores = self.forward(np.maximum(values, self.lowest + 1e-300))
        centre, unit = self.score_scale
        return np.clip(scores, centre - 12 * unit, centre + 12 * unit)

    def mean(self, mean: Array, variance: Array) -> Array:
        """Return the mean in the data's units of a normal variable on the model's scale."""
        return self.hermite(mean, variance, 0)[..., 0]

    def quick_mean(self, mean: Array, variance: Array) -> Array:
        """Return the same for an inner loop, where an error of 0.1% does not matter."""
        from scipy.ndimage import map_coordinates

        if self.closed_form:
            return self.mean(mean, variance)
        position = np.broadcast_arrays(*self._in_table(mean, variance))
        return map_coordinates(self._means, position, order=1, mode="nearest")

    def _in_table(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        centre, unit = self.score_scale
        return ((mean - centre) / unit + 10) * 50, np.sqrt(variance) / unit * 25

    @cached_property
    def _means(self) -> Array:
        """A table of means, by standard score from -10 to 10 and by deviation up to 4."""
        centre, unit = self.score_scale
        means = centre + unit * np.linspace(-10, 10, 1001)
        variances = (unit * np.linspace(0, 4, 101)) ** 2
        return np.column_stack([self.mean(means, np.full(1001, each)) for each in variances])

    def hermite(self, mean: Array, variance: Array, degree: int) -> Array:
        """Return coefficients of the back-transformed variable in orthonormal Hermite polynomials.

        Two such variables whose scores have correlation r have covariance Σ aₖ bₖ rᵏ, k ≥ 1.
        """
        mean, variance = np.broadcast_arrays(mean, variance)
        means, deviations = mean.reshape(-1, 1), np.sqrt(variance).reshape(-1, 1)
        found = np.empty((len(means), degree + 1))
        for rows in chunks(len(means), 256):  # So few stay in the processor's cache.
            values = self.inverse(means[rows] + deviations[rows] * _SCORES)
            found[rows] = product(values, _weighted_polynomials(degree))
        return found.reshape(*mean.shape, degree + 1)


@cache
def _weighted_polynomials(degree: int) -> Array:
    polynomials = hermevander(_SCORES, degree) / np.sqrt(factorial(np.arange(degree + 1)))
    return _WEIGHTS[:, None] * polynomials


@dataclass(frozen=True)
class Identity(Transform):
    name = "none"
    closed_form = True

    def mean(self, mean: Array, variance: Array) -> Array:
        return mean


@dataclass(frozen=True)
class Log(Transform):
    name = "log"
    closed_form = True
    shift = 0.0

    def level(self, threshold: float, direction: Direction = Direction.ABOVE) -> float:
        return float(np.log(threshold)) if threshold > 0 else -np.inf

    def mean(self, mean: Array, variance: Array) -> Array:
        return self.inverse(mean + variance / 2)


@dataclass(frozen=True)
class BoxCox(Transform):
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
class Bent(Transform):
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


@dataclass(frozen=True)
class NormalScore(Transform):
    """A table of values and their normal scores, joined by straight lines and extended by them.

    With a ``shift`` both tails are lognormal, and without one both are normal.
    """

    name = "normal_score"
    values: tuple[float, ...]
    scores: tuple[float, ...]
    shift: float | None = None
    floor: float | None = None

    def _curve(self, straight: Array) -> Array:
        return _extended(straight, self._knots, np.array(self.scores))

    def _curve_inverse(self, scores: Array) -> Array:
        return _extended(scores, np.array(self.scores), self._knots)

    def _curve_log_slope(self, straight: Array) -> Array:
        slopes = np.diff(self.scores) / np.diff(self._knots)
        # A value on a knot takes the mean of the slopes on either side.
        sides = [np.searchsorted(self._knots[1:-1], straight, side) for side in ("left", "right")]
        return np.log(slopes)[np.array(sides)].mean(axis=0)

    @property
    def _knots(self) -> Array:
        return straightened(np.array(self.values), self.shift)


def straightened(values: Array, shift: float | None) -> Array:
    return values if shift is None else np.log(np.maximum(values + shift, 1e-300))


def _extended(position: Array, knots: Array, heights: Array) -> Array:
    """Return linear interpolation that continues the first and last segments."""
    low, high = np.diff(heights)[[0, -1]] / np.diff(knots)[[0, -1]]
    far = 1e4 * (knots[-1] - knots[0])
    return np.interp(
        position,
        np.concatenate([[knots[0] - far], knots, [knots[-1] + far]]),
        np.concatenate([[heights[0] - far * low], heights, [heights[-1] + far * high]]),
    )
