"""The next samples, to make the map surer."""

from ..engine import choices
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import costs, limits, model, plans, results, sections, survey
from .scaffold.inputs import Choice, Count, Number
from .scaffold.outputs import RasterOutput


class ReduceUncertainty(InfillAlgorithm):
    about = About(
        "reduceuncertainty",
        "Reduce uncertainty",
        "next",
        "Suggests the points that make the map surest, by lowering the kriging variance most. It "
        "can instead find the fewest points that meet a target. Given a model and no samples, it "
        "designs a first survey.",
        when="the whole map should be reliable, or the mean over the area.",
        instead="If all that matters is which ground exceeds a threshold, Delineate needs fewer "
        "samples.",
        method="G-optimal (MMSE), I-optimal (IMSE), maximum entropy (D-optimal) or model "
        "discrimination design.",
        tags="variance, uncertainty, entropy, gaps, surprise, network, monitoring, kriging, "
        "infill, IMSE, MMSE, optimal design, variogram, close pairs",
    )
    inputs = (
        *survey.LAYERED_DATA,
        Choice.of(
            "CRITERION",
            "What to reduce",
            "maximum lowers the variance where it is largest, and so fills the widest gaps (MMSE). "
            "mean lowers it over the whole map (IMSE). entropy picks the places whose results are "
            "hardest to guess. areal_mean makes the site's mean surest. covariance tests the model "
            "itself, mostly with close pairs.",
            choices.CRITERIA,
        ).shown(),
        *plans.HOLE_PLAN,
        *costs.BUDGET,
        Number(
            "TARGET",
            "Target score",
            "With a target, Infill finds the fewest samples that bring the score down to it, and "
            "ignores the number of new samples.",
        ).under(sections.OF_PLAN),
        plans.TOLERANCE,
        plans.WEIGHTS,
        Count(
            "MAX_COUNT",
            "Most samples for a target",
            "If this many samples do not reach the target, the search gives up.",
            500,
        ),
        *sections.under(sections.OF_SAMPLES, *limits.LIMIT),
        *model.LAYERED_MODEL,
    )
    only_for = (results.PROBABILITY_ONLY,)
    outputs = (
        *results.plan_outputs("Score afterwards", results.VARIANCE),
        results.INTERVALS,
        results.TOTAL_COST,
        RasterOutput(
            "SURPRISE",
            "Chance of a surprise",
            "The chance that a cell's true value lies further than the tolerance from its "
            "prediction.",
            condition="a TOLERANCE",
        ).folded_away(),
        RasterOutput(
            "SURPRISE_AFTER",
            "Chance of a surprise after sampling",
            "The chance of a surprise that will remain once the new results are in.",
            condition="a TOLERANCE",
        ).folded_away(),
    )
