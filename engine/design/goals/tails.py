"""Quasi-Monte Carlo draws of a plan's results, placed where they matter to a tail.

Results are standardised, with correlation L L' and thresholds at ``heights``. A draw is a column
of independent scores ξ, and the results are Lξ.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from ...arrays import Array, row_squares
from ...model.posterior import Posterior, stable_cholesky
from ...model.random_field import Member, RandomField
from ...normal import even_uniforms
from ...products import product, solve_lower
from ...progress import Progress
from ..candidates import Candidates
from ..evaluators import KrigingEvaluator, residual_factors
from ..goal import GROUP, Scores, Shortlist

_SEARCH_DRAWS, _REPEATS = 1024, 8
#: More pending points than this are assumed to turn out as predicted, to keep the work bounded.
_MOST_PENDING = 128


@dataclass(frozen=True)
class Draws:
    """Evenly spread ``uniforms``, (k + 2, draws), for up to k results. Factors are (k, k)."""

    uniforms: Array

    @classmethod
    def of(cls, count: int, size: int, rng: np.random.Generator) -> Draws:
        return cls(even_uniforms(count, size + 2, rng))

    @cached_property
    def normals(self) -> Array:
        return ndtri(self.uniforms[2:])

    def some_exceeding(self, factor: Array, heights: Array) -> tuple[Array, Array]:
        """Return draws in which some result exceeds, and weights that sum to the chance of that.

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

    def none_exceeding(
        self, factor: Array, heights: Array, known: tuple[Array, Array] | None = None
    ) -> tuple[Array, Array]:
        """Return draws in which no result exceeds, and that log chance after each (Genz 1992).

        ``known`` is the same for the first few results, which later ones do not change.
        """
        scores, log_chances = np.empty((2, len(heights), self.uniforms.shape[1]))
        first = 0 if known is None else len(known[0])
        if known is not None:
            scores[:first], log_chances[:first] = known
        for at in range(first, len(heights)):
            room = np.maximum((heights[at] - factor[at, :at] @ scores[:at]) / factor[at, at], -35.0)
            stays = ndtr(room)
            scores[at] = ndtri(self.uniforms[2 + at] * stays)
            log_chances[at] = np.log(stays) + (log_chances[at - 1] if at else 0.0)
        return scores, log_chances


def correlation_factor(covariance: Array, deviation: Array) -> Array:
    correlation = covariance / np.outer(deviation, deviation)
    np.fill_diagonal(correlation, 1.0)
    return stable_cholesky(np.clip(correlation, -1, 1), 1.0)


def deviations(posterior: Posterior, variance: Array) -> Array:
    return np.sqrt(np.maximum(variance, 1e-10 * posterior.prior.sill))


def simulated_scores(
    random_field: RandomField,
    plan: Candidates,
    seed: int,
    running: Callable[[Member, Array, Array, Array, Draws], Array],
    progress: Progress,
) -> Scores:
    """Return the members' weighted mean of ``running(member, mean, deviation, factor, draws)``.

    Draws are independent of the search's, and repeated to give a standard error.
    """
    rng = np.random.default_rng([seed, 1])
    members, points = random_field.members, plan.points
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
    error = float(repeats[:, -1].std(ddof=1) / np.sqrt(_REPEATS))
    return Scores(repeats.mean(axis=0)[plan.edges], error)


class TailEvaluator(KrigingEvaluator):
    """What the two tail goals share. They go by true values, and pending points lead every plan.

    Attributes:
        heights: For each row, how many deviations its bar lies beyond its mean.
    """

    width, patience = 48, 0.25
    heights: Array

    def __init__(self, member: Member, shortlist: Shortlist, seed: int, sharers: int = 1) -> None:
        offered, pending = shortlist.offered, shortlist.pending.points
        listed = offered + Candidates.at(pending[-_MOST_PENDING:])
        posterior = member.posterior.anticipating(pending[:-_MOST_PENDING], 0.0)
        exact = replace(member, posterior=posterior, noise=0.0)
        super().__init__(exact, Candidates(listed.points, listed.sizes))
        self.pending = list(range(len(offered.points), len(self.points)))
        self.deviation, self._seed = deviations(posterior, self.variance), seed
        size = len(self.pending) + GROUP * offered.sizes.max()
        self._count = max(_SEARCH_DRAWS // sharers, 256)
        self.width = self.width if offered.are_points else 16
        self._factored: tuple[list[int], Array] = [], np.eye(0)
        self._alone: dict[int, float] = {}
        self.draws = Draws.of(self._count, size, np.random.default_rng(seed))

    @abstractmethod
    def worth(self, rows: Array, factor: Array, draws: Draws) -> float:
        """Return the score of these rows by themselves, from their correlation's factor."""

    def factor(self, rows: list[int]) -> Array:
        if rows != self._factored[0]:
            factor = correlation_factor(self.between(rows, rows), self.deviation[rows])
            self._factored = list(rows), factor
        return self._factored[1]

    def is_rare(self, rows: list[int], bound: float) -> bool:
        """Return whether the chances that these rows exceed their bars sum to under the bound."""
        return ndtr(-self.heights[rows]).sum() < bound

    def regression(self, rows: list[int], others: Array) -> tuple[Array, Array]:
        """Return n standardised others' (n, k) loadings on ξ, and the (n, 1) deviations left."""
        shared = self.between(rows, others) / np.outer(self.deviation[rows], self.deviation[others])
        loadings = solve_lower(self.factor(rows), shared).T
        return loadings, np.sqrt(np.maximum(1 - row_squares(loadings), 1e-10))[:, None]

    def hole_regression(self, rows: list[int], scores: Array, offered: Array) -> tuple[Array, ...]:
        """Regress n candidates of m rows on (k, draws) scores ξ.

        Returns their rows and which are real, their standardised means (n, m, draws), and the
        Cholesky factors (n, m, m) of what is left.
        """
        slots, real, covariances = self.within(offered)
        deviations = self.deviation[slots]
        correlations = np.clip(covariances / deviations[:, :, None] / deviations[:, None], -1, 1)
        correlations[:, range(slots.shape[1]), range(slots.shape[1])] = 1.0
        loadings = self.regression(rows, slots.ravel())[0] if rows else np.zeros((slots.size, 0))
        means = product(loadings, scores).reshape(*slots.shape, -1)
        loadings = loadings.reshape(*slots.shape, len(rows))
        return slots, real, means, residual_factors(correlations, loadings, real, 1.0)

    def each_alone(self, offered: Array) -> Array:
        """Return the ``worth`` of each candidate with no other, which is worked out once."""
        missing = np.array([at for at in offered.tolist() if at not in self._alone], dtype=int)
        if len(missing):
            slots, real, _, factors = self.hole_regression([], np.zeros((0, 1)), missing)
            for at, own, count, factor in zip(missing.tolist(), slots, real.sum(axis=1), factors):
                self._alone[at] = self.worth(own[:count], factor[:count, :count], self.draws)
        return np.array([self._alone[at] for at in offered.tolist()])

    def judging_draws(self, size: int) -> Draws:
        """Return more draws than a move gets, to choose between whole plans."""
        return Draws.of(8 * self._count, size, np.random.default_rng([self._seed, 2]))
