"""Several analytes as one variable: each sample's worst ratio of result to limit, or their sum."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array

#: An analyte matters if a detect reaches the first ratio, or the second and it varies widely.
NEAR, WITHIN_REACH = 0.5, 0.1
#: A sum whose non-detects leave less than this share of it open is taken as known.
_NARROW = 0.1


class Combined(NamedTuple):
    """As the fields of ``Samples``. ``values`` are NaN where a sample tells nothing."""

    values: Array
    censored: Array
    least: Array


@dataclass(frozen=True)
class Ratios:
    """Of n samples' results to the limits of k analytes.

    Attributes:
        values: (n, k), NaN where a sample was not tested.
        nondetect: (n, k), where the ratio is that of a detection limit.
    """

    values: Array
    nondetect: Array

    def __getitem__(self, key: Array | tuple[slice, Array]) -> Ratios:
        return Ratios(self.values[key], self.nondetect[key])

    @property
    def detects(self) -> Array:
        """The values, and minus infinity for all but the detects."""
        return np.where(self.nondetect | np.isnan(self.values), -np.inf, self.values)

    @property
    def limits(self) -> Array:
        """The same for the non-detects."""
        return np.where(self.nondetect, self.values, -np.inf)

    def that_matter(self, sign: int) -> Array:
        """Which analytes could exceed somewhere. If none could, the nearest stands for them.

        One varies widely if a further step like that from its median to its highest would exceed.
        """
        if sign < 0:
            lowest = np.nanmin(np.where(self.nondetect, 0.0, self.values), axis=0)
            return (lowest <= 1 / NEAR) | (np.arange(len(lowest)) == lowest.argmin())
        highest, usual = self.detects.max(axis=0), np.nanmedian(self.values, axis=0)
        matter = (highest >= NEAR) | ((highest >= WITHIN_REACH) & (highest**2 >= usual))
        if not matter.any():
            nearness = highest if highest.max() > -np.inf else self.limits.max(axis=0)
            matter[nearness.argmax()] = True
        return matter

    def worst(self, sign: int) -> Combined:
        """A sample that lacks an analyte gives a bound: the truth there may be worse."""
        lacking, unknown = np.isnan(self.values).any(axis=1), np.full(len(self.values), np.nan)
        if sign < 0:
            lowest = np.fmin.reduce(self.values, axis=1)
            bounded = (lacking | self.nondetect.any(axis=1)) & ~np.isnan(lowest)
            return Combined(lowest, bounded, unknown)
        low, high = self.detects.max(axis=1), self.limits.max(axis=1)
        # A detect that exceeds settles the matter, however high another's detection limit.
        return _between(low, np.where(low > 1, low, np.maximum(low, high)), lacking)

    def summed(self, highest: Array) -> Combined:
        """``highest`` is each analyte's on the site: what a sample that lacks it might add."""
        low = np.where(np.isfinite(self.detects), self.values, 0.0).sum(axis=1)
        high = low + np.where(self.nondetect, self.values, 0.0).sum(axis=1)
        known = (low > 1) | ((high - low <= _NARROW * low) & (high <= 1))
        untested = np.isnan(self.values)
        lacking = (untested @ np.maximum(highest, 0.0) >= WITHIN_REACH) | untested.all(axis=1)
        middle = np.minimum((low + high) / 2, (1 + _NARROW) * low)
        known &= ~lacking & (high > low)
        return _between(np.where(known, middle, low), np.where(known, middle, high), lacking)


def _between(low: Array, high: Array, lacking: Array) -> Combined:
    censored, least = ~lacking & (high > low), np.where(low > 0, low, np.nan)
    return Combined(
        np.where(lacking, least, high), censored, np.where(lacking | censored, least, np.nan)
    )
