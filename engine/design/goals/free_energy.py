"""High predictions weighed against entropy, to home in on hot spots (Shieh, Chu and Jang 2005)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...criteria.direction import Direction
from ...model.random_field import Marginals, Member, RandomField
from ...products import product
from ...progress import SILENT, Progress
from ..candidates import Candidates
from ..goal import Evaluator, Goal, Scores, Situation
from ..shortlist import Shortlist
from ..weighted_sum import over_members
from .entropy import result_variance
from .targets import result_whitener

#: The information temperatures of batches 2 to 6. Later batches keep the last.
SCHEDULE = (10.0, 6.0, 4.0, 2.0, 0.0)
#: At a sample the entropy is minus infinity, so variances are floored at this share of the top one.
_FLOOR = 0.01


def temperature_of(batch: int) -> float:
    """The first batch is a grid, so the schedule starts at the second."""
    return SCHEDULE[int(np.clip(batch - 2, 0, len(SCHEDULE) - 1))]


def free_energy_goal(
    situation: Situation, direction: Direction, temperature: float | None = None
) -> Goal:
    """Toward high (``sign`` +1) or low values. By default the temperature is the batch's own."""
    cells = situation.cells
    heat = temperature_of(situation.batch) if temperature is None else temperature
    energy = direction.sign * cells.prediction()

    def goal_of(member: Member) -> Goal:
        variance = cells.moments[member].variance + member.noise
        top = max(float(variance.max()), 1e-9 * member.sill)
        # A variance that hardly varies would have its rounding errors stretched from 0 to 1.
        variances = float(np.clip(variance.min(), _FLOOR * top, 0.9 * top)), top
        energies = energy.min(), energy.max()
        return FreeEnergy(cells.random_field, member, heat, direction, energies, variances)

    return over_members(cells.random_field, goal_of)


@dataclass(frozen=True)
class FreeEnergy(Goal):
    """The sum over the batch of U' + T S' (their equations 14 and 18 to 24).

    U' is the prediction, and S' the member's entropy at the point given the batch's other points.
    Each is scaled to run from 0 to 1 over the site.

    Attributes:
        energies, variances: The least and the most over the site, of ``sign`` times the prediction
            and of a result's variance.
    """

    random_field: RandomField
    member: Member
    temperature: float
    direction: Direction
    energies: tuple[float, float]
    variances: tuple[float, float]

    def energy(self, at: Marginals) -> Array:
        """U'."""
        low, high = self.energies
        spread = high - low if high - low > 1e-9 * abs(high) else np.inf
        return (self.direction.sign * at.prediction() - low) / spread

    def heat(self, variance: Array) -> Array:
        """T S'. Crowding by the batch itself can take it below zero."""
        low, high = self.variances
        floored = np.maximum(variance, _FLOOR * high)
        return self.temperature * np.log(floored / low) / np.log(high / low)

    def around(self, xy: Array, held: Array) -> Goal:
        return self

    def screening_scores(self, at: Marginals) -> Array:
        return self.energy(at) + self.heat(at.moments[self.member].variance + self.member.noise)

    def evaluator(
        self, offered: Candidates, pending: Candidates, start: Candidates, progress: Progress
    ) -> Evaluator:
        return _Evaluator(self, offered, pending)

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        # Row j holds the precision of each result given the others among the first j.
        precisions = np.cumsum(result_whitener(self.member, plan) ** 2, axis=0)
        heat = np.tril(self.heat(1 / np.maximum(precisions, 1e-300))).sum(axis=1)
        energy = np.cumsum(self.energy(self.random_field.at(plan.points)))
        return Scores(np.append(0.0, energy + heat)[plan.edges])

    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        return self.energy(at) + self.heat(result_variance(self.member, at, pending, progress))


class _Evaluator(Shortlist):
    width = 256

    def __init__(self, goal: FreeEnergy, offered: Candidates, pending: Candidates) -> None:
        super().__init__(pending.once_sampled(goal.member), offered, offered.noise(goal.member))
        self.heat, self.energy = goal.heat, goal.energy(goal.random_field.at(self.points))

    def row_gains(self, rows: list[int], others: Array) -> Array:
        whitener, loadings, left = self.given(rows, others)
        precision = (whitener * whitener).sum(axis=0)[:, None]
        crowded = precision + product(whitener.T, loadings) ** 2 / left
        lost = (self.heat(1 / precision) - self.heat(1 / crowded)).sum(axis=0)
        return self.energy[others] + self.heat(left) - lost

    def row_value(self, rows: list[int]) -> float:
        precision = (self.whitener(rows) ** 2).sum(axis=0)
        return float(np.sum(self.energy[rows] + self.heat(1 / precision)))
