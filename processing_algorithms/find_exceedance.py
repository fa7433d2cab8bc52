"""The next samples, to find a value that exceeds a threshold."""

from .scaffold import groups
from .scaffold.algorithm import About, InfillAlgorithm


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
        method="the joint probability of exceedance, by Watson and Barnes's criterion.",
        tags="exceedance, threshold, limit, hot spot, contamination, kriging, infill, "
        "probability of exceedance",
    )
    workflow = "find_exceedance"
    inputs = (
        *groups.LAYERED_DATA,
        *groups.REQUIRED_LIMIT,
        *groups.HOLE_PLAN,
        *groups.BUDGET,
        *groups.LAYERED_MODEL,
        groups.CURRENCY,
        *groups.FILING,
    )
    outputs = (
        *groups.plan_outputs("Chance that a new sample exceeds", groups.PROBABILITY),
        groups.INTERVALS,
        groups.TOTAL_COST,
    )
