"""Prices of samples and of decisions."""

from ..inputs import Map, Money, Number, Text
from .sections import OF_BUDGET, under

SAMPLE_COST = Money("SAMPLE_COST", "Cost of a sample", "Taking and analysing one sample.").under(
    OF_BUDGET
)
BUDGET = under(
    OF_BUDGET,
    Money(
        "BUDGET",
        "Budget",
        "Money to spend, in place of a number of samples. It needs the cost of a sample.",
    ),
    SAMPLE_COST,
    Money(
        "READING_COST",
        "Cost of a field reading",
        "With it, the plan mixes readings in where they pay, with the pairs that calibrate them.",
    ),
    Money("HOLE_COST", "Cost of a hole", "Paid once for each hole or point."),
    Map(
        "ACCESS_COST",
        "Cost of access",
        "A raster or polygons of what each place adds to its price, such as coring through a slab.",
    ),
    Text(
        "ACCESS_FIELD",
        "Field with the cost of access",
        "Of those polygons. By default cost, or their one field of numbers.",
    ),
    Number(
        "READING_ERROR",
        "Error of a reading (%)",
        "To plan by until pairs have calibrated the instrument. By default 35.",
    ),
)
REMEDIATION_COST = Money(
    "REMEDIATION_COST",
    "Cost of treating a unit",
    "For a whole square or a polygon of average area. Leaving a unit costs this times its mean "
    "over the threshold.",
).under(OF_BUDGET)
DECISION_COSTS = under(
    OF_BUDGET,
    Money("MITIGATION_COST", "Cost of mitigating", "Paid whether or not there is an excursion."),
    Money(
        "FAILURE_COST", "Cost of a failure", "Paid if there is an excursion that was not mitigated."
    ),
)
