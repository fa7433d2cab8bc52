"""Quasi-Monte Carlo draws of a plan's results, placed where they matter to a tail.

Results are standardised, with correlation L L' and thresholds at ``heights``. A draw is a column
of independent scores ξ, and the results are Lξ.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.special import ndtr, ndtri

from ...arrays import Array, row_squares
from ...domain.locations import Locations
from ...model.posterior import Posterior, stable_cholesky
from ...model.random_field import Member, RandomField
from ...normal import even_uniforms
from ...products import product, solve_lower
from ...progress import Progress
from ..candidates import Candidates
from ..goal import GROUP, Scores
from ..shortlist import Shortlist, factors_left

_SEARCH_DRAWS, _REPEATS = 1024, 8
#: More pending points than this are assumed to turn out as predicted, to keep the work bounded.
_MOST_PENDING = 128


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

    def none_exceeding(
        self, factor: Array, heights: Array, known: tuple[Array, Array] | None = None
    ) -> tuple[Array, Array]:
        """Draws in which no result exceeds, and the log chance of that after each (Genz 1992).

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
    """The weighted mean over the members of ``running(member, mean, deviation, factor, draws)``.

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


class TailEvaluator(Shortlist):
    """What the two tail goals share. They go by true values, and pending points lead every plan."""

    width, patience = 48, 0.25

    def __init__(
        self, member: Member, offered: Candidates, pending: Locations, seed: int, sharers: int = 1
    ) -> None:
        listed = offered + Candidates.at(pending[-_MOST_PENDING:])
        posterior = member.posterior.anticipating(pending[:-_MOST_PENDING], 0.0)
        super().__init__(posterior, listed, np.zeros(len(listed.points)))
        self.pending = list(range(len(offered.points), len(self.points)))
        self.deviation, self._seed = deviations(posterior, self.variance), seed
        size = len(self.pending) + GROUP * offered.sizes.max()
        self._count = max(_SEARCH_DRAWS // sharers, 256)
        self.width = self.width if offered.sizes.max() == 1 else 16
        self._factored: tuple[list[int], Array] = [], np.eye(0)
        self._alone: dict[int, float] = {}
        self.draws = Draws.of(self._count, size, np.random.default_rng(seed))

    def factor(self, rows: list[int]) -> Array:
        if rows != self._factored[0]:
            factor = correlation_factor(self.between(rows, rows), self.deviation[rows])
            self._factored = list(rows), factor
        return self._factored[1]

    def regression(self, rows: list[int], factor: Array, others: Array) -> tuple[Array, Array]:
        """The loadings on ξ of the standardised others, a row each, and the deviation left over."""
        shared = self.between(rows, others) / np.outer(self.deviation[rows], self.deviation[others])
        loadings = solve_lower(factor, shared).T
        left = 1 - row_squares(loadings)
        return loadings, np.sqrt(np.maximum(left, 1e-10))[:, None]

    def hole_regression(
        self, rows: list[int], factor: Array, scores: Array, offered: Array
    ) -> tuple[Array, Array, Array, Array]:
        """As ``regression``, for candidates of several rows, given draws of ξ.

        Returns their rows and which are real, their standardised means (n, m, draws), and the
        Cholesky factors (n, m, m) of what is left.
        """
        slots, real, covariances = self.within(offered)
        deviations = self.deviation[slots]
        correlations = np.clip(covariances / deviations[:, :, None] / deviations[:, None], -1, 1)
        correlations[:, range(slots.shape[1]), range(slots.shape[1])] = 1.0
        loadings = np.zeros((slots.size, 0))
        if rows:
            loadings = self.regression(rows, factor, slots.ravel())[0]
        means = product(loadings, scores).reshape(*slots.shape, -1)
        loadings = loadings.reshape(*slots.shape, len(rows))
        return slots, real, means, factors_left(correlations, loadings, real, 1.0)

    def each_alone(self, offered: Array, worth: Callable[[Array, Array], float]) -> Array:
        """``worth(rows, factor)`` of each candidate with no other, worked out once."""
        missing = np.array([at for at in offered.tolist() if at not in self._alone], dtype=int)
        if len(missing):
            slots, real, _, factors = self.hole_regression([], np.eye(0), np.zeros((0, 1)), missing)
            for at, own, count, factor in zip(missing.tolist(), slots, real.sum(axis=1), factors):
                self._alone[at] = worth(own[:count], factor[:count, :count])
        return np.array([self._alone[at] for at in offered.tolist()])

    def judging_draws(self, size: int) -> Draws:
        """More draws than a move gets, to choose between whole plans."""
        return Draws.of(8 * self._count, size, np.random.default_rng([self._seed, 2]))
