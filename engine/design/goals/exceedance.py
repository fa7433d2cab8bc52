"""The chance that at least one new sample exceeds a threshold (Watson and Barnes, equation 1)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, ndtri, owens_t

from ...arrays import Array
from ...criteria.limit import Limit
from ...model.importance import normalised
from ...model.random_field import Marginals, Member, RandomField
from ...products import product
from ...progress import SILENT, Progress
from ..candidates import Candidates
from ..goal import Evaluator, Goal, Scores, Situation, interpolated_gains
from .tails import Draws, TailEvaluator, deviations, simulated_scores

#: While the chances sum to less than this, draws are made given that some result exceeds.
_RARE = 0.05


def running_probability(factor: Array, heights: Array, draws: Draws) -> Array:
    """The chance that some result exceeds, among none of them, the first, the first two..."""
    alone = ndtr(-heights)
    if alone.sum() >= _RARE:
        return np.append(0.0, 1 - np.exp(draws.none_exceeding(factor, heights)[1]).mean(axis=1))
    scores, weights = draws.some_exceeding(factor, heights)
    exceeds = product(factor, scores) > heights[:, None]
    repeats = exceeds & (np.cumsum(exceeds, axis=0) > 1)
    return np.append(0.0, np.cumsum(np.maximum(alone - repeats @ weights, 0.0)))


def as_shown(heights: Array, deviation: Array, member: Member, plan: Candidates) -> Array:
    """For readings, the heights at which the value exceeds and its reading shows that too.

    With r the reading's error over the deviation, that chance is (Φ(-h) + Φ(-k))/2 - T(k, r) by
    Owen's T function, where k = h/√(1 + r²).
    """
    if not plan.drift.any():
        return heights
    ratio = np.sqrt(plan.noise(member) * (1 + plan.drift**2)) / deviation
    own = np.clip(heights, -7, 35)
    blurred, true = own / np.hypot(1, ratio), ndtr(-own)
    both = np.clip((true + ndtr(-blurred)) / 2 - owens_t(blurred, ratio), true / 2, true)
    return np.where(plan.drift > 0, -ndtri(both), heights)


def exceedance_goal(situation: Situation, limit: Limit) -> Goal:
    return ExceedanceProbability(situation.cells.random_field, limit, situation.seed)


@dataclass(frozen=True)
class ExceedanceProbability(Goal):
    """The true value at a point must exceed: the laboratory's error finds no hot spot.

    A reading finds one only if it shows it too.
    """

    random_field: RandomField
    limit: Limit
    seed: int = 0

    def heights(self, member: Member, mean: Array, deviation: Array) -> Array:
        """How many standard deviations the threshold lies beyond the mean (their equation 2)."""
        level = self.limit.level(member.transform)
        return np.clip(self.limit.direction.sign * (level - mean) / deviation, -1e3, 1e3)

    def screening_scores(self, at: Marginals) -> Array:
        """The predictors' chance of exceeding, as a normal score."""

        def chance(member: Member) -> Array:
            mean, variance = at.moments[member]
            heights = self.heights(member, mean, deviations(member.posterior, variance))
            return ndtr(-np.clip(heights, -7, 35))

        return ndtri(self.random_field.predicted(chance))

    def evaluator(
        self, offered: Candidates, pending: Candidates, start: Candidates, progress: Progress
    ) -> Evaluator:
        return _Evaluator(self, offered, pending, progress)

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        def running(member: Member, mean: Array, sd: Array, factor: Array, draws: Draws) -> Array:
            heights = as_shown(self.heights(member, mean, sd), sd, member, plan)
            return running_probability(factor, heights, draws)

        if len(plan) == 0:
            return Scores(np.zeros(1))
        return simulated_scores(self.random_field, plan, self.seed, running, progress)

    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        if len(pending) == 0:
            return at.exceedance_probability(self.limit, progress)
        evaluator = partial(_Evaluator, self, pending=pending, progress=SILENT)
        gains = interpolated_gains(evaluator, at.points, progress)
        return -np.expm1(-gains) * (1 - self.scores(pending).running[-1])


