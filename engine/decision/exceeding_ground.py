"""How much ground exceeds: its expected area or volume, and the interval round that."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..criteria.limit import Limit
from ..domain.locality import thinned
from ..model.posterior import stable_cholesky
from ..model.random_field import Marginals
from ..products import product
from ..progress import Progress
from .excursions import margin

_WITNESSES, _DRAWS = 400, 2000


class Estimate(NamedTuple):
    mean: float
    lower: float
    upper: float


def exceeding_ground(
    cells: Marginals,
    chances: Array,
    measures: Array,
    limit: Limit,
    share: float,
    progress: Progress,
) -> Estimate:
    """Return the m² or m³ that exceed, with the central interval that holds this ``share``.

    ``chances`` of exceeding and ``measures`` are (cells,). The mean is exact. The interval is from
    a conditional simulation of a few hundred cells, which stand for the rest and lie densest where
    the outcome is least sure (importance sampling).
    """
    mean, spreads = float(chances @ measures), np.sqrt(np.maximum(chances * (1 - chances), 0))
    if not spreads.any():
        return Estimate(mean, mean, mean)
    kept, mass = thinned(cells.points, _WITNESSES, measures * spreads)
    points, weights = cells.points[kept], mass / spreads[kept]
    members, rng = cells.random_field.members, np.random.default_rng(0)
    total, amounts = sum(member.weight for member in members), []
    for posterior in progress.over(list(dict.fromkeys(m.posterior for m in members))):
        factor = stable_cholesky(posterior.covariance(points), posterior.prior.sill)
        centre = posterior.moments(points).mean[:, None]
        for member in (m for m in members if m.posterior is posterior):
            noise = rng.standard_normal((len(kept), round(_DRAWS * member.weight / total)))
            scores = centre + product(factor, noise) if noise.size else noise
            scores = member.with_error_tail(points, scores)
            amounts.append(weights @ (margin(limit, member, scores) > 0))
    drawn = np.concatenate(amounts) + mean - weights @ chances[kept]
    lower, upper = np.clip(
        np.quantile(drawn, [0.5 - share / 2, 0.5 + share / 2]), 0, measures.sum()
    )
    return Estimate(mean, float(min(lower, mean)), float(max(upper, mean)))
