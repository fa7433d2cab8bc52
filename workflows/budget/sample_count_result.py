"""Cost curves, the best count on them, and their report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...engine.decision.cost_curve import CostCurve
from ..shared.results import Result
from .reference_fields import ReferenceFields


@dataclass(frozen=True)
class SampleCountResult(Result):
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

    @cached_property
    def report(self) -> str:
        from ..reports.budgets import sample_count_report

        return sample_count_report(self)
