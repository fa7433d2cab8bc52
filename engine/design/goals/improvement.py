"""Expected improvement on the record, by a whole batch (Watson and Barnes, equation 3)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ...arrays import Array
from ...criteria.direction import Direction
from ...model.random_field import Marginals, Member, RandomField
from ...model.transforms import Identity, Transform
from ...normal import density, expected_excess
from ...products import product
from ...progress import SILENT, Progress
from ..candidates import Candidates
from ..goal import Evaluator, Goal, Scores, Shortlist, Situation
from ..weighted_sum import SumEvaluator, members_in_turn
from .tails import Draws, TailEvaluator, simulated_scores

#: While the chances of a record sum to less than this, draws are made given that one is set.
_RARE = 1.0
_STEPS, _STEP_WEIGHTS = np.polynomial.legendre.leggauss(64)


def _record_draws(factor: Array, heights: Array, draws: Draws) -> tuple[Array, Array]:
    """Return weighted draws that cover every outcome in which the record falls."""
    if ndtr(-heights).sum() < _RARE:
        return draws.some_exceeding(factor, heights)
    scores = draws.normals[: len(heights)]
    return scores, np.full(scores.shape[1], 1 / scores.shape[1])


def improvement_goal(situation: Situation, direction: Direction) -> ExpectedImprovement:
    """Return the goal of beating the worst result so far, or with no detect the site's median."""
    cells, samples = situation.cells, situation.samples
    values = samples.values[direction.is_firm(samples.censored)]
    if len(values) == 0:
        values = cells.random_field.best.transform.inverse(np.median(cells.mean))
    record = float(direction.worst(np.ravel(values)))
    return ExpectedImprovement(cells.random_field, record, direction, situation.seed)


@dataclass(frozen=True)
class ExpectedImprovement(Goal):
    """E max(record, new results): the q-EI of Bayesian optimisation, plus the record.

    It is searched on the model's scale, as in the paper, and scored in the data's units unless
    ``on_model_scale``. Values are oriented, so that the extreme is a maximum.
    """

    random_field: RandomField
    record: float
    direction: Direction = Direction.ABOVE
    seed: int = 0
    on_model_scale: bool = False

    @property
    def sense(self) -> int:  # type: ignore[override]
        return self.direction.oriented(1)

    def level(self, member: Member) -> float:
        """Return the record on the member's scale."""
        return float(member.transform.forward(np.array([self.record]))[0])

    def by_some_members(self, share: float, turn: int) -> Goal:
        predictors = self.random_field.predictors
        some = tuple(predictors[at] for at in members_in_turn(len(predictors), share, turn))
        return replace(self, random_field=replace(self.random_field, predictors=some))

    def screening_scores(self, at: Marginals) -> Array:
        """Return the expected improvement of one sample (their equation 5)."""

        def improvement(member: Member) -> Array:
            mean, variance = at.moments[member]
            return expected_excess(
                self.direction.oriented(mean - self.level(member)), np.sqrt(variance)
            )

        return self.random_field.predicted(improvement)

    def evaluator(self, shortlist: Shortlist) -> Evaluator:
        members = enumerate(self.random_field.predictors)
        parts = [_Evaluator(self, member, shortlist, self.seed + at) for at, member in members]
        return SumEvaluator(parts, self.random_field.predictor_shares, shortlist.offered)

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        def running(member: Member, mean: Array, sd: Array, factor: Array, draws: Draws) -> Array:
            scale = Identity() if self.on_model_scale else member.transform
            rises = self.running_rise(scale, self.level(member), mean, sd, factor, draws)
            return scale.inverse(np.array(self.level(member))) + self.direction.oriented(rises)

        if len(plan) == 0:
            shares = [member.weight for member in self.random_field.members]
            level = np.average([self.level(m) for m in self.random_field.members], weights=shares)
            return Scores(np.array([level if self.on_model_scale else self.record]))
        return simulated_scores(self.random_field, plan, self.seed, running, progress)

    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        """Return the gains on the model's scale, where the search works."""
        return super().gain_map(at, pending, progress) if pending else self.screening_scores(at)

    def running_rise(
        self, scale: Transform, level: float, mean: Array, sd: Array, factor: Array, draws: Draws
    ) -> Array:
        """Return the (k + 1,) running sum of exact rises, less their simulated overlaps."""

        def rise(scores: Array) -> Array:
            values = scale.inverse(mean[:, None] + self.direction.oriented(sd[:, None]) * scores)
            return np.maximum(self.direction.oriented(values - scale.inverse(np.array(level))), 0.0)

        heights = self.direction.oriented(level - mean) / sd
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


class _Evaluator(TailEvaluator):
    def __init__(
        self, goal: ExpectedImprovement, member: Member, shortlist: Shortlist, seed: int
    ) -> None:
        super().__init__(member, shortlist, seed, len(goal.random_field.predictors))
        self.goal, self.level = goal, goal.level(member)
        self.margin = goal.direction.oriented(self.mean - self.level)
        self.heights = -self.margin / self.deviation

    def worth(self, rows: Array, factor: Array, draws: Draws) -> float:
        moments = self.level, self.mean[rows], self.deviation[rows]
        return float(self.goal.running_rise(Identity(), *moments, factor, draws)[-1])

    def row_gains(self, rows: list[int], others: Array) -> Array:
        rows, deviation = self.pending + rows, self.deviation[others, None]
        alone = expected_excess(self.margin[others], self.deviation[others])
        if not rows:
            return alone
        loadings, left = self.regression(rows, others)
        scores, weights, rise = self._rises(rows)
        ahead = self.margin[others, None] + deviation * product(loadings, scores)
        added = expected_excess(ahead - rise, deviation * left)
        if self.is_rare(rows, _RARE):
            return alone - (expected_excess(ahead, deviation * left) - added) @ weights
        return added @ weights

    def hole_gains(self, rows: list[int], offered: Array) -> Array:
        if not (rows := self.pending + rows):
            return self.each_alone(offered)
        scores, weights, rise = self._rises(rows)
        slots, real, ahead, factors = self.hole_regression(rows, scores, offered)
        factors = factors * self.deviation[slots, None]
        ahead = self.margin[slots, None] + self.deviation[slots, None] * ahead
        rare = self.is_rare(rows, _RARE)
        # The record to beat with the plan, and for the overlap of the two, without it.
        records = np.zeros((1 + rare, len(offered), len(weights)))
        records[0], added = rise, np.zeros(records.shape[:2])
        for at, normals in enumerate(self.draws.normals[len(rows) :][: slots.shape[1]]):
            excess = expected_excess(ahead[:, at] - records, factors[:, at, at, None])
            added += real[:, at] * np.einsum("rnd,d->rn", excess, weights)
            ahead[:, at:] += factors[:, at:, at, None] * normals
            np.maximum(records, ahead[:, at], out=records)
        return self.each_alone(offered) - (added[1] - added[0]) if rare else added[0]

    def row_value(self, rows: list[int]) -> float:
        rows = self.pending + sorted(rows)
        return self.worth(rows, self.factor(rows), self.judging_draws(len(rows)))

    def _rises(self, rows: list[int]) -> tuple[Array, Array, Array]:
        """Return draws for these rows, their weights, and how far each raises the record."""
        factor = self.factor(rows)
        scores, weights = _record_draws(factor, self.heights[rows], self.draws)
        results = self.margin[rows, None] + self.deviation[rows, None] * product(factor, scores)
        return scores, weights, np.maximum(results.max(axis=0), 0.0)
