"""The next samples, to find the highest or lowest value."""

from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import limits, model, plans, results, sections, survey
from .scaffold.outputs import Value


class FindExtreme(InfillAlgorithm):
    about = About(
        "findextreme",
        "Find the highest or lowest value",
        "next",
        "Suggests the points that are expected to beat the highest (or lowest) result so far by "
        "the most. The score is the extreme result that you can expect once they are sampled.",
        when="the worst value governs, such as the peak concentration or the weakest ground.",
        instead="If you can sample in several batches, use Search for hot spots. If the question "
        "is about a set limit, use Find an exceedance.",
        method="expected improvement (EI) of a batch, as in Bayesian optimisation.",
        tags="maximum, minimum, extreme, peak, weakest, hot spot, kriging, infill, expected "
        "improvement, EI",
    )
    inputs = (
        *survey.LAYERED_DATA,
        limits.DIRECTION.shown(),
        *plans.HOLE_PLAN,
        *sections.under(sections.OF_SAMPLES, limits.THRESHOLD, *limits.ANALYTES),
        *model.LAYERED_MODEL,
    )
    only_for = (results.PROBABILITY_ONLY,)
    outputs = (
        *results.plan_outputs("Expected extreme result", results.PREDICTION),
        results.INTERVALS,
        Value("MODEL_SCORE", "The same on the model's scale"),
    )
