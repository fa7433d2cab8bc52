"""The mean of a probability sample."""

from ..engine import choices
from .scaffold import groups
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.inputs import Choice, Column, Number
from .scaffold.outputs import Serving, Value


class EstimateMean(InfillAlgorithm):
    about = About(
        "estimatemean",
        "Estimate the mean",
        "conclude",
        "Gives the mean and total of a random design, with a standard error and an upper "
        "confidence limit that need no model. The kriged estimate stands beside it in the report.",
        when="the points came from a random pattern, and a regulator asks for a UCL.",
        instead="if the points were placed by judgement or by Next samples, use Krige.",
        method="design-based estimation, with Student's t and Chebyshev limits.",
        tags="mean, total, UCL, confidence limit, design-based, stratified, average, kriging",
    )
    workflow = "estimate_mean"
    inputs = (
        groups.SAMPLES.required(
            hint="The points of the design, or the zones of composite samples, with their results.",
            geometry="point or polygon",
        ),
        groups.FIELD.required(),
        groups.AREA,
        Choice.of(
            "DESIGN",
            "Design",
            "auto reads it from points that Lay out first samples made, and else takes them as "
            "simple random.",
            choices.DESIGNS,
        ).shown(),
        Number("CONFIDENCE", "Confidence of the upper limit (%)", "One-sided.", 95.0).shown(),
        Column(
            "STRATA_FIELD",
            "Field with strata",
            "For a design of your own. The area needs the same field, unless there are weights.",
        ),
        Column("WEIGHT_FIELD", "Field with weights", "The area that each point stands for."),
        Column(
            "CLUSTER_FIELD", "Field with first-stage units", "For a two-stage design of your own."
        ),
        groups.MORE_SAMPLES,
        *groups.READINGS,
        groups.ERROR_FIELD,
        *groups.NONDETECTS,
        *groups.DATES,
        groups.DEPTHS,
        *groups.DEPTH_FIELDS,
        groups.CELL_SIZE,
        groups.HOLE_DIRECTION,
        *groups.MODEL,
        groups.RESULT_UNIT,
        groups.LENGTH_UNIT,
        *groups.FILING,
    )
    serves = (
        Serving(
            (
                "MORE_SAMPLES",
                "CELL_SIZE",
                *(p.name for p in (*groups.READINGS, groups.ERROR_FIELD, *groups.MODEL)),
            ),
            ("REPORT",),
        ),
    )
    outputs = (
        groups.REPORT,
        Value("MEAN", "Mean", "mean"),
        Value("STANDARD_ERROR", "Its standard error", "standard_error"),
        Value("UCL", "Its upper confidence limit", "ucl"),
        Value("UCL_CHEBYSHEV", "The same by Chebyshev's inequality", "ucl_chebyshev"),
        Value("TOTAL", "Total (value × m²)", "total"),
        Value("TOTAL_STANDARD_ERROR", "Standard error of the total", "total_error"),
        Value("KRIGED_MEAN", "Kriged mean", "kriged_mean", beside=("REPORT",)),
        Value(
            "KRIGED_STANDARD_ERROR",
            "Standard error of the kriged mean",
            "kriged_error",
            beside=("REPORT",),
        ),
        Value(
            "KRIGED_UCL",
            "Upper limit of the kriged mean, which allows for skew",
            "kriged_ucl",
            beside=("REPORT",),
        ),
    )
