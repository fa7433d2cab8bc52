"""The smallest change in a site's mean that two rounds at the same stations would detect."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..arrays import Array
from ..cores import serial_blas
from ..criteria.direction import Direction
from ..design.goals.variance import whole_area
from ..model.blocks import Blocks, block_moments
from ..model.posterior import ExactPosterior
from ..model.random_field import Marginals, Member
from ..model.transforms import Identity
from ..model.trend import Trend

#: Fewer stations with two rounds tell too little of how results change.
FEWEST_PAIRS = 8


@dataclass(frozen=True)
class ChangeTest:
    """A two-sided test of the difference between two rounds' kriged means, on the model's scale.

    Attributes:
        weights: (cells,) the share of each in the mean.
        alpha, beta: The chances of a false alarm, and of missing the change.
        correlation: Between a place's true values in two rounds.
        pairs: (n, 2) results of two rounds at the same stations. They replace the correlation.
    """

    cells: Marginals
    weights: Array
    direction: Direction
    alpha: float
    beta: float
    correlation: float
    pairs: Array | None

    @serial_blas()
    def detectable_change(self, kept: Array) -> float:
        """Return the least change of the mean that the kept stations detect, in data units."""
        scores = self.direction.oriented(ndtri(1 - self.alpha / 2) + ndtri(1 - self.beta))
        cells, weights, whole = self.cells, self.weights, whole_area(self.cells, self.weights)
        some = np.flatnonzero(weights)[:: np.count_nonzero(weights) // 5000 + 1]
        moments = cells[some].moments

        def change(member: Member) -> Array:
            shift = scores * np.sqrt(self._variance(member, whole, kept))
            mean, variance = moments[member]
            moved, now = (member.for_means.mean(mean + step, variance) for step in (shift, 0.0))
            return abs(np.average(moved - now, weights=weights[some]))

        return float(cells.random_field.predicted(change))

    def _variance(self, member: Member, whole: Blocks, kept: Array) -> float:
        """Return the difference's error variance. The laboratory's errors are new every round."""
        known, data = member.posterior, member.posterior.data[np.flatnonzero(kept)]
        trend = known.trend if known.trend.size else Trend.unknown("constant", data.points)
        posterior = ExactPosterior.of(known.prior, trend, data)
        squares = (whole.weights @ posterior.weights(whole.nodes)) ** 2
        noise = float(squares @ data.noise)
        ground = block_moments(posterior, Identity(), whole).variance[0] - noise
        if self.pairs is None:
            return 2 * ((1 - self.correlation) * max(ground, 0.0) + noise)
        # Nothing tells whether the changes have the site's pattern or none, so the worse counts.
        scores = member.transform.forward(self.pairs)
        semivariance = np.var(scores[:, 1] - scores[:, 0], ddof=1) / 2
        patterned = max(semivariance - member.noise, 0.0) / member.sill * ground + noise
        return 2 * max(patterned, semivariance * squares.sum())
