"""How each rehearsed strategy fared, and the report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...engine.decision.rehearsal import CampaignSettings
from ..reports.blocks import Picture, Report, Sections, Table, Verdict
from ..reports.figures import panels, picture, style, x_ticks
from ..shared.results import Reported
from .reference_fields import ReferenceFields

_MEASURES = {
    "mae": "Mean absolute error",
    "mae_hot_spots": "Error in the hot spots",
    "misjudged_share": "Share of the area misjudged",
}
_SAME_MODEL = "Every strategy maps with the same model, which a real campaign would have to learn."


@dataclass(frozen=True)
class RehearsalResult(Reported):
    """Campaigns played on known fields. ``campaigns`` has a row for each batch of each."""

    reference: ReferenceFields
    settings: CampaignSettings
    campaigns: pd.DataFrame

    @cached_property
    def table(self) -> pd.DataFrame:
        """Means over the campaigns, for each strategy and batch, with three standard errors."""
        keys = ["strategy", "batch", "planned"]
        groups = self.campaigns.drop(columns="repeat").groupby(keys, sort=False)
        table = groups.mean()
        for name in ("mae_hot_spots", "misjudged_share", "cost"):
            table[f"{name}_se"] = groups[name].sem()
        return table.reset_index().drop(columns="planned")

    def _contents(self) -> Report:
        table, settings = self.table, self.settings
        measures = {name: text for name, text in _MEASURES.items() if table[name].notna().any()}
        name, label = list(measures.items())[-1]
        last = table.groupby("strategy", sort=False).tail(1)
        best = last.loc[last[name].idxmin()]
        answer = f"{best['strategy']}: {best[name]:.4g}, from {best['count']:.0f} samples"
        first = {"strategy": "Strategy", "batch": "Batch", "count": "Samples"}
        quarters = {f"mae_{low}_{low + 25}": f"{low}–{low + 25}%" for low in range(0, 100, 25)}
        outcomes = {
            "largest_found": "Largest found" if settings.sign > 0 else "Lowest found",
            "misjudged_area": "Misjudged (m²)",
            "misjudged_share": "Share misjudged",
            "misjudged_share_se": "Its standard error",
            "misjudged_units": "Units misjudged",
            "cost": "Cost",
        }
        hot = "the most extreme 1% of the cells"
        if settings.hot_level is not None:
            hot = f"the cells {self.reference.site.survey.direction} {settings.hot_level:,.6g}"
        model = "The model is fitted again after each batch." if settings.refit else _SAME_MODEL
        sections: Sections = {
            "Answer": [Verdict(f"{label} ends lowest with {answer}."), self._curves(measures)],
            "Mean absolute error": [
                "By quarter of the range of the true values, over the whole site, and in the hot "
                "spots.",
                Table.of(table, {**first, **quarters, "mae": "All", "mae_hot_spots": "Hot spots"}),
            ],
            "Outcomes": [Table.of(table, {**first, **outcomes})],
            **self.reference.sections(f"The hot spots are {hot}.", model),
        }
        lead = "Whole campaigns, played batch by batch where the truth is known."
        return Report(f"Rehearsal: {self.reference.site.name}", lead, sections)

    def _curves(self, measures: dict[str, str]) -> Picture:
        axes, repeats = panels(len(measures)), self.campaigns["repeat"].max()
        for panel, (name, label) in zip(axes, measures.items()):
            for at, (strategy, rows) in enumerate(self.table.groupby("strategy", sort=False)):
                errors = np.nan_to_num(rows.get(f"{name}_se", 0))
                panel.errorbar(rows["count"], rows[name], errors, label=strategy, **style(at))
            panel.set(xlabel="Samples", title=label)
            x_ticks(panel)
        axes[0].legend(frameon=False, fontsize=8)
        return picture(axes[0], f"Means of {repeats} campaigns. Bars are standard errors.")
