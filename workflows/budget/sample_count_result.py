"""The best number of samples in words, and its report."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import numpy as np

from ...engine.decision.cost_curve import CostCurve
from ...engine.model.random_field import RandomField
from ...engine.wording import counted
from ..findings import sources
from ..findings.blocks import Block, Facts, Picture, Report, Sections, Table, Verdict
from ..findings.results import Reported
from ..reports.figures import legend_label, panels, picture, plain, style, x_ticks
from ..study.study import Study
from .cost_curves import CostCurves
from .reference_fields import with_other_tails

_TAIL_REPEATS = 50
_COSTS = {
    "total_cost": "Total cost",
    "standard_error": "Its standard error",
    "std_dev": "Its standard deviation",
    "sampling_cost": "Sampling",
    "remediation_cost": "Treating",
    "residual_cost": "Leaving",
}
_METHOD = (
    "Whole campaigns of each size are played on sites whose every value is known. Each is charged "
    "for its samples, for the units that it treats, and for the contamination that it leaves."
)
_ERRORS = {
    "false_positive_rate": "Clean units treated",
    "false_negative_rate": "Exceeding units left",
}


class SampleCountResult(CostCurves, Reported):
    def remarks(self) -> list[str]:
        """What the report says beyond its headline."""
        (low, high), by_site, found = self.nearly_best, self.best.best_by_site(), []
        if not self.best.rates and low < high:
            found.append(f"Counts from {low:,} to {high:,} cost within 1% of the least.")
        if len(by_site) > 1 and not np.isnan(by_site).all():
            found.append(
                f"Among the {len(by_site)} site models the best count runs from "
                f"{np.nanmin(by_site):,.0f} to {np.nanmax(by_site):,.0f}."
            )
        if self.in_hand and not self.adding:
            found.append(
                "Samples that crowd some ground and miss other ground leave more to take. To count "
                "those in hand as they lie, switch COUNT_IN_HAND on."
            )
        return found

    @property
    def still_falling(self) -> bool:
        """Whether the highest count tried is the cheapest, so that the best may lie beyond it."""
        best = self.best
        return best.rates is None and len(best.counts) > 1 and self.best_count == best.counts[-1]

    def _headline(self) -> Verdict:
        text = self._further() if self.adding else self._in_all()
        if self.still_falling:
            text += " That is the most that was tried, and more samples may well cost less."
        if untried := not self.best.campaigns.exceeding_units.any():
            text += " But no unit exceeds in any site model, so this says nothing of finding one."
        if self.whole is None or self.site_count is None:
            return Verdict(text, not (self.still_falling or untried))
        area = self.reference.site.lengths.area_on(self.whole.area)(self.whole.area, 3)
        more = f", of which {self.site_more_count:,} are still to take" * bool(self.in_hand)
        return Verdict(
            f"At the pilot area's best density, the whole site of {area} needs about "
            f"{counted(self.site_count, 'sample')}{more}. For the pilot area: "
            f"{text[0].lower()}{text[1:]}",
            not (self.still_falling or untried),
        )

    def _further(self) -> str:
        best, money, held = self.best, self.reference.site.money, f"the {self.in_hand:,} in hand"
        take = f"Take {counted(self.best_count, 'more sample')}{self._how}, round {held}."
        if best.rates:
            enough = f"No more samples are needed: {held} meet the error rates{self._how}."
            return (
                f"{take} They are the fewest that meet the error rates."
                if self.best_count
                else enough
            )
        if self.best_count == 0:
            return (
                f"No more samples pay. Treating and leaving by {held} is expected to cost "
                f"{money(self.best_cost)}{self._how}."
            )
        return (
            f"{take} With their price, the expected total cost falls from {money(best.mean()[0])} "
            f"to {money(self.best_cost)}."
        )

    def _in_all(self) -> str:
        best, count = self.best, counted(self.best_count, "sample")
        survey = f"The smallest survey that meets the error rates has {count}{self._how}."
        if not best.rates:
            cost = self.reference.site.money(self.best_cost)
            survey = (
                f"The cheapest survey has {count}{self._how}: sampling, treating and leaving are "
                f"then expected to cost {cost} in all."
            )
        if not self.in_hand:
            return f"Take {count}. {survey}"
        if self.more_count and not best.rates and self.nearly_best[0] <= self.in_hand:
            survey += " Stopping now would cost under 1% more."
        action = f"Take about {counted(self.more_count, 'more sample')}"
        held = f"{self.in_hand:,} in hand are spread over the whole area"
        return (
            f"{action if self.more_count else 'No more samples are needed'}, if the {held}. "
            f"{survey}"
        )

    @property
    def _how(self) -> str:
        return f" ({self._label(self.best, self.best_unit_size)})" * (len(self.curves) > 1)

    def _label(self, curve: CostCurve, size: float | None) -> str:
        """What sets a curve apart from the others."""
        words = [f"units: {self._size(size)}"] * self._sized
        if len(self.curves) > len(set(self.sizes)):
            words += [curve.method.name, f"phases: {curve.phases}"]
        return ", ".join(words)

    def _size(self, size: float | None) -> str:
        return "polygons" if size is None else self.reference.site.lengths.length(size)

    @property
    def _counted(self) -> str:
        return "Further samples" if self.adding else "Samples"

    @property
    def _sized(self) -> bool:
        return len(set(self.sizes)) > 1

    def _by_size(self) -> list[Block]:
        if not self._sized:
            return []
        site, rows = self.reference.site, []
        for curve, size in zip(self.curves, self.sizes):
            if (count := curve.best) is not None:
                cost, left = (curve.outcomes[count][k].mean() for k in ("total_cost", "area_left"))
                rows.append((self._label(curve, size), count, cost, site.area_unit.of(left)))
        headings = (
            *("Option", "Best count", site.with_currency("Total cost")),
            site.area_unit.heading("Ground that exceeds and is left"),
        )
        best = [row[0] for row in rows].index(self._label(self.best, self.best_unit_size))
        return [
            "A large unit needs fewer samples, but its mean can hide ground that exceeds. Choose "
            "only among sizes over which the threshold may be averaged. Leaving ground costs the "
            "same at every size.",
            Table(headings, rows, [best]),
        ]

    def _whole_site(self) -> list[Block]:
        if (whole := self.whole) is None or not (count := self.fresh_count):
            return []
        lengths = self.reference.site.lengths
        area = lengths.area_on(whole.area)
        facts = {
            "Pilot area": area(whole.pilot, 3),
            "Whole site": area(whole.area, 3),
            "Best density": f"one sample for each {lengths.area(whole.pilot / count, 3)}",
            "As a square grid": lengths.length(np.sqrt(whole.pilot / count), 3),
            "Samples for the whole site": self.site_count,
            "Of those, still to take": self.site_more_count if self.in_hand else None,
        }
        return [
            "The density holds only where the ground is like the pilot area's. Ground that is "
            "plainly clean or plainly dirty needs fewer samples, and patchier ground needs more.",
            Facts(facts),
        ]

    def _every_count(self) -> list[Block]:
        site, blocks, start = self.reference.site, list[Block](), 0
        table = self.table.assign(share_removed=100 * self.table["share_removed"])
        headings = {
            "count": self._counted,
            **{name: site.with_currency(text) for name, text in _COSTS.items()},
            "false_positives": "Clean units treated",
            "false_negatives": "Exceeding units left",
            "share_removed": "Contaminant removed (%)",
        }
        for curve, size in zip(self.curves, self.sizes):
            own, start = table[start : start + len(curve.counts)], start + len(curve.counts)
            blocks += [f"With {self._label(curve, size)}."] * (len(self.curves) > 1)
            blocks.append(Table.of(own, headings, np.flatnonzero(own["best"]).tolist()))
        return blocks

    def _contents(self) -> Report:
        campaigns, site = self.best.campaigns, self.reference.site
        facts = {
            "Units": len(campaigns.units.prices),
            "Site models": len(campaigns.realisations),
            "Campaigns for each count": campaigns.repeats,
            "Cost with perfect knowledge and free samples": site.money(self.perfect_cost),
            "Seed": str(campaigns.seed),
        }
        strata = "the gaps between the samples in hand" if self.adding else "its equal-area strata"
        assumptions = [
            f"Each campaign takes one random sample in each of {strata}, estimates "
            "every unit by ordinary block kriging of the untransformed results, and treats those "
            "that exceed.",
            "Leaving a unit costs its mean divided by the threshold, times the cost of treating it."
            if campaigns.units.leaving_priced
            else "Leaving contamination has no price: the error rates decide.",
            "The samples in hand are part of every campaign, and are not paid for again."
            if self.adding
            else "The samples in hand shape the site models. A campaign lays out its own, evenly, "
            "so those in hand stand in for as many only if they are spread as well.",
            "The best count is better known than its cost, which moves with the site model's "
            "upper tail.",
        ]
        study = self.reference.study
        answers = None if study is None else partial(self._answers_under, study)
        how = (
            f"Each row tries counts near the best with {min(campaigns.repeats, _TAIL_REPEATS)} "
            "campaigns, so it is rougher than the answer."
        )
        sections: Sections = {
            "Answer": [*self.remarks(), self._cost_curves(), Facts(facts)],
            "Sizes of unit": self._by_size(),
            "The whole site": self._whole_site(),
            "Every count": self._every_count(),
            **self.reference.sections(*assumptions, answers=answers, how=how),
        }
        lead = (
            "How many samples should be paid for, before treating the units whose mean is "
            f"{self.reference.site.beyond(campaigns.units.limit)}?"
        )
        title = f"Number of samples: {site.name}"
        return self.reference.report(title, lead, sections, _METHOD, sources.ENGLUND, sources.COX)

    def _answers_under(
        self, study: Study, random_fields: list[RandomField]
    ) -> list[Mapping[str, float]]:
        """The same sites, with each of these tails."""
        best, found = self.best, list[Mapping[str, float]]()
        campaigns, progress = best.campaigns, self.reference.site.progress.still
        held = len(campaigns.in_hand)
        near = np.abs(np.log((best.counts + held) / (self.best_count + held))) < np.log(2.5)
        sites = [
            with_other_tails(study, campaigns.realisations, campaigns.seed, random_field)
            for random_field in random_fields
        ]
        repeats = min(campaigns.repeats, _TAIL_REPEATS)
        for curve in best.on_other_sites(sites, best.counts[near].tolist(), repeats, progress):
            count = curve.best
            cost = np.nan if count is None else curve.outcomes[count]["total_cost"].mean()
            heading = study.site.with_currency("Its total cost")
            found.append({"Best count": np.nan if count is None else count, heading: cost})
        return found

    def _cost_curves(self) -> Picture:
        (costs, errors), best = panels(2, 3.8), self.best
        for at, (curve, size) in enumerate(zip(self.curves, self.sizes)):
            label = legend_label(self._label(curve, size))
            costs.plot(curve.counts, curve.mean(), label=label, **style(at))
        if len(self.curves) > 1:
            costs.legend(frameon=False)
        if best.rates is None:
            costs.axvspan(*self.nearly_best, color="#eef6fb", zorder=0)
            near = best.mean()[best.counts >= self.best_count / 5 * (not self.adding)]
            near = np.append(near, [curve.mean().min() for curve in self.curves])
            top = near.max() + 0.3 * np.ptp(near) + 1e-3 * near.max()
            costs.set_ylim(top=min(costs.get_ylim()[1], top))
        for at, (kind, label) in enumerate(_ERRORS.items()):
            errors.plot(best.counts, 100 * best.mean(kind), label=label, **style(at))
        errors.legend(frameon=False)
        for panel in (costs, errors):
            panel.axvline(self.best_count, color="grey", linewidth=1)
            x_ticks(panel)
        costs.set(
            xlabel=self._counted,
            ylabel=plain(self.reference.site.with_currency("Expected total cost")),
        )
        errors.set(xlabel=self._counted, ylabel="Wrong decisions (%)", ylim=(0, None))
        caption = "The grey line is the best count. Any shaded counts cost within 1% of it."
        return picture(costs, caption)
