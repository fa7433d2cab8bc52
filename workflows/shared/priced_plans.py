"""From a goal and a budget to a plan: what is on offer, which pairs are due, and what is bought."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import MOST_POINTS
from ...engine.cores import serial_blas
from ...engine.design.candidates import Candidates
from ...engine.design.goal import Goal, Scores
from ...engine.design.purchases import Buyer, Purchase, spanning
from ...engine.design.search import Search
from ...engine.design.spacing import clearance
from ...engine.errors import InputError
from ...engine.model.calibration import ENOUGH_PAIRS, FEWEST_PAIRS
from ...engine.model.samples import REPLICATE_DISTANCE
from ...engine.progress import Progress
from ...geodata.plan_layers import LABORATORY, PAIR, READING
from ...geodata.shapes import contains
from ..reports.blocks import shown
from .pairing import pair_distance
from .planning import Plan, Planner, PlanSettings, with_backups
from .prices import USUAL_READING_ERROR, Budget
from .sight import Sight
from .study import Study

#: Pairs may take this share of a budget. Failing that a plan makes do with fewer, down to so many.
_FOR_PAIRS, _LEAST_PAIRS = 0.75, FEWEST_PAIRS + 2
#: Old samples make cheap pairs, but their ground may have changed. So up to half are new ones, for
#: at most this share of the budget.
_FOR_NEW_PAIRS = 0.25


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
    return (
        planner.plan(goal, progress)
        if budget is None
        else _Shop(goal, planner, budget).plan(progress)
    )


@dataclass(frozen=True)
class _Shop:
    goal: Goal
    planner: Planner
    budget: Budget

    @property
    def study(self) -> Study:
        return self.planner.study

    @serial_blas()
    def plan(self, progress: Progress) -> PricedPlan:
        """The better of the laboratory alone, and of readings mixed in with their pairs."""
        log, mixing = self.study.site.log, self._mixing()
        counted = self.planner.settings.count not in (0, PlanSettings.count)
        log.warn_unused("the BUDGET sets the number", COUNT=counted)
        alone = self._laboratory_alone(progress.part(0, 0.25 if mixing else 0.95))
        mixed = self._mixed(progress.part(0.25, 0.95)) if mixing else None
        sense = self.goal.sense
        if mixed and sense * (mixed.scores.running[-1] - alone.scores.running[-1]) > 0:
            return self._finished(mixed, float(alone.scores.running[-1]), progress.part(0.95, 1))
        if len(alone.bought.holes) == 0:
            raise self._nothing_to_buy()
        if mixing:
            log.note("Readings, with the pairs that they need, would not pay at these prices.")
        return self._finished(alone, None, progress.part(0.95, 1))

    def _mixing(self) -> bool:
        study, budget, log = self.study, self.budget, self.study.site.log
        calibrated = study.readings is not None and study.readings.samples is not None
        reasons = {
            "there is no READING_COST": budget.reading_cost is None,
            "the pairs tell the error": calibrated,
        }
        for reason, holds in reasons.items():
            log.warn_unused(reason, READING_ERROR=holds and budget.reading_error is not None)
        if budget.reading_cost is None:
            return False
        reasons = {
            "a reading costs no less than a sample": budget.reading_cost >= budget.sample_cost,
            "the pairs show that the readings tell too little": bool(
                study.readings and study.readings.useless
            ),
            "nothing is predicted that an error could be set against": not study.predicts,
        }
        for reason, holds in reasons.items():
            log.warn_unused(reason, READING_COST=holds)
        return not any(reasons.values())

    def _laboratory_alone(self, progress: Progress) -> _Option:
        """With the pairs that readings in hand are waiting for, if they can be had."""
        readings, site = self.study.readings, self.study.site
        pairs = self._nothing
        if (
            readings is not None
            and readings.samples is None
            and self._may_return
            and not readings.useless
        ):
            raw = readings.raw
            rows = np.flatnonzero(
                (readings.partners < 0) & ~raw.censored & self._allowed(raw.points.xy)
            )
            rows = rows[spanning(raw.values[rows], self._pairs_due(self.budget.sample_cost))]
            pairs = self._priced(
                Candidates.at(site.located(raw.points[rows], "readings")), self.budget.sample_cost
            )
            pairs = pairs if pairs.cost <= self.budget.total else self._nothing
        return self._option(self._laboratory, self._nothing, pairs, 0, progress)

    def _mixed(self, progress: Progress) -> _Option | None:
        site, budget, revisits = self.study.site, self.budget, self._nothing
        price = float(budget.reading_cost or 0.0)
        if self._may_return and not any(layer.superseded.any() for layer in site.layers):
            lab = site.samples
            rows = np.flatnonzero(~(lab.censored | lab.is_lower_bound | self._sight.masked))
            rows = np.intersect1d(rows, np.unique(lab.places, return_index=True)[1])
            xy = lab.points.xy[rows]
            rows = rows[
                self._allowed(xy) & (clearance(xy, self._read_places) > pair_distance(site))
            ]
            due = self._pairs_due(price)
            new = min(due // 2, int(_FOR_NEW_PAIRS * budget.total / (budget.sample_cost + price)))
            rows = rows[spanning(lab.values[rows], due - new)]
            revisits = self._priced(replace(Candidates.at(lab.points[rows]), drift=1.0), price)
        paired = self._pairs_in_hand + len(revisits.holes)
        due = self._pairs_due(budget.sample_cost + price, len(revisits.holes))
        calibrated = self.study.samples.is_reading.any()
        if revisits.cost >= budget.total or (paired + due < _LEAST_PAIRS and not calibrated):
            return None
        offered = self._laboratory + self._readings(paired + due)
        option = self._option(offered, revisits, self._nothing, due, progress)
        whole = option.bought.paired.sum() == due and option.bought.read_alone.any()
        return option if whole else None

    def _option(
        self, offered: Purchase, revisits: Purchase, given: Purchase, pairs: int, progress: Progress
    ) -> _Option:
        """``given`` are bought whatever they score, and so many ``pairs`` are made of the rest."""
        budget, plain = self.budget, self.planner.search(self.goal)
        if (
            budget.total > MOST_POINTS * offered.holes.prices.min(initial=np.inf)
            and len(self.planner.candidates) > MOST_POINTS
        ):
            raise InputError(
                f"The BUDGET could buy over {MOST_POINTS:,} points, which is the limit. Check the "
                "prices, or plan a part of it first."
            )
        search = replace(
            plain,
            candidates=offered.holes,
            marginals=self.planner.marginals[self.planner.candidates.rows(offered.offers)],
            pending=plain.pending + given.holes,
            budget=budget.total - revisits.cost - given.cost,
        )
        buyer = Buyer(search, budget.sample_cost, budget.reading_cost or 0.0)
        lab = self.study.site.samples
        lowest = np.median(lab.values[lab.censored]) if lab.censored.any() else -np.inf
        bought = buyer.bought(pairs, lowest, progress.part(0, 0.9))
        bought = given + replace(bought, offers=offered.offers[bought.offers])
        return _Option(
            buyer, revisits, bought, plain.scores_of(bought.holes, progress.part(0.9, 1))
        )

    def _finished(self, option: _Option, rival: float | None, progress: Progress) -> PricedPlan:
        planner, bought, scores = self.planner, option.bought, option.scores
        search, count, revisits = (
            planner.search(self.goal),
            len(bought.holes),
            len(option.revisits.holes),
        )
        if wanted := planner.settings.backups:
            bought += self._backups(search, bought, wanted, progress)
            scores = with_backups(scores, search, bought.holes, count, progress)
        running = np.append(np.full(revisits, scores.running[0]), scores.running)
        whole = option.revisits + bought
        rows = None if planner.rows is None else planner.rows[whole.offers]
        marginals = self.study.random_field.at(whole.holes.points, progress.still)
        methods = np.select([whole.paired, whole.read_alone], [PAIR, READING], LABORATORY)
        return PricedPlan(
            replace(
                planner,
                marginals=marginals,
                rows=rows,
                offered=whole.holes,
                places=len(planner.candidates),
            ),
            self.goal,
            np.arange(len(whole.holes)),
            revisits + count,
            replace(scores, running=running),
            np.ones(len(methods), dtype=bool),
            self.budget,
            methods.astype(object),
            option.buyer.row_prices(whole),
            revisits,
            int(np.sum(bought.offers < 0)),
            rival,
        )

    def _backups(
        self, search: Search, bought: Purchase, count: int, progress: Progress
    ) -> Purchase:
        """Of the method that the plan uses most."""
        offered = self._laboratory
        if bought.read_alone.mean() > 0.5:
            offered = self._readings(ENOUGH_PAIRS)
        marginals = self.planner.marginals[self.planner.candidates.rows(offered.offers)]
        search = replace(
            search,
            candidates=offered.holes,
            marginals=marginals,
            pending=search.pending + bought.holes,
        )
        chosen = search.extended(bought.offers[:0], count, progress)
        self.planner.warn_of_backups(len(chosen))
        return offered[chosen]

    @cached_property
    def _laboratory(self) -> Purchase:
        holes = self.planner.candidates
        return self._priced(holes, self.budget.sample_cost, np.arange(len(holes)))

    def _readings(self, pairs: int) -> Purchase:
        """Wherever the instrument can see, and has not read yet."""
        study, holes, marginals = self.study, self.planner.candidates, self.planner.marginals
        usual = study.random_field.predicted(
            lambda m: m.transform.inverse(marginals.moments[m].mean)
        )
        if study.readings and study.readings.samples is not None and study.readings.calibration:
            errors = study.readings.calibration.error_sd(usual)
        else:
            percent = self.budget.reading_error or USUAL_READING_ERROR
            study.site.log.note(
                f"Until pairs calibrate them, readings are taken to follow the {study.site.name} "
                f"with an error of {percent:g}%. READING_ERROR changes that."
            )
            if not study.best.transform.positive:  # A share of a value near 0 is no measure.
                usual = np.maximum(np.abs(usual), np.sqrt(marginals.variance.max(initial=0.0)))
            errors = usual * percent / 100
        # The line's intercept and its slope each add about 1/n of a reading's variance.
        holes = replace(holes, error_sd=errors, drift=np.sqrt(2 / pairs))
        prices = self._laboratory.holes.prices + holes.sizes * (
            (self.budget.reading_cost or 0.0) - self.budget.sample_cost
        )
        fresh = clearance(holes.xy, self._read_places) > REPLICATE_DISTANCE
        kept = np.flatnonzero(fresh & ~self._sight.misses(holes.xy))
        return Purchase.of(replace(holes, prices=np.round(prices, 10)), np.arange(len(holes)))[kept]

    def _priced(self, holes: Candidates, each: float, offers: Array | int = -1) -> Purchase:
        prices = self.budget.place_prices(self.study.site, holes.xy) + each * holes.sizes
        return Purchase.of(replace(holes, prices=prices), offers)

    def _pairs_due(self, price: float, bought: int = 0) -> int:
        """How many more to take at this price, beside their places'."""
        affordable = int(
            _FOR_PAIRS
            * self.budget.total
            / (price + self.budget.hole_cost / self.study.site.grid.layer_count)
        )
        return max(min(ENOUGH_PAIRS - self._pairs_in_hand - bought, affordable), 0)

    @property
    def _pairs_in_hand(self) -> int:
        return len(self.study.readings.pairs) if self.study.readings else 0

    @property
    def _may_return(self) -> bool:
        """Whether a pair may be made at an earlier place. A hole would have to be drilled again."""
        settings = self.planner.settings
        return not (self.study.site.depths or settings.min_spacing) and settings.candidates is None

    def _allowed(self, xy: Array) -> Array:
        return self.study.site.holds(xy) & ~contains(self.planner.keep_out, xy)

    @cached_property
    def _read_places(self) -> Array:
        return self.study.readings.raw.points.xy if self.study.readings else np.zeros((0, 2))

    @cached_property
    def _sight(self) -> Sight:
        readings, none = self.study.readings, np.zeros(0, dtype=int)
        return readings.sight if readings else Sight.of(self.study.site, none, none)

    @cached_property
    def _nothing(self) -> Purchase:
        return Purchase.of(self.planner.candidates[:0])

    def _nothing_to_buy(self) -> InputError:
        open_ = self.planner.search(self.goal).open
        if len(open_) == 0:
            return InputError(
                "No place is left for a new point. Lower MIN_SPACING or SETBACK, or offer more "
                "places with a smaller CELL_SIZE or more CANDIDATES."
            )
        holes = self._laboratory.holes
        cheapest = (holes.prices - (holes.sizes - 1) * self.budget.sample_cost)[open_].min()
        return InputError(
            f"The BUDGET of {shown(self.budget.total)} buys nothing: the cheapest sample costs "
            f"{shown(cheapest)}. Raise it, or check the prices."
        )
