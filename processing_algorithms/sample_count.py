"""How many samples are worth paying for."""

from typing import Any

from .scaffold import lists
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.given import Given
from .scaffold.groups import costs, filing, limits, model, results, sections, survey
from .scaffold.inputs import Count, Flag, Layer, Number, Numbers, Text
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
        "Englund, data worth, pilot, unit size",
    )
    workflow = "sample_count"
    inputs = (
        *survey.DATA,
        *limits.REQUIRED_LIMIT,
        limits.UNIT_SIZE.shown(),
        costs.SAMPLE_COST.shown(),
        costs.REMEDIATION_COST.shown(),
        Flag(
            "COUNT_IN_HAND",
            "Count the samples in hand",
            "Every campaign then starts from them, and each count is of further samples, which go "
            "in the gaps between them.",
            False,
        ).shown(),
        *sections.under(
            sections.OF_UNITS,
            limits.UNIT_POLYGONS,
            Numbers(
                "UNIT_SIZES",
                "Sizes of unit to compare (m)",
                "Such as 10 20 40, or 25 50 ft. With no other size or units, the cost of treating "
                "a unit is that of the first.",
            ),
            Numbers(
                "UNIT_COSTS",
                "Cost of treating a unit of each size",
                "Such as 9000 30000 100000, where large units come cheaper. By default they cost "
                "the same for their area.",
            ),
        ),
        Layer(
            "WHOLE_SITE",
            "Whole site",
            "Polygons to carry the best density to. The area is then a pilot area.",
            geometry="polygon or line",
        ).under(sections.OF_SAMPLES),
        survey.SITE_MODEL,
        Text(
            "COUNTS", "Counts to try", "Such as 20 50 100. If left empty, the best is searched for."
        ),
        Text(
            "METHODS",
            "Ways of measuring",
            "Each with its price and relative error, as in: lab 156 0, XRF 31 25%.",
        ).under(sections.OF_BUDGET),
        Text("PHASES", "Phases", "Any of one, two and sequential.", "one"),
        Number(
            "MAX_FALSE_NEGATIVE",
            "Most false negatives (%)",
            "Of the units that exceed. With a rate, leaving has no price, and the fewest "
            "samples that meet it are found.",
        ).under(sections.OF_UNITS),
        Number("MAX_FALSE_POSITIVE", "Most false positives (%)", "Of the clean units.").under(
            sections.OF_UNITS
        ),
        Count("REPEATS", "Campaigns for each count", "More give a smoother curve.", 200),
        Count("REALISATIONS", "Site models", "How many sites are simulated from the samples.", 8),
        model.SEED,
        *model.MODEL,
        filing.CURRENCY,
        *filing.FILING,
    )
    outputs = (
        LayerOutput(
            "OUTPUT",
            "Cost by number of samples",
            "table",
            "A row for each count, size of unit, method and kind of campaign.",
            needed=True,
            geometry="table",
        ),
        results.REPORT,
        Value(
            "BEST_COUNT",
            "Best number of samples; of further ones if those in hand count",
            "best_count",
            int,
        ),
        Value("MORE_COUNT", "How many more than those in hand", "more_count", int),
        Value("BEST_COST", "Its expected total cost", "best_cost"),
        Value("BEST_METHOD", "Its way of measuring", "best_method", str),
        Value("BEST_UNIT_SIZE", "The side of its units, in metres", "best_unit_size"),
        Value("BEST_DENSITY", "Best number of samples for each hectare", "best_density"),
        Value("SITE_COUNT", "Samples for the whole site", "site_count", int),
        Value("SITE_MORE_COUNT", "How many of those are still to take", "site_more_count", int),
        Value("PERFECT_COST", "Cost with perfect knowledge", "perfect_cost"),
    )

    def arguments(self, given: Given) -> dict[str, Any]:
        return {
            "methods": [given.workflows.Method(*m) for m in lists.priced_methods(given["METHODS"])],
            "unit_costs": lists.amounts("UNIT_COSTS", given["UNIT_COSTS"]),
            "counts": lists.whole_numbers("COUNTS", given["COUNTS"]),
            "phases": [_PHASES.get(word, word) for word in lists.words(given["PHASES"])],
        }
