"""Plans scored side by side."""

from ..engine import choices
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import filing, limits, model, plans, results, survey
from .scaffold.inputs import Choice, Layers
from .scaffold.outputs import LayerOutput, Value


class ComparePlans(InfillAlgorithm):
    about = About(
        "compareplans",
        "Compare plans",
        "budget",
        "Scores any point layers on every goal, side by side, and again with a wrong range, "
        "nugget or shape.",
        when="you have drawn a plan by hand, or must justify one against a grid or a colleague's.",
        instead="to compare whole strategies over several batches, use Rehearse a campaign.",
        method="design criteria (IMSE, entropy, expected improvement) and their sensitivity.",
        tags="compare, score, plan, robustness, sensitivity, effective sample size, kriging, "
        "IMSE, design efficiency",
    )
    workflow = "compare_plans"
    inputs = (
        *survey.LAYERED_DATA,
        Layers(
            "PLANS",
            "Plans",
            "Point layers, or with depths their intervals. Backups in them are left out.",
        ).required(),
        *limits.LIMIT,
        Choice.of(
            "GOAL",
            "Goal",
            "The score that names the best plan. auto is the misjudged ground where there is a "
            "threshold, and else the mean variance.",
            choices.GOALS,
        ).shown(),
        plans.COUNT_PENDING,
        plans.BATCH,
        model.SEED,
        *model.LAYERED_MODEL,
        *filing.FILING,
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
        results.REPORT,
        Value("BEST_PLAN", "The best plan on the goal", "best_plan", str),
    )
