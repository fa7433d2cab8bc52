"""Whether a station's results rise with time: the Mann-Kendall test (EPA QA/G-9S)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..arrays import Array
from ..criteria.direction import Direction


class MannKendall(NamedTuple):
    """The test's statistic.

    Attributes:
        s: The number of pairs of results that rise, less the number that fall.
        variance: That of ``s`` if there is no trend, allowing for ties.
    """

    s: int
    variance: float

    @classmethod
    def of(cls, values: Array, nondetect: Array) -> MannKendall:
        """Test (n,) results in order of time, where a non-detect's value is its limit.

        Every result under the highest limit ties, so a changing limit is no trend.
        """
        under = nondetect | (values < values[nondetect].max(initial=-np.inf))
        _, ranks, ties = np.unique(
            np.where(under, -np.inf, values), return_inverse=True, return_counts=True
        )
        s = sum(int(np.sign(ranks[at:] - rank).sum()) for at, rank in enumerate(ranks))
        sizes = np.append(len(values), ties).astype(float)
        terms = sizes * (sizes - 1) * (2 * sizes + 5) / 18
        return cls(s, float(terms[0] - terms[1:].sum()))

    def p_value(self, direction: Direction = Direction.ABOVE) -> float:
        """Return the chance of so steady a trend for the worse, if there is truly none.

        It is the normal approximation, with a correction for continuity.
        """
        if not self.variance:
            return 1.0
        return float(ndtr((1 - direction.oriented(self.s)) / self.variance**0.5))
