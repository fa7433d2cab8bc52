"""Maximum entropy sampling (Cox, Cox and Ensor 1995, criterion D-3)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...model.random_field import Marginals, Member
from ...progress import SILENT, Progress
from ..candidates import Candidates
from ..goal import Evaluator, Goal, Scores
from ..shortlist import Shortlist
from .targets import result_whitener


def entropy(variance: Array) -> Array:
    """Of a normal variable, in nats."""
    return 0.5 * np.log(2 * np.pi * np.e * variance)


def result_variance(
    member: Member, at: Marginals, pending: Candidates, progress: Progress
) -> Array:
    """Of a further result at each point, once the pending ones are in."""
    variance = at.moments[member].variance
    if len(pending):
        variance = pending.once_sampled(member).moments(at.points, progress).variance
    return np.maximum(variance + member.noise, 1e-9 * member.sill)


@dataclass(frozen=True)
class Entropy(Goal):
    """The joint entropy of the new results: ½ ln det(2πe Σ), with Σ their covariance."""

    member: Member

    def around(self, xy: Array, held: Array) -> Goal:
        return self

    def screening_scores(self, at: Marginals) -> Array:
        return at.moments[self.member].variance

    def evaluator(
        self, offered: Candidates, pending: Candidates, start: Candidates, progress: Progress
    ) -> Evaluator:
        return _Evaluator(pending.once_sampled(self.member), offered, offered.noise(self.member))

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        each = entropy(result_whitener(self.member, plan).diagonal() ** -2)
        return Scores(np.append(0.0, np.cumsum(each))[plan.edges])

    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        return entropy(result_variance(self.member, at, pending, progress))


class _Evaluator(Shortlist):
    width, patience = 256, 2.0

    def row_gains(self, rows: list[int], others: Array) -> Array:
        # Counted from the least variance there can be, so that no gain is negative.
        return 0.5 * np.log(self.given(rows, others)[2] / (1e-9 * self.sill))

    def joint_gains(self, rows: list[int], offered: Array) -> Array:
        _, real, _, factors = self.holes_given(rows, offered)
        each = np.log(np.einsum("naa->na", factors) / (1e-9 * self.sill) ** 0.5)
        return (each * real).sum(axis=1)

    def row_value(self, rows: list[int]) -> float:
        return -float(np.log(self.whitener(rows).diagonal()).sum())
