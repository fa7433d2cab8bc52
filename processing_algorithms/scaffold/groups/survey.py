"""What is known of the site: its samples, area, depths and readings."""

from ....engine import choices
from ..inputs import Choice, Column, Day, Layer, Layers, Length, Numbers, RasterLayer
from .filing import LENGTH_UNIT, RESULT_UNIT
from .sections import OF_LINES, OF_READINGS, OF_SAMPLES, under

SAMPLES = Layer(
    "SAMPLES", "Samples", "Points with results. Those outside the area still inform the model."
).shown()
FIELD = Column(
    "FIELD",
    "Field with the results",
    "Numbers, or laboratory text: a less-than sign, ND or U marks a non-detect.",
).shown()
AREA = Layer(
    "AREA",
    "Area",
    "Polygons of the site, or lines with a width. By default, the samples' hull, a little "
    "enlarged.",
    geometry="polygon or line",
).shown()
WIDTH = Length(
    "WIDTH",
    "Width along the lines",
    "Where the area is a layer of lines: the ground to study, from side to side.",
).under(OF_LINES)
NONDETECTS = under(
    OF_SAMPLES,
    Column(
        "NONDETECT_FIELD",
        "Field that flags non-detects",
        "1, true or U marks a result as a detection limit. A field named like the results with "
        "_nd added is used by itself.",
    ),
    Choice.of(
        "NONDETECTS",
        "Non-detects",
        "censored takes each as some value under its limit. half and limit put a number in its "
        "place.",
        choices.NONDETECTS,
    ),
)
DATE_RANGE = under(
    OF_SAMPLES,
    Day("DATE_FROM", "First date", "Samples taken before this day are left out."),
    Day("DATE_TO", "Last date", "Samples taken after this day are left out."),
)
DATES = (
    *DATE_RANGE,
    Column(
        "DATE_FIELD",
        "Field with the sampling dates",
        "Found by its name if left out. A place that was sampled on several dates counts with its "
        "latest.",
    ).under(OF_SAMPLES),
)
DEPTHS = Numbers(
    "DEPTHS",
    "Layers' boundaries (m below ground)",
    "Such as 0 0.5 1 2 3, or 0 2 5 ft. With them the model is three-dimensional, and a plan is of "
    "whole holes. An algorithm that stays flat takes each hole's worst result between the first "
    "and the last.",
).under(OF_SAMPLES)
DEPTH_FIELDS = under(
    OF_SAMPLES,
    Column(
        "TOP_FIELD",
        "Field with the depth, or the interval's top",
        "Below the ground. A field top_m is used by itself.",
    ),
    Column(
        "BOTTOM_FIELD",
        "Field with the interval's bottom",
        "A field bottom_m is used by itself. With no bottom, a sample is at its top.",
    ),
    Choice.of(
        "DEPTH_UNIT",
        "Unit of those fields",
        "auto reads it from their names, as in top_cm, and else takes metres.",
        choices.DEPTH_UNITS,
    ),
)
MORE_SAMPLES = Layers(
    "MORE_SAMPLES",
    "Later batches",
    "Further point layers, such as earlier plans with results typed into their 'result' field, or "
    "joined.",
).shown()
CELL_SIZE = Length(
    "CELL_SIZE",
    "Cell size",
    "Of the maps. Suggested points are cell centres. By default, a round size that gives about "
    "20,000 cells, or 60,000 in all the layers.",
)
READINGS = under(
    OF_READINGS,
    Layer(
        "READINGS",
        "Field readings",
        "Points from an instrument such as XRF or PID. Those beside a sample calibrate the rest, "
        "which takes at least 6 pairs.",
    ),
    Column(
        "READINGS_FIELD",
        "Field with the readings",
        "On any scale. By default, the one that is named like the results'.",
        parent="READINGS",
    ),
    Length(
        "PAIR_DISTANCE",
        "Most distance within a pair",
        "How near a sample a reading must be to calibrate. By default a tenth of the samples' "
        "spacing, and at most 2 m.",
    ),
)
ERROR_FIELD = Column(
    "ERROR_FIELD", "Field with each sample's error", "Its standard deviation, in the data's units."
).under(OF_SAMPLES)
DATA = (
    *(SAMPLES, FIELD, AREA, WIDTH, MORE_SAMPLES, *READINGS, ERROR_FIELD),
    *(*NONDETECTS, *DATES, DEPTHS, *DEPTH_FIELDS, CELL_SIZE, RESULT_UNIT, LENGTH_UNIT),
)
#: The same, for an algorithm that works layer by layer.
LAYERED_DATA = tuple(DEPTHS.shown() if parameter is DEPTHS else parameter for parameter in DATA)
SITE_MODEL = RasterLayer(
    "SITE_MODEL",
    "Known site",
    "A raster taken as the truth, in place of simulating from the samples.",
)
