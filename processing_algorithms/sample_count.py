"""How many samples are worth paying for."""

from typing import Any

from .scaffold import lists
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.given import Given
from .scaffold.groups import costs, limits, model, results, sections, survey
from .scaffold.inputs import Count, Flag, Layer, Number, Numbers, Text
from .scaffold.outputs import Table, Value

_PHASES = {"1": "one", "2": "two", "n": "sequential"}


class SampleCount(InfillAlgorithm):
    about = About(
        "samplecount",
        "How many samples",
        "budget",
        "Finds the number of samples with the least total cost: of sampling, of treating ground, "
        "and of leaving contamination behind. It plays whole campaigns on sites simulated from a "
        "pilot survey.",
        when="units will be treated or left according to their estimated mean, and the budget is "
        "not yet set.",
        instead="For one decision on the whole site, use Value of information.",
        method="Englund and Heravi's cost curve, by conditional simulation.",
        tags="budget, cost, sample size, number of samples, remediation, false negative, XRF, "
        "Englund, data worth, pilot, unit size",
    )
    inputs = (
        *survey.DATA,
        *limits.REQUIRED_LIMIT,
        limits.UNIT_SIZE.shown(),
        costs.SAMPLE_COST.shown(),
        costs.REMEDIATION_COST.shown(),
        Flag(
            "COUNT_IN_HAND",
            "Count the samples in hand",
            "Tick this if you will keep the samples that you have. The answer is then how many "
            "more to take, in the gaps between them. Otherwise it prices a whole new survey.",
            False,
        ).shown(),
        *sections.under(
            sections.OF_UNITS,
            limits.UNIT_POLYGONS,
            Numbers(
                "UNIT_SIZES",
                "Sizes of unit to compare (m)",
                "Sizes of square unit to compare in one run, such as 10 20 40, or 25 50 ft. If you "
                "give no other size or units, the cost of treating a unit is for the first of "
                "these.",
            ),
            Numbers(
                "UNIT_COSTS",
                "Cost of treating a unit of each size",
                "One price for each of those sizes, such as 9000 30000 100000, if large units come "
                "cheaper. By default every size costs the same for each square metre.",
            ),
        ),
        Layer(
            "WHOLE_SITE",
            "Whole site",
            "If the area is only a pilot, give the whole site here. The best number of samples for "
            "each hectare is then scaled up to it.",
            geometry="polygon or line",
        ).under(sections.OF_SAMPLES),
        survey.SITE_MODEL,
        Text(
            "COUNTS",
            "Counts to try",
            "The numbers of samples to price, such as 20 50 100. If left empty, Infill searches "
            "for the best.",
        ),
        Text(
            "METHODS",
            "Ways of measuring",
            "Methods to compare, each with its name, price and relative error. 'lab 156 0, XRF 31 "
            "25%' sets an exact analysis at 156 against a reading at 31 with a 25% error.",
        ).under(sections.OF_BUDGET),
        Text(
            "PHASES",
            "Phases",
            "The kinds of campaign to compare. one takes all samples at once. two takes three "
            "quarters, and puts the rest where the decision is most in doubt. sequential sees each "
            "result before it places the next sample.",
            "one",
        ),
        Number(
            "MAX_FALSE_NEGATIVE",
            "Most false negatives (%)",
            "The largest share of the units that exceed which may be left untreated. If you give "
            "this or the next rate, leaving ground is not priced, and the answer is the fewest "
            "samples that meet the rates.",
        ).under(sections.OF_UNITS),
        Number(
            "MAX_FALSE_POSITIVE",
            "Most false positives (%)",
            "The largest share of the clean units that may be treated needlessly.",
        ).under(sections.OF_UNITS),
        Count(
            "REPEATS",
            "Campaigns for each count",
            "How often each number of samples is played. More give a smoother cost curve.",
            200,
        ),
        Count("REALISATIONS", "Site models", "How many sites are simulated from the samples.", 8),
        model.SEED,
        *model.MODEL,
    )
    outputs = (
        Table(
            "OUTPUT",
            "Cost by number of samples",
            "A row for each count, size of unit, method and kind of campaign.",
            attribute="table",
            needed=True,
        ),
        results.REPORT,
        Value("BEST_COUNT", "Best number of samples; of further ones if those in hand count"),
        Value("MORE_COUNT", "How many more samples than those in hand"),
        Value("BEST_COST", "Expected total cost of the best option"),
        Value("BEST_METHOD", "Way of measuring of the best option", kind=str),
        Value("BEST_UNIT_SIZE", "Side of the best option's units (m)"),
        Value("BEST_DENSITY", "Best number of samples for each hectare"),
        Value("SITE_COUNT", "Samples for the whole site"),
        Value("SITE_MORE_COUNT", "How many of those are still to take"),
        Value("PERFECT_COST", "Cost with perfect knowledge"),
    )

    def arguments(self, given: Given) -> dict[str, Any]:
        return {
            "methods": [given.workflows.Method(*m) for m in lists.priced_methods(given["METHODS"])],
            "unit_costs": lists.amounts("UNIT_COSTS", given["UNIT_COSTS"]),
            "counts": lists.whole_numbers("COUNTS", given["COUNTS"]),
            "phases": [_PHASES.get(word, word) for word in lists.words(given["PHASES"])],
        }
