"""What a budget can buy: samples and readings at new places, and pairs at old ones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...engine.arrays import Array
from ...engine.design.candidates import Candidates
from ...engine.design.purchases import Purchase, spanning
from ...engine.design.spacing import clearance
from ...engine.model.calibration import ENOUGH_PAIRS
from ...engine.model.samples import REPLICATE_DISTANCE
from ...geodata.result_table import Aside
from ...geodata.shapes import contains
from ..readings.pairing import pair_distance
from ..readings.sight import Sight
from .planning import Planner
from .prices import USUAL_READING_ERROR, Budget

#: Pairs take at most this share of a budget.
_FOR_PAIRS = 0.75
#: Old samples make cheap pairs, but their ground may have changed. So up to half are new ones, for
#: at most this share of the budget.
_FOR_NEW_PAIRS = 0.25


@dataclass(frozen=True)
class Offers:
    """Each offer of a new place has the number of the ``planner``'s candidate."""

    planner: Planner
    budget: Budget

    @cached_property
    def nothing(self) -> Purchase:
        return Purchase.of(self.planner.candidates[:0])

    @cached_property
    def samples(self) -> Purchase:
        holes = self.planner.candidates
        return self._priced(holes, self.budget.sample_cost, np.arange(len(holes)))

    def readings(self, pairs: int) -> Purchase:
        """Wherever the instrument can see and has not read yet, once it has so many ``pairs``."""
        holes, saving = self.samples.holes, self.budget.sample_cost - self._reading_cost
        prices = np.round(holes.prices - saving * holes.sizes, 10)
        # The line's intercept and its slope each add about 1/n of a reading's variance.
        holes = replace(holes, error_sd=self._errors, drift=np.sqrt(2 / pairs), prices=prices)
        fresh = clearance(holes.xy, self._read_places) > REPLICATE_DISTANCE
        kept = np.flatnonzero(fresh & ~self._sight.misses(holes.xy))
        return replace(self.samples, holes=holes)[kept]

    def samples_at_readings(self) -> Purchase:
        """The pairs that readings in hand are waiting for, if they can be had."""
        readings, site = self.planner.study.readings, self.planner.study.site
        if readings is None or readings.samples is not None or readings.useless:
            return self.nothing
        raw, price = readings.raw, self.budget.sample_cost
        unpaired = (readings.partners < 0) & ~raw.censored
        rows = np.flatnonzero(unpaired & self._may_return_to(raw.points.xy))
        rows = rows[spanning(raw.values[rows], self.pairs_due(price))]
        pairs = self._priced(Candidates.at(site.located(raw.points[rows], "readings")), price)
        return pairs if pairs.cost <= self.budget.total else self.nothing

    def readings_at_samples(self) -> Purchase:
        site, budget = self.planner.study.site, self.budget
        if len(lab := site.samples) == 0 or site.results.is_aside(Aside.HOLE).any():
            return self.nothing
        plain = ~(lab.is_bound | self._sight.masked)
        unread = clearance(lab.points.xy, self._read_places) > pair_distance(site)
        rows = np.flatnonzero(plain & unread & self._may_return_to(lab.points.xy))
        rows = np.intersect1d(rows, lab.firsts)
        due, both = self.pairs_due(self._reading_cost), budget.sample_cost + self._reading_cost
        new = min(due // 2, int(_FOR_NEW_PAIRS * budget.total / both))
        points = lab.points[rows[spanning(lab.values[rows], due - new)]]
        return self._priced(replace(Candidates.at(points), drift=1.0), self._reading_cost)

    def pairs_due(self, price: float, bought: int = 0) -> int:
        """How many more to take at this price, beside their holes'."""
        price += self.budget.hole_cost / self.planner.study.site.grid.layer_count
        affordable = int(_FOR_PAIRS * self.budget.total / price)
        return max(min(ENOUGH_PAIRS - self.pairs_in_hand - bought, affordable), 0)

    @property
    def pairs_in_hand(self) -> int:
        readings = self.planner.study.readings
        return len(readings.pairs) if readings else 0

    @cached_property
    def _errors(self) -> Array:
        """Of a reading at each of the candidates' rows, in the data's units."""
        study, marginals = self.planner.study, self.planner.marginals
        medians = {m: m.transform.inverse(own.mean) for m, own in marginals.moments.items()}
        usual = study.random_field.predicted(medians.__getitem__)
        if study.readings and study.readings.samples is not None and study.readings.calibration:
            return study.readings.calibration.error_sd(usual)
        percent = self.budget.reading_error or USUAL_READING_ERROR
        study.site.log.note(
            f"Until pairs calibrate them, readings are taken to follow the {study.site.name} with "
            f"an error of {percent:g}%. READING_ERROR changes that."
        )
        if not study.best.transform.positive:  # A share of a value near 0 is no measure.
            usual = np.maximum(np.abs(usual), np.sqrt(marginals.variance.max(initial=0.0)))
        return usual * percent / 100

    def _priced(self, holes: Candidates, each: float, offers: Array | int = -1) -> Purchase:
        prices = self.budget.place_prices(self.planner.study.site, holes.xy) + each * holes.sizes
        return Purchase.of(replace(holes, prices=prices), offers)

    def _may_return_to(self, xy: Array) -> Array:
        """Whether a pair may be made at each earlier place. A hole would be drilled twice."""
        site, settings = self.planner.study.site, self.planner.settings
        free = not (site.depths or settings.min_spacing) and settings.candidates is None
        return free & site.holds(xy) & ~contains(self.planner.keep_out.zone, xy)

    @property
    def _reading_cost(self) -> float:
        return self.budget.reading_cost or 0.0

    @property
    def _read_places(self) -> Array:
        readings = self.planner.study.readings
        return readings.raw.points.xy if readings else np.zeros((0, 2))

    @cached_property
    def _sight(self) -> Sight:
        study, none = self.planner.study, np.zeros(0, dtype=int)
        return study.readings.sight if study.readings else Sight.of(study.site, none, none)
