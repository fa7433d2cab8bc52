"""Maps and means from the samples."""

from .scaffold import groups
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.inputs import Number
from .scaffold.outputs import LayerOutput, RasterOutput, Serving, Value

_MEANS = ("UNIT_RESULTS", "REPORT")


class Krige(InfillAlgorithm):
    about = About(
        "krige",
        "Krige",
        "conclude",
        "Maps the prediction, its interval and the chance of exceeding a threshold. It outlines "
        "the zone that exceeds, and gives the mean of each unit and of the whole area with its "
        "upper limit.",
        when="the results are in, and you need maps or a decision for each unit.",
        instead="for the maximum, or the chance that anything at all exceeds, use Simulate.",
        method="simple, ordinary, universal or block kriging, or kriging with external drift.",
        tags="kriging, interpolation, map, probability, UCL, block kriging, exceedance zone, "
        "contour, external drift",
    )
    workflow = "krige"
    inputs = (
        *groups.DATA,
        *groups.LIMIT,
        Number("CONFIDENCE", "Confidence of the interval (%)", "Two-sided.", 90.0),
        *groups.UNITS,
        *groups.MODEL,
    )
    serves = (
        Serving(("THRESHOLD",), ("PROBABILITY", "ZONE", *_MEANS, "AREA_CHANCE")),
        Serving(("CONFIDENCE",), ("LOWER", "UPPER")),
        groups.UNIT_RESULTS_ONLY,
    )
    outputs = (
        groups.PREDICTION.by_default(),
        groups.VARIANCE,
        RasterOutput("LOWER", "Lower end of the interval", "lower", "In the data's units."),
        RasterOutput("UPPER", "Upper end of the interval", "upper", "In the data's units."),
        groups.PROBABILITY,
        LayerOutput(
            "ZONE",
            "Exceedance zone",
            "zone",
            "Where the chance of exceeding is over one half.",
            condition="a THRESHOLD",
            geometry="polygon",
            style="zone",
        ),
        LayerOutput(
            "UNIT_RESULTS",
            "Unit results",
            "unit_results",
            "Each unit's mean, standard error, 95% upper limit and chance of exceeding. Without "
            "units, the whole area's.",
            geometry="polygon",
            style="units",
        ),
        groups.REPORT,
        Value("AREA_MEAN", "Mean over the area", "area_mean.mean", beside=_MEANS),
        Value(
            "AREA_STANDARD_ERROR", "Its standard error", "area_mean.standard_error", beside=_MEANS
        ),
        Value("AREA_UCL", "Its 95% upper limit", "area_mean.ucl", beside=_MEANS),
        Value(
            "AREA_CHANCE", "Chance that it exceeds the threshold", "area_mean.chance", beside=_MEANS
        ),
    )
