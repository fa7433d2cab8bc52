"""What a budget can buy: samples and readings at new places, and pairs at old ones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np

from ...engine.arrays import Array, best_first
from ...engine.design.candidates import Candidates
from ...engine.design.spacing import clearance
from ...engine.model.calibration import ENOUGH_PAIRS, FEWEST_PAIRS
from ...engine.model.random_field import Marginals
from ...engine.model.samples import REPLICATE_DISTANCE
from ...geodata.results.table import Aside
from ..readings.readings import Readings, pair_distance
from ..study.study import Study
from .prices import USUAL_READING_ERROR, Budget

#: Pairs take at most this share of a budget.
_FOR_PAIRS = 0.75
#: Old samples make cheap pairs, but their ground may have changed. So up to half are new ones, for
#: at most this share of the budget.
_FOR_NEW_PAIRS = 0.25
#: No readings are bought with fewer pairs, since a few may turn out to be non-detects.
_LEAST_PAIRS = FEWEST_PAIRS + 2


@dataclass(frozen=True)
class Option:
    """One way to spend a budget.

    Attributes:
        offered: What the search chooses among.
        at_old_places: What is bought first whatever it scores, to make pairs.
        pairs: How many of the chosen rows must be pairs too.
    """

    offered: Candidates
    at_old_places: Candidates
    pairs: int = 0


@dataclass(frozen=True)
class Offers:
    """The options for a budget.

    Attributes:
        samples, marginals: The laboratory's at every new place, priced; and what each row expects.
        may_return_to: Says at which of (n, 2) earlier places a pair may be made.
    """

    study: Study
    budget: Budget
    samples: Candidates
    marginals: Marginals
    may_return_to: Callable[[Array], Array]

    def laboratory(self) -> Option:
        """Return samples alone, with the pairs that readings in hand wait for, if those fit."""
        readings, budget, pairs = self.study.readings, self.budget, self.samples[:0]
        if budget.in_money and readings and readings.samples is None and not readings.useless:
            raw = readings.raw
            unpaired = (readings.partners < 0) & ~raw.censored
            rows = np.flatnonzero(unpaired & self.may_return_to(raw.points.xy))
            rows = rows[_spanning(raw.values[rows], self._pairs_due(budget.sample_cost))]
            points = self.study.site.domain.located(raw.points[rows], "readings")
            pairs = budget.priced(self.study.site, Candidates.at(points))
        return Option(self.samples, pairs if pairs.cost <= budget.total else pairs[:0])

    def allow_readings(self) -> bool:
        """Return whether readings may be bought, and tell the user why not, or with what error."""
        study, budget, readings = self.study, self.budget, self._in_hand
        log, stated = study.site.log, budget.reading_error is not None
        if budget.reading_cost is None:
            log.warn_unused("there is no READING_COST", READING_ERROR=stated)
            return False
        calibrated = readings.samples is not None
        log.warn_unused("the pairs tell the error", READING_ERROR=stated and calibrated)
        reasons = {
            "a reading costs no less than a sample": budget.reading_cost >= budget.sample_cost,
            "the pairs show that the readings tell too little": readings.useless,
            "nothing is predicted that an error could be set against": not study.predicts,
        }
        for reason, holds in reasons.items():
            log.warn_unused(reason, READING_COST=holds)
        if (allowed := not any(reasons.values())) and not calibrated:
            log.note(
                f"Until pairs calibrate them, readings are taken to follow the "
                f"{study.site.words.name} with an error of {self._percent:g}%. READING_ERROR "
                "changes that."
            )
        return allowed

    def mixed(self) -> Option | None:
        """Return samples and readings together; None if the money does not run to their pairs."""
        revisits = self._readings_at_samples()
        due = self._pairs_due(self.budget.sample_cost + self._reading_cost, len(revisits))
        pairs = len(self._in_hand.pairs) + len(revisits) + due
        too_few = pairs < _LEAST_PAIRS and not self.study.samples.is_reading.any()
        if too_few or revisits.cost >= self.budget.total:
            return None
        return Option(self.samples + self.readings(pairs), revisits, due)

    def readings(self, pairs: int) -> Candidates:
        """Return readings wherever they can see and none is yet, calibrated by so many pairs."""
        # The line's intercept and its slope each add about 1/n of a reading's variance.
        errors = {"error_sd": self._errors, "calibration_error": np.sqrt(2 / pairs)}
        readings = replace(self.samples, row_prices=self._reading_cost, **errors)
        fresh = clearance(readings.xy, self._in_hand.raw.points.xy) > REPLICATE_DISTANCE
        return readings[np.flatnonzero(fresh & ~self._in_hand.unseen.may_matter_at(readings.xy))]

    def with_pairs(self, bought: Candidates, count: int) -> Candidates:
        """Return the plan with so many of its rows made pairs, and their places first."""
        lab, expected = self.study.site.samples, self.study.random_field.at(bought.points)
        # Under the laboratory's detection limit a pair calibrates nothing.
        lowest = np.median(lab.values[lab.censored]) if lab.censored.any() else -np.inf
        rows = _spanning(expected.prediction(), count, lowest)
        paired = np.isin(np.arange(len(bought.points)), rows)
        both = self.budget.sample_cost + self._reading_cost
        bought = replace(
            bought,
            error_sd=bought.error_sd * ~paired,
            calibration_error=bought.calibration_error * ~paired,
            paired=paired,
            row_prices=np.where(paired, both, bought.row_prices),
        )
        return bought[np.argsort(np.bincount(bought.owners, paired) == 0, kind="stable")]

    def _readings_at_samples(self) -> Candidates:
        site, budget, price = self.study.site, self.budget, self._reading_cost
        if len(lab := site.samples) == 0 or site.results.is_aside(Aside.HOLE).any():
            return self.samples[:0]
        plain = ~(lab.is_bound | self._in_hand.unseen.masked)
        unread = clearance(lab.points.xy, self._in_hand.raw.points.xy) > pair_distance(site)
        rows = np.flatnonzero(plain & unread & self.may_return_to(lab.points.xy))
        rows, due = np.intersect1d(rows, lab.firsts), self._pairs_due(price)
        new = min(due // 2, int(_FOR_NEW_PAIRS * budget.total / (budget.sample_cost + price)))
        points = Candidates.at(lab.points[rows[_spanning(lab.values[rows], due - new)]])
        return replace(budget.priced(site, points), calibration_error=1.0, row_prices=price)

    def _pairs_due(self, price: float, bought: int = 0) -> int:
        """Return how many more pairs to take at this price, beside that of their holes."""
        price += self.budget.hole_cost / self.study.site.domain.layers.count
        affordable = int(_FOR_PAIRS * self.budget.total / price)
        return max(min(ENOUGH_PAIRS - len(self._in_hand.pairs) - bought, affordable), 0)

    @cached_property
    def _errors(self) -> Array:
        """The standard deviation of a reading at each of the samples' rows, in the data's units."""
        study, marginals = self.study, self.marginals
        usual = study.random_field.predicted(
            lambda member: member.transform.inverse(marginals.moments[member].mean)
        )
        if self._in_hand.samples is not None and self._in_hand.calibration:
            return self._in_hand.calibration.error_sd(usual)
        if not study.best.transform.positive:  # A share of a value near 0 is no measure.
            usual = np.maximum(np.abs(usual), np.sqrt(marginals.variance.max(initial=0.0)))
        return usual * self._percent / 100

    @property
    def _percent(self) -> float:
        return self.budget.reading_error or USUAL_READING_ERROR

    @property
    def _reading_cost(self) -> float:
        return self.budget.reading_cost or 0.0

    @cached_property
    def _in_hand(self) -> Readings:
        return self.study.readings or Readings.none(self.study.site)


def _spanning(values: Array, count: int, lowest: float = -np.inf) -> Array:
    """Return so many rows, evenly by rank from the highest down. Any under ``lowest`` come last."""
    order = best_first(values)
    order = order[: max(np.count_nonzero(values > lowest), count)]
    ranks = np.rint(np.linspace(0, len(order) - 1, min(count, len(order))))
    return order[np.unique(ranks).astype(int)]
