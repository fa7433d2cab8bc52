"""The parameters and outputs that algorithms share."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...engine import choices
from .inputs import (
    Amount,
    Choice,
    Column,
    Count,
    Day,
    File,
    Flag,
    Input,
    Layer,
    Layers,
    Length,
    Map,
    Maps,
    Money,
    Number,
    Numbers,
    RasterLayer,
    Text,
)
from .outputs import LayerOutput, RasterOutput, Report, Serving, Value

#: The boxes of a dialog, between its main form and the model's advanced settings.
SECTIONS = OF_SAMPLES, OF_PLACES, OF_BUDGET, OF_READINGS, OF_UNITS, OF_LINES, OF_REPORT = (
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


FILING = under(
    OF_REPORT,
    Text("TITLE", "Title", "Of the report, in place of its own."),
    Text("SITE", "Site", "Its name, for the report."),
    Text("AUTHOR", "Author", "Who answers for the report."),
    Day("REPORT_DATE", "Date", "By default today. Fix it to repeat a run exactly."),
)
FILED_ONLY = Serving(tuple(parameter.name for parameter in FILING), ("REPORT",))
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
DENSITY = Number(
    "DENSITY", "Density of the soil (t/m³)", "Dry, for tonnage and mass. With depths."
).under(OF_REPORT)
MORE_SAMPLES = Layers(
    "MORE_SAMPLES",
    "Later batches",
    "Further point layers, such as earlier plans with results typed into their 'result' field, or "
    "joined.",
).shown()
COUNT_PENDING = Flag(
    "COUNT_PENDING",
    "Count points with no result yet as taken",
    "New points then keep away from them. Otherwise they are skipped.",
    False,
).under(OF_PLACES)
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

MODEL_SETTINGS = (
    Choice.of(
        "TRANSFORM",
        "Transform",
        "The scale on which the field is taken as Gaussian. auto averages over several. The "
        "model's numbers are on this scale.",
        choices.TRANSFORMS,
    ),
    Choice.of(
        "SHAPE",
        "Covariance shape",
        "auto averages over shapes, or is spherical if nugget, partial sill and range are given. "
        "spectral has no fixed shape, and can follow structure at several ranges. It wants 100 "
        "samples or more, with close pairs among them.",
        choices.SHAPES,
    ),
    Number(
        "NUGGET",
        "Nugget",
        "The variance of real variation at the shortest distances. Fitted if left empty.",
    ),
    Number(
        "PARTIAL_SILL",
        "Partial sill",
        "The variance that is spatially correlated. Fitted if left empty.",
    ),
    Length(
        "RANGE",
        "Practical range",
        "Where correlation has all but gone, along the major axis. Fitted if left empty.",
    ),
    Number("SMOOTHNESS", "Smoothness", "Matérn's ν, or the power of the powered exponential."),
    Number(
        "ANISOTROPY_RATIO",
        "Anisotropy ratio",
        "The minor range over the major, up to 1. Give 1 to rule anisotropy out.",
    ),
    Number(
        "ANISOTROPY_ANGLE",
        "Anisotropy azimuth",
        "Of the major axis, in degrees clockwise from north.",
    ),
    Number(
        "MEAN",
        "Known mean",
        "On the transformed scale, for simple kriging. With the covariance given too, no samples "
        "are needed.",
    ),
    Choice.of("TREND", "Trend", "How the mean changes across the site.", choices.TRENDS),
    Amount(
        "ERROR_SD",
        "Measurement error, in the data's units",
        "The laboratory's standard deviation. It is filtered out of the maps.",
    ),
    Number(
        "ERROR_PERCENT",
        "Measurement error (%)",
        "The same, in percent of each result. Errors that are given together add up.",
    ),
    Number(
        "MEASUREMENT_SD",
        "Measurement error, on the transformed scale",
        "The same, for a chosen transform.",
    ),
    Count(
        "MODEL_DRAWS",
        "Members of the model",
        "How many transforms and covariances are drawn and averaged. By default 24 with up to 100 "
        "places, and fewer with more. 0 takes the one best fit as certain.",
    ),
)
DEPTH_SETTINGS = (
    Length(
        "VERTICAL_RANGE",
        "Vertical range",
        "The practical range downward. Fitted if left empty.",
    ),
    Number(
        "HOLE_SHARE",
        "Share of the nugget that a hole has in common",
        "From 0 to 1. Fitted if left empty, or 0 if nugget, partial sill and range are given.",
    ),
    Choice.of(
        "DEPTH_TREND",
        "Trend with depth",
        "auto lets the mean change with depth. Under a given covariance it does so only if the "
        "samples plainly show it.",
        choices.DEPTH_TRENDS,
    ),
)
MODEL = (
    File(
        "MODEL",
        "Saved model",
        "A file from 'Fit a model'. It takes the place of the model settings below, but for the "
        "upper tail.",
        kinds="Infill models (*.json)",
    ),
    Choice.of(
        "UPPER_TAIL",
        "Upper tail",
        "How far values may reach above the highest result. Take light if the site's history rules "
        "out a hot spot, and heavy if it points to one. auto allows for either, or keeps the tail "
        "of a chosen transform or a saved model.",
        choices.UPPER_TAILS,
    ),
    *MODEL_SETTINGS,
    Maps(
        "COVARIATES",
        "Covariates",
        "What the mean may depend on: rasters, such as distance to a source, or polygons, such as "
        "suspected sources or soil types. Any CRS or resolution.",
    ),
    Text(
        "COVARIATE_FIELD",
        "Field with the polygons' classes",
        "Each class gets a mean of its own. Without it, polygons differ from the ground outside "
        "them.",
    ),
)

LAYERED_MODEL = (*MODEL, *DEPTH_SETTINGS)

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
REQUIRED_LIMIT = (THRESHOLD.required(instead="LIMITS"), *ANALYTES, DIRECTION)

EXCLUSIONS = (
    Layer(
        "EXCLUSIONS",
        "Exclusions",
        "Where no sample may go: buildings, pipes, water. Any geometry.",
        geometry="any",
    ).shown(),
    Length(
        "SETBACK", "Set-back from exclusions", "The least distance from any exclusion.", 0.0
    ).shown(),
)
SEED = Count("SEED", "Random seed", "The same inputs and seed give the same result.", 0)
ID_PREFIX = Text(
    "ID_PREFIX",
    "Id prefix",
    "Ids are this and a number, counted on from those in the samples.",
    "N",
).under(OF_PLACES)
COUNT = Count(
    "COUNT",
    "Number of new samples",
    "They are chosen together, and ranked so that a smaller budget can stop early.",
    10,
).shown()
EFFORT = Choice.of(
    "EFFORT",
    "Effort",
    "How long the search goes on. quick skips the annealing, and thorough repeats it.",
    choices.EFFORTS,
)
CONSTRAINTS = (
    Length("MIN_SPACING", "Least spacing", "From every old and new sample.", 0.0).under(OF_PLACES),
    *EXCLUSIONS,
    Layer("CANDIDATES", "Candidate points", "Choose among these, in place of cell centres.").under(
        OF_PLACES
    ),
    Count(
        "BACKUPS", "Backup points", "Further points, in order, for when one cannot be sampled.", 0
    ).under(OF_PLACES),
    COUNT_PENDING,
    EFFORT,
    SEED,
    ID_PREFIX,
)
PLAN = (COUNT, *CONSTRAINTS)
HOLE_PLAN = (replace(COUNT, label="Number of new samples or holes"), *CONSTRAINTS)

UNITS = under(
    OF_UNITS,
    Layer(
        "UNITS",
        "Decision units",
        "Polygons that are each judged by their mean.",
        geometry="polygon",
    ),
    Length(
        "UNIT_SIZE",
        "Size of square units",
        "In place of polygons: squares of this side, clipped to the area.",
    ),
)
TOLERANCE = Amount(
    "TOLERANCE",
    "Tolerance",
    "In the data's units. The maximum is then of the chance that a cell lies further than this "
    "from its prediction.",
)
WEIGHTS = RasterLayer(
    "WEIGHTS", "Weights", "How much each place matters. Cells of weight 0 are ignored."
)
SITE_MODEL = RasterLayer(
    "SITE_MODEL",
    "Known site",
    "A raster taken as the truth, in place of simulating from the samples.",
)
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
TOTAL_COST = Value("TOTAL_COST", "Cost of the plan", "cost")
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
BATCH = Count(
    "BATCH",
    "Batch number",
    "The first grid is batch 1. Batches 2 to 6 have the temperatures 10, 6, 4, 2 and 0.",
    2,
)
ROTATION = Number("ROTATION", "Rotation of the grid", "In degrees, clockwise.", 0.0).under(
    OF_PLACES
)
GROUND = (
    AREA.required(hint="Polygons of the site, or lines with a width."),
    WIDTH,
    *EXCLUSIONS,
    LENGTH_UNIT,
)

REPORT = Report(
    "REPORT",
    "Report",
    "report",
    "A self-contained page with the question, the answer, the checks and every setting.",
    usual=True,
)
PREDICTION = RasterOutput(
    "PREDICTION", "Prediction", "prediction", "The conditional mean, in the data's units."
)
VARIANCE = RasterOutput(
    "VARIANCE",
    "Variance",
    "variance",
    "The kriging variance, on the model's scale.",
    style="variance",
)
PROBABILITY = RasterOutput(
    "PROBABILITY",
    "Chance of exceeding the threshold",
    "probability",
    "For each cell, from 0 to 1.",
    condition="a THRESHOLD",
    style="chance",
)
DRIVER = RasterOutput(
    "DRIVER",
    "Worst analyte",
    "driver",
    "Which analyte is nearest its limit or furthest over it, by its row in the limits.",
    condition="LIMITS",
    style="classes",
)
POINTS = LayerOutput(
    "OUTPUT",
    "Suggested samples",
    "points",
    "Save as GPX, KML or CSV for the field crew.",
    needed=True,
    style="plan",
)
INTERVALS = LayerOutput(
    "INTERVALS",
    "Intervals to sample",
    "intervals",
    "A row for each sample to take in each hole. With its results, it is a later batch.",
    usual=True,
    condition="DEPTHS",
    style="intervals",
)
PROBABILITY_ONLY = Serving(("THRESHOLD",), ("PROBABILITY", "REPORT"))
UNIT_RESULTS_ONLY = Serving(("UNITS", "UNIT_SIZE"), ("UNIT_RESULTS", "REPORT"))
POINT_COUNT = Value("POINT_COUNT", "Number of points", "count", int)


def plan_outputs(score: str, backdrop: RasterOutput) -> tuple[Any, ...]:
    """``backdrop`` is the raster that a dialog makes by default."""
    rasters = (
        PREDICTION,
        PROBABILITY,
        DRIVER,
        VARIANCE,
        RasterOutput(
            "VARIANCE_AFTER",
            "Variance after sampling",
            "variance_after",
            "Once the new results are in, whatever they are.",
            style="variance",
        ),
        RasterOutput(
            "GAIN",
            "Worth as the next sample",
            "gain",
            "What one sample in each cell would add to the score.",
        ),
    )
    return (
        POINTS,
        *(raster.by_default() if raster is backdrop else raster for raster in rasters),
        REPORT,
        Value("SCORE_BEFORE", "Score with no new sample", "score_before"),
        Value("SCORE", score, "score"),
        Value("SCORE_ERROR", "Standard error of the score", "score_error"),
        POINT_COUNT,
    )


def folded(*parameters: Input) -> tuple[Input, ...]:
    """Those that an algorithm seldom needs, out of its main form."""
    return tuple(p.under(p.section or OF_SAMPLES) if not p.advanced else p for p in parameters)
