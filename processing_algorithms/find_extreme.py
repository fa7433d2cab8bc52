"""The next samples, to find the highest or lowest value."""

from .scaffold import groups
from .scaffold.algorithm import About, InfillAlgorithm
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
        method="expected improvement (EI) of a batch, as in Bayesian optimisation.",
        tags="maximum, minimum, extreme, peak, weakest, hot spot, kriging, infill, expected "
        "improvement, EI",
    )
    workflow = "find_extreme"
    inputs = (
        *groups.LAYERED_DATA,
        groups.DIRECTION.shown(),
        *groups.HOLE_PLAN,
        *groups.folded(groups.THRESHOLD, *groups.ANALYTES),
        *groups.LAYERED_MODEL,
        *groups.FILING,
    )
    serves = (groups.PROBABILITY_ONLY,)
    outputs = (
        *groups.plan_outputs("Expected extreme result", groups.PREDICTION),
        groups.INTERVALS,
        Value("MODEL_SCORE", "The same on the model's scale", "model_score"),
    )
