"""Covariance functions with a nugget and geometric anisotropy."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.distance import cdist
from scipy.special import gammaln, kve

from ..arrays import Array, runs
from ..domain.locations import Locations
from ..lengths import METRES, Lengths
from ..products import add_product
from ..wording import shown
from .sources import Sources
from .spectrum import Scales, mixed

#: Points closer than this, in metres, are one point and so share their nugget.
COINCIDENT = 1e-6

#: The bounds on the smoothness of the shapes that have one.
SMOOTHNESS_BOUNDS = {"matern": (0.1, 10.0), "powered_exponential": (0.1, 2.0)}

# Each shape takes distances in practical ranges, and may overwrite them: this is the inner loop.


def spherical(distance: Array, _: float) -> Array:
    """1 - 3h/2 + h³/2 up to the range, zero beyond it."""
    np.minimum(distance, 1.0, out=distance)
    correlation = distance * distance
    correlation -= 3.0
    correlation *= distance
    correlation *= 0.5
    correlation += 1.0
    return correlation


def exponential(distance: Array, _: float) -> Array:
    """exp(-3h)."""
    distance *= -3.0
    return np.exp(distance, out=distance)


def gaussian(distance: Array, _: float) -> Array:
    """exp(-3h²)."""
    # The cap keeps subnormal numbers, which are very slow, out of later products.
    np.minimum(distance, 6.0, out=distance)
    distance *= distance
    return exponential(distance, 0.0)


def powered_exponential(distance: Array, power: float) -> Array:
    """exp(-3hᵖ)."""
    if power == 1.5:  # The default, for which a root is ten times quicker than a power.
        distance *= np.sqrt(distance)
    else:
        distance **= power
    return exponential(np.minimum(distance, 36.0, out=distance), 0.0)


def matern(distance: Array, smoothness: float) -> Array:
    """Matérn's function, scaled to exp(-3) at the range: smoothness 1/2 is the exponential."""
    distance *= matern_scale(smoothness)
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
def matern_scale(smoothness: float) -> float:
    def excess(scale: float) -> float:
        return float(_bessel_matern(np.array(scale), smoothness) - np.exp(-3))

    return float(brentq(excess, 0.1, 50.0, xtol=1e-14))


#: In log distance: 1,240 coarse steps from -70 to -8, and then fine ones.
_MATERN_KNOTS = np.concatenate([np.arange(1240) / 20 - 70, np.arange(2540) / 200 - 8])


def _tabulated_matern(scaled: Array, smoothness: float) -> Array:
    """A spline in log distance, good to 1e-11 and many times faster than the Bessel function."""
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


CORRELATIONS: dict[str, Callable[[Array, float], Array]] = {
    shape.__name__: shape
    for shape in (spherical, exponential, gaussian, matern, powered_exponential)
}


