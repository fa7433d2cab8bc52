"""The next samples, to find the highest or lowest value."""

from __future__ import annotations

from typing import Any

from .scaffold import groups
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.given import Given
from .scaffold.outputs import Value


class FindExtreme(InfillAlgorithm):
    about = About(
        "findextreme",
        "Find the highest or lowest value",
        "next",
        "Suggests the points that are expected to push the record furthest. The score is the "
        "expected record afterwards.",
        when="the worst value governs, such as the peak concentration or the weakest ground.",
        instead="with several batches to spend, use Search for hot spots. With a set limit, use "
        "Find an exceedance.",
        tags="maximum, minimum, extreme, peak, weakest, hot spot, kriging, infill",
    )
    inputs = (
        *groups.DATA,
        groups.DIRECTION.shown(),
        *groups.PLAN,
        *groups.folded(groups.THRESHOLD),
        *groups.MODEL,
    )
    serves = (groups.PROBABILITY_ONLY,)
    outputs = (
        *groups.plan_outputs("Expected extreme result", groups.PREDICTION),
        Value("MODEL_SCORE", "The same on the model's scale", "model_score"),
    )

    def work(self, given: Given) -> Any:
        return given.workflows.find_extreme(
            groups.survey(given),
            given["DIRECTION"],
            groups.plan(given),
            groups.model(given),
            threshold=given["THRESHOLD"],
            progress=given.progress,
        )
