"""Maximum entropy sampling (Cox, Cox and Ensor 1995, criterion D-3)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...locations import Locations
from ...model.random_field import Marginals, RandomField
from ...progress import SILENT, Progress
from ..goal import Board, Goal, Scores, Shortlist
from .targets import result_whitener


def entropy(variance: Array) -> Array:
    """Of a normal variable, in nats."""
    return 0.5 * np.log(2 * np.pi * np.e * variance)


def result_variance(
    random_field: RandomField, sites: Marginals, taken: Locations, progress: Progress
) -> Array:
    variance = sites.variance
    if len(taken):
        variance = (
            random_field.best.posterior.anticipating(taken, random_field.best.noise)
            .moments(sites.points, progress)
            .variance
        )
    return np.maximum(variance + random_field.best.noise, 1e-9 * random_field.best.sill)


@dataclass(frozen=True)
class Entropy(Goal):
    """The joint entropy of the new results: half the log determinant of their covariance."""

    random_field: RandomField

    def promise(self, sites: Marginals) -> Array:
        return sites.variance

    def board(
        self, sites: Marginals, taken: Locations, start: Locations, progress: Progress
    ) -> Board:
        return EntropyBoard(self.random_field, sites, taken)

    def scores(self, points: Locations, progress: Progress = SILENT) -> Scores:
        each = entropy(result_whitener(self.random_field, points).diagonal() ** -2)
        return Scores(np.append(0.0, np.cumsum(each)))

    def worth(self, sites: Marginals, taken: Locations, progress: Progress = SILENT) -> Array:
        return entropy(result_variance(self.random_field, sites, taken, progress))


class EntropyBoard(Board):
    width, patience = 256, 2.0

    def __init__(self, random_field: RandomField, sites: Marginals, taken: Locations) -> None:
        self.list = Shortlist(
            random_field.best.posterior.anticipating(taken, random_field.best.noise),
            sites.points,
            random_field.best.noise,
        )

    def gains(self, plan: list[int], candidates: Array) -> Array:
        # Counted from the least variance there can be, so that no gain is negative.
        return 0.5 * np.log(self.list.given(plan, candidates)[2] / (1e-9 * self.list.sill))

    def value(self, plan: list[int]) -> float:
        return -float(np.log(self.list.whitener(plan).diagonal()).sum())
