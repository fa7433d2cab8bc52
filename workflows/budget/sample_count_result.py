"""Cost curves, the best count on them, and their report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ...engine.decision.cost_curve import CostCurve
from ...engine.model.random_field import RandomField
from ..reports.blocks import Facts, Picture, Report, Sections, Table, Verdict
from ..reports.figures import legend_label, panels, picture, style, x_ticks
from ..shared.results import Reported
from ..shared.study import Study
from .reference_fields import ReferenceFields, simulated_values

_TAIL_REPEATS = 50
_ERRORS = {"false_positive_rate": "Clean units treated", "false_negative_rate": "Other units left"}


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
        best, several = self.best, len(self.curves) > 1
        how = f" ({best.method.name}, phases: {best.phases})" if several else ""
        low, high = self.nearly_best
        found = [
            f"The fewest samples that meet the error rates are {self.best_count:,}{how}."
            if best.rates
            else f"The cheapest number of samples is {self.best_count:,}{how}: "
            f"{self.best_cost:,.0f} in all. Counts from {low:,} to {high:,} cost within 1% of that."
        ]
        by_site = best.best_by_site()
        if len(by_site) > 1 and not np.isnan(by_site).all():
            found.append(
                f"Among the {len(by_site)} site models the best count runs from "
                f"{np.nanmin(by_site):,.0f} to {np.nanmax(by_site):,.0f}."
            )
        return found

    def _contents(self) -> Report:
        table, campaigns = self.table, self.best.campaigns
        first, *rest = self.findings()
        headings = {
            **({"method": "Method", "phases": "Phases"} if len(self.curves) > 1 else {}),
            "count": "Samples",
            "total_cost": "Total cost",
            "standard_error": "Standard error",
            "std_dev": "Spread",
            "sampling_cost": "Sampling",
            "remediation_cost": "Treating",
            "residual_cost": "Leaving",
            "false_positives": "False positives",
            "false_negatives": "False negatives",
            "share_removed": "Share removed",
        }
        facts = {
            "Units": len(campaigns.units.prices),
            "Site models": len(campaigns.realisations),
            "Campaigns for each count": campaigns.repeats,
            "Cost with perfect knowledge and free samples": self.perfect_cost,
            "Seed": str(campaigns.seed),
        }
        assumptions = [
            "Each campaign takes one random sample in each of its equal-area strata, estimates "
            "every unit by ordinary block kriging of the untransformed results, and treats those "
            "that exceed.",
            "Leaving a unit costs its mean over the threshold, times the cost of treating it."
            if campaigns.units.leaving_priced
            else "Leaving contamination has no price: the error rates decide.",
            "Pilot samples shape the site models. They are not counted among a campaign's samples.",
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
            "Answer": [Verdict(first), *rest, Facts(facts)],
            "Cost curves": [self._cost_curves()],
            "Every count": [Table.of(table, headings, np.flatnonzero(table["best"]).tolist())],
            **self.reference.sections(*assumptions, answers=answers, how=how),
        }
        lead = (
            "How many samples should be paid for, before treating the units whose mean is "
            f"{self.reference.site.beyond(campaigns.units.limit)}?"
        )
        return Report(f"Number of samples: {self.reference.site.name}", lead, sections)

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
            found.append({"Best count": count or np.nan, "Its total cost": cost})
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
        costs.set(xlabel="Samples", ylabel="Expected total cost")
        errors.set(xlabel="Samples", ylabel="Wrong decisions (%)", ylim=(0, None))
        caption = "The grey line is the best count. Any shaded counts cost within 1% of it."
        return picture(costs, caption)
