"""What results are judged against, and the units of ground that are judged."""

from dataclasses import replace

from ....engine import choices
from ..inputs import Amount, Choice, Layer, Length
from .sections import OF_SAMPLES, OF_UNITS

THRESHOLD = Amount("THRESHOLD", "Threshold", "The action level, in the data's own units.").shown()
DIRECTION = Choice.of(
    "DIRECTION",
    "Direction",
    "Whether high or low values are the concern. With below, a value 'exceeds' the threshold "
    "when it lies under it, and a borehole counts with its lowest result.",
    choices.DIRECTIONS,
).under(OF_SAMPLES)
HOLE_DIRECTION = replace(
    DIRECTION, hint="A borehole counts with its highest result, or with below its lowest."
)
LIMITS = Layer(
    "LIMITS",
    "Limits for several analytes",
    "A table with the fields analyte, threshold and perhaps unit, in place of one field and its "
    "threshold. Each sample becomes a ratio of result to limit, which exceeds above 1.",
    geometry="table",
).shown()
LIMIT_RULE = Choice.of(
    "LIMIT_RULE",
    "Rule for several analytes",
    "worst takes each sample's worst ratio. sum adds its ratios, for effects that add up.",
    choices.LIMIT_RULES,
).under(OF_SAMPLES)
ANALYTES = (LIMITS, LIMIT_RULE)
LIMIT = (THRESHOLD, *ANALYTES, DIRECTION)
REQUIRED_THRESHOLD = THRESHOLD.required(instead="LIMITS")
REQUIRED_LIMIT = (REQUIRED_THRESHOLD, *ANALYTES, DIRECTION)
UNIT_POLYGONS = Layer(
    "UNITS", "Decision units", "Polygons that are each judged by their mean.", geometry="polygon"
).under(OF_UNITS)
UNIT_SIZE = Length(
    "UNIT_SIZE",
    "Size of square units",
    "In place of polygons: squares of this side, clipped to the area.",
).under(OF_UNITS)
UNITS = (UNIT_POLYGONS, UNIT_SIZE)
