"""How each rehearsed strategy fared, and the report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...engine import choices
from ...engine.decision.rehearsal import CampaignSettings
from ...engine.wording import counted, percent, shown
from ..findings import sources
from ..findings.blocks import Block, Findings, Sections, Table, Verdict
from ..findings.charts import Axis, Chart, Line, Panel
from .reference_fields import CampaignsResult

_METHOD = (
    "Each strategy plays whole campaigns, batch by batch, on sites whose every value is known. Its "
    "maps are then set against that truth."
)
_SAME_MODEL = "Every strategy maps with the same model, which a real campaign would have to learn."


@dataclass(frozen=True)
class RehearsalResult(CampaignsResult):
    """Campaigns played on known fields. ``campaigns`` has a row for each batch of each."""

    settings: CampaignSettings
    campaigns: pd.DataFrame

    @cached_property
    def table(self) -> pd.DataFrame:
        """The means over the campaigns for each strategy and batch, with some standard errors."""
        keys = ["strategy", "batch", "planned"]
        groups = self.campaigns.drop(columns="repeat").groupby(keys, sort=False)
        table = groups.mean()
        for name in table.filter(["mae_hot_spots", "misjudged_share", "cost", "expected_cost"]):
            table[f"{name}_se"] = groups[name].sem()
        return table.reset_index().drop(columns="planned")

    @property
    def adaptive_saving(self) -> float | None:
        """What sampling one at a time saves on the best fixed plan; None unless both are played."""
        return None if self._savings is None else float(self._savings.mean())

    @property
    def adaptive_saving_error(self) -> float | None:
        """The saving's standard error; None where there is one site."""
        if self._savings is None or len(self._savings) < 2 or self.reference.study is None:
            return None
        return float(self._savings.sem())

    @cached_property
    def _paired_cost(self) -> str:
        """The cost to compare. Under the true model, the expected one is the less noisy."""
        trusted = self.reference.study is not None and self.settings.refit is None
        return "expected_cost" if trusted else "cost"

    @cached_property
    def _savings(self) -> pd.Series | None:
        """What adapting saves on each site."""
        if "sequential" not in set(self.campaigns["strategy"]):
            return None
        ends = self.campaigns.groupby(["strategy", "repeat"])[self._paired_cost].last()
        return ends["fixedplan"] - ends["sequential"]

    @cached_property
    def _measures(self) -> dict[str, str]:
        """The headings of the measures. The strategies are judged by the last."""
        headings = {
            "mae": self._words.with_unit("Mean absolute error"),
            "mae_hot_spots": self._words.with_unit("Error in the hot spots"),
            "misjudged_share": "Area misjudged (%)",
        }
        if self.settings.costs is not None:
            headings["cost"] = self._words.with_currency("Total cost")
            del headings["mae"]
        return {name: text for name, text in headings.items() if self.table[name].notna().any()}

    @cached_property
    def _shown(self) -> pd.DataFrame:
        """The table in the units of the headings."""
        table, area = self.table.copy(), self._domain.area_unit
        table[["misjudged_share", "misjudged_share_se"]] *= 100
        return table.assign(misjudged_area=area.of(table["misjudged_area"]))

    def _headline(self) -> Verdict:
        if set(self.table["strategy"]) == set(choices.STOPPING_STRATEGIES):
            return self._adapting()
        name, words = list(self._measures)[-1], self._words
        ends = self.table.groupby("strategy", sort=False).tail(1).sort_values(name, kind="stable")
        what, worded = {
            "misjudged_share": ("misjudged area", percent),
            "cost": ("total cost", words.money),
        }.get(name, ("error in the hot spots", words.amount))
        first, *rest = (
            f"{row['strategy']}, {worded(row[name])} from {counted(round(row['count']), 'sample')}"
            for _, row in ends.head(2).iterrows()
        )
        text = f"The least {what} comes with {first}." + "".join(f" Next is {r}." for r in rest)
        errors = ends.get(f"{name}_se", pd.Series([np.nan] * 2)).to_numpy()[:2]
        if rest and not np.ptp(ends[name].to_numpy()[:2]) > 2 * np.hypot(*errors):
            return Verdict(f"{text} That gap may be chance: raise REPEATS to tell.", good=False)
        return Verdict(text)

    def _adapting(self) -> Verdict:
        money, ends = self._words.money, self.table.groupby("strategy").last()
        adapted, fixed = (
            f"{money(ends[self._paired_cost][name])} with {shown(ends['count'][name], 2)} samples"
            for name in choices.STOPPING_STRATEGIES
        )
        saving, error = self.adaptive_saving or 0.0, self.adaptive_saving_error
        costs = "costs" if self._paired_cost == "cost" else "is expected to cost"
        text = (
            f"Sampling one at a time {costs} {adapted} on average, and the best fixed plan "
            f"{fixed}. Adapting {'saves' if saving >= 0 else 'loses'} {money(abs(saving))}"
        )
        if error is None:
            return Verdict(f"{text}. On one site, that may be chance.", good=False)
        text += f", with a standard error of {money(error)}."
        if abs(saving) < 2 * error:
            return Verdict(f"{text} That may be chance: raise REPEATS to tell.", good=False)
        return Verdict(text)

    def _decisions(self) -> list[Block | None]:
        if (costs := self.settings.costs) is None:
            return []
        words, table = self._words, self._shown
        headings = {
            "strategy": "Strategy",
            "count": "Samples",
            "mitigated": "Mitigated (%)",
            "failed": "Failed (%)",
            "cost": words.with_currency("Cost as it fell out"),
            "cost_se": "Its standard error",
            "expected_cost": words.with_currency("Cost expected on deciding"),
            "expected_cost_se": "Its standard error",
        }
        table = table.assign(mitigated=100 * table["mitigated"], failed=100 * table["failed"])
        lead = (
            f"Each campaign ends by mitigating, for {words.money(costs.mitigation)}, or by "
            "accepting the risk. It fails if it accepts and any cell exceeds, for "
            f"{words.money(costs.failure)}. Both costs below include the samples. The expected one "
            "charges the chance of failing, and so holds only if the campaign's model is right."
        )
        beside = self._savings is not None and self._answer != self._adapting()
        return [self._adapting() if beside else None, lead, Table.of(table, headings)]

    def _contents(self) -> Findings:
        table, settings, words = self._shown, self.settings, self._words
        first = {"strategy": "Strategy", "batch": "Batch", "count": "Samples"}
        quarters = {f"mae_{low}_{low + 25}": f"{low}–{low + 25}%" for low in range(0, 100, 25)}
        worst = settings.direction.choose("Largest", "Lowest")
        outcomes = {
            "largest_found": words.with_unit(f"{worst} found"),
            "misjudged_area": self._domain.area_unit.heading("Misjudged"),
            "misjudged_share": "Misjudged (%)",
            "misjudged_share_se": "Its standard error (%)",
            "misjudged_units": "Units misjudged",
            "cost": words.with_currency("Cost"),
        }
        hot = "the most extreme 1% of the cells"
        if settings.hot_level is not None:
            hot = f"the cells {settings.direction} {words.amount(settings.hot_level)}"
        model = "The model is fitted again after each batch." if settings.refit else _SAME_MODEL
        if self._savings is not None and settings.refit:
            model += " sequential and fixedplan decide by the model of their first samples."
        sections: Sections = {
            "Answer": [self._chart()],
            "Mitigating or accepting": self._decisions(),
            words.with_unit("Mean absolute error"): [
                "By quarter of the range of the true values, over the whole site, and in the hot "
                "spots.",
                Table.of(table, {**first, **quarters, "mae": "All", "mae_hot_spots": "Hot spots"}),
            ],
            "Outcomes": [Table.of(table, {**first, **outcomes})],
            **self.reference.sections(f"The hot spots are {hot}.", model),
        }
        lead = "Which way of sampling would do best on a site like this one?"
        title, cited = f"Rehearsal: {words.name}", (sources.ENGLUND, sources.SHIEH)
        return self.reference.report(title, lead, sections, _METHOD, *cited)

    def _chart(self) -> Chart:
        panels: list[Panel] = []
        for name, label in self._measures.items():
            lines = []
            for at, (strategy, rows) in enumerate(self._shown.groupby("strategy", sort=False)):
                key, errors = "" if panels else strategy, np.nan_to_num(rows.get(f"{name}_se", 0))
                lines.append(Line(rows["count"], rows[name], key, at, marked=True, errors=errors))
            panels.append(Panel(lines, Axis("Samples", ticks=6, whole=True), label))
        repeats = counted(self.campaigns["repeat"].max(), "campaign")
        return Chart(f"Means of {repeats}. Bars are standard errors.", panels)
