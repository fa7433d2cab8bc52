"""High predictions weighed against entropy, to home in on hot spots (Shieh, Chu and Jang 2005)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...locations import Locations
from ...model.random_field import Marginals, RandomField
from ...products import product
from ...progress import SILENT, Progress
from ..goal import Board, Goal, Scores
from .entropy import EntropyBoard, result_variance
from .targets import result_whitener

#: The information temperatures of batches 2 to 6. Later batches keep the last.
SCHEDULE = (10.0, 6.0, 4.0, 2.0, 0.0)
#: At a sample the entropy is minus infinity, so variances are floored at this share of the top one.
_FLOOR = 0.01


def temperature_of(batch: int) -> float:
    """The first batch is a grid, so the schedule starts at the second."""
    return SCHEDULE[int(np.clip(batch - 2, 0, len(SCHEDULE) - 1))]


@dataclass(frozen=True)
class FreeEnergy(Goal):
    """The sum over the batch of U' + T S'.

    U' is the prediction and S' the entropy at the point given the batch's other points, each
    scaled to run from 0 to 1 over the site (their equations 14 and 18 to 24).
    """

    random_field: RandomField
    temperature: float
    sign: int
    #: The least and the most over the site, of sign times the prediction and of the variance.
    energies: tuple[float, float]
    variances: tuple[float, float]

    @classmethod
    def over(cls, cells: Marginals, temperature: float, sign: int) -> FreeEnergy:
        energy, variance = sign * cells.prediction(), cells.variance + cells.random_field.best.noise
        top = max(float(variance.max()), 1e-9 * cells.random_field.best.sill)
        # A variance that hardly varies would have its rounding errors stretched from 0 to 1.
        variances = float(np.clip(variance.min(), _FLOOR * top, 0.9 * top)), top
        return cls(cells.random_field, temperature, sign, (energy.min(), energy.max()), variances)

    def energy(self, sites: Marginals) -> Array:
        low, high = self.energies
        spread = high - low if high - low > 1e-9 * abs(high) else np.inf
        return (self.sign * sites.prediction() - low) / spread

    def heat(self, variance: Array) -> Array:
        """T S'. Crowding by the batch itself can take it below zero."""
        low, high = self.variances
        floored = np.maximum(variance, _FLOOR * high)
        return self.temperature * np.log(floored / low) / np.log(high / low)

    def promise(self, sites: Marginals) -> Array:
        return self.energy(sites) + self.heat(sites.variance + self.random_field.best.noise)

    def board(
        self, sites: Marginals, taken: Locations, start: Locations, progress: Progress
    ) -> Board:
        return _FreeEnergyBoard(self, sites, taken)

    def scores(self, points: Locations, progress: Progress = SILENT) -> Scores:
        # Row j holds the precision of each result given the others among the first j.
        precisions = np.cumsum(result_whitener(self.random_field, points) ** 2, axis=0)
        heat = np.tril(self.heat(1 / np.maximum(precisions, 1e-300))).sum(axis=1)
        return Scores(np.append(0.0, np.cumsum(self.energy(self.random_field.at(points))) + heat))

    def worth(self, sites: Marginals, taken: Locations, progress: Progress = SILENT) -> Array:
        return self.energy(sites) + self.heat(
            result_variance(self.random_field, sites, taken, progress)
        )


class _FreeEnergyBoard(EntropyBoard):
    patience = 1.0

    def __init__(self, goal: FreeEnergy, sites: Marginals, taken: Locations) -> None:
        super().__init__(goal.random_field, sites, taken)
        self.goal, self.energy = goal, goal.energy(sites)

    def gains(self, plan: list[int], candidates: Array) -> Array:
        whitener, loadings, left = self.list.given(plan, candidates)
        precision = (whitener * whitener).sum(axis=0)[:, None]
        crowded = precision + product(whitener.T, loadings) ** 2 / left
        lost = (self.goal.heat(1 / precision) - self.goal.heat(1 / crowded)).sum(axis=0)
        return self.energy[candidates] + self.goal.heat(left) - lost

    def value(self, plan: list[int]) -> float:
        precision = (self.list.whitener(plan) ** 2).sum(axis=0)
        return float(np.sum(self.energy[plan] + self.goal.heat(1 / precision)))
