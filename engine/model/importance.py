"""Adaptive multiple importance sampling (Cornuet et al. 2012), under a standard normal prior."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtri

from ..arrays import Array
from ..normal import even_uniforms

#: A proposal is fitted to at least so many effective draws, and widened, lest it collapse.
_LEAST_EFFECTIVE, _WIDENING = 14, 1.2


@dataclass(frozen=True)
class _Proposal:
    """The normal distribution of ``mean`` + ``root`` ξ, and how many draws came from it."""

    mean: Array
    root: Array
    count: int

    def log_density(self, points: Array) -> Array:
        scores = np.linalg.solve(self.root, (points - self.mean).T)
        return -0.5 * (scores * scores).sum(axis=0) - np.log(self.root.diagonal()).sum()


class ImportanceSampler:
    """Each round draws from a normal fitted to all the draws before. The first is the prior's.

    The draws are quasi-random with a fixed seed: a model depends on its samples alone.
    """

    def __init__(self, dimensions: int) -> None:
        self.points = np.zeros((0, dimensions))
        self._proposals: list[_Proposal] = []
        self._rng = np.random.default_rng(0)

    def more(self, count: int, log_likelihoods: Array) -> Array:
        """Return further draws, a row each, given the log likelihoods of those so far."""
        size = self.points.shape[1]
        mean, root = np.zeros(size), np.eye(size)
        if len(self.points):
            weights = _tempered(log_likelihoods + self.log_ratios)
            mean = weights @ self.points
            offsets = self.points - mean
            spread = np.einsum("i,ij,ik->jk", weights, offsets, offsets)
            # So few draws tell variances better than they tell correlations.
            spread = 0.8 * spread + np.diag(0.2 * spread.diagonal() + 1e-6)
            root = _WIDENING * np.linalg.cholesky(spread)
        self._proposals.append(_Proposal(mean, root, count))
        drawn = mean + (root @ ndtri(even_uniforms(count, size, self._rng))).T
        self.points = np.vstack([self.points, drawn])
        return drawn

    @property
    def log_ratios(self) -> Array:
        """The log of the prior's density over that of all the proposals, at each draw."""
        densities = [np.log(p.count) + p.log_density(self.points) for p in self._proposals]
        return -0.5 * (self.points**2).sum(axis=1) - logsumexp(densities, axis=0)


def normalised(log_weights: Array) -> Array:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def _tempered(log_weights: Array) -> Array:
    """Return weights, flattened until enough draws share them."""
    for power in 0.8 ** np.arange(60):
        weights = normalised(power * log_weights)
        if 1 / (weights @ weights) >= _LEAST_EFFECTIVE:
            break
    return weights
