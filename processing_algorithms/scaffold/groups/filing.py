"""The report's particulars, and the units in which it speaks."""

from ....engine import choices
from ..inputs import Choice, Day, Number, Text
from ..outputs import OnlyFor
from .sections import OF_REPORT, under

FILING = under(
    OF_REPORT,
    Text("TITLE", "Title", "Of the report, in place of its own."),
    Text("SITE", "Site", "Its name, for the report."),
    Text("AUTHOR", "Author", "Who answers for the report."),
    Day("REPORT_DATE", "Date", "By default today. Fix it to repeat a run exactly."),
)
FILED_ONLY = OnlyFor(tuple(parameter.name for parameter in FILING), ("REPORT",))
LENGTH_UNIT = Choice.of(
    "LENGTH_UNIT",
    "Unit of length",
    "For lengths, areas and volumes in reports and messages. auto is that of the layer's CRS. "
    "Fields and numbers keep their metres, and gain a twin in feet.",
    choices.LENGTH_UNITS,
).under(OF_REPORT)
RESULT_UNIT = Text(
    "RESULT_UNIT",
    "Unit of the results",
    "Such as mg/kg, where the layer states none. Results that state another are converted.",
).under(OF_REPORT)
CURRENCY = Text("CURRENCY", "Currency", "Of the prices, such as EUR, for the report.").under(
    OF_REPORT
)
DENSITY = Number(
    "DENSITY", "Density of the soil (t/m³)", "Dry, for tonnage and mass. With depths."
).under(OF_REPORT)
