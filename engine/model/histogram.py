"""The site's distribution from clustered, tied and censored samples, as a normal-score table."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import bdtrc, ndtri

from ..arrays import Array, significant
from ..domain.spacing import mean_spacing
from .samples import Samples
from .transforms import NormalScore

#: How far an extreme sample's score may lie beyond that of its rank.
_STRAY = 1.0
#: Above the highest sample, the logarithm rises by at most this much for each unit of score.
_STEEPEST = 1.0


def declustering_weights(points: Array) -> Array:
    """Return weights for (n, 2) points by cell declustering, averaged over 16 origins."""
    offsets, size = points - points.min(axis=0), 2 * mean_spacing(points)
    weights = np.zeros(len(points))
    for origin in np.ndindex(4, 4):
        column, row = np.floor(offsets / size + np.array(origin) / 4).astype(np.int64).T
        numbers = column * (row.max() + 1) + row
        _, cell, counts = np.unique(numbers, return_inverse=True, return_counts=True)
        weights += 1 / counts[cell] / len(counts)
    return weights / weights.sum()


def cumulative_shares(samples: Samples) -> tuple[Array, Array, Array]:
    """Return the distinct detected values, and the share of the site under each, and up to each.

    Non-detects enter by Kaplan and Meier's product limit, taken from the top down.
    """
    weights = declustering_weights(samples.points.xy)
    values, group = np.unique(samples.values, return_inverse=True)
    detected = np.bincount(group, weights * ~samples.censored)
    at_most = np.cumsum(np.bincount(group, weights))
    survival = np.clip(1 - detected / at_most, 0, 1)
    under = np.cumprod(survival[::-1])[::-1]
    up_to = np.append(under[1:], 1.0)
    return values[detected > 0], under[detected > 0], up_to[detected > 0]


def has_floor(samples: Samples) -> bool:
    """Return whether the lowest value is a spike of zeros, or of a limit for non-detects.

    Other ties are rounding: the next three steps up then hold about as many values each.
    """
    lowest = samples.values.min()
    ties = np.count_nonzero((samples.values == lowest) & ~samples.censored)
    if ties < max(3, 0.04 * len(samples)):
        return False
    step = np.diff(np.unique(samples.values)[:12]).min(initial=np.inf)
    beside = np.count_nonzero((samples.values > lowest) & (samples.values < lowest + 3.5 * step))
    return bool(lowest == 0 or bdtrc(ties - 1, ties + beside, 0.25) < 0.001)


def normal_score_table(samples: Samples) -> NormalScore:
    """Return a table with knots evenly spaced in score, too few to follow the site's noise.

    The outer knots stay a few samples short of the extremes, so that a tail's slope never rests
    on one value. A spike at the lowest value becomes a floor that holds the whole lower tail.
    """
    values, under, up_to = cumulative_shares(samples)
    scores = ndtri((under + up_to) / 2)
    spike = has_floor(samples) and len(values) > 2
    if spike:
        scores[0] = ndtri(up_to[0])
    reach = -ndtri(min(2.5 / len(samples), 0.1))
    low = scores[0] if spike else max(scores[0], -reach)
    count = int(np.clip(np.sqrt(len(samples)) / 2, 3, 12))
    wanted = np.linspace(low, min(scores[-1], max(reach, low + 1)), count)
    chosen = np.unique(np.abs(scores - wanted[:, None]).argmin(axis=1))
    if len(chosen) < 2:
        chosen = np.array([0, len(values) - 1])
    knots, lowest = values[chosen], float(samples.values.min())
    shift, floor = None, float(values[0]) if spike else None
    if lowest > 0:
        shift = 0.0
    elif lowest == 0:
        shift, floor = float(knots[knots > 0][0]), 0.0
    table = NormalScore(tuple(knots.tolist()), tuple(scores[chosen].tolist()), shift, floor)
    table = _with_tails(table, values[[0, -1]], scores[[0, -1]])
    return replace(table, scores=tuple(significant(score, 10) for score in table.scores))


def _with_tails(table: NormalScore, extremes: Array, ranked: Array) -> NormalScore:
    """Bend the tails where straight ones would be absurd. ``ranked`` are the extremes' own scores.

    A far outlier would get a score that swamps the fit, and a steep upper tail a mean far above
    every sample.
    """
    values, scores = list(table.values), list(table.scores)
    low, high = table.forward(extremes).tolist()
    if low < ranked[0] - _STRAY:
        values, scores = [float(extremes[0]), *values], [ranked[0] - _STRAY, *scores]
    if high > ranked[1] + _STRAY:
        high = ranked[1] + _STRAY
        values, scores = [*values, float(extremes[1])], [*scores, high]
    if table.shift is not None:
        rise = np.log((values[-1] + table.shift) / (values[-2] + table.shift))
        if rise > _STEEPEST * (scores[-1] - scores[-2]):
            beyond = float((extremes[1] + table.shift) * np.exp(_STEEPEST) - table.shift)
            values[-1:], scores[-1:] = [float(extremes[1]), beyond], [high, high + 1]
    return replace(table, values=tuple(values), scores=tuple(scores))
