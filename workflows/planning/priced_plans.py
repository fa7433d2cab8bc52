"""From a goal to a plan that spends a budget, on the laboratory alone or with readings too."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import MOST_POINTS
from ...engine.cores import serial_blas
from ...engine.design.candidates import Candidates
from ...engine.design.goal import Goal, Scores
from ...engine.design.purchases import Buyer, Purchase
from ...engine.design.search import Search
from ...engine.errors import InputError
from ...engine.model.calibration import ENOUGH_PAIRS, FEWEST_PAIRS
from ...engine.progress import Progress
from ...engine.wording import shown
from ...geodata.plan_layers import LABORATORY, METHOD, PAIR, READING
from ..study.study import Study
from .offers import Offers
from .planning import Plan, Planner, PlanSettings, with_backups
from .prices import Budget

#: No readings are bought with fewer pairs, since a few may turn out to be non-detects.
_LEAST_PAIRS = FEWEST_PAIRS + 2


@dataclass(frozen=True)
class PricedPlan(Plan):
    """A plan that spends a budget.

    Attributes:
        methods, row_prices: For each row of the ``holes``, without what its place costs.
        revisits: How many of the first points are readings at old samples, for pairs alone.
        at_readings: How many are samples at old readings, which wait for those pairs.
        laboratory_score: What the same money would score with no reading, if some are bought.
    """

    budget: Budget
    methods: Array
    row_prices: Array
    revisits: int
    at_readings: int
    laboratory_score: float | None

    @property
    def sampled(self) -> Candidates:
        return self.planner.study.site.pending + self.holes[self.revisits : self.count]

    @property
    def cost(self) -> float:
        return float(self.holes.prices[: self.count].sum())

    @property
    def place_prices(self) -> Array:
        return np.round(self.holes.prices - np.bincount(self.holes.owners, self.row_prices), 8)

    @property
    def planned_methods(self) -> Array:
        """The ``methods`` without the backups'."""
        return self.methods[: self.holes.edges[self.count]]

    @property
    def sample_count(self) -> int:
        """For the laboratory, without the backups'."""
        return int(np.sum(self.planned_methods != READING))

    @property
    def reading_count(self) -> int:
        return int(np.sum(self.planned_methods != LABORATORY))

    def hole_fields(self) -> dict[str, Array]:
        """A hole whose intervals differ in their method has both."""
        firsts, owners = self.methods[self.holes.edges[:-1]], self.holes.owners
        differ = np.bincount(owners, self.methods != firsts[owners]) > 0
        return {METHOD: np.where(differ, PAIR, firsts), "cost": self.holes.prices}

    def interval_fields(self) -> dict[str, Array]:
        """A hole's first interval bears what its place costs, so that both layers add up alike."""
        costs = self.row_prices.astype(float)
        costs[self.holes.edges[:-1]] += self.place_prices
        return {METHOD: self.methods, "cost": costs}


@dataclass(frozen=True)
class _Option:
    """One way to spend the money. ``revisits`` add nothing to the score."""

    buyer: Buyer
    revisits: Purchase
    bought: Purchase
    scores: Scores


def plan_for(
    goal: Goal,
    study: Study,
    settings: PlanSettings | None,
    progress: Progress,
    budget: Budget | None = None,
) -> Plan:
    planner = Planner.of(study, settings, progress.still)
    if budget is None:
        return planner.plan(goal, progress)
    return _Spending(goal, planner, budget, Offers(planner, budget)).plan(progress)


