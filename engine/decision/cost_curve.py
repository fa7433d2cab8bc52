"""Cost against the number of samples, and the search for the best number."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Array
from ..cores import parallel_map
from ..errors import InputError
from ..progress import Progress
from .campaigns import Campaigns, Design, Method, Outcomes

#: The work of one campaign grows with the cube of its samples.
MOST_IN_CAMPAIGN = 3000
_LADDER = (1, 2, 4, 6, 10, 16, 24, 36, 54, 80, 120, 180, 270, 400, 600, 900, 1350, 2000)


@dataclass(frozen=True)
class ErrorRates:
    """The largest shares allowed: of the clean units treated, and of the others left."""

    false_positive: float = 1.0
    false_negative: float = 1.0

    def met_by(self, outcomes: Outcomes) -> bool:
        return bool(
            outcomes["false_positive_rate"].mean() <= self.false_positive
            and outcomes["false_negative_rate"].mean() <= self.false_negative
        )


@dataclass(eq=False)
class CostCurve:
    """The ``outcomes`` of one method and one kind of campaign, by the number of samples."""

    campaigns: Campaigns
    method: Method
    phases: str
    rates: ErrorRates | None = None
    executor: Executor | None = None
    outcomes: dict[int, Outcomes] = field(default_factory=dict)

    @property
    def counts(self) -> Array:
        return np.array(sorted(self.outcomes))

    def mean(self, name: str = "total_cost", axis: int | None = None) -> Array:
        """Return an outcome's (counts,) means, or with ``axis`` 0 its (counts, realisations)."""
        return np.array([self.outcomes[count][name].mean(axis=axis) for count in self.counts])

    @property
    def best(self) -> int | None:
        """The cheapest count, or with ``rates`` the fewest that meets them, if any does."""
        if self.rates is None:
            return int(self.counts[self.mean().argmin()])
        return next((int(n) for n in self.counts if self.rates.met_by(self.outcomes[n])), None)

    def at_best(self, name: str = "total_cost") -> float:
        """Return an outcome's mean at the best count; NaN if there is none."""
        return np.nan if self.best is None else float(self.outcomes[self.best][name].mean())

    def best_by_site(self) -> Array:
        """Return each realisation's best count; NaN if none meets the rates, or none can tell."""
        if self.rates is None:
            return self.counts[self.mean(axis=0).argmin(axis=0)]
        exceeding = self.campaigns.exceeding_units
        clean = len(self.campaigns.units.prices) - exceeding
        met = np.ones((len(self.counts), len(exceeding)), dtype=bool)
        for name, most, units in (
            ("false_positives", self.rates.false_positive, clean),
            ("false_negatives", self.rates.false_negative, exceeding),
        ):
            if most < 1:
                met &= (self.mean(name, 0) <= most * units) & (units > 0)
        return np.where(met.any(axis=0), self.counts[met.argmax(axis=0)], np.nan)

    @property
    def still_falling(self) -> bool:
        """Whether the highest count tried is the cheapest, so that the best may lie beyond it."""
        return self.rates is None and len(self.counts) > 1 and self.best == self.counts[-1]

    def play(self, counts: Sequence[int], progress: Progress) -> None:
        new = sorted(set(counts) - set(self.outcomes))
        designs = [Design(count, self.method, self.phases) for count in new]
        if self.executor is None:  # Each takes one core, so they are cut side by side beforehand.
            list(parallel_map(self.campaigns.strata_for, designs, progress.still))
        played = parallel_map(
            self.campaigns.play, designs, progress, executor=self.executor, threads=False
        )
        self.outcomes.update(zip(new, list(played)))

    def on_other_sites(
        self, sites: list[Array], counts: Sequence[int], repeats: int, progress: Progress
    ) -> list[CostCurve]:
        """Return a curve for each set of realisations. One phase is kriged once for them all."""
        blank = replace(self, executor=None, outcomes={})
        each = [replace(self.campaigns, realisations=own, repeats=repeats) for own in sites]
        curves = [replace(blank, campaigns=campaigns, outcomes={}) for campaigns in each]
        if self.phases != "one":
            for curve, stretch in progress.shares(curves):
                curve.play(counts, stretch)
            return curves
        together = replace(blank, campaigns=replace(each[0], realisations=np.vstack(sites)))
        together.play(counts, progress)
        for at, curve in enumerate(curves):
            own = slice(at * len(sites[0]), (at + 1) * len(sites[0]))
            exceeding, units = curve.campaigns.exceeding_units.mean(), self.campaigns.units
            for count, outcomes in together.outcomes.items():
                part = {name: values[:, own] for name, values in outcomes.items()}
                wrong = part["false_positives"], part["false_negatives"]
                curve.outcomes[count] = {**part, **units.error_rates(*wrong, exceeding)}
        return curves

    def search(self, progress: Progress) -> None:
        """Climb a ladder of counts until the best is behind, then look closer around it."""
        if self.rates is None and self.method.price == 0:
            raise InputError("Free samples have no best number. Give a SAMPLE_COST, or COUNTS.")
        held = len(self.campaigns.in_hand)
        most = min(max((len(self.campaigns.grid) - held) // 2, not held), MOST_IN_CAMPAIGN - held)
        # A few more samples change little where many are in hand.
        ladder = [count for count in _LADDER if held / 20 <= count <= most]
        ladder = [0, *ladder] if held else ladder
        for at, stretch in progress.part(0, 0.7).shares(range(0, len(ladder), 2)):
            last = bool(self.outcomes) and self.rates is None and self._too_dear(ladder[at])
            self.play(ladder[at : at + (1 if last else 2)], stretch)
            if self.best is not None and (self.rates or self._too_dear(self.counts[-1])):
                break
        for _, stretch in progress.part(0.7, 1).shares(range(2 if self.rates is None else 4)):
            if (best := self.best) is None:
                return
            at = int(np.searchsorted(self.counts, best))
            beside = self.counts[max(at - 1, 0) : at + (2 if self.rates is None else 1)]
            self.play(
                [round(np.sqrt(best * other) or (best + other) / 2) for other in beside], stretch
            )

    def _too_dear(self, count: int) -> bool:
        """Return whether so many samples cost more than the best so far, even if they tell all."""
        floor = self.campaigns.perfect_cost() + count * self.method.price
        return bool(floor > self.mean().min())
