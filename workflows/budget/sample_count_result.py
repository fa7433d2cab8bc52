"""Cost curves, the best count on them, and their report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ...engine.decision.cost_curve import CostCurve
from ...engine.model.random_field import RandomField
from ...engine.wording import counted
from ..reports import sources
from ..reports.blocks import Facts, Picture, Report, Sections, Table, Verdict
from ..reports.figures import legend_label, panels, picture, plain, style, x_ticks
from ..shared.results import Reported
from ..shared.study import Study
from .reference_fields import ReferenceFields, simulated_values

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


@dataclass(frozen=True)
class SampleCountResult(Reported):
    """A cost curve for each method and kind of campaign. Costs are in the prices' currency."""

    reference: ReferenceFields
    curves: tuple[CostCurve, ...]

    @cached_property
    def best(self) -> CostCurve:
        """The method and phases whose best count costs least."""
        met = [curve for curve in self.curves if curve.best is not None]
        return min(met, key=lambda curve: curve.outcomes[curve.best or 0]["total_cost"].mean())

    @property
    def best_count(self) -> int:
        return self.best.best or 0

    @cached_property
    def in_hand(self) -> int:
        """The places in the area that have a result. A known raster has none."""
        site = self.reference.site
        if self.reference.study is None or len(site.samples) == 0:
            return 0
        return len(np.unique(np.delete(site.samples.places, site.outside)))

    @property
    def more_count(self) -> int:
        """How many to add to those in hand, to reach the best count."""
        return max(self.best_count - self.in_hand, 0)

    @property
    def best_cost(self) -> float:
        return float(self.best.outcomes[self.best_count]["total_cost"].mean())

    @property
    def best_method(self) -> str:
        return self.best.method.name

    @property
    def perfect_cost(self) -> float:
        """With the truth known for nothing."""
        return self.best.campaigns.perfect_cost()

    @property
    def nearly_best(self) -> tuple[int, int]:
        """The fewest and the most samples tried that cost within 1% of the least."""
        return self.best.nearly_best()

    @property
    def best_by_site(self) -> list[float]:
        return self.best.best_by_site().tolist()

    @cached_property
    def table(self) -> pd.DataFrame:
        """``standard_error`` is of the mean over the campaigns, on these site models."""
        rows = []
        for curve in self.curves:
            for count in curve.counts.tolist():
                totals = curve.outcomes[count]["total_cost"]
                means = {name: values.mean() for name, values in curve.outcomes[count].items()}
                spread = totals.mean(axis=1).std(ddof=1) if len(totals) > 1 else np.nan
                rows.append(
                    {
                        "count": count,
                        "total_cost": means.pop("total_cost"),
                        "standard_error": spread / np.sqrt(len(totals)),
                        "std_dev": totals.std(),
                        "cost_p05": np.quantile(totals, 0.05),
                        "cost_p95": np.quantile(totals, 0.95),
                        **means,
                        "method": curve.method.name,
                        "phases": curve.phases,
                        "best": int(curve is self.best and count == self.best_count),
                    }
                )
        return pd.DataFrame(rows)

    def findings(self) -> list[str]:
        """What the report says beyond its headline."""
        (low, high), by_site, found = self.nearly_best, self.best.best_by_site(), []
        if not self.best.rates and low < high:
            found.append(f"Counts from {low:,} to {high:,} cost within 1% of the least.")
        if len(by_site) > 1 and not np.isnan(by_site).all():
            found.append(
                f"Among the {len(by_site)} site models the best count runs from "
                f"{np.nanmin(by_site):,.0f} to {np.nanmax(by_site):,.0f}."
            )
        return found

    def _headline(self) -> Verdict:
        best, count = self.best, counted(self.best_count, "sample")
        how = f" ({best.method.name}, phases: {best.phases})" * (len(self.curves) > 1)
        survey = f"The smallest survey that meets the error rates has {count}{how}."
        if not best.rates:
            cost = self.reference.site.money(self.best_cost)
            survey = (
                f"The cheapest survey has {count}{how}: sampling, treating and leaving are then "
                f"expected to cost {cost} in all."
            )
        if not self.in_hand:
            return Verdict(f"Take {count}. {survey}")
        if self.more_count and not best.rates and self.nearly_best[0] <= self.in_hand:
            survey += " Stopping now would cost under 1% more."
        action = f"Take about {counted(self.more_count, 'more sample')}"
        held = f"{self.in_hand:,} in hand are spread over the whole site"
        return Verdict(
            f"{action if self.more_count else 'No more samples are needed'}, if the {held}. "
            f"{survey}"
        )

    def _contents(self) -> Report:
        table, campaigns, site = self.table, self.best.campaigns, self.reference.site
        table = table.assign(share_removed=100 * table["share_removed"])
        headings = {
            **({"method": "Method", "phases": "Phases"} if len(self.curves) > 1 else {}),
            "count": "Samples",
            **{name: site.with_currency(text) for name, text in _COSTS.items()},
            "false_positives": "Clean units treated",
            "false_negatives": "Exceeding units left",
            "share_removed": "Contaminant removed (%)",
        }
        facts = {
            "Units": len(campaigns.units.prices),
            "Site models": len(campaigns.realisations),
            "Campaigns for each count": campaigns.repeats,
            "Cost with perfect knowledge and free samples": site.money(self.perfect_cost),
            "Seed": str(campaigns.seed),
        }
        assumptions = [
            "Each campaign takes one random sample in each of its equal-area strata, estimates "
            "every unit by ordinary block kriging of the untransformed results, and treats those "
            "that exceed.",
            "Leaving a unit costs its mean over the threshold, times the cost of treating it."
            if campaigns.units.leaving_priced
            else "Leaving contamination has no price: the error rates decide.",
            "The samples in hand shape the site models. A campaign lays out its own, evenly, so "
            "those in hand stand in for as many only if they are spread as well.",
            "The best count is better known than its cost, which moves with the site model's "
            "upper tail.",
        ]
        study = self.reference.study
        answers = None if study is None else partial(self._under, study)
        how = (
            f"Each row tries counts near the best with {min(campaigns.repeats, _TAIL_REPEATS)} "
            "campaigns, so it is rougher than the answer."
        )
        sections: Sections = {
            "Answer": [*self.findings(), self._cost_curves(), Facts(facts)],
            "Every count": [Table.of(table, headings, np.flatnonzero(table["best"]).tolist())],
            **self.reference.sections(*assumptions, answers=answers, how=how),
        }
        lead = (
            "How many samples should be paid for, before treating the units whose mean is "
            f"{self.reference.site.beyond(campaigns.units.limit)}?"
        )
        title = f"Number of samples: {site.name}"
        return self.reference.report(title, lead, sections, _METHOD, sources.ENGLUND, sources.COX)

    def _under(self, study: Study, random_fields: list[RandomField]) -> list[Mapping[str, float]]:
        """The same sites, with each of these tails."""
        best, found = self.best, list[Mapping[str, float]]()
        campaigns, progress = best.campaigns, self.reference.site.progress.still
        near = np.abs(np.log(best.counts / self.best_count)) < np.log(2.5)
        for random_field in random_fields:
            tailed = replace(study, random_field=random_field)
            values = simulated_values(tailed, len(campaigns.realisations), campaigns.seed, progress)
            repeats = min(campaigns.repeats, _TAIL_REPEATS)
            again = replace(campaigns, realisations=values, repeats=repeats)
            curve = CostCurve(again, best.method, best.phases, best.rates)
            curve.play(best.counts[near].tolist(), progress)
            count = curve.best
            cost = np.nan if count is None else curve.outcomes[count]["total_cost"].mean()
            heading = study.site.with_currency("Its total cost")
            found.append({"Best count": count or np.nan, heading: cost})
        return found

    def _cost_curves(self) -> Picture:
        (costs, errors), best = panels(2, 3.8), self.best
        for at, curve in enumerate(self.curves):
            label = legend_label(f"{curve.method.name}, {curve.phases}")
            costs.plot(curve.counts, curve.mean(), label=label, **style(at))
        if len(self.curves) > 1:
            costs.legend(frameon=False)
        if best.rates is None:
            costs.axvspan(*self.nearly_best, color="#eef6fb", zorder=0)
            near = best.mean()[best.counts >= self.best_count / 5]
            top = near.max() + 0.3 * np.ptp(near) + 1e-3 * near.max()
            costs.set_ylim(top=min(costs.get_ylim()[1], top))
        for at, (kind, label) in enumerate(_ERRORS.items()):
            errors.plot(best.counts, 100 * best.mean(kind), label=label, **style(at))
        errors.legend(frameon=False)
        for panel in (costs, errors):
            panel.axvline(self.best_count, color="grey", linewidth=1)
            x_ticks(panel)
        costs.set(
            xlabel="Samples", ylabel=plain(self.reference.site.with_currency("Expected total cost"))
        )
        errors.set(xlabel="Samples", ylabel="Wrong decisions (%)", ylim=(0, None))
        caption = "The grey line is the best count. Any shaded counts cost within 1% of it."
        return picture(costs, caption)
