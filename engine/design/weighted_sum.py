"""A goal under doubt about the model: the weighted sum of its members' goals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

from ..arrays import Array
from ..cores import parallel_map
from ..model.random_field import Marginals, Member, RandomField
from ..progress import SILENT, Progress
from .candidates import Candidates
from .goal import Evaluator, Goal, Scores, members_in_turn


def over_members(random_field: RandomField, goal_of: Callable[[Member], Goal]) -> Goal:
    """Σ w goal / Σ w over the predictors, for a goal that is exact and needs no simulation."""
    members = random_field.predictors
    goals = [goal_of(member).shared_among(len(members)) for member in members]
    return weighted_sum(goals, random_field.predictor_shares)


def weighted_sum(goals: Sequence[Goal], weights: Array) -> Goal:
    return goals[0] if len(goals) == 1 else _Sum(goals, weights, goals[0].sense)


@dataclass(frozen=True)
class _Sum(Goal):
    goals: Sequence[Goal]
    weights: Array
    sense: int

    @property
    def averaged(self) -> bool:
        return self.goals[0].averaged

    def by_some_members(self, share: float, turn: int) -> Goal:
        some = members_in_turn(len(self.goals), share, turn)
        return replace(self, goals=[self.goals[at] for at in some], weights=self.weights[some])

    def around(self, xy: Array, held: Array) -> Goal | None:
        goals = [near for goal in self.goals if (near := goal.around(xy, held))]
        return replace(self, goals=goals) if len(goals) == len(self.goals) else None

    def screening_scores(self, at: Marginals) -> Array:
        return self.weights @ [goal.screening_scores(at) for goal in self.goals]

    def evaluator(
        self, offered: Candidates, pending: Candidates, start: Candidates, progress: Progress
    ) -> Evaluator:
        def build(goal: Goal, stretch: Progress) -> Evaluator:
            return goal.evaluator(offered, pending, start, stretch)

        return summed(list(parallel_map(build, self.goals, progress)), self.weights, offered)

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        each = parallel_map(lambda goal, bar: goal.scores(plan, bar).running, self.goals, progress)
        return Scores(self.weights @ list(each))

    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        each = parallel_map(lambda goal, bar: goal.gain_map(at, pending, bar), self.goals, progress)
        return self.weights @ list(each)


def summed(parts: Sequence[Evaluator], weights: Array, offered: Candidates) -> Evaluator:
    """The gains of holes are work enough to repay a thread, and those of points are not."""
    threaded = len(offered) < len(offered.points)
    return parts[0] if len(parts) == 1 else _SumEvaluator(parts, weights, threaded)


class _SumEvaluator(Evaluator):
    def __init__(self, parts: Sequence[Evaluator], weights: Array, threaded: bool) -> None:
        self.parts, self.weights, self.threaded = parts, weights, threaded
        # Doubt about the model dwarfs the last percent that annealing could win under it.
        self.width, self.patience = min(p.width for p in parts), parts[0].patience / len(parts)

    def gains(self, plan: list[int], offered: Array) -> Array:
        if not self.threaded:
            return self.weights @ [part.gains(plan, offered) for part in self.parts]
        each = parallel_map(lambda part, _: part.gains(plan, offered), self.parts)
        return self.weights @ list(each)

    def value(self, plan: list[int]) -> float:
        return float(self.weights @ [part.value(plan) for part in self.parts])

    def sharpen(self, fraction: float) -> None:
        for part in self.parts:
            part.sharpen(fraction)
