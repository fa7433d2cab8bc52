"""Quasi-random draws of a plan's results, placed where they matter to a chance or an extreme.

Results are standardised, with correlation L L' and a bar at ``heights``. A draw is a column
of independent scores ξ, and the results are Lξ.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from ...arrays import Array
from ...locations import Locations
from ...model.posterior import Posterior, stable_cholesky
from ...model.random_field import Marginals, Member, RandomField
from ...normal import even_uniforms
from ...products import product
from ...progress import Progress
from ..goal import Board, Scores, Shortlist

_SEARCH_DRAWS, _REPEATS = 1024, 8
#: More taken points than this are assumed to turn out as predicted, to keep the work bounded.
_MOST_TAKEN = 128


@dataclass(frozen=True)
class Draws:
    uniforms: Array

    @classmethod
    def of(cls, count: int, size: int, rng: np.random.Generator) -> Draws:
        return cls(even_uniforms(count, size + 2, rng))

    @cached_property
    def normals(self) -> Array:
        return ndtri(self.uniforms[2:])

    def some_exceeding(self, factor: Array, heights: Array) -> tuple[Array, Array]:
        """Draws in which some result exceeds, and weights that sum to the chance of that.

        One result is forced past its bar, and a draw counts less the more of them exceed (Owen,
        Maximov and Chertkov 2019). The relative error stays small however rare the event.
        """
        chances = ndtr(-np.minimum(heights, 35.0))
        edges = np.cumsum(chances)
        forced = np.searchsorted(edges[:-1], self.uniforms[0] * edges[-1])
        scores, rows = self.normals[: len(heights)], factor[forced].T
        past = -ndtri(self.uniforms[1] * chances[forced])
        scores = scores + rows * (past - np.einsum("ij,ij->j", rows, scores))
        exceeding = np.maximum((product(factor, scores) > heights[:, None]).sum(axis=0), 1)
        return scores, edges[-1] / len(forced) / exceeding

    def none_exceeding(self, factor: Array, heights: Array) -> tuple[Array, Array]:
        """Draws in which no result exceeds, and the log chance of that after each (Genz 1992)."""
        scores = np.empty((len(heights), self.uniforms.shape[1]))
        stays = np.empty_like(scores)
        for at, height in enumerate(heights):
            room = np.maximum((height - factor[at, :at] @ scores[:at]) / factor[at, at], -35.0)
            stays[at] = ndtr(room)
            scores[at] = ndtri(self.uniforms[2 + at] * stays[at])
        return scores, np.cumsum(np.log(stays), axis=0)


def correlation_factor(covariance: Array, deviation: Array) -> Array:
    correlation = covariance / np.outer(deviation, deviation)
    np.fill_diagonal(correlation, 1.0)
    return stable_cholesky(np.clip(correlation, -1, 1), 1.0)


def deviations(posterior: Posterior, variance: Array) -> Array:
    return np.sqrt(np.maximum(variance, 1e-10 * posterior.prior.sill))


def log_stay(heights: Array) -> Array:
    """The log chance of staying under the bar."""
    return log_ndtr(np.clip(heights, -35.0, 35.0))


def simulated_scores(
    random_field: RandomField,
    points: Locations,
    seed: int,
    running: Callable[[Member, Array, Array, Array, Draws], Array],
    progress: Progress,
) -> Scores:
    """The mean over the field's members of ``running(member, mean, deviation, factor, draws)``.

    Draws are independent of the search's, and repeated to give a standard error.
    """
    rng = np.random.default_rng([seed, 1])
    members = random_field.members
    count = int(np.clip(2e8 / len(points) ** 2 / len(members), 64, 16_384 // len(members) + 256))
    repeats = np.zeros((_REPEATS, len(points) + 1))
    for member, stretch in progress.shares(members):
        mean, variance = member.posterior.moments(points)
        deviation = deviations(member.posterior, variance)
        factor = correlation_factor(member.posterior.covariance(points), deviation)
        for repeat in stretch.over(range(_REPEATS)):
            draws = Draws.of(count, len(points), rng)
            repeats[repeat] += member.weight * running(member, mean, deviation, factor, draws)
    repeats /= sum(member.weight for member in members)
    return Scores(repeats.mean(axis=0), float(repeats[:, -1].std(ddof=1) / np.sqrt(_REPEATS)))


class TailBoard(Board):
    """The part that the chance and the extreme share. Taken points lead every plan."""

    width, patience = 48, 0.25

    def __init__(self, sites: Marginals, taken: Locations, seed: int) -> None:
        self.posterior = sites.random_field.best.posterior.anticipating(taken[:-_MOST_TAKEN], 0.0)
        self.points = sites.points + taken[-_MOST_TAKEN:]
        self.lead = list(range(len(sites.points), len(self.points)))
        self.list = Shortlist(self.posterior, self.points, 0.0)
        self.deviation = deviations(self.posterior, self.list.variance)
        self._seed = seed
        self.draws = Draws.of(_SEARCH_DRAWS, len(self.lead) + 64, np.random.default_rng(seed))

    def factor(self, plan: list[int]) -> Array:
        return correlation_factor(self.list.between(plan, plan), self.deviation[plan])

    def regression(self, plan: list[int], factor: Array, candidates: Array) -> tuple[Array, Array]:
        """Each standardised candidate's loadings on ξ, a row each, and the deviation left over."""
        scale = np.outer(self.deviation[plan], self.deviation[candidates])
        loadings = np.linalg.solve(factor, self.list.between(plan, candidates) / scale).T
        left = 1 - np.einsum("ij,ij->i", loadings, loadings)
        return loadings, np.sqrt(np.maximum(left, 1e-10))[:, None]

    def judging_draws(self, size: int) -> Draws:
        """More draws than a move gets, to choose between whole plans."""
        return Draws.of(8 * _SEARCH_DRAWS, size, np.random.default_rng([self._seed, 2]))
