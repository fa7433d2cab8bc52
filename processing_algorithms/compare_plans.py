"""Plans scored side by side."""

from __future__ import annotations

from typing import Any

from .scaffold import groups
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.given import Given
from .scaffold.inputs import Layers
from .scaffold.outputs import LayerOutput


class ComparePlans(InfillAlgorithm):
    about = About(
        "compareplans",
        "Compare plans",
        "budget",
        "Scores any point layers on every goal, side by side, and again with a wrong range, "
        "nugget or shape.",
        when="you have drawn a plan by hand, or must justify one against a grid or a colleague's.",
        instead="to compare whole strategies over several batches, use Rehearse a campaign.",
        tags="compare, score, plan, robustness, sensitivity, effective sample size, kriging",
    )
    inputs = (
        *groups.DATA,
        Layers("PLANS", "Plans", "Point layers. Backups in them are left out.").required(),
        *groups.LIMIT,
        groups.COUNT_PENDING,
        groups.BATCH,
        groups.SEED,
        *groups.MODEL,
    )
    outputs = (
        LayerOutput(
            "OUTPUT",
            "Plans compared",
            "table",
            "A row for each plan.",
            needed=True,
            geometry="table",
        ),
        LayerOutput(
            "SENSITIVITY",
            "Scores under other models",
            "sensitivity",
            "A row for each plan and model.",
            geometry="table",
        ),
        groups.REPORT,
    )

    def work(self, given: Given) -> Any:
        return given.workflows.compare_plans(
            groups.survey(given),
            given["PLANS"],
            groups.limit(given),
            groups.model(given),
            **given.options("DIRECTION", "BATCH", "SEED"),
            progress=given.progress,
        )
