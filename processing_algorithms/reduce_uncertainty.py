"""The next samples, to make the map surer."""

from ..engine import choices
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import costs, filing, limits, model, plans, results, sections, survey
from .scaffold.inputs import Choice, Count, Number
from .scaffold.outputs import RasterOutput


class ReduceUncertainty(InfillAlgorithm):
    about = About(
        "reduceuncertainty",
        "Reduce uncertainty",
        "next",
        "Suggests the points that lower the kriging variance most, or the fewest that meet a "
        "target. With a model and no samples it designs a first survey.",
        when="the whole map should be reliable, or the mean over the area.",
        instead="if only the side of a threshold matters, Delineate needs fewer samples.",
        method="G-optimal (MMSE), I-optimal (IMSE), maximum entropy (D-optimal) or model "
        "discrimination design.",
        tags="variance, uncertainty, entropy, gaps, surprise, network, monitoring, kriging, "
        "infill, IMSE, MMSE, optimal design, variogram, close pairs",
    )
    workflow = "reduce_uncertainty"
    inputs = (
        *survey.LAYERED_DATA,
        Choice.of(
            "CRITERION",
            "What to reduce",
            "The largest variance (MMSE); the mean variance (IMSE); the entropy that remains; "
            "the variance of the areal mean; or the doubt about the covariance, which takes close "
            "pairs.",
            choices.CRITERIA,
        ).shown(),
        *plans.HOLE_PLAN,
        *costs.BUDGET,
        Number(
            "TARGET",
            "Target score",
            "Finds the fewest samples that bring the score down to this, whatever the number "
            "above.",
        ).under(sections.OF_PLAN),
        plans.TOLERANCE,
        plans.WEIGHTS,
        Count("MAX_COUNT", "Most samples for a target", "The search gives up beyond this.", 500),
        *sections.under(sections.OF_SAMPLES, *limits.LIMIT),
        *model.LAYERED_MODEL,
        filing.CURRENCY,
        *filing.FILING,
    )
    only_for = (results.PROBABILITY_ONLY,)
    outputs = (
        *results.plan_outputs("Score afterwards", results.VARIANCE),
        results.INTERVALS,
        results.TOTAL_COST,
        RasterOutput(
            "SURPRISE",
            "Chance of a surprise",
            "surprise",
            "That a cell lies further than the tolerance from its prediction.",
            condition="a TOLERANCE",
        ).folded_away(),
        RasterOutput(
            "SURPRISE_AFTER",
            "Chance of a surprise after sampling",
            "surprise_after",
            "The same, once the new results are in.",
            condition="a TOLERANCE",
        ).folded_away(),
    )
