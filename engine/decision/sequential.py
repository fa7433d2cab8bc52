"""Sampling one at a time for as long as it pays (the excursion paper, section 3).

A sample pays if it is expected to save more than its price. One alone may be too weak to turn a
decision that several would, so sampling also goes on while the rest of a fixed plan would pay.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array, best_first
from ..design.candidates import Candidates
from ..domain.locality import thinned
from ..progress import Progress
from .information import ValueOfInformation
from .outlook import Outlook, Prospect, ResultClasses
from .risk import DecisionCosts, ExcursionRisk, RiskEvaluator

#: Places that are screened for the next sample, and how many of them are then priced exactly.
SCREENED, _PRICED = 120, 3
#: A saving under this share of the cost of mitigating is none.
_NEGLIGIBLE = 1e-3


def saving(classes: ResultClasses, costs: DecisionCosts) -> float:
    """Return what deciding after a result is expected to save on deciding now, less its price."""
    after = np.minimum(costs.mitigation * classes.chances, costs.failure * classes.excursions)
    return float(costs.cost(classes.excursions.sum()) - after.sum() - costs.sample)


class Ahead(NamedTuple):
    """What the best number of the plan's further samples would save, less their price."""

    saving: float
    samples: int


@dataclass(frozen=True)
class StoppingRule:
    """Where to sample next on the site of ``risk``, and when to stop and decide.

    Attributes:
        plan: The cells of a fixed plan that are still to be sampled, in its order.
        trust: The whole plan's simulated saving, over what the smooth estimate makes of it.
    """

    risk: ExcursionRisk
    plan: Array
    trust: float

    @classmethod
    def of(cls, goal: ValueOfInformation, plan: Array, progress: Progress) -> StoppingRule:
        if len(plan) < 2:
            return cls(goal, plan, 0.0)
        running = goal.scores(Candidates.at(goal.cells.points[plan]), progress).running
        smooth = max(_smooth_savings(goal, plan, [len(plan)])[0], 1e-300)
        return cls(goal, plan, float(np.clip((running[0] - running[-1]) / smooth, 0, 2)))

    @property
    def costs(self) -> DecisionCosts:
        return self.risk.costs

    def pays(self, net_saving: float) -> bool:
        return net_saving > _NEGLIGIBLE * self.costs.mitigation

    def is_open(self, outlook: Outlook) -> bool:
        """Return whether even certainty would be worth a sample's price."""
        return self.pays(self.costs.perfect_value(outlook.chance) - self.costs.sample)

    def without(self, cell: int) -> StoppingRule:
        """Return the rule once a cell is sampled, in place of the plan's nearest."""
        if len(self.plan) == 0:
            return self
        centres = self.risk.grid.centres
        nearest = np.hypot(*(centres[self.plan] - centres[cell]).T).argmin()
        return replace(self, plan=np.delete(self.plan, nearest))

    def rough_savings(self, outlook: Outlook, cells: Array) -> Array:
        """Return the smooth estimate of what one sample in each cell saves, before its price."""
        evaluator = _evaluator(self._seen(outlook), cells)
        return evaluator.gains([], np.arange(len(cells)))

    def ahead(self, outlook: Outlook) -> Ahead:
        if len(self.plan) < 2 or not self.trust:
            return Ahead(-np.inf, 0)
        counts = np.unique(np.geomspace(2, len(self.plan), 5).round().astype(int))
        savings = self.trust * _smooth_savings(self._seen(outlook), self.plan, counts.tolist())
        savings = np.minimum(savings, self.costs.perfect_value(outlook.chance))
        savings -= counts * self.costs.sample
        return Ahead(float(savings.max()), int(counts[savings.argmax()]))

    def next_sample(self, outlook: Outlook, free: Array) -> Prospect | None:
        """Return the best sample among the ``free`` cells; None where it is time to decide."""
        if not len(free) or not self.is_open(outlook):
            return None
        mass = self._seen(outlook).hazards[free] ** 0.5
        offered = free[thinned(self.risk.grid.locations[free], SCREENED, mass)[0]]
        offered = np.union1d(offered, np.intersect1d(self.plan, free))
        if len(offered) > _PRICED:
            offered = offered[best_first(self.rough_savings(outlook, offered))[:_PRICED]]
        prospects = [Prospect(outlook, cell) for cell in offered.tolist()]
        savings = np.array([saving(prospect.classes, self.costs) for prospect in prospects])
        if self.pays(savings.max()):
            return prospects[best_first(savings)[0]]
        return self.next_planned(outlook) if self.pays(self.ahead(outlook).saving) else None

    def next_planned(self, outlook: Outlook) -> Prospect | None:
        return Prospect(outlook, int(self.plan[0])) if len(self.plan) else None

    def _seen(self, outlook: Outlook) -> ExcursionRisk:
        return replace(self.risk, cells=outlook.cells, chance=outlook.chance)


def _evaluator(risk: ExcursionRisk, cells: Array) -> RiskEvaluator:
    offered = Candidates.at(risk.cells.points[cells])
    return RiskEvaluator(risk, offered, offered[:0])


def _smooth_savings(risk: ExcursionRisk, plan: Array, counts: list[int]) -> Array:
    """Return what the plan's first so many samples would save, before their price."""
    evaluator = _evaluator(risk, plan)
    values = [evaluator.value(list(range(count))) for count in counts]
    return risk.costs.cost(risk.chance) + np.array(values)