@dataclass(frozen=True)
class _Spending:
    goal: Goal
    planner: Planner
    budget: Budget
    offers: Offers

    @serial_blas()
    def plan(self, progress: Progress) -> PricedPlan:
        """The better of the laboratory alone, and of readings mixed in with their pairs."""
        log, offers, mixing = self.planner.study.site.log, self.offers, self._mixing()
        counted = self.planner.settings.count not in (0, PlanSettings.count)
        log.warn_unused("the BUDGET sets the number", COUNT=counted)
        self._check_size((offers.readings(1) if mixing else offers.samples).holes.prices)
        stretch, pairs = progress.part(0, 0.25 if mixing else 0.95), offers.samples_at_readings()
        alone = self._option(offers.samples, offers.nothing, pairs, 0, stretch)
        mixed = self._mixed(progress.part(0.25, 0.95)) if mixing else None
        rival = float(alone.scores.running[-1])
        if mixed and self.goal.sense * (mixed.scores.running[-1] - rival) > 0:
            return self._finished(mixed, rival, progress.part(0.95, 1))
        if len(alone.bought.holes) == 0:
            raise self._nothing_to_buy()
        if mixing:
            log.note("Readings, with the pairs that they need, would not pay at these prices.")
        return self._finished(alone, None, progress.part(0.95, 1))

    def _check_size(self, prices: Array) -> None:
        cheapest = np.sort(prices)[: MOST_POINTS + 1]
        if len(cheapest) > MOST_POINTS and cheapest.sum() <= self.budget.total:
            raise InputError(
                f"The BUDGET could buy over {MOST_POINTS:,} points, which is the limit. Check the "
                "prices, or plan a part of it first."
            )

    def _mixing(self) -> bool:
        study, budget = self.planner.study, self.budget
        log, stated = study.site.log, budget.reading_error is not None
        if budget.reading_cost is None:
            log.warn_unused("there is no READING_COST", READING_ERROR=stated)
            return False
        calibrated = study.readings is not None and study.readings.samples is not None
        log.warn_unused("the pairs tell the error", READING_ERROR=stated and calibrated)
        useless = study.readings is not None and study.readings.useless
        reasons = {
            "a reading costs no less than a sample": budget.reading_cost >= budget.sample_cost,
            "the pairs show that the readings tell too little": useless,
            "nothing is predicted that an error could be set against": not study.predicts,
        }
        for reason, holds in reasons.items():
            log.warn_unused(reason, READING_COST=holds)
        return not any(reasons.values())

    def _mixed(self, progress: Progress) -> _Option | None:
        """None if the money does not run to the pairs, or the search takes no reading."""
        offers, budget, revisits = self.offers, self.budget, self.offers.readings_at_samples()
        due = offers.pairs_due(budget.sample_cost + (budget.reading_cost or 0), len(revisits.holes))
        pairs = offers.pairs_in_hand + len(revisits.holes) + due
        calibrated = self.planner.study.samples.is_reading.any()
        if revisits.cost >= budget.total or (pairs < _LEAST_PAIRS and not calibrated):
            return None
        offered = offers.samples + offers.readings(pairs)
        option = self._option(offered, revisits, offers.nothing, due, progress)
        whole = option.bought.paired.sum() == due and option.bought.read_alone.any()
        return option if whole else None

    def _option(
        self, offered: Purchase, revisits: Purchase, given: Purchase, pairs: int, progress: Progress
    ) -> _Option:
        """``given`` are bought whatever they score, and so many ``pairs`` are made of the rest."""
        budget, lab = self.budget, self.planner.study.site.samples
        search = self._search(offered, given, budget.total - revisits.cost - given.cost)
        buyer = Buyer(search, budget.sample_cost, budget.reading_cost or 0.0)
        lowest = np.median(lab.values[lab.censored]) if lab.censored.any() else -np.inf
        bought = buyer.bought(pairs, lowest, progress.part(0, 0.9))
        bought = given + replace(bought, offers=offered.offers[bought.offers])
        scores = self.planner.search(self.goal).scores_of(bought.holes, progress.part(0.9, 1))
        return _Option(buyer, revisits, bought, scores)

    def _search(self, offered: Purchase, bought: Purchase, money: float) -> Search:
        plain, rows = self.planner.search(self.goal), self.planner.candidates.rows(offered.offers)
        return replace(
            plain,
            candidates=offered.holes,
            marginals=plain.marginals[rows],
            pending=plain.pending + bought.holes,
            budget=money,
        )

    def _finished(self, option: _Option, rival: float | None, progress: Progress) -> PricedPlan:
        planner, bought, scores = self.planner, option.bought, option.scores
        count, revisits = len(bought.holes), len(option.revisits.holes)
        if planner.settings.backups:
            bought += self._backups(bought, progress)
            scores = with_backups(scores, planner.search(self.goal), bought.holes, count, progress)
        running = np.append(np.full(revisits, scores.running[0]), scores.running)
        whole = option.revisits + bought
        own = replace(
            planner,
            marginals=planner.study.random_field.at(whole.holes.points, progress.still),
            rows=None if planner.rows is None else planner.rows[whole.offers],
            offered=whole.holes,
            places=len(planner.candidates),
        )
        methods = np.select([whole.paired, whole.read_alone], [PAIR, READING], LABORATORY)
        return PricedPlan(
            own,
            self.goal,
            chosen=np.arange(len(whole.holes)),
            count=revisits + count,
            scores=replace(scores, running=running),
            kept=np.ones(len(methods), dtype=bool),
            budget=self.budget,
            methods=methods.astype(object),
            row_prices=option.buyer.row_prices(whole),
            revisits=revisits,
            at_readings=int(np.sum(bought.offers < 0)),
            laboratory_score=rival,
        )

    def _backups(self, bought: Purchase, progress: Progress) -> Purchase:
        """Of the method that the plan uses most."""
        read = bought.read_alone.mean() > 0.5
        offered = self.offers.readings(ENOUGH_PAIRS) if read else self.offers.samples
        search, wanted = self._search(offered, bought, np.inf), self.planner.settings.backups
        chosen = search.extended(bought.offers[:0], wanted, progress)
        self.planner.warn_of_backups(len(chosen))
        return offered[chosen]

    def _nothing_to_buy(self) -> InputError:
        if len(open_ := self.planner.search(self.goal).open) == 0:
            return InputError(
                "No place is left for a new point. Lower MIN_SPACING or SETBACK, or offer more "
                "places with a smaller CELL_SIZE or more CANDIDATES."
            )
        holes = self.offers.samples.holes
        cheapest = (holes.prices - (holes.sizes - 1) * self.budget.sample_cost)[open_].min()
        return InputError(
            f"The BUDGET of {shown(self.budget.total)} buys nothing: the cheapest sample costs "
            f"{shown(cheapest)}. Raise it, or check the prices."
        )
