"""The next samples, to find a value that exceeds a threshold."""

from __future__ import annotations

from typing import Any

from .scaffold import groups
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.given import Given


class FindExceedance(InfillAlgorithm):
    about = About(
        "findexceedance",
        "Find an exceedance",
        "next",
        "Suggests the points with the best chance that at least one of them exceeds a threshold. "
        "The score is that chance.",
        when="no sample has exceeded the threshold yet, and one that does would settle the "
        "question.",
        instead="if some have exceeded, use Delineate. For the chance that anything on the site "
        "exceeds, use Simulate.",
        tags="exceedance, threshold, limit, hot spot, contamination, kriging, infill",
    )
    inputs = (
        *groups.DATA,
        *groups.REQUIRED_LIMIT,
        *groups.PLAN,
        *groups.MODEL,
    )
    outputs = groups.plan_outputs("Chance that a new sample exceeds", groups.PROBABILITY)

    def work(self, given: Given) -> Any:
        return given.workflows.find_exceedance(
            groups.survey(given),
            groups.limit(given),
            groups.plan(given),
            groups.model(given),
            progress=given.progress,
        )
