"""Cost curves, and the best count on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...engine.decision.cost_curve import CostCurve
from ..findings.results import Result
from .reference_fields import ReferenceFields
from .whole_site import WholeSite


@dataclass(frozen=True)
class CostCurves(Result):
    """A cost curve for each size of unit, method and kind of campaign, in the prices' currency.

    Attributes:
        sizes: The side of each curve's squares in metres; None for polygons.
        afresh: The best curve without the samples in hand, where they count and a whole site waits.
    """

    reference: ReferenceFields
    curves: tuple[CostCurve, ...]
    sizes: tuple[float | None, ...]
    whole: WholeSite | None = None
    afresh: CostCurve | None = None

    @cached_property
    def best(self) -> CostCurve:
        """The size, method and phases whose best count costs least."""
        met = [curve for curve in self.curves if curve.best is not None]
        return min(met, key=lambda curve: curve.outcomes[curve.best or 0]["total_cost"].mean())

    @property
    def best_count(self) -> int:
        """Of further samples, if those in hand count."""
        return self.best.best or 0

    @property
    def best_unit_size(self) -> float | None:
        """In metres; None for polygons."""
        return next(size for size, curve in zip(self.sizes, self.curves) if curve is self.best)

    @property
    def best_density(self) -> float | None:
        """Samples for each hectare that has none. None where only further samples were counted."""
        count = self.fresh_count
        return None if count is None else 10_000 * count / self.reference.site.area.area

    @property
    def site_count(self) -> int | None:
        """At that density, over the whole site."""
        count = self.fresh_count
        return None if count is None or self.whole is None else self.whole.count(count)

    @property
    def site_more_count(self) -> int | None:
        if (count := self.fresh_count) is None or self.whole is None:
            return None
        return self.whole.more_count(count, self.more_count)

    @property
    def fresh_count(self) -> int | None:
        if self.adding:
            return self.afresh.best if self.afresh else None
        return self.best_count

    @property
    def adding(self) -> bool:
        """Whether the campaigns start from the samples in hand."""
        return bool(self.best.campaigns.in_hand)

    @cached_property
    def in_hand(self) -> int:
        """The places in the area that have a result. A known raster has none."""
        site = self.reference.site
        if self.reference.study is None or len(site.samples) == 0:
            return 0
        return len(np.unique(np.delete(site.samples.places, site.outside)))

    @property
    def more_count(self) -> int:
        """How many to add to those in hand. Unless they count, it is the best count less them."""
        return self.best_count if self.adding else max(self.best_count - self.in_hand, 0)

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
        for curve, size in zip(self.curves, self.sizes):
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
                        "unit_size": np.nan if size is None else size,
                        "best": int(curve is self.best and count == self.best_count),
                    }
                )
        return pd.DataFrame(rows)
