"""What further samples are worth to one decision."""

from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import costs, limits, model, plans, results, sections, survey
from .scaffold.inputs import Count, Length
from .scaffold.outputs import LayerOutput, Table, Value


class ValueOfInformation(InfillAlgorithm):
    about = About(
        "valueofinformation",
        "Value of information",
        "budget",
        "Says whether more samples are worth their price before one decision: to mitigate, or to "
        "accept the risk that some ground exceeds a threshold (an excursion). It suggests the "
        "samples that lower the expected total cost most, and says when to stop.",
        when="one weak or contaminated pocket anywhere would cause a costly failure.",
        instead="Where parts of the site are treated separately, use How many samples.",
        method="preposterior analysis: the expected value of sample information (EVSI).",
        tags="value of information, risk, decision, cost, excursion, geotechnical, liquefaction, "
        "budget, EVSI, EVPI, preposterior, decision tree",
    )
    inputs = (
        *survey.DATA,
        limits.REQUIRED_THRESHOLD,
        *sections.under(sections.OF_SAMPLES, *limits.ANALYTES, limits.DIRECTION),
        *(cost.required() for cost in costs.DECISION_COSTS),
        costs.SAMPLE_COST.shown(default=0.0),
        Length(
            "EXCURSION_SIZE",
            "Smallest excursion that counts",
            "The side of the smallest patch of bad ground that would cause a failure. It matters, "
            "since a small patch is likelier to exist than a large one. By default it is the cell "
            "size.",
        ).shown(),
        plans.COUNT.but(
            default=0, hint="With 0, Infill finds the number that gives the least total cost."
        ).under(sections.OF_PLAN),
        *plans.CONSTRAINTS,
        Count(
            "MAX_COUNT",
            "Most samples",
            "The most samples that Infill will suggest when it finds the number itself.",
            40,
        ).under(sections.OF_PLAN),
        Count(
            "REALISATIONS",
            "Simulated sites",
            "How many possible sites the chances are worked out on. By default 2,000 to 40,000, "
            "depending on the number of cells.",
        ),
        *model.MODEL,
    )
    outputs = (
        *results.plan_outputs("Expected total cost", results.PROBABILITY),
        Table(
            "DECISION_TREE",
            "Decision tree",
            "For each result of the first sample: the chance of an excursion, and whether to "
            "accept, mitigate or sample again.",
            condition="a sample that pays",
        ),
        LayerOutput(
            "SECOND_POINTS",
            "Second samples",
            "The places to which the decision tree can send the crew.",
            condition="a sample that pays",
            style="plan",
        ),
        Value("EXCEEDANCE_CHANCE", "Chance of an excursion now", "excursion_chance"),
        Value("DECISION", "Best decision now: mitigate, accept or undecided", kind=str),
        Value("BEST_COUNT", "How many of the points pay"),
        Value("PERFECT_VALUE", "What certainty would save (EVPI)"),
        Value(
            "ADAPTIVE_SCORE",
            "For a plan of two samples: the expected cost if the second waits for the first result",
        ),
    )
