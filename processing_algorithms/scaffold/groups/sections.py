"""The boxes that fold in a dialog, between its main form and the advanced parameters."""

from ..inputs import Input

#: From the top down.
SECTIONS = OF_SAMPLES, OF_PLAN, OF_BUDGET, OF_READINGS, OF_UNITS, OF_LINES, OF_REPORT = (
    "More about the samples",
    "More about the plan",
    "Budget and prices",
    "Field readings",
    "Decision units",
    "Along a road, tunnel or pipeline",
    "Report and units",
)


def under(section: str, *parameters: Input) -> tuple[Input, ...]:
    return tuple(parameter.under(section) for parameter in parameters)
