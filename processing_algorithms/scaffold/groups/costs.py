"""Prices of samples and of decisions."""

from ..inputs import Map, Money, Number, Text
from .sections import OF_BUDGET, under

SAMPLE_COST = Money(
    "SAMPLE_COST", "Cost of a sample", "The price of taking and analysing one sample."
).under(OF_BUDGET)
BUDGET = under(
    OF_BUDGET,
    Money(
        "BUDGET",
        "Budget",
        "The money to spend, in place of a number of samples. Give the cost of a sample too.",
    ),
    SAMPLE_COST,
    Money(
        "READING_COST",
        "Cost of a field reading",
        "With this price, the plan uses field readings wherever they are better value, and "
        "includes the pairs that calibrate them.",
    ),
    Money(
        "HOLE_COST",
        "Cost of a hole",
        "Paid once for each hole or point, however many samples it gives.",
    ),
    Map(
        "ACCESS_COST",
        "Cost of access",
        "A raster or polygons of the extra cost of sampling at each place, such as for coring "
        "through a slab.",
    ),
    Text(
        "ACCESS_FIELD",
        "Field with the cost of access",
        "The field of those polygons that holds the cost. By default it is the one named cost, or "
        "their only field of numbers.",
    ),
    Number(
        "READING_ERROR",
        "Error of a reading (%)",
        "The instrument's error to assume until pairs have calibrated it. By default 35.",
    ),
)
REMEDIATION_COST = Money(
    "REMEDIATION_COST",
    "Cost of treating a unit",
    "The cost of treating one whole square, or a polygon of average area. Leaving a unit is priced "
    "too, at this cost times its mean divided by the threshold. So a unit at twice the threshold "
    "costs twice as much to leave as to treat.",
).under(OF_BUDGET)
DECISION_COSTS = under(
    OF_BUDGET,
    Money(
        "MITIGATION_COST",
        "Cost of mitigating",
        "The cost of making the site safe, whether or not any ground really exceeds.",
    ),
    Money(
        "FAILURE_COST",
        "Cost of a failure",
        "The loss if some ground exceeds (an excursion) and you did not mitigate.",
    ),
)
