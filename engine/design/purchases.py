"""Spending a budget on laboratory samples and field readings, with the pairs that those need."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, best_first
from ..progress import Progress
from .candidates import Candidates
from .goal import Shortlist
from .pruning import worthwhile_rows
from .search import Search

#: How often the money that dropped intervals free is spent again.
_ROUNDS = 4


@dataclass(frozen=True)
class Purchase:
    """Candidates that are bought. They are joined by ``+``.

    Attributes:
        offers: (n,) each one's number among those offered, or -1 for an earlier place.
        paired: (k,) the rows that get both the laboratory's analysis and a reading.
    """

    holes: Candidates
    offers: Array
    paired: Array

    @classmethod
    def of(cls, holes: Candidates, offers: Array | int = -1) -> Purchase:
        return cls(holes, np.full(len(holes), offers), np.zeros(len(holes.points), dtype=bool))

    def __getitem__(self, some: Array | slice) -> Purchase:
        return Purchase(self.holes[some], self.offers[some], self.paired[self.holes.rows(some)])

    def __add__(self, more: Purchase) -> Purchase:
        offers, paired = np.append(self.offers, more.offers), np.append(self.paired, more.paired)
        return Purchase(self.holes + more.holes, offers, paired)

    @property
    def cost(self) -> float:
        return float(self.holes.prices.sum())

    @property
    def read_alone(self) -> Array:
        """(k,) the rows that get a reading and no analysis."""
        return self.holes.drift > 0


@dataclass(frozen=True)
class Buyer:
    """Spends the ``search``'s budget. A candidate's price holds that of each of its rows."""

    search: Search
    sample_cost: float
    reading_cost: float = 0.0

    def row_prices(self, bought: Purchase) -> Array:
        own = np.where(bought.read_alone, self.reading_cost, self.sample_cost)
        return own + self.reading_cost * bought.paired

    def bought(self, pairs: int, lowest: float, progress: Progress) -> Purchase:
        """The best plan found, of whose rows so many are ``pairs``. Those come first.

        ``lowest`` is the laboratory's detection limit, under which a pair calibrates nothing.
        """
        search = replace(self.search, budget=self.search.budget - pairs * self.sample_cost)
        chosen = search.plan(_most(search), progress.part(0, 0.7))
        bought = _filled(search, Purchase.of(search.candidates[chosen], chosen), progress.still)
        if len(bought.holes.points) > len(bought.holes):
            bought = self._pruned(search, bought, progress.part(0.7, 1))
        if pairs and bought.read_alone.any():
            bought = self._with_pairs(bought, pairs, lowest)
        bought = _filled(self.search, bought, progress.still) if pairs else bought
        return self._with_part_of_a_hole(bought, progress.still)

    def _with_part_of_a_hole(self, bought: Purchase, progress: Progress) -> Purchase:
        """What is left may pay for a hole's best intervals, though not for all."""
        if self.search.candidates.sizes.max(initial=1) == 1:
            return bought
        search, offered = self.search, Purchase.of(self.search.candidates)
        left, holes = search.budget * (1 + 1e-12) - bought.cost, offered.holes
        each = self.row_prices(offered)[holes.edges[:-1]]
        sizes = np.minimum(holes.sizes - np.ceil((holes.prices - left) / each), holes.sizes)
        # Readings are only bought in a plan that has their pairs.
        allowed = (sizes > 0) & (bought.read_alone.any() | ~offered.read_alone[holes.edges[:-1]])
        if not allowed.any():
            return bought
        rest = replace(
            search,
            candidates=replace(holes, prices=np.where(allowed, 1.0, 2.0)),
            pending=search.pending + bought.holes,
            budget=1.0,
        )
        for at in rest.extended(bought.offers[:0], 1, progress):
            rows, kept = holes[at : at + 1].singly(), np.zeros(holes.sizes[at], dtype=bool)
            evaluator = search.goal.evaluator(Shortlist(rows, rest.pending, progress=progress))
            for _ in range(int(sizes[at])):
                others = np.flatnonzero(~kept)
                gains = evaluator.gains(np.flatnonzero(kept).tolist(), others)
                kept[others[best_first(gains)[0]]] = True
            price = holes.prices[[at]] - each[at] * np.sum(~kept)
            bought += Purchase.of(replace(holes[at : at + 1].with_only(kept), prices=price), at)
        return bought

    def _pruned(self, search: Search, whole: Purchase, progress: Progress) -> Purchase:
        """Without the intervals that add next to nothing, if their price buys something better."""
        settled, new = whole[:0], whole
        for _, stretch in progress.shares(range(_ROUNDS)):
            kept = worthwhile_rows(search.goal, new.holes, search.pending + settled.holes, stretch)
            saved = np.bincount(new.holes.owners, self.row_prices(new) * ~kept, len(new.holes))
            holes = replace(new.holes.with_only(kept), prices=new.holes.prices - saved)
            settled += Purchase.of(holes, new.offers)
            new = _filled(search, settled, stretch.still)[len(settled.holes) :]
            if len(new.holes) == 0:
                break
        plans = [settled + new, whole]
        scores = [search.scores_of(plan.holes, progress.still).running[-1] for plan in plans]
        return plans[best_first(search.goal.sense * np.array(scores))[0]]

    def _with_pairs(self, bought: Purchase, count: int, lowest: float) -> Purchase:
        holes, read = bought.holes, bought.read_alone
        expected = self.search.marginals.random_field.at(holes.points).prediction()
        paired = np.isin(np.arange(len(read)), spanning(expected, count, lowest))
        extra = paired * np.where(read, self.sample_cost, self.reading_cost)
        holes = replace(
            holes,
            error_sd=holes.error_sd * ~paired,
            drift=holes.drift * ~paired,
            prices=holes.prices + np.bincount(holes.owners, extra),
        )
        first = np.argsort(np.bincount(holes.owners, paired) == 0, kind="stable")
        return Purchase(holes, bought.offers, paired)[first]


def spanning(values: Array, count: int, lowest: float = -np.inf) -> Array:
    """So many rows, evenly by rank from the highest down. Any under ``lowest`` come last."""
    order = best_first(values)
    order = order[: max(np.count_nonzero(values > lowest), count)]
    ranks = np.rint(np.linspace(0, len(order) - 1, min(count, len(order))))
    return order[np.unique(ranks).astype(int)]


def _most(search: Search) -> int:
    return int(max(search.budget, 0) * (1 + 1e-12) / search.candidates.prices.min(initial=np.inf))


def _filled(search: Search, bought: Purchase, progress: Progress) -> Purchase:
    """With whatever else the money that is left can buy."""
    rest = replace(
        search, pending=search.pending + bought.holes, budget=search.budget - bought.cost
    )
    chosen = rest.extended(bought.offers[:0], _most(rest), progress)
    return bought + Purchase.of(search.candidates[chosen], chosen)
