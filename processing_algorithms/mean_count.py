"""The number of samples for a test of a mean."""

from dataclasses import replace

from ..engine import choices
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import costs, filing, limits, results
from .scaffold.inputs import Amount, Choice, Number
from .scaffold.outputs import Value


class MeanCount(InfillAlgorithm):
    about = About(
        "meancount",
        "Samples to test a mean",
        "first",
        "Gives the number of random samples that show a site's mean to be under a limit. It needs "
        "no layer. The report has the hypotheses, the power curve and the assumptions.",
        when="a regulator will compare the site's mean with a limit, and must approve the count.",
        instead="to show that no hot spot was missed, use Grid for a hot spot.",
        method="the one-sample t test of EPA QA/G-4, or MARSSIM's sign test.",
        tags="sample size, count, mean, median, power, gray region, grey region, DQO, t test, "
        "sign test, MARSSIM, compliance, verification, VSP",
    )
    workflow = "mean_count"
    inputs = (
        Amount(
            "STD_DEV",
            "Expected standard deviation",
            "Among single results, in the data's units. Take it from earlier samples or a like "
            "site, and err on the high side.",
        ).required(),
        Amount(
            "GRAY_REGION",
            "Width of the gray region",
            "How far the true mean must lie on the clean side of the limit for the site to be "
            "cleared reliably. Usually the limit less the mean that you expect.",
        ).required(),
        Number(
            "ALPHA",
            "Chance of calling a dirty site clean (%)",
            "Alpha: when the true mean is at the limit.",
            5.0,
        ).shown(),
        Number(
            "BETA",
            "Chance of not clearing a clean site (%)",
            "Beta: when the true mean is at the gray region's far edge.",
            10.0,
        ).shown(),
        Choice.of(
            "TEST",
            "Test",
            "t tests the mean, and takes it as normal. sign tests the median, and has MARSSIM's "
            "20% reserve.",
            choices.MEAN_TESTS,
        ).shown(),
        replace(
            limits.THRESHOLD,
            hint="The limit. It changes no count, and puts the report in your own values.",
        ),
        replace(filing.RESULT_UNIT, hint="Such as mg/kg, for the report."),
        replace(limits.DIRECTION, hint="Whether high or low values are the concern."),
        costs.SAMPLE_COST,
        filing.CURRENCY,
        *filing.FILING,
    )
    outputs = (
        results.REPORT,
        Value("COUNT_NEEDED", "Number of samples", "count", int),
        Value("ATTAINED_ALPHA", "Chance of calling a dirty site clean, 0 to 1", "attained_alpha"),
        Value("ATTAINED_BETA", "Chance of not clearing a clean site, 0 to 1", "attained_beta"),
        replace(results.TOTAL_COST, label="Cost of the samples"),
    )