@dataclass(frozen=True)
class Covariance:
    """C = ``partial_sill`` ρ(√((h/``range``)² + (v/``vertical_range``)²)), plus ``nugget`` at 0.

    h is the horizontal lag, stretched by 1/``anisotropy_ratio`` across the major axis, which lies
    at azimuth ``anisotropy_angle``. v is the vertical lag. Ranges are practical ranges in metres,
    and the vertical one is the horizontal one unless it is given. Two depths of one hole have the
    ``hole_share`` of the nugget in common. Round ``sources``, C is multiplied by the
    ``local_factor`` at both ends, and the product of their ``plume`` is added. The spectral
    shape is the mixture of its ``scales``.
    """

    shape: str
    nugget: float
    partial_sill: float
    range: float
    smoothness: float | None = None
    anisotropy_ratio: float = 1.0
    anisotropy_angle: float = 0.0
    vertical_range: float | None = None
    sources: Sources | None = None
    hole_share: float = 0.0
    scales: Scales = ()

    def __str__(self) -> str:
        return self.in_words(METRES)

    def in_words(self, lengths: Lengths) -> str:
        detail = f"{self.smoothness:g}" if self.smoothness else self.scales_in_words(lengths)
        words = [
            self.shape + (f" ({detail})" if detail else ""),
            f"nugget {shown(self.nugget)}",
            f"partial sill {shown(self.partial_sill)}",
            f"range {lengths.length(self.range)}",
        ]
        if self.anisotropy_ratio != 1:
            words.append(f"ratio {self.anisotropy_ratio:g} at azimuth {self.anisotropy_angle:g}°")
        if self.vertical_range is not None:
            words.append(f"vertical range {lengths.length(self.vertical_range)}")
        if self.hole_nugget:
            words.append(f"{self.hole_share:.0%} of the nugget shared by a hole")
        return ", ".join(words)

    def scales_in_words(self, lengths: Lengths) -> str:
        """Such as '40% at 12 m, 60% at 190 m'."""
        return ", ".join(
            f"{share:.0%} at {lengths.length(reach * self.range, 2)}"
            for reach, share in self.scales
        )

    @property
    def sill(self) -> float:
        return self.nugget + self.partial_sill

    @property
    def hole_nugget(self) -> float:
        """The variance that a whole hole shares, and the next hole does not."""
        return self.nugget * self.hole_share

    def scaled(self, coordinates: Array) -> Array:
        """(..., 2 or 3) coordinates or lags, made isotropic with a range of one."""
        angle = np.radians(self.anisotropy_angle)
        east, north = coordinates[..., 0] / self.range, coordinates[..., 1] / self.range
        along = east * np.sin(angle) + north * np.cos(angle)
        across = (east * np.cos(angle) - north * np.sin(angle)) / self.anisotropy_ratio
        if coordinates.shape[-1] == 2:
            return np.stack([along, across], axis=-1)
        down = coordinates[..., 2] / (self.vertical_range or self.range)
        return np.stack([along, across, down], axis=-1)

    def structured(self, distance: Array) -> Array:
        """The covariance without the nugget at scaled distances, which it overwrites."""
        if self.scales:
            values = mixed(distance, self.scales)
        else:
            values = CORRELATIONS[self.shape](distance, self.smoothness or 0.0)
        values *= self.partial_sill
        return values

    def at(self, distance: Array) -> Array:
        """The covariance at scaled distances, which it overwrites."""
        same = COINCIDENT / self.range
        if self.nugget == 0 or distance.min(initial=np.inf) > same:
            return self.structured(distance)
        coincident = distance <= same
        values = self.structured(distance)
        values[coincident] = self.sill
        return values

    def between(self, first: Locations, second: Locations) -> Array:
        """(len(first), len(second))."""
        return self.between_with(second)(first)

    def between_with(self, columns: Locations) -> Callable[[Locations], Array]:
        """A function that gives the covariance of any points, a row each, with these."""
        scaled = self.scaled(columns.coordinates)
        # No closure, so that a posterior which keeps it can be sent to another machine.
        return partial(
            self._between, columns, scaled, self.local_factor(columns), self.plume(columns)
        )

    def within(self, points: Locations, size: int) -> Array:
        """(n, size, size): the covariance within each run of so many points."""
        if size > 40:
            groups = (points[at : at + size] for at in range(0, len(points), size))
            return np.array([self.between(group, group) for group in groups])

        def paired(values: Array, how: np.ufunc) -> Array:
            return how(values.reshape(-1, size, 1), values.reshape(-1, 1, size))

        lags = (paired(axis, np.subtract) for axis in self.scaled(points.coordinates).T)
        matrices = self.at(np.sqrt(sum(lag * lag for lag in lags)))
        if self.hole_nugget and points.depth is not None:
            east, north, down = (np.abs(paired(a, np.subtract)) for a in points.coordinates.T)
            matrices[(np.maximum(east, north) <= COINCIDENT) & (down > COINCIDENT)] += (
                self.hole_nugget
            )
        if self.sources is not None:
            matrices *= paired(self.local_factor(points), np.multiply)
            matrices += paired(self.plume(points), np.multiply)
        return matrices

    def _between(
        self, columns: Locations, scaled: Array, factors: Array, plume: Array, points: Locations
    ) -> Array:
        matrix = self.at(cdist(self.scaled(points.coordinates), scaled))
        if self.hole_nugget and points.depth is not None:
            matrix[_down_one_hole(points, columns)] += self.hole_nugget
        if self.sources is not None:
            matrix *= self.local_factor(points)[:, None]
            matrix *= factors
            if self.sources.plume:
                add_product(matrix, self.plume(points)[:, None], plume[None])
        return matrix

    def variances(self, points: Locations) -> Array:
        return self.sill * self.local_factor(points) ** 2 + self.plume(points) ** 2

    def local_factor(self, points: Locations) -> Array:
        """Each point's standard deviation, over that of the ground far from any source."""
        if self.sources is None:
            return np.ones(len(points))
        return 1 + (self.sources.factor - 1) * self.sources.closeness(points)

    def plume(self, points: Locations) -> Array:
        """At each point, the standard deviation of what the sources' plume adds."""
        if self.sources is None:
            return np.zeros(len(points))
        return self.sources.plume * np.sqrt(self.sill) * self.sources.closeness(points)


#: The parameters that a user can give, and that the model file holds: of any model, and with depth.
DEPTH_PARAMETERS = ("vertical_range", "hole_share")
PARAMETERS = [
    name
    for name in Covariance.__dataclass_fields__
    if name not in (*DEPTH_PARAMETERS, "sources", "scales")
]


def _down_one_hole(first: Locations, second: Locations) -> tuple[Array, Array]:
    """The pairs at one place and different depths. They are few, so they are found by sorting."""
    order = np.argsort(second.xy[:, 0])
    sorted_east, east = np.append(second.xy[order, 0], np.inf), first.xy[:, 0]
    start = np.searchsorted(sorted_east, east - COINCIDENT)
    if not np.any(sorted_east[start] < east + COINCIDENT):
        return start[:0], start[:0]
    stop = np.searchsorted(sorted_east, east + COINCIDENT)
    columns, rows = runs(start, stop - start)
    lags = np.abs(first.coordinates[rows] - second.coordinates[order[columns]])
    shared = (lags[:, 1] <= COINCIDENT) & (lags[:, 2] > COINCIDENT)
    return rows[shared], order[columns[shared]]


def nudged(points: Locations) -> Locations:
    """The points moved just far enough to share no nugget with a sample, a candidate or a layer."""
    layers = 0 if points.depth is None else np.unique(points.depth, return_inverse=True)[1][:, None]
    return replace(points, xy=points.xy + (1 + layers) * np.array([7 * COINCIDENT, 0]))
