"""Goals on the entropy of the new results: alone, or weighed against high predictions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...criteria.direction import Direction
from ...model.random_field import Marginals, Member, RandomField
from ...products import product
from ...progress import SILENT, Progress
from ..candidates import Candidates
from ..evaluators import KrigingEvaluator
from ..goal import Evaluator, Goal, Scores, Shortlist, Situation
from ..spacing import clearance
from ..weighted_sum import weighted_sum

#: The information temperatures of batches 2 to 6. Later batches keep the last.
SCHEDULE = (10.0, 6.0, 4.0, 2.0, 0.0)
#: At a sample the entropy is minus infinity, so variances are floored at this share of the top one.
_FLOOR = 0.01


def entropy(variance: Array) -> Array:
    """Return the entropy of a normal variable, in nats."""
    return 0.5 * np.log(2 * np.pi * np.e * variance)


@dataclass(frozen=True)
class Entropy(Goal):
    """The joint entropy of the new results: ½ ln det(2πe Σ), with Σ their covariance.

    This is maximum entropy sampling (Cox, Cox and Ensor 1995, criterion D-3).
    """

    member: Member

    def around(self, xy: Array, held: Array) -> Goal:
        return self

    def screening_scores(self, at: Marginals) -> Array:
        return at.moments[self.member].variance

    def evaluator(self, shortlist: Shortlist) -> Evaluator:
        return _EntropyEvaluator(self.member, shortlist.offered, shortlist.pending)

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        each = entropy(plan.whitener(self.member).diagonal() ** -2)
        return Scores(np.append(0.0, np.cumsum(each))[plan.edges])

    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        return entropy(self._result_variance(at, pending, progress))

    def _result_variance(self, at: Marginals, pending: Candidates, progress: Progress) -> Array:
        """Return the variance of a further result at each point, once the pending ones are in."""
        member, variance = self.member, at.moments[self.member].variance
        if len(pending):
            variance = pending.once_sampled(member).moments(at.points, progress).variance
        return np.maximum(variance + member.noise, 1e-9 * member.sill)


class _EntropyEvaluator(KrigingEvaluator):
    width, patience = 256, 2.0

    def row_gains(self, rows: list[int], others: Array) -> Array:
        # Counted from the least variance there can be, so that no gain is negative.
        return 0.5 * np.log(self.conditioned(rows, others)[2] / (1e-9 * self.sill))

    def hole_gains(self, rows: list[int], offered: Array) -> Array:
        _, real, _, factors = self.conditioned_holes(rows, offered)
        each = np.log(np.einsum("naa->na", factors) / (1e-9 * self.sill) ** 0.5)
        return (each * real).sum(axis=1)

    def row_value(self, rows: list[int]) -> float:
        return -float(np.log(self.whitener(rows).diagonal()).sum())


def temperature_of(batch: int) -> float:
    """Return a batch's temperature. The first is a grid, so the schedule starts at the second."""
    return SCHEDULE[int(np.clip(batch - 2, 0, len(SCHEDULE) - 1))]


def free_energy_goal(
    situation: Situation, direction: Direction, temperature: float | None = None
) -> Goal:
    """Return the goal of homing in on hot spots, by default at the batch's own temperature."""
    cells, random_field = situation.cells, situation.cells.random_field
    heat = temperature_of(situation.batch) if temperature is None else temperature
    energy = direction.oriented(cells.prediction())

    def goal_of(member: Member) -> Goal:
        variance = cells.moments[member].variance + member.noise
        top = max(float(variance.max()), 1e-9 * member.sill)
        # A variance that hardly varies would have its rounding errors stretched from 0 to 1.
        variances = float(np.clip(variance.min(), _FLOOR * top, 0.9 * top)), top
        energies = energy.min(), energy.max()
        return FreeEnergy(member, random_field, heat, direction, energies, variances)

    return weighted_sum(list(map(goal_of, random_field.predictors)), random_field.predictor_shares)


@dataclass(frozen=True)
class FreeEnergy(Entropy):
    """The sum over the batch of U' + T S' (Shieh, Chu and Jang 2005, equations 14 and 18 to 24).

    U' is the prediction, and S' the member's entropy at the point given the batch's other points.
    Each is scaled to run from 0 to 1 over the site.

    Attributes:
        energies, variances: The least and the most over the site, of the oriented prediction and
            of a result's variance.
    """

    random_field: RandomField
    temperature: float
    direction: Direction
    energies: tuple[float, float]
    variances: tuple[float, float]

    def energy(self, at: Marginals) -> Array:
        """Return U' at each point."""
        low, high = self.energies
        spread = high - low if high - low > 1e-9 * abs(high) else np.inf
        return (self.direction.oriented(at.prediction()) - low) / spread

    def heat(self, variance: Array) -> Array:
        """Return T S'. Crowding by the batch itself can take it below zero."""
        low, high = self.variances
        floored = np.maximum(variance, _FLOOR * high)
        return self.temperature * np.log(floored / low) / np.log(high / low)

    def screening_scores(self, at: Marginals) -> Array:
        return self.energy(at) + self.heat(at.moments[self.member].variance + self.member.noise)

    def evaluator(self, shortlist: Shortlist) -> Evaluator:
        return _FreeEnergyEvaluator(self, shortlist)

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        # Row j holds the precision of each result given the others among the first j.
        precisions = np.cumsum(plan.whitener(self.member) ** 2, axis=0)
        heat = np.tril(self.heat(1 / np.maximum(precisions, 1e-300))).sum(axis=1)
        energy = np.cumsum(self.energy(self.random_field.at(plan.points)))
        return Scores(np.append(0.0, energy + heat)[plan.edges])

    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        return self.energy(at) + self.heat(self._result_variance(at, pending, progress))


class _FreeEnergyEvaluator(KrigingEvaluator):
    width = 256

    def __init__(self, goal: FreeEnergy, shortlist: Shortlist) -> None:
        super().__init__(goal.member, shortlist.offered, shortlist.pending)
        self.heat, self.energy = goal.heat, goal.energy(goal.random_field.at(self.points))

    def row_gains(self, rows: list[int], others: Array) -> Array:
        whitener, loadings, left = self.conditioned(rows, others)
        precision = (whitener * whitener).sum(axis=0)[:, None]
        crowded = precision + product(whitener.T, loadings) ** 2 / left
        lost = (self.heat(1 / precision) - self.heat(1 / crowded)).sum(axis=0)
        return self.energy[others] + self.heat(left) - lost

    def row_value(self, rows: list[int]) -> float:
        precision = (self.whitener(rows) ** 2).sum(axis=0)
        return float(np.sum(self.energy[rows] + self.heat(1 / precision)))


def has_clustered(points: Array, old: Array, area: float, room: float) -> bool:
    """Return whether a batch lies within half the survey's spacing of its middle, ending a search.

    The new and old points are (n, 2) metres. ``room`` is the least distance between points, which
    bounds how tight a batch can be. A lone point has clustered if it lies next to an old one.
    """
    spacing = np.sqrt(area / (len(old) + len(points)))
    if len(points) == 1:
        return bool(clearance(points, old)[0] <= max(spacing / 4, 1.5 * room))
    spread = np.hypot(*(points - points.mean(axis=0)).T).max()
    return bool(spread <= max(spacing / 2, room * np.sqrt(len(points))))
