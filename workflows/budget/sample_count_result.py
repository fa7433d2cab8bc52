"""The best number of samples on some cost curves, and its report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...engine.decision.cost_curve import CostCurve
from ...engine.model.random_field import RandomField
from ...engine.wording import counted
from ..findings import sources
from ..findings.blocks import Block, Facts, Findings, Sections, Table, Verdict, sentences
from ..findings.charts import Axis, Chart, Guide, Layer, Line, Panel, Span
from .reference_fields import CampaignsResult

_TAIL_REPEATS = 50
_COSTS = {
    "total_cost": "Total cost",
    "standard_error": "Its standard error",
    "std_dev": "Its standard deviation",
    "sampling_cost": "Sampling",
    "remediation_cost": "Treating",
    "residual_cost": "Leaving",
}
_ERRORS = {"false_positive": "Clean units treated", "false_negative": "Exceeding units left"}
_METHOD = (
    "Whole campaigns of each size are played on sites whose every value is known. Each is charged "
    "for its samples, for the units that it treats, and for the contamination that it leaves."
)


class WholeSite(NamedTuple):
    """The m² of a whole site, of its pilot area, and of what the two share.

    Attributes:
        in_hand: The number of places that have a result in the whole site, outside the pilot area.
    """

    area: float
    pilot: float
    shared: float
    in_hand: int


@dataclass(frozen=True)
class SampleCountResult(CampaignsResult):
    """A cost curve for each size of unit, method and kind of campaign, in the prices' currency.

    Attributes:
        best: The curve whose best count costs least.
        fresh_count: The best count if no sample were in hand. None where that was not sought.
    """

    curves: list[CostCurve]
    best: CostCurve
    fresh_count: int | None
    whole: WholeSite | None

    @property
    def best_count(self) -> int:
        """The best number of samples: of further ones, if those in hand count."""
        return self.best.best or 0

    @property
    def more_count(self) -> int:
        """How many to add to those in hand. Unless they count, it is the best count less them."""
        return self.best_count if self._adding else max(self.best_count - self._in_hand, 0)

    @property
    def best_cost(self) -> float:
        return self.best.at_best()

    @property
    def best_method(self) -> str:
        return self.best.method.name

    @property
    def best_unit_size(self) -> float | None:
        """The side of the best squares in metres; None for polygons."""
        return self.best.campaigns.units.side

    @property
    def perfect_cost(self) -> float:
        """The cost if the truth were known for nothing."""
        return self.best.campaigns.perfect_cost()

    @property
    def nearly_best(self) -> tuple[int, int]:
        """The fewest and the most samples tried that cost within 1% of the least."""
        near = self.best.counts[self.best.mean() <= 1.01 * self.best.mean().min()]
        return int(near[0]), int(near[-1])

    @property
    def best_by_site(self) -> list[float]:
        return self.best.best_by_site().tolist()

    @property
    def best_density(self) -> float | None:
        """The samples for each unsampled hectare, or None if only further ones were counted."""
        return self.fresh_count and 10_000 * self.fresh_count / self._domain.area.area

    @property
    def site_count(self) -> int | None:
        """The samples that the whole site needs at that density."""
        whole, count = self.whole, self.fresh_count
        return whole and count and round(count * whole.area / whole.pilot)

    @property
    def site_more_count(self) -> int | None:
        """The samples still to take. Those that crowd the pilot area spare none elsewhere."""
        if (whole := self.whole) is None or self.fresh_count is None:
            return None
        rest = self.fresh_count * (whole.area - whole.shared) / whole.pilot
        return round(max(rest - whole.in_hand, 0) + self.more_count * whole.shared / whole.pilot)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each count of each curve. ``standard_error`` holds for these site models."""
        return pd.DataFrame(row for curve in self.curves for row in self._rows(curve))

    def _rows(self, curve: CostCurve) -> Iterator[dict[str, object]]:
        for count, outcomes in sorted(curve.outcomes.items()):
            totals = outcomes["total_cost"]
            means = {name: values.mean() for name, values in outcomes.items()}
            spread = totals.mean(axis=1).std(ddof=1) if len(totals) > 1 else np.nan
            yield {
                "count": count,
                "total_cost": means.pop("total_cost"),
                "standard_error": spread / np.sqrt(len(totals)),
                "std_dev": totals.std(),
                "cost_p05": np.quantile(totals, 0.05),
                "cost_p95": np.quantile(totals, 0.95),
                **means,
                "method": curve.method.name,
                "phases": curve.phases,
                "unit_size": curve.campaigns.units.side or np.nan,
                "best": int(curve is self.best and count == self.best_count),
            }

    @property
    def _adding(self) -> bool:
        """Whether the campaigns start from the samples in hand."""
        return bool(self.best.campaigns.in_hand)

    @cached_property
    def _in_hand(self) -> int:
        """The number of places in the area that have a result. A known raster has none."""
        site = self.reference.site
        if self.reference.study is None or len(site.samples) == 0:
            return 0
        return len(np.unique(np.delete(site.samples.places, site.outside)))

    @cached_property
    def _size_count(self) -> int:
        return len({curve.campaigns.units.side for curve in self.curves})

    def _label(self, curve: CostCurve) -> str:
        """Return what sets a curve apart from the others. A lone curve has no label."""
        side = curve.campaigns.units.side
        size = "polygons" if side is None else self._domain.lengths.length(side)
        words = [f"units: {size}"] if self._size_count > 1 else []
        if len(self.curves) > self._size_count:
            words += [curve.method.name, f"phases: {curve.phases}"]
        return ", ".join(words)

    def _headline(self) -> Verdict:
        how = f" ({label})" if (label := self._label(self.best)) else ""
        falling, untried = self.best.still_falling, not self.best.campaigns.exceeding_units.any()
        text = sentences(
            self._further(how) if self._adding else self._in_all(how),
            falling and "That is the most that was tried, and more samples may well cost less.",
            untried
            and "But no unit exceeds in any site model, so this says nothing of finding one.",
        )
        if self.whole is not None and self.site_count is not None:
            area = self._domain.lengths.area_on(self.whole.area)(self.whole.area, 3)
            more = f", of which {self.site_more_count:,} are still to take" if self._in_hand else ""
            text = (
                f"At the pilot area's best density, the whole site of {area} needs about "
                f"{counted(self.site_count, 'sample')}{more}. For the pilot area: "
                f"{text[0].lower()}{text[1:]}"
            )
        return Verdict(text, not (falling or untried))

    def _further(self, how: str) -> str:
        best, money, held = self.best, self._words.money, f"the {self._in_hand:,} in hand"
        take = f"Take {counted(self.best_count, 'more sample')}{how}, round {held}."
        if best.rates and self.best_count:
            return f"{take} They are the fewest that meet the error rates."
        if best.rates:
            return f"No more samples are needed: {held} meet the error rates{how}."
        if self.best_count:
            return (
                f"{take} With their price, the expected total cost falls from "
                f"{money(best.mean()[0])} to {money(self.best_cost)}."
            )
        return (
            f"No more samples pay. Treating and leaving by {held} is expected to cost "
            f"{money(self.best_cost)}{how}."
        )

    def _in_all(self, how: str) -> str:
        rates, count, more = self.best.rates, counted(self.best_count, "sample"), self.more_count
        survey = f"The smallest survey that meets the error rates has {count}{how}."
        if not rates:
            survey = (
                f"The cheapest survey has {count}{how}: sampling, treating and leaving are then "
                f"expected to cost {self._words.money(self.best_cost)} in all."
            )
        if not self._in_hand:
            return f"Take {count}. {survey}"
        if more and not rates and self.nearly_best[0] <= self._in_hand:
            survey += " Stopping now would cost under 1% more."
        act = f"Take about {counted(more, 'more sample')}" if more else "No more samples are needed"
        return f"{act}, if the {self._in_hand:,} in hand are spread over the whole area. {survey}"

    def remarks(self) -> list[str]:
        """Return what the report says beyond its headline."""
        (low, high), by_site, found = self.nearly_best, self.best.best_by_site(), []
        if not self.best.rates and low < high:
            found.append(f"Counts from {low:,} to {high:,} cost within 1% of the least.")
        if len(by_site) > 1 and not np.isnan(by_site).all():
            found.append(
                f"Among the {len(by_site)} site models the best count runs from "
                f"{np.nanmin(by_site):,.0f} to {np.nanmax(by_site):,.0f}."
            )
        if self._in_hand and not self._adding:
            found.append(
                "Samples that crowd some ground and miss other ground leave more to take. To count "
                "those in hand as they lie, switch COUNT_IN_HAND on."
            )
        return found

    def _contents(self) -> Findings:
        campaigns, words = self.best.campaigns, self._words
        facts = {
            "Units": len(campaigns.units.prices),
            "Site models": len(campaigns.realisations),
            "Campaigns for each count": campaigns.repeats,
            "Cost with perfect knowledge and free samples": words.money(self.perfect_cost),
            "Seed": str(campaigns.seed),
        }
        strata = "the gaps between the samples in hand" if self._adding else "its equal-area strata"
        assumptions = [
            f"Each campaign takes one random sample in each of {strata}, estimates "
            "every unit by ordinary block kriging of the untransformed results, and treats those "
            "that exceed.",
            "Leaving a unit costs its mean divided by the threshold, times the cost of treating it."
            if campaigns.units.leaving_priced
            else "Leaving contamination has no price: the error rates decide.",
            "The samples in hand are part of every campaign, and are not paid for again."
            if self._adding
            else "The samples in hand shape the site models. A campaign lays out its own, evenly, "
            "so those in hand stand in for as many only if they are spread as well.",
            "The best count is better known than its cost, which moves with the site model's "
            "upper tail.",
        ]
        how = (
            f"Each row tries counts near the best with {min(campaigns.repeats, _TAIL_REPEATS)} "
            "campaigns, so it is rougher than the answer."
        )
        samples = "Further samples" if self._adding else "Samples"
        sections: Sections = {
            "Answer": [*self.remarks(), self._chart(Axis(samples, whole=True)), Facts(facts)],
            "Sizes of unit": self._by_size() if self._size_count > 1 else [],
            "The whole site": self._whole_site(),
            "Every count": list(self._every_count(samples)),
            **self.reference.sections(*assumptions, answers=self._answers_under, how=how),
        }
        lead = (
            "How many samples should be paid for, before treating the units whose mean is "
            f"{words.beyond(campaigns.units.limit)}?"
        )
        title = f"Number of samples: {words.name}"
        return self.reference.report(title, lead, sections, _METHOD, sources.ENGLUND, sources.COX)

    def _by_size(self) -> list[Block]:
        area, met = self._domain.area_unit, [c for c in self.curves if c.best is not None]
        rows = [(self._label(c), c.best, c.at_best(), area.of(c.at_best("area_left"))) for c in met]
        headings = (
            *("Option", "Best count", self._words.with_currency("Total cost")),
            area.heading("Ground that exceeds and is left"),
        )
        return [
            "A large unit needs fewer samples, but its mean can hide ground that exceeds. Choose "
            "only among sizes over which the threshold may be averaged. Leaving ground costs the "
            "same at every size.",
            Table(headings, rows, [met.index(self.best)]),
        ]

    def _whole_site(self) -> list[Block]:
        if (whole := self.whole) is None or not self.fresh_count:
            return []
        lengths, each = self._domain.lengths, whole.pilot / self.fresh_count
        facts = {
            "Pilot area": lengths.area_on(whole.area)(whole.pilot, 3),
            "Whole site": lengths.area_on(whole.area)(whole.area, 3),
            "Best density": f"one sample for each {lengths.area(each, 3)}",
            "As a square grid": lengths.length(np.sqrt(each), 3),
            "Samples for the whole site": self.site_count,
            "Of those, still to take": self.site_more_count if self._in_hand else None,
        }
        return [
            "The density holds only where the ground is like the pilot area's. Ground that is "
            "plainly clean or plainly dirty needs fewer samples, and patchier ground needs more.",
            Facts(facts),
        ]

    def _every_count(self, samples: str) -> Iterator[Block]:
        headings = {
            "count": samples,
            **{name: self._words.with_currency(text) for name, text in _COSTS.items()},
            **{f"{kind}s": text for kind, text in _ERRORS.items()},
            "share_removed": "Contaminant removed (%)",
        }
        for curve in self.curves:
            table, label = pd.DataFrame(self._rows(curve)), self._label(curve)
            table["share_removed"] *= 100
            yield label and f"With {label}."
            yield Table.of(table, headings, np.flatnonzero(table["best"]).tolist())

    def _answers_under(self, random_fields: list[RandomField]) -> list[Mapping[str, float]]:
        """Return the best count and its cost on the same sites, with each of these tails."""
        best, campaigns, reference = self.best, self.best.campaigns, self.reference
        held, repeats = len(campaigns.in_hand), min(campaigns.repeats, _TAIL_REPEATS)
        near = np.abs(np.log((best.counts + held) / (self.best_count + held))) < np.log(2.5)
        sites = [reference.with_tails_of(random_field) for random_field in random_fields]
        counts, cost = best.counts[near].tolist(), self._words.with_currency("Its total cost")
        return [
            {"Best count": np.nan if curve.best is None else curve.best, cost: curve.at_best()}
            for curve in best.on_other_sites(sites, counts, repeats, reference.site.progress.still)
        ]

    def _chart(self, samples: Axis) -> Chart:
        best, top = self.best, None
        costs: list[Layer] = [
            Line(curve.counts, curve.mean(), self._label(curve), at, marked=True)
            for at, curve in enumerate(self.curves)
        ]
        if best.rates is None:
            costs.append(Span(*self.nearly_best))
            # Very few samples cost so much that they would flatten the rest of the curve.
            near = best.mean()[best.counts >= (0 if self._adding else self.best_count / 5)]
            near = np.append(near, [curve.mean().min() for curve in self.curves])
            room = near.max() + 0.3 * np.ptp(near) + 1e-3 * near.max()
            top = room if room < max(curve.mean().max() for curve in self.curves) else None
        errors = [
            Line(best.counts, 100 * best.mean(f"{kind}_rate"), name, at, marked=True)
            for at, (kind, name) in enumerate(_ERRORS.items())
        ]
        guide, cost = Guide(self.best_count), self._words.with_currency("Expected total cost")
        panels = [
            Panel([*costs, guide], samples, Axis(cost, (None, top))),
            Panel([*errors, guide], samples, Axis("Wrong decisions (%)", (0, None))),
        ]
        caption = "The grey line is the best count. Any shaded counts cost within 1% of it."
        return Chart(caption, panels, 3.8)
