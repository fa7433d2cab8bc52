"""A goal under doubt about the model: the weighted sum of its members' goals."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import Array
from ..model.random_field import Marginals, Member, RandomField
from ..progress import SILENT, Progress
from .candidates import Candidates
from .goal import Evaluator, Goal, Scores


def over_members(random_field: RandomField, goal_of: Callable[[Member], Goal]) -> Goal:
    """Σ w goal / Σ w over the predictors, for a goal that is exact and needs no simulation."""
    goals = [goal_of(member) for member in random_field.predictors]
    weights = np.array([member.weight for member in random_field.predictors])
    return goals[0] if len(goals) == 1 else _Sum(goals, weights / weights.sum(), goals[0].sense)


@dataclass(frozen=True)
class _Sum(Goal):
    goals: list[Goal]
    weights: Array
    sense: int

    def screening_scores(self, at: Marginals) -> Array:
        return self.weights @ [goal.screening_scores(at) for goal in self.goals]

    def evaluator(
        self, offered: Candidates, pending: Candidates, start: Candidates, progress: Progress
    ) -> Evaluator:
        parts = [g.evaluator(offered, pending, start, b) for g, b in progress.shares(self.goals)]
        return _SumEvaluator(parts, self.weights)

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        turns = progress.shares(self.goals)
        return Scores(self.weights @ [goal.scores(plan, bar).running for goal, bar in turns])

    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        turns = progress.shares(self.goals)
        return self.weights @ [goal.gain_map(at, pending, bar) for goal, bar in turns]


class _SumEvaluator(Evaluator):
    def __init__(self, parts: list[Evaluator], weights: Array) -> None:
        self.parts, self.weights = parts, weights
        self.width, self.patience = parts[0].width, parts[0].patience

    def gains(self, plan: list[int], offered: Array) -> Array:
        return self.weights @ [part.gains(plan, offered) for part in self.parts]

    def value(self, plan: list[int]) -> float:
        return float(self.weights @ [part.value(plan) for part in self.parts])

    def sharpen(self, fraction: float) -> None:
        for part in self.parts:
            part.sharpen(fraction)
