"""The site's distribution from clustered, tied and censored samples, as a normal-score table."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from ..arrays import Array, significant
from .samples import Samples
from .transforms import NormalScore


def declustering_weights(points: Array) -> Array:
    """Cell declustering: the samples in one cell share its weight. Averaged over 16 origins."""
    offsets = points[:, :2] - points[:, :2].min(axis=0)
    width, height = offsets.max(axis=0)
    size = 2 * max(np.sqrt(width * height / len(points)), max(width, height) / len(points), 1e-9)
    weights = np.zeros(len(points))
    for origin in np.ndindex(4, 4):
        column, row = np.floor(offsets / size + np.array(origin) / 4).astype(np.int64).T
        _, cell, counts = np.unique(
            column * (row.max() + 1) + row, return_inverse=True, return_counts=True
        )
        weights += 1 / counts[cell] / len(counts)
    return weights / weights.sum()


def cumulative_shares(samples: Samples) -> tuple[Array, Array, Array]:
    """The distinct detected values, and the share of the site under each, and up to each.

    Non-detects enter by Kaplan and Meier's product limit, taken from the top down.
    """
    weights = declustering_weights(samples.points)
    values, group = np.unique(samples.values, return_inverse=True)
    detected = np.bincount(group, weights * ~samples.censored)
    at_most = np.cumsum(np.bincount(group, weights))
    survival = np.clip(1 - detected / at_most, 0, 1)
    under = np.cumprod(survival[::-1])[::-1]
    up_to = np.append(under[1:], 1.0)
    return values[detected > 0], under[detected > 0], up_to[detected > 0]


def has_floor(samples: Samples) -> bool:
    """Whether the lowest value is a spike of ties, as zeros and substituted limits make."""
    ties = np.count_nonzero((samples.values == samples.values.min()) & ~samples.censored)
    return bool(ties >= max(3, 0.04 * len(samples)))


def normal_score_table(samples: Samples) -> NormalScore:
    """Knots evenly spaced in score, few enough that the table follows the site and not its noise.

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
    return NormalScore(
        tuple(knots.tolist()), tuple(significant(s, 10) for s in scores[chosen]), shift, floor
    )
