"""What it costs to treat the units that are judged to exceed a limit, and to leave the rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Array
from ..criteria.limit import Limit


def unit_areas(overlaps: csr_matrix) -> Array:
    """Return each unit's m² in the grid, from the (units, cells) m² that they share."""
    return np.asarray(overlaps.sum(axis=1)).ravel()


@dataclass(frozen=True)
class Remediation:
    """Englund and Heravi's rule: at the threshold, leaving a unit costs as much as treating it.

    Attributes:
        overlaps: (units, cells), the m² that they share.
        prices: (units,) the cost of treating each.
        leaving_prices: The cost of leaving each at the threshold, where that is not its price: a
            bargain in treating large units makes leaving them no cheaper.
        side: Of the units in metres, if they are squares.
    """

    limit: Limit
    overlaps: csr_matrix
    prices: Array
    leaving_priced: bool = True
    leaving_prices: Array | None = None
    side: float | None = None

    @property
    def areas(self) -> Array:
        return unit_areas(self.overlaps)

    def means(self, values: Array) -> Array:
        """Return the (..., units) means of (..., cells) values."""
        return (self.overlaps @ values.T).T / self.areas

    def outcome(self, truth: Array, estimate: Array) -> dict[str, Array]:
        """Return the costs and errors of acting on (..., units) estimates of the true means."""
        limit = self.limit
        treated, exceeding = limit.exceeded_by(estimate), limit.exceeded_by(truth)
        harm = np.zeros(truth.shape)
        if self.leaving_priced:
            harm = np.maximum(1 + limit.excess(truth) / abs(limit.threshold), 0)
        needless, missed = (treated & ~exceeding).sum(axis=-1), (~treated & exceeding).sum(axis=-1)
        leaving = self.prices if self.leaving_prices is None else self.leaving_prices
        amount = np.maximum(truth, 0) * self.areas
        removed = (treated * amount).sum(axis=-1)
        return {
            "remediation_cost": treated @ self.prices,
            "residual_cost": (~treated * harm) @ leaving,
            "false_positives": needless,
            "false_negatives": missed,
            **self.error_rates(needless, missed, exceeding.sum(axis=-1).mean()),
            "share_removed": removed / np.maximum(amount.sum(axis=-1), 1e-300),
        }

    def error_rates(self, needless: Array, missed: Array, exceeding: float) -> dict[str, Array]:
        """Return the errors as shares of the realisations' mean count of units, clean or not.

        A realisation with nothing to miss must not count as one where nothing was missed.
        """
        return {
            "false_positive_rate": needless / (len(self.prices) - exceeding or 1),
            "false_negative_rate": missed / (exceeding or 1),
        }
