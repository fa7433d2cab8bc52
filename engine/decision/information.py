"""The value of information: samples are worth what they save in mitigating or accepting a risk.

That saving is the expected value of sample information (EVSI) of preposterior analysis.

The best rule mitigates when the exposure is high: the number of cells expected to exceed, given the
results. So a plan's cost needs no inner simulation: realisations are sorted by exposure, and cut
where the cost is least. Each is scored under a cutoff set on the others.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ..arrays import Array
from ..cores import serial_blas
from ..criteria.limit import Limit
from ..design.candidates import Candidates
from ..design.goal import Evaluator, Goal, Scores, Shortlist, Situation, interpolated_gains
from ..design.search import Search
from ..model.random_field import Marginals
from ..normal import even_uniforms
from ..products import product
from ..progress import SILENT, Progress
from .excursions import Excursions
from .risk import TARGETS, DecisionCosts, ExcursionRisk, RiskEvaluator

#: A saving counts if it is this many standard errors. Realisations are scored in so many folds.
_SIGNIFICANT, _FOLDS = 2.5, 5
#: The first result of a pair is sorted into classes at these standard scores.
_CLASSES = np.array([-1.0, -0.4, 0.0, 0.4, 0.7, 1.0, 1.3, 1.6, 2.0])


@dataclass(frozen=True, eq=False)
class ValueOfInformation(ExcursionRisk, Goal):
    """The expected cost of the decision, without the samples' price."""

    excursions: Excursions

    sense = -1

    def evaluator(self, shortlist: Shortlist) -> Evaluator:
        return RiskEvaluator(self, shortlist.offered, shortlist.pending)

    def gain_map(self, at: Marginals, pending: Candidates, progress: Progress = SILENT) -> Array:
        return interpolated_gains(self.evaluator, at.points, pending, progress, 3200)

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        losses = self._uninformed
        running = [losses.mean()]
        if len(plan):
            evaluator = RiskEvaluator(self, plan, plan[:0], 2 * TARGETS)
            rows = list(range(len(plan.points)))
            scores = product(evaluator.whitener(rows), self._results(evaluator, rows))
            # A long plan is scored at some lengths, and interpolated between them.
            sizes = plan.edges[np.unique(np.geomspace(1, len(plan), 48).round().astype(int))]
            for size in progress.over(sizes.tolist()):
                losses = self._losses(evaluator.statistic(rows[:size], scores[:size]))
                running.append(losses.mean())
            running = list(np.interp(plan.edges, [0, *sizes], running))
        return Scores(np.array(running), self.excursions.standard_error(losses))

    def adaptive_cost(
        self, pair: Candidates, offered: Candidates, progress: Progress = SILENT
    ) -> float:
        """Return a pair's cost if its second point can move to any ``offered`` after one result."""
        evaluator = RiskEvaluator(self, pair + offered, pair[:0], 2 * TARGETS)
        seconds = range(1, len(evaluator.points))
        draws = ndtri(even_uniforms(2048, 2, np.random.default_rng(self.seed)))
        classes = np.digitize(draws[0], _CLASSES)
        costs = [
            np.bincount(classes, evaluator.smooth_costs([0, second], draws))
            for second in progress.part(0, 0.7).over(seconds)
        ]
        choices = 1 + np.argmin(costs, axis=0)
        first = self._results(evaluator, [0])
        chosen = choices[np.digitize(evaluator.whitener([0]) @ first, _CLASSES)[0]]
        statistic = np.zeros(len(chosen))
        for second in progress.part(0.7, 1).over(np.unique(chosen).tolist()):
            plan, these = [0, second], chosen == second
            results = np.vstack([first, self._results(evaluator, [second])])[:, these]
            statistic[these] = evaluator.statistic(plan, evaluator.whitener(plan) @ results)
        return float(self._losses(statistic).mean())

    def _losses(self, statistic: Array) -> Array:
        """Return each realisation's cost if the statistic decides, unless that may be noise."""
        found, accepted = self.excursions.found, np.empty(len(statistic), dtype=bool)
        # A mirrored pair stays in one fold.
        folds = np.arange(len(statistic)) % (len(statistic) // 2) % _FOLDS
        for fold in range(_FOLDS):
            scored = folds == fold
            cutoff = self.costs.cutoff(statistic[~scored], found[~scored])
            accepted[scored] = statistic[scored] <= cutoff
        losses = self.costs.losses(accepted, found)
        savings = self._uninformed - losses
        sure = savings.mean() > _SIGNIFICANT * self.excursions.standard_error(savings)
        return losses if sure else self._uninformed

    @cached_property
    def _uninformed(self) -> Array:
        return self.costs.losses(not self.costs.mitigates(self.chance), self.excursions.found)

    def _results(self, evaluator: RiskEvaluator, rows: list[int]) -> Array:
        """Return the (rows, realisations) results of the laboratory, less what is expected now."""
        values = self.excursions.at(evaluator.cells[rows], self.reader)
        for row, index in zip(values, rows):
            rng = np.random.default_rng([self.seed, 3, index])
            row += rng.normal(0, np.sqrt(evaluator.noise[index]), len(row))
        return values - evaluator.own_margin[rows, None]


def information_goal(
    situation: Situation,
    limit: Limit,
    costs: DecisionCosts,
    pairs: int,
    kept: Array,
    outside: Array,
) -> ValueOfInformation:
    """Return the goal, from so many pairs of realisations.

    A plan can be scored only on the ``kept`` cells, though a search needs none. The samples in the
    rows ``outside`` are not in the area, so they are no excursion whatever their results.
    """
    drawn = Excursions.simulated(situation, limit, outside, pairs, kept)
    cells, grid, seed = situation.cells, situation.grid, situation.seed
    return ValueOfInformation(cells, grid, limit, costs, drawn.chance, seed, drawn)


@serial_blas()
def worth_taking(search: Search, goal: ValueOfInformation, most: int, progress: Progress) -> Array:
    """Return the best fixed plan, of the count at which greedy plans' total cost turns."""
    costs, chosen, count = goal.costs, np.zeros(0, dtype=int), 0
    # Not even certainty could make up for the price of more samples than this.
    most = min(most, int(costs.perfect_value(goal.chance) / costs.sample))
    for size, stretch in progress.part(0, 0.5).shares((6, 14, 20, most)):
        size = min(size, most - len(chosen))
        if size <= 0 or count < 0.6 * len(chosen):
            break
        chosen = search.extended(chosen, size, stretch.part(0, 0.8))
        decision_costs = search.scores(chosen, stretch.part(0.8, 1)).running
        count = int(np.argmin(decision_costs + costs.sample * np.arange(len(decision_costs))))
    return search.plan(count, progress.part(0.5, 1)) if count else chosen[:0]
