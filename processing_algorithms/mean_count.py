"""The number of samples for a test of a mean."""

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
        "Gives the number of random samples needed to show that a site's mean is under a limit. It "
        "needs no layer. The report has the hypotheses, the power curve and the assumptions.",
        when="a regulator will compare the site's mean with a limit, and must approve the count.",
        instead="To show that no hot spot was missed, use Grid for a hot spot.",
        method="the one-sample t test of EPA QA/G-4, or MARSSIM's sign test.",
        tags="sample size, count, mean, median, power, gray region, grey region, DQO, t test, "
        "sign test, MARSSIM, compliance, verification, VSP",
    )
    inputs = (
        Amount(
            "STD_DEV",
            "Expected standard deviation",
            "How much single results will vary, in the data's units. Take it from earlier samples "
            "or a similar site, and err on the high side.",
        ).required(),
        Amount(
            "GRAY_REGION",
            "Width of the gray region",
            "How far the true mean must lie on the clean side of the limit for the site to be "
            "cleared reliably. Usually it is the limit minus the mean that you expect: 50 for a "
            "limit of 200 and a mean of 150.",
        ).required(),
        Number(
            "ALPHA",
            "Chance of calling a dirty site clean (%)",
            "Alpha: the chance of clearing a site whose true mean is just at the limit.",
            5.0,
        ).shown(),
        Number(
            "BETA",
            "Chance of not clearing a clean site (%)",
            "Beta: the chance of failing to clear a site whose true mean is on the clean side of "
            "the limit by the width of the gray region.",
            10.0,
        ).shown(),
        Choice.of(
            "TEST",
            "Test",
            "t tests the mean, and assumes that it is normally distributed. sign tests the median, "
            "and adds 20% more samples in reserve, as MARSSIM does.",
            choices.MEAN_TESTS,
        ).shown(),
        limits.THRESHOLD.but(
            hint="The limit. It does not change the count, but lets the report speak in your own "
            "values."
        ),
        filing.RESULT_UNIT.but(hint="Such as mg/kg, for the report."),
        limits.DIRECTION.but(hint="Whether high or low values are the concern."),
        costs.SAMPLE_COST,
    )
    outputs = (
        results.REPORT,
        Value("COUNT_NEEDED", "Number of samples", "count"),
        Value("ATTAINED_ALPHA", "Chance of calling a dirty site clean, 0 to 1"),
        Value("ATTAINED_BETA", "Chance of not clearing a clean site, 0 to 1"),
        results.TOTAL_COST.but(label="Cost of the samples"),
    )
