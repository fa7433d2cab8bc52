"""Whole campaigns played on known sites."""

from typing import Any

from ..engine import choices
from .scaffold import lists
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.given import Given
from .scaffold.groups import costs, limits, model, plans, results, sections, survey
from .scaffold.inputs import Amount, Choice, Count, Flag, Text
from .scaffold.outputs import Table, Value


class Rehearse(InfillAlgorithm):
    about = About(
        "rehearse",
        "Rehearse a campaign",
        "budget",
        "Tries out sampling strategies on the computer before you pay for one. It plays each batch "
        "by batch, on sites simulated from the samples or on a known raster. It reports each "
        "strategy's errors, the largest value found, the misjudged area and the cost.",
        when="you must choose a strategy, or show that it beats a grid on a site like yours.",
        instead="For plans that are already drawn, use Compare plans.",
        method="Monte Carlo trials of sequential (adaptive) designs.",
        tags="rehearse, strategy, campaign, compare, trial, batches, grid, simulation, "
        "sequential design",
    )
    inputs = (
        *survey.DATA,
        survey.SITE_MODEL.under(sections.OF_SAMPLES),
        *limits.LIMIT,
        Text(
            "STRATEGIES",
            "Strategies",
            "The strategies to compare, such as: delineate square random. Each is the id of an "
            "algorithm that plans the next samples, valueofinformation, or a pattern. sequential "
            "takes one sample at a time until no more pay, and is compared with fixedplan, which "
            "takes them all at once. Those two need the costs of a sample, of mitigating and of a "
            "failure. The default is delineate (searchhotspots if there is no threshold), "
            "triangular and random, plus sequential if those costs are given.",
        ).shown(),
        Text(
            "BATCHES",
            "Sizes of the batches",
            "How many samples each batch takes after the first samples: 10 10 10 is three batches "
            "of ten.",
            "10 10 10",
        ).shown(),
        Count(
            "FIRST_COUNT",
            "First samples",
            "How many samples are laid out before the first batch. By default 25, or none if you "
            "have given samples.",
        ),
        Choice.of(
            "FIRST_PATTERN",
            "Pattern of the first samples",
            "The patterns are those of Lay out first samples.",
            choices.FIXED_STRATEGIES,
        ),
        Text(
            "FIXED_COUNTS",
            "Counts for the patterns",
            "The numbers of samples to try for a pattern, such as 30 60. A pattern takes them all "
            "at once. By default it takes as many as the other strategies do in all.",
        ),
        Count(
            "REPEATS",
            "Campaigns of each strategy",
            "How often each strategy is played. Each time has its own first layout and simulated "
            "site, so more give a fairer comparison.",
            5,
        ),
        Flag(
            "REFIT",
            "Fit the model again after each batch",
            "A real campaign would do so, but it makes the rehearsal slower.",
            False,
        ),
        Amount(
            "HOT_SPOT_LEVEL",
            "Level of the hot spots",
            "The value at which ground counts as a hot spot, for the error within hot spots. By "
            "default it is the threshold, or without one that of the most extreme 1% of the site.",
        ),
        Choice(
            "CRITERION",
            "Criterion of reduceuncertainty",
            "What the strategy reduceuncertainty reduces. The choices are those of Reduce "
            "uncertainty.",
            "mean",
            words=choices.CRITERIA,
        ),
        costs.SAMPLE_COST,
        costs.REMEDIATION_COST.but(
            hint=f"{costs.REMEDIATION_COST.hint} With it, delineate plans for the least cost."
        ),
        *limits.UNITS,
        *costs.DECISION_COSTS,
        Count(
            "MAX_COUNT",
            "Most samples",
            "The most samples that the strategies sequential and fixedplan may add.",
            40,
        ).under(sections.OF_BUDGET),
        plans.EFFORT.but(default="quick"),
        model.SEED,
        *model.MODEL,
    )
    outputs = (
        Table(
            "OUTPUT",
            "Rehearsal",
            "A row for each strategy and batch.",
            attribute="table",
            needed=True,
        ),
        results.REPORT,
        Value("ADAPTIVE_SAVING", "What the strategy sequential saves compared with fixedplan"),
        Value("ADAPTIVE_SAVING_ERROR", "Its standard error"),
    )

    def arguments(self, given: Given) -> dict[str, Any]:
        return {
            "strategies": lists.words(given["STRATEGIES"]),
            "batches": lists.whole_numbers("BATCHES", given["BATCHES"]),
            "fixed_counts": lists.whole_numbers("FIXED_COUNTS", given["FIXED_COUNTS"]),
        }