class _Evaluator(TailEvaluator):
    """Works in minus the log probability of no exceedance, which stays exact near 0 and near 1."""

    def __init__(
        self,
        goal: ExceedanceProbability,
        offered: Candidates,
        pending: Candidates,
        progress: Progress,
    ) -> None:
        random_field, best = goal.random_field, goal.random_field.best
        super().__init__(best, offered, pending.points, goal.seed)
        self.heights = goal.heights(best, self.mean, self.deviation)
        if len(random_field.members) > 1 and self.posterior is best.posterior:
            # A Gaussian copula: the best member's correlations, and all the members' probabilities.
            own = random_field.at(self.points).exceedance_probability(goal.limit, progress)
            exact = (own > 1e-250) & (own < 1 - 1e-9)
            self.heights[exact] = -ndtri(own[exact])
        listed = offered + pending.singly()[len(pending.points) - len(self.pending) :]
        self.heights = as_shown(self.heights, self.deviation, best, listed)
        self._drawn: tuple[list[int], Array, Array] = [], np.eye(0), np.eye(0)

    def row_gains(self, rows: list[int], others: Array) -> Array:
        rows, own = self.pending + rows, self.heights[others]
        if not rows:
            return -log_ndtr(np.clip(own, -35.0, 35.0))
        factor, heights = self.factor(rows), self.heights[rows]
        loadings, left = self.regression(rows, factor, others)
        if ndtr(-heights).sum() < _RARE:
            scores, weights = self.draws.some_exceeding(factor, heights)
            overlap = ndtr((product(loadings, scores) - own[:, None]) / left) @ weights
            added = (ndtr(-own) - overlap) / (1 - weights.sum())
            return -np.log1p(-np.clip(added, 0.0, 1 - 1e-16))
        scores, weights = self._none_exceeding(rows)
        stays = ndtr((own[:, None] - product(loadings, scores)) / left) @ weights
        return -np.log(np.clip(stays, 1e-300, 1.0))

    def joint_gains(self, rows: list[int], offered: Array) -> Array:
        rows = self.pending + rows
        factor, heights = self.factor(rows), self.heights[rows]
        if ndtr(-heights).sum() >= _RARE:
            scores, weights = self._none_exceeding(rows)
            stays = self._stays(rows, factor, scores, offered) @ weights
            return -np.log(np.clip(stays, 1e-300, 1.0))

        def chance(own: Array, own_factor: Array) -> float:
            return running_probability(own_factor, self.heights[own], self.draws)[-1]

        added = self.each_alone(offered, chance)
        if rows:
            scores, weights = self.draws.some_exceeding(factor, heights)
            added -= (1 - self._stays(rows, factor, scores, offered)) @ weights
            added /= 1 - weights.sum()
        return -np.log1p(-np.clip(added, 0.0, 1 - 1e-16))

    def _none_exceeding(self, rows: list[int]) -> tuple[Array, Array]:
        """Draws, and weights that sum to one. A plan mostly begins as the last one did."""
        last, scores, log_chances = self._drawn
        same = next((at for at, (a, b) in enumerate(zip(rows, last)) if a != b), len(rows))
        known = (scores[:same], log_chances[:same]) if last else None
        factor, heights = self.factor(rows), self.heights[rows]
        scores, log_chances = self.draws.none_exceeding(factor, heights, known)
        self._drawn = list(rows), scores, log_chances
        return scores, normalised(log_chances[-1])

    def _stays(self, rows: list[int], factor: Array, scores: Array, offered: Array) -> Array:
        """(n, draws): the chance that no row of a candidate exceeds, by Genz's steps down it."""
        slots, real, means, factors = self.hole_regression(rows, factor, scores, offered)
        rooms = np.where(real, self.heights[slots], 1e3)[:, :, None] - means
        stays = np.ones((len(offered), scores.shape[1]))
        for at, uniforms in enumerate(self.draws.uniforms[2 + len(rows) :][: slots.shape[1]]):
            stay = ndtr(np.maximum(rooms[:, at] / factors[:, at, at, None], -35.0))
            stays *= stay
            rooms[:, at + 1 :] -= factors[:, at + 1 :, at, None] * ndtri(uniforms * stay)[:, None]
        return stays

    def row_value(self, rows: list[int]) -> float:
        rows = self.pending + sorted(rows)
        factor, heights = self.factor(rows), self.heights[rows]
        draws = self.judging_draws(len(rows))
        if ndtr(-heights).sum() < _RARE:
            probability = running_probability(factor, heights, draws)[-1]
            return float(-np.log1p(-min(probability, 1 - 1e-16)))
        log_weights = draws.none_exceeding(factor, heights)[1][-1]
        return float(np.log(len(log_weights)) - logsumexp(log_weights))
