"""The chance that at least one new sample exceeds a threshold (Watson and Barnes, equation 1)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from ...arrays import Array
from ...locations import Locations
from ...model.limit import Limit
from ...model.random_field import Marginals, Member, RandomField
from ...products import product
from ...progress import SILENT, Progress
from ..goal import Goal, Scores, appraised
from .tails import Draws, TailBoard, deviations, log_stay, simulated_scores

#: While the chances sum to less than this, draws are made given that some result exceeds.
_RARE = 0.05


def running_chance(factor: Array, heights: Array, draws: Draws) -> Array:
    """The chance that some result exceeds, among none of them, the first, the first two..."""
    alone = ndtr(-heights)
    if alone.sum() >= _RARE:
        return np.append(0.0, 1 - np.exp(draws.none_exceeding(factor, heights)[1]).mean(axis=1))
    scores, weights = draws.some_exceeding(factor, heights)
    exceeds = product(factor, scores) > heights[:, None]
    repeats = exceeds & (np.cumsum(exceeds, axis=0) > 1)
    return np.append(0.0, np.cumsum(np.maximum(alone - repeats @ weights, 0.0)))


@dataclass(frozen=True)
class Exceedance(Goal):
    """The true value at a point must exceed: the laboratory's error finds no hot spot."""

    random_field: RandomField
    limit: Limit
    seed: int = 0

    def heights(self, mean: Array, deviation: Array) -> Array:
        """How many deviations the threshold lies beyond the mean (their equation 2)."""
        level = self.limit.level(self.random_field.best.transform)
        return np.clip(self.limit.sign * (level - mean) / deviation, -1e3, 1e3)

    def promise(self, sites: Marginals) -> Array:
        heights = self.heights(
            sites.mean, deviations(self.random_field.best.posterior, sites.variance)
        )
        return -np.clip(heights, -35, 35)

    def board(
        self, sites: Marginals, taken: Locations, start: Locations, progress: Progress
    ) -> _Board:
        return _Board(self, sites, taken, progress)

    def scores(self, points: Locations, progress: Progress = SILENT) -> Scores:
        def running(_: Member, mean: Array, deviation: Array, factor: Array, draws: Draws) -> Array:
            return running_chance(factor, self.heights(mean, deviation), draws)

        if len(points) == 0:
            return Scores(np.zeros(1))
        return simulated_scores(self.random_field, points, self.seed, running, progress)

    def worth(self, sites: Marginals, taken: Locations, progress: Progress = SILENT) -> Array:
        if len(taken) == 0:
            return sites.exceedance_probability(self.limit, progress)
        gains = appraised(lambda some: _Board(self, some, taken, SILENT), sites, progress)
        return -np.expm1(-gains) * (1 - self.scores(taken).running[-1])


class _Board(TailBoard):
    """Works in minus the log chance of no exceedance, which keeps its grip near 0 and near 1."""

    def __init__(
        self, goal: Exceedance, sites: Marginals, taken: Locations, progress: Progress
    ) -> None:
        super().__init__(sites, taken, goal.seed)
        self.heights = goal.heights(self.list.mean, self.deviation)
        if (
            len(goal.random_field.members) > 1
            and self.posterior is goal.random_field.best.posterior
        ):
            # Each site's own chance carries all the members; correlations are the best one's.
            chance = goal.random_field.at(self.points).exceedance_probability(goal.limit, progress)
            told = (chance > 1e-250) & (chance < 1 - 1e-9)
            self.heights[told] = -ndtri(chance[told])

    def gains(self, plan: list[int], candidates: Array) -> Array:
        plan, bars = self.lead + plan, self.heights[candidates]
        if not plan:
            return -log_stay(bars)
        factor, heights = self.factor(plan), self.heights[plan]
        loadings, left = self.regression(plan, factor, candidates)
        if ndtr(-heights).sum() < _RARE:
            scores, weights = self.draws.some_exceeding(factor, heights)
            overlap = ndtr((product(loadings, scores) - bars[:, None]) / left) @ weights
            added = (ndtr(-bars) - overlap) / (1 - weights.sum())
            return -np.log1p(-np.clip(added, 0.0, 1 - 1e-16))
        scores, log_weights = self.draws.none_exceeding(factor, heights)
        weights = np.exp(log_weights[-1] - log_weights[-1].max())
        stays = ndtr((bars[:, None] - product(loadings, scores)) / left) @ (weights / weights.sum())
        return -np.log(np.clip(stays, 1e-300, 1.0))

    def value(self, plan: list[int]) -> float:
        plan = self.lead + sorted(plan)
        factor, heights, draws = (
            self.factor(plan),
            self.heights[plan],
            self.judging_draws(len(plan)),
        )
        if ndtr(-heights).sum() < _RARE:
            return float(-np.log1p(-min(running_chance(factor, heights, draws)[-1], 1 - 1e-16)))
        log_weights = draws.none_exceeding(factor, heights)[1][-1]
        return float(np.log(len(log_weights)) - logsumexp(log_weights))
