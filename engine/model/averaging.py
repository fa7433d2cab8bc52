"""Bayesian model averaging: members are drawn from the posterior of transform and covariance."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.special import chdtri, logsumexp

from ..arrays import Array
from ..cores import parallel_map
from ..progress import Progress
from .evidence import Evidence
from .importance import ImportanceSampler, normalised
from .model import ModelMember
from .priors import CovariancePrior
from .terms import positions_of

#: How many covariances are tried in each round of importance sampling. Each axis beside the map,
#: with its range and its share, adds more.
_ROUNDS, _FURTHER_ROUNDS = (48, 64, 64, 64, 80, 80), (80, 80)
#: For each of 8 members, which eighth of the variants, the covariances and the sills it is from.
#: The first is the most central, and every fourth makes an even spread by itself.
_LATIN_SQUARE = np.array(
    [[3, 4, 3], [6, 1, 5], [0, 6, 6], [5, 5, 1], [2, 0, 0], [7, 7, 4], [4, 3, 7], [1, 2, 2]]
)


def usual_member_count(places: int) -> int:
    """Return the default number of members. With more samples they differ less and cost more."""
    counts = {100: 24, 150: 16, 300: 8, 700: 4}
    return next((count for most, count in counts.items() if places <= most), 0)


def drawn_members(
    evidence: Evidence, prior: CovariancePrior, count: int, progress: Progress
) -> tuple[ModelMember, ...]:
    """Return equally likely members. Each run of eight is a stratified sample."""
    evidence, points, weights, squares = _posterior(evidence, prior, progress)
    tried = [prior.at(point) for point in points]
    covariances = [space.covariance(position) for space, position in tried]
    # Maps depend above all on how well neighbours agree, so that is what is stratified.
    near = prior.extent / np.sqrt(len(evidence.data)) / 2
    order = np.argsort([c.structured(np.array([near / c.range]))[0] / c.sill for c in covariances])
    members = []
    for shares in _stratified(count):
        variant = _quantile(weights.sum(axis=0), shares[0])
        at = order[_quantile(weights[order, variant], shares[1])]
        space, scale = tried[at][0], 1.0
        if space.profiled:
            scale = squares[at, variant] / chdtri(evidence.likelihood.freedom, shares[2])
        transform, rule = evidence.variant(variant)
        members.append(ModelMember(transform, space.rounded(tried[at][1], scale), rule))
    return tuple(members)


def _posterior(
    evidence: Evidence, prior: CovariancePrior, progress: Progress
) -> tuple[Evidence, Array, Array, Array]:
    """Return the variants that matter, the points, and (points, variants) weights and squares."""
    sampler = ImportanceSampler(len(prior.parameters))
    densities, squares = np.zeros((2, 0, len(evidence.pairs)))
    rounds = _ROUNDS + _FURTHER_ROUNDS * (len(positions_of(evidence.data.points)) - 1)
    for size, stretch in progress.shares(rounds if prior.parameters else (1,)):
        totals = logsumexp(densities, axis=1) if len(densities) else np.zeros(0)
        # One point is too little work to hand to a thread.
        batches = np.array_split(sampler.more(size, totals), min(size, 8))
        found = np.vstack(list(parallel_map(partial(_weighed, evidence, prior), batches, stretch)))
        densities, squares = np.concatenate([[densities, squares], np.swapaxes(found, 0, 1)], 1)
        # The work grows with the variants, and many samples leave few of them any weight.
        support = logsumexp(densities + sampler.log_ratios[:, None], axis=0)
        kept = np.sort(np.argsort(-support, kind="stable")[: max(48, 20_000 // len(evidence.data))])
        evidence, densities, squares = evidence[kept], densities[:, kept], squares[:, kept]
    return evidence, sampler.points, normalised(densities + sampler.log_ratios[:, None]), squares


def _weighed(
    evidence: Evidence, prior: CovariancePrior, points: Array, progress: Progress
) -> Array:
    """Return (points, 2, variants): the log posterior densities, and the sums of squares."""
    tried = map(prior.at, progress.over(points))
    return np.array([evidence.under(space.covariance(at), space.profiled) for space, at in tried])


def _stratified(count: int) -> Array:
    """Return (count, 3) shares from 0 to 1."""
    run, row = np.divmod(np.arange(count), 8)
    within = (0.5 + run / (run.max() + 1)) % 1 + (run.max() % 2) * 0.5 / (run.max() + 1)
    strata = (_LATIN_SQUARE[row] + np.outer(run, [3, 5, 2])) % 8
    shares = (strata + within[:, None] % 1) / 8
    if count < 8:
        shares = (np.argsort(np.argsort(shares, axis=0), axis=0) + 0.5) / count
    return shares


def _quantile(weights: Array, share: float) -> int:
    edges = np.cumsum(weights)
    return int(np.searchsorted(edges[:-1], share * edges[-1]))
