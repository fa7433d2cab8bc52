"""How each rehearsed strategy fared, and the report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...engine.decision.rehearsal import CampaignSettings
from ...engine.wording import counted, percent
from ..reports import sources
from ..reports.blocks import Picture, Report, Sections, Table, Verdict
from ..reports.figures import panels, picture, plain, style, x_ticks
from ..shared.results import Reported
from .reference_fields import ReferenceFields

_METHOD = (
    "Each strategy plays whole campaigns, batch by batch, on sites whose every value is known. Its "
    "maps are then set against that truth."
)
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

    @cached_property
    def _measures(self) -> dict[str, str]:
        """Their headings. The last is the one that the strategies are judged by."""
        site = self.reference.site
        headings = {
            "mae": site.with_unit("Mean absolute error"),
            "mae_hot_spots": site.with_unit("Error in the hot spots"),
            "misjudged_share": "Area misjudged (%)",
        }
        return {name: text for name, text in headings.items() if self.table[name].notna().any()}

    @cached_property
    def _shown(self) -> pd.DataFrame:
        """The table in the units of the headings."""
        table, area = self.table.copy(), self.reference.site.area_unit
        table[["misjudged_share", "misjudged_share_se"]] *= 100
        return table.assign(misjudged_area=area.of(table["misjudged_area"]))

    def _headline(self) -> Verdict:
        name, site = list(self._measures)[-1], self.reference.site
        ends = self.table.groupby("strategy", sort=False).tail(1).sort_values(name, kind="stable")
        share = name == "misjudged_share"
        first, *rest = (
            f"{row['strategy']}, {(percent if share else site.amount)(row[name])} from "
            f"{counted(round(row['count']), 'sample')}"
            for _, row in ends.head(2).iterrows()
        )
        what = "misjudged area" if share else "error in the hot spots"
        text = f"The least {what} comes with {first}." + "".join(f" Next is {r}." for r in rest)
        errors = ends.get(f"{name}_se", pd.Series([np.nan] * 2)).to_numpy()[:2]
        if rest and not np.ptp(ends[name].to_numpy()[:2]) > 2 * np.hypot(*errors):
            return Verdict(f"{text} That gap may be chance: raise REPEATS to tell.", good=False)
        return Verdict(text)

    def _contents(self) -> Report:
        table, settings, site = self._shown, self.settings, self.reference.site
        first = {"strategy": "Strategy", "batch": "Batch", "count": "Samples"}
        quarters = {f"mae_{low}_{low + 25}": f"{low}–{low + 25}%" for low in range(0, 100, 25)}
        outcomes = {
            "largest_found": site.with_unit(
                f"{'Largest' if settings.sign > 0 else 'Lowest'} found"
            ),
            "misjudged_area": site.area_unit.heading("Misjudged"),
            "misjudged_share": "Misjudged (%)",
            "misjudged_share_se": "Its standard error (%)",
            "misjudged_units": "Units misjudged",
            "cost": site.with_currency("Cost"),
        }
        hot = "the most extreme 1% of the cells"
        if settings.hot_level is not None:
            hot = f"the cells {site.survey.direction} {site.amount(settings.hot_level)}"
        model = "The model is fitted again after each batch." if settings.refit else _SAME_MODEL
        sections: Sections = {
            "Answer": [self._curves()],
            site.with_unit("Mean absolute error"): [
                "By quarter of the range of the true values, over the whole site, and in the hot "
                "spots.",
                Table.of(table, {**first, **quarters, "mae": "All", "mae_hot_spots": "Hot spots"}),
            ],
            "Outcomes": [Table.of(table, {**first, **outcomes})],
            **self.reference.sections(f"The hot spots are {hot}.", model),
        }
        lead = "Which way of sampling would do best on a site like this one?"
        title, cited = f"Rehearsal: {site.name}", (sources.ENGLUND, sources.SHIEH)
        return self.reference.report(title, lead, sections, _METHOD, *cited)

    def _curves(self) -> Picture:
        axes, repeats = panels(len(self._measures)), self.campaigns["repeat"].max()
        for panel, (name, label) in zip(axes, self._measures.items()):
            for at, (strategy, rows) in enumerate(self._shown.groupby("strategy", sort=False)):
                errors = np.nan_to_num(rows.get(f"{name}_se", 0))
                panel.errorbar(rows["count"], rows[name], errors, label=strategy, **style(at))
            panel.set(xlabel="Samples", ylabel=plain(label))
            x_ticks(panel, 6)
        axes[0].legend(frameon=False, fontsize=8)
        caption = f"Means of {counted(repeats, 'campaign')}. Bars are standard errors."
        return picture(axes[0], caption)
