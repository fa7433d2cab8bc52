"""The report's particulars, and the units in which it speaks."""

from ....engine import choices
from ..inputs import Choice, Day, Number, Text
from ..outputs import OnlyFor
from .sections import OF_REPORT, under

FILING = under(
    OF_REPORT,
    Text("TITLE", "Title", "A title for the report, in place of the algorithm's own."),
    Text("SITE", "Site", "The site's name, for the head of the report."),
    Text("AUTHOR", "Author", "The person or firm that answers for the report."),
    Day(
        "REPORT_DATE",
        "Date",
        "The report's date, which is today unless you give one. Give it to repeat a run exactly.",
    ),
)
FILED_ONLY = OnlyFor(tuple(parameter.name for parameter in FILING), ("REPORT",))
LENGTH_UNIT = Choice.of(
    "LENGTH_UNIT",
    "Unit of length",
    "The unit for lengths, areas and volumes in reports and messages. auto takes that of the "
    "layer's CRS. Output fields and numbers stay in metres; with ft, each such field gains a copy "
    "in feet.",
    choices.LENGTH_UNITS,
).under(OF_REPORT)
RESULT_UNIT = Text(
    "RESULT_UNIT",
    "Unit of the results",
    "The unit to work in, such as mg/kg. Give it if the layer states none. Results that state "
    "another unit are converted to it.",
).under(OF_REPORT)
CURRENCY = Text(
    "CURRENCY", "Currency", "The currency of your prices, such as EUR. It only labels the report."
).under(OF_REPORT)
DENSITY = Number(
    "DENSITY",
    "Density of the soil (t/m³)",
    "The dry density, such as 1.8. With depths, it turns volumes into tonnage and the "
    "contaminant's mass.",
).under(OF_REPORT)
