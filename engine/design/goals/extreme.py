"""The expected extreme observation once the plan is sampled (Watson and Barnes, equation 3)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ...arrays import Array
from ...locations import Locations
from ...model.random_field import Marginals, Member, RandomField
from ...model.samples import Samples
from ...model.transforms import Identity, Transform
from ...normal import density, expected_excess
from ...products import product
from ...progress import SILENT, Progress
from ..goal import Goal, Scores, appraised
from .tails import Draws, TailBoard, simulated_scores

#: While the chances of a record sum to less than this, draws are made given that one is set.
_RARE = 1.0
_STEPS, _STEP_WEIGHTS = np.polynomial.legendre.leggauss(64)


def _record_draws(factor: Array, heights: Array, draws: Draws) -> tuple[Array, Array]:
    """Weighted draws that cover every outcome in which the record falls."""
    if ndtr(-heights).sum() < _RARE:
        return draws.some_exceeding(factor, heights)
    scores = draws.normals[: len(heights)]
    return scores, np.full(scores.shape[1], 1 / scores.shape[1])


@dataclass(frozen=True)
class Extreme(Goal):
    """Searched on the model's scale, as in the paper, and scored on the given ``scale``.

    Values are multiplied by ``sense``, so that the extreme is always a maximum.
    """

    random_field: RandomField
    #: The most extreme value so far, on the model's scale.
    record: float
    scale: Transform
    sense: int = 1
    seed: int = 0

    @classmethod
    def beyond(cls, cells: Marginals, samples: Samples, sense: int, seed: int = 0) -> Extreme:
        """To beat the samples' record, in the data's units. With no detect, the site's median."""
        random_field = cells.random_field
        values = samples.values[~samples.censored] if sense > 0 else samples.values
        scores = (
            random_field.best.transform.forward(values) if len(values) else np.median(cells.mean)
        )
        return cls(
            random_field,
            sense * float(np.max(sense * scores)),
            random_field.best.transform,
            sense,
            seed,
        )

    def promise(self, sites: Marginals) -> Array:
        """Their equation 5."""
        return expected_excess(self.sense * (sites.mean - self.record), np.sqrt(sites.variance))

    def board(
        self, sites: Marginals, taken: Locations, start: Locations, progress: Progress
    ) -> _Board:
        return _Board(self, sites, taken)

    def scores(self, points: Locations, progress: Progress = SILENT) -> Scores:
        def running(_: Member, mean: Array, deviation: Array, factor: Array, draws: Draws) -> Array:
            rises = self.running_rise(self.scale, mean, deviation, factor, draws)
            return before + self.sense * rises

        before = self.scale.inverse(np.array([self.record]))
        if len(points) == 0:
            return Scores(before)
        return simulated_scores(self.random_field, points, self.seed, running, progress)

    def worth(self, sites: Marginals, taken: Locations, progress: Progress = SILENT) -> Array:
        """On the model's scale, where the search works."""
        if len(taken) == 0:
            return self.promise(sites)
        return appraised(lambda some: _Board(self, some, taken), sites, progress)

    def running_rise(
        self, scale: Transform, mean: Array, deviation: Array, factor: Array, draws: Draws
    ) -> Array:
        """Each point's own expected rise, exactly, less its simulated overlap with earlier ones."""

        def rise(scores: Array) -> Array:
            values = scale.inverse(mean[:, None] + self.sense * deviation[:, None] * scores)
            return np.maximum(self.sense * (values - scale.inverse(np.array(self.record))), 0.0)

        heights = self.sense * (self.record - mean) / deviation
        low = np.clip(heights, -8, 30)[:, None]
        span = np.maximum(low, 0) + 10 - low
        steps = low + span * (_STEPS + 1) / 2
        alone = (rise(steps) * density(steps) * span / 2) @ _STEP_WEIGHTS
        scores, weights = _record_draws(factor, heights, draws)
        rises = rise(product(factor, scores))
        earlier = np.maximum.accumulate(rises, axis=0)[:-1]
        if ndtr(-heights).sum() < _RARE:
            added = alone[1:] - np.minimum(rises[1:], earlier) @ weights
        else:
            added = np.maximum(rises[1:] - earlier, 0.0) @ weights
        return np.cumsum(np.concatenate([[0.0], alone[:1], np.maximum(added, 0.0)]))


class _Board(TailBoard):
    def __init__(self, goal: Extreme, sites: Marginals, taken: Locations) -> None:
        super().__init__(sites, taken, goal.seed)
        self.goal = goal
        self.lead_by = goal.sense * (self.list.mean - goal.record)

    def gains(self, plan: list[int], candidates: Array) -> Array:
        plan, deviation = self.lead + plan, self.deviation[candidates, None]
        alone = expected_excess(self.lead_by[candidates], self.deviation[candidates])
        if not plan:
            return alone
        factor, heights = self.factor(plan), -self.lead_by[plan] / self.deviation[plan]
        loadings, left = self.regression(plan, factor, candidates)
        scores, weights = _record_draws(factor, heights, self.draws)
        results = self.lead_by[plan, None] + self.deviation[plan, None] * product(factor, scores)
        ahead = self.lead_by[candidates, None] + deviation * product(loadings, scores)
        added = expected_excess(ahead - np.maximum(results.max(axis=0), 0.0), deviation * left)
        if ndtr(-heights).sum() < _RARE:
            return alone - (expected_excess(ahead, deviation * left) - added) @ weights
        return added @ weights

    def value(self, plan: list[int]) -> float:
        plan = self.lead + sorted(plan)
        moments = self.list.mean[plan], self.deviation[plan]
        draws = self.judging_draws(len(plan))
        return float(self.goal.running_rise(Identity(), *moments, self.factor(plan), draws)[-1])
