"""How each rehearsed strategy fared, and the report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ...engine.decision.rehearsal import CampaignSettings
from ..shared.results import Result
from .reference_fields import ReferenceFields


@dataclass(frozen=True)
class RehearsalResult(Result):
    reference: ReferenceFields
    settings: CampaignSettings
    #: A row for each batch of each campaign.
    campaigns: pd.DataFrame

    @cached_property
    def table(self) -> pd.DataFrame:
        """Means over the campaigns, for each strategy and batch, with three standard errors."""
        groups = self.campaigns.drop(columns="repeat").groupby(
            ["strategy", "batch", "planned"], sort=False
        )
        table = groups.mean()
        for name in ("mae_hot_spots", "misjudged_share", "cost"):
            table[f"{name}_se"] = groups[name].sem()
        return table.reset_index().drop(columns="planned")

    @cached_property
    def report(self) -> str:
        from ..reports.budgets import rehearsal_report

        return rehearsal_report(self)
