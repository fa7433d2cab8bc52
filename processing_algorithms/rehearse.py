"""Whole campaigns played on known sites."""

from dataclasses import replace
from typing import Any

from ..engine import choices
from .scaffold import lists
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.given import Given
from .scaffold.groups import costs, filing, limits, model, plans, results, sections, survey
from .scaffold.inputs import Amount, Choice, Count, Flag, Text
from .scaffold.outputs import LayerOutput, Value


class Rehearse(InfillAlgorithm):
    about = About(
        "rehearse",
        "Rehearse a campaign",
        "budget",
        "Plays whole campaigns, batch by batch, on a known raster or on sites simulated from the "
        "samples. It reports the errors, the largest value found, the misjudged area and the cost "
        "of each strategy.",
        when="you must choose a strategy, or show that it beats a grid on a site like yours.",
        instead="for plans that are already drawn, use Compare plans.",
        method="Monte Carlo trials of sequential (adaptive) designs.",
        tags="rehearse, strategy, campaign, compare, trial, batches, grid, simulation, "
        "sequential design",
    )
    workflow = "rehearse"
    inputs = (
        *survey.DATA,
        survey.SITE_MODEL.under(sections.OF_SAMPLES),
        *limits.LIMIT,
        Text(
            "STRATEGIES",
            "Strategies",
            "Ids of the algorithms that plan the next samples, valueofinformation, and patterns "
            "such as square or random. sequential samples one at a time until no sample pays, and "
            "is set against fixedplan; it needs the costs of a sample, of mitigating and of a "
            "failure. By default delineate (or searchhotspots), triangular, random, and with "
            "those costs sequential.",
        ).shown(),
        Text("BATCHES", "Sizes of the batches", "After the first samples.", "10 10 10").shown(),
        Count(
            "FIRST_COUNT",
            "First samples",
            "Laid out before any batch. By default 25, or none if there are samples.",
        ),
        Choice.of(
            "FIRST_PATTERN",
            "Pattern of the first samples",
            "As in Lay out first samples.",
            choices.FIXED_STRATEGIES,
        ),
        Text(
            "FIXED_COUNTS",
            "Counts for the patterns",
            "Each is taken at once. By default, as many as a campaign takes in all.",
        ),
        Count(
            "REPEATS",
            "Campaigns of each strategy",
            "Each has its own first layout and simulated site.",
            5,
        ),
        Flag(
            "REFIT",
            "Fit the model again after each batch",
            "As a real campaign would. It is slower.",
            False,
        ),
        Amount(
            "HOT_SPOT_LEVEL",
            "Level of the hot spots",
            "By default the threshold, or without one the most extreme 1% of the site.",
        ),
        Choice(
            "CRITERION",
            "Criterion of reduceuncertainty",
            "As in Reduce uncertainty.",
            "mean",
            words=choices.CRITERIA,
        ),
        costs.SAMPLE_COST,
        replace(
            costs.REMEDIATION_COST,
            hint=f"{costs.REMEDIATION_COST.hint} With it, delineate plans for the least cost.",
        ),
        *limits.UNITS,
        *costs.DECISION_COSTS,
        Count("MAX_COUNT", "Most samples", "That sequential and fixedplan may add.", 40).under(
            sections.OF_BUDGET
        ),
        replace(plans.EFFORT, default="quick"),
        model.SEED,
        *model.MODEL,
        filing.CURRENCY,
        *filing.FILING,
    )
    outputs = (
        LayerOutput(
            "OUTPUT",
            "Rehearsal",
            "table",
            "A row for each strategy and batch.",
            needed=True,
            geometry="table",
        ),
        results.REPORT,
        Value("ADAPTIVE_SAVING", "What sequential saves on fixedplan", "adaptive_saving"),
        Value("ADAPTIVE_SAVING_ERROR", "Its standard error", "adaptive_saving_error"),
    )

    def arguments(self, given: Given) -> dict[str, Any]:
        return {
            "strategies": lists.words(given["STRATEGIES"]),
            "batches": lists.whole_numbers("BATCHES", given["BATCHES"]),
            "fixed_counts": lists.whole_numbers("FIXED_COUNTS", given["FIXED_COUNTS"]),
        }
