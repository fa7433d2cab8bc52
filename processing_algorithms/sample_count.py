"""How many samples are worth paying for."""

from typing import Any

from .scaffold import groups, lists
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.given import Given
from .scaffold.inputs import Count, Number, Text
from .scaffold.outputs import LayerOutput, Value

_PHASES = {"1": "one", "2": "two", "n": "sequential"}


class SampleCount(InfillAlgorithm):
    about = About(
        "samplecount",
        "How many samples",
        "budget",
        "Finds the number of samples with the least total cost of sampling, treating and leaving. "
        "It plays whole campaigns on sites simulated from a pilot survey.",
        when="units will be treated or left according to their estimated mean, and the budget is "
        "not yet set.",
        instead="for one decision on the whole site, use Value of information.",
        method="Englund and Heravi's cost curve, by conditional simulation.",
        tags="budget, cost, sample size, number of samples, remediation, false negative, XRF, "
        "Englund, data worth",
    )
    workflow = "sample_count"
    inputs = (
        *groups.DATA,
        *groups.REQUIRED_LIMIT,
        groups.UNITS[1].shown(),
        groups.SAMPLE_COST.shown(),
        groups.REMEDIATION_COST.shown(),
        groups.UNITS[0],
        groups.SITE_MODEL,
        Text(
            "COUNTS", "Counts to try", "Such as 20 50 100. If left empty, the best is searched for."
        ),
        Text(
            "METHODS",
            "Ways of measuring",
            "Each with its price and relative error, as in: lab 156 0, XRF 31 25%.",
        ).under(groups.OF_BUDGET),
        Text("PHASES", "Phases", "Any of one, two and sequential.", "one"),
        Number(
            "MAX_FALSE_NEGATIVE",
            "Most false negatives (%)",
            "Of the units that exceed. With a rate, leaving has no price, and the fewest "
            "samples that meet it are found.",
        ).under(groups.OF_UNITS),
        Number("MAX_FALSE_POSITIVE", "Most false positives (%)", "Of the clean units.").under(
            groups.OF_UNITS
        ),
        Count("REPEATS", "Campaigns for each count", "More give a smoother curve.", 200),
        Count("REALISATIONS", "Site models", "How many sites are simulated from the samples.", 8),
        groups.SEED,
        *groups.MODEL,
        groups.CURRENCY,
        *groups.FILING,
    )
    outputs = (
        LayerOutput(
            "OUTPUT",
            "Cost by number of samples",
            "table",
            "A row for each count, method and kind of campaign.",
            needed=True,
            geometry="table",
        ),
        groups.REPORT,
        Value("BEST_COUNT", "Best number of samples", "best_count", int),
        Value("MORE_COUNT", "How many more than those in hand", "more_count", int),
        Value("BEST_COST", "Its expected total cost", "best_cost"),
        Value("BEST_METHOD", "Its way of measuring", "best_method", str),
        Value("PERFECT_COST", "Cost with perfect knowledge", "perfect_cost"),
    )

    def arguments(self, given: Given) -> dict[str, Any]:
        return {
            "methods": [given.workflows.Method(*m) for m in lists.priced_methods(given["METHODS"])],
            "counts": lists.whole_numbers("COUNTS", given["COUNTS"]),
            "phases": [_PHASES.get(word, word) for word in lists.words(given["PHASES"])],
        }
