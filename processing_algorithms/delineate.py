"""The next samples, to outline what exceeds a threshold."""

from dataclasses import replace

from ..engine import choices
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import costs, filing, limits, model, plans, results, sections, survey
from .scaffold.inputs import Choice


class Delineate(InfillAlgorithm):
    about = About(
        "delineate",
        "Delineate",
        "next",
        "Suggests the points that best settle which ground exceeds a threshold. The score is the "
        "misjudged area or volume, or the cost of wrong decisions, that is expected once their "
        "results are in.",
        when="you must draw the line around what is to be dug out, treated or avoided.",
        instead="if nothing has exceeded yet, use Find an exceedance. To draw the line from the "
        "results you have, use Krige.",
        method="level-set estimation, by least expected misclassification (Bayes risk).",
        tags="delineation, boundary, extent, remediation, excavation, threshold, plume, "
        "step-out, kriging, infill, level set, misclassification",
    )
    workflow = "delineate"
    inputs = (
        *survey.LAYERED_DATA,
        *limits.REQUIRED_LIMIT,
        *plans.HOLE_PLAN,
        *costs.BUDGET,
        Choice.of(
            "LOSS",
            "What to reduce",
            "area counts every misjudged square or cubic metre alike. cost weighs each by how far "
            "it is from the threshold.",
            choices.LOSSES,
        ).under(sections.OF_PLAN),
        *limits.UNITS,
        replace(
            costs.REMEDIATION_COST,
            hint="Puts the cost into money. For a whole unit in a layer of average thickness, or "
            "without units for a square or cubic metre.",
        ),
        *model.LAYERED_MODEL,
        filing.CURRENCY,
        *filing.FILING,
    )
    outputs = (
        *results.plan_outputs("Expected misjudged area, volume or cost", results.PROBABILITY),
        results.INTERVALS,
        results.TOTAL_COST,
    )
