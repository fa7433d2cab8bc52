"""What to do after each result of one sample: the excursion paper's decision tree."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, best_first
from ..cores import serial_blas
from ..criteria.direction import Direction
from ..progress import Progress
from .outlook import Prospect, ResultClasses
from .risk import DecisionCosts
from .sequential import Ahead, StoppingRule, saving

#: The bands of the first result end where so much of its chance lies on the better side.
_SHARES = np.array([0.1, 0.3, 0.5, 0.7, 0.85, 0.93, 0.97, 0.99])
#: A crew is sent to one of at most so many places.
_MOST_PLACES = 3
#: A band keeps the last one's place while that gives up under this share of the saving.
_AS_GOOD = 0.03


@dataclass(frozen=True)
class Branch:
    """What follows a first result over ``low`` and up to ``high``.

    Attributes:
        chance: Of such a result.
        seconds: For each of the tree's places, what a second result there would tell.
        savings: What each of those samples would save, less its price.
        ahead: The same for the rest of the fixed plan.
        place: Where to sample next, or None to decide now.
    """

    low: float
    high: float
    chance: float
    excursion_chance: float
    seconds: list[ResultClasses]
    savings: Array
    ahead: Ahead
    place: int | None
    costs: DecisionCosts

    @property
    def action(self) -> str:
        if self.place is not None:
            return "sample"
        return "mitigate" if self.costs.mitigates(self.excursion_chance) else "accept"

    @property
    def goes_on(self) -> bool:
        """Whether several more samples would pay better than one."""
        return self.place is not None and self.ahead.saving > self.savings[self.place]

    @property
    def deciding_cost(self) -> float:
        return float(self.costs.cost(self.excursion_chance))

    @property
    def sampling_cost(self) -> float:
        """The expected cost of sampling on, with its price. NaN where no sample is on offer."""
        best = self.savings.max(initial=-np.inf) if self.place is None else self.savings[self.place]
        best = max(best, self.ahead.saving)
        return self.deciding_cost - best if np.isfinite(best) else np.nan

    @property
    def cost(self) -> float:
        return self.deciding_cost if self.place is None else self.sampling_cost

    def mitigating_level(self, direction: Direction) -> float:
        """Return the second result beyond which to mitigate. NaN unless that result decides."""
        if self.place is None or self.goes_on:
            return np.nan
        turns = turning_points(self.seconds[self.place], self.costs)
        return float(direction.worst(turns)) if len(turns) else np.nan


@dataclass(frozen=True)
class DecisionTree:
    """The branches of a ``first`` result, and the ``places`` on offer that they can lead to."""

    first: ResultClasses
    branches: list[Branch]
    places: Array
    realisations: int


def turning_points(classes: ResultClasses, costs: DecisionCosts) -> Array:
    """Return the results at which accepting and mitigating change places."""
    possible = np.flatnonzero(classes.chances > 1e-5)
    mitigated = costs.mitigates(classes.excursion_chances[possible])
    return classes.edges[possible[np.flatnonzero(np.diff(mitigated))]]


@serial_blas()
def decision_tree(
    rule: StoppingRule, first: Prospect, offered: Array, progress: Progress
) -> DecisionTree:
    """Return the tree. The ``offered`` cells start with the next of the rule's plan, if any."""
    bands = first.cut_at(_band_edges(first, rule.costs))
    ends = np.concatenate([[-np.inf], bands.edges, [np.inf]])
    kept = np.flatnonzero(bands.chances > 1e-9)
    outlooks = [first.after_band(ends[at], ends[at + 1]) for at in progress.part(0, 0.1).over(kept)]
    open_ = [len(offered) > 0 and rule.is_open(outlook) for outlook in outlooks]
    rough = [
        rule.rough_savings(outlook, offered) if is_open else np.zeros(len(offered))
        for outlook, is_open in progress.part(0.1, 0.4).over(list(zip(outlooks, open_)))
    ]
    places = _few_places(np.array(rough), bands.chances[kept], len(rule.plan) > 0)
    branches, place = [], None
    for row in progress.part(0.4, 1).over(range(len(kept))):
        at, outlook = kept[row], outlooks[row]
        cells = offered[places].tolist() if open_[row] else []
        seconds = [Prospect(outlook, cell).classes for cell in cells]
        savings = np.array([saving(classes, rule.costs) for classes in seconds])
        ahead = rule.ahead(outlook) if open_[row] else Ahead(-np.inf, 0)
        place = _place(rule, savings, ahead, place)
        band = float(ends[at]), float(ends[at + 1]), float(bands.chances[at])
        chance = min(float(bands.excursion_chances[at]), 1.0)
        branches.append(Branch(*band, chance, seconds, savings, ahead, place, rule.costs))
    return DecisionTree(first.classes, branches, places, first.outlook.realisations)


def _place(rule: StoppingRule, savings: Array, ahead: Ahead, last: int | None) -> int | None:
    if not rule.pays(best := savings.max(initial=-np.inf)):
        return 0 if rule.pays(ahead.saving) else None
    as_good = last is not None and savings[last] >= best - _AS_GOOD * best
    return last if as_good else int(best_first(savings)[0])


def _few_places(savings: Array, chances: Array, planned: bool) -> Array:
    """Return the places that best serve (bands, places) savings, after the plan's next one."""
    if savings.shape[1] <= _MOST_PLACES + planned:
        return np.arange(savings.shape[1])
    # A rare result deserves a good place too.
    places, weights = [0] if planned else [], np.sqrt(chances)
    for _ in range(_MOST_PLACES):
        served = savings[:, places].max(axis=1, initial=0.0)
        gains = weights @ np.maximum(savings - served[:, None], 0.0)
        if gains.max() <= _AS_GOOD * (weights @ served):
            break
        places.append(int(best_first(gains)[0]))
    return np.array(places, dtype=int)


def _band_edges(first: Prospect, costs: DecisionCosts) -> Array:
    """Return round results, among them the threshold and those at which the decision turns."""
    classes, limit = first.classes, first.outlook.limit
    under = np.cumsum(classes.chances)[:-1]
    edges, turns = [limit.threshold], turning_points(classes, costs)
    usual = np.interp(limit.direction.cautious_share(_SHARES), under, classes.edges)
    for edge in (*turns[limit.direction.worst_first(turns)[:2]], *usual):
        share, *others = np.interp([edge, *edges], classes.edges, under)
        room = min(share, 1 - share) / 4
        if limit.exceeded_by(edge) and not first.outlook.residuals[0].member.noise:
            continue
        if np.abs(np.array(others) - share).min() > room > 0:
            near = np.interp([share - room, share + room], under, classes.edges)
            leeway = max(np.ptp(near) / 2, 1e-12 * abs(edge), 1e-30)
            edges.append(round(edge, -int(np.floor(np.log10(leeway)))))
    return np.unique(edges)
