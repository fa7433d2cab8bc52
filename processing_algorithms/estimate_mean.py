"""The mean of a probability sample."""

from ..engine import choices
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import filing, limits, model, results, sections, survey
from .scaffold.inputs import Choice, Column, Number
from .scaffold.outputs import OnlyFor, Value


class EstimateMean(InfillAlgorithm):
    about = About(
        "estimatemean",
        "Estimate the mean",
        "conclude",
        "Gives the mean of randomly placed samples with an upper confidence limit (UCL), and says "
        "whether the mean is under a threshold. The UCL allows for skewed results and non-detects. "
        "The report has every method side by side, the total, and the kriged estimate.",
        when="the points came from a random pattern, and a regulator asks for a UCL.",
        instead="If the points were placed by judgement or for a goal, their average is biased, so "
        "use Krige.",
        method="design-based estimation, with Student's t, gamma, Land's H, bootstrap-t and "
        "Chebyshev limits in their Kaplan-Meier forms, chosen by rules based on ProUCL 5.2's.",
        tags="mean, total, UCL, confidence limit, design-based, stratified, average, kriging, "
        "ProUCL, exposure point concentration, Kaplan-Meier, gamma, Land, bootstrap, compliance",
    )
    inputs = (
        survey.SAMPLES.required(
            hint="The points of the design, or the zones of composite samples, with their results.",
            geometry="point or polygon",
        ),
        survey.FIELD.required(),
        survey.AREA,
        survey.WIDTH,
        limits.THRESHOLD.but(
            hint="What the mean is judged against, in the data's own units. Without it there is "
            "no verdict."
        ),
        Choice.of(
            "UCL_METHOD",
            "Method of the confidence limit",
            "auto chooses by the shape of the results, with rules based on ProUCL 5.2's. If the "
            "points have unequal weights or were drawn in two stages, only t and chebyshev are "
            "valid.",
            choices.UCL_METHODS,
        ).shown(),
        Choice.of(
            "DESIGN",
            "Design",
            "How the points were drawn. auto reads that from points made by Lay out first samples, "
            "and takes any others as simple random.",
            choices.DESIGNS,
        ).under(sections.OF_SAMPLES),
        Number(
            "CONFIDENCE",
            "Confidence of the upper limit (%)",
            "The limit is one-sided: 95 gives the usual 95% UCL.",
            95.0,
        ).shown(),
        *sections.under(
            sections.OF_SAMPLES,
            Column(
                "STRATA_FIELD",
                "Field with strata",
                "For a stratified design of your own: each point's stratum. Unless you give "
                "weights, the area's polygons need the same field, so that each stratum's size is "
                "known.",
            ),
            Column("WEIGHT_FIELD", "Field with weights", "The area that each point stands for."),
            Column(
                "CLUSTER_FIELD",
                "Field with first-stage units",
                "For a two-stage design of your own: the unit that each point was drawn from.",
            ),
        ),
        survey.MORE_SAMPLES.but(
            hint="More point layers with results. They are no part of the design, so they do not "
            "change its mean or limits. They inform the kriged estimate, and can cast doubt on a "
            "clean verdict."
        ),
        *survey.READINGS,
        survey.ERROR_FIELD,
        *survey.SELECTION,
        survey.CELL_SIZE,
        limits.DIRECTION.but(
            hint="Whether high or low values are the concern. With below, the verdict rests on the "
            "lower confidence limit, and a borehole counts with its lowest result."
        ),
        model.SEED,
        *model.MODEL,
        filing.RESULT_UNIT,
        filing.LENGTH_UNIT,
    )
    only_for = (
        OnlyFor(
            (
                "CELL_SIZE",
                *(p.name for p in (*survey.READINGS, survey.ERROR_FIELD, *model.MODEL)),
            ),
            ("REPORT",),
        ),
    )
    outputs = (
        results.REPORT,
        Value("MEAN", "Mean"),
        Value("STANDARD_ERROR", "Its standard error"),
        Value("UCL", "Its upper confidence limit"),
        Value("LCL", "Its lower confidence limit"),
        Value("METHOD_USED", "Method of those limits", "method", kind=str),
        Value("VERDICT", "Verdict: clean, doubtful, undecided or exceeds", kind=str),
        Value("UCL_CHEBYSHEV", "The upper limit by Chebyshev's inequality"),
        Value("TOTAL", "Total (value × m²)"),
        Value("TOTAL_STANDARD_ERROR", "Standard error of the total", "total_error"),
        Value("KRIGED_MEAN", "Kriged mean", beside=("REPORT",)),
        Value(
            "KRIGED_STANDARD_ERROR",
            "Standard error of the kriged mean",
            "kriged_error",
            beside=("REPORT",),
        ),
        Value(
            "KRIGED_UCL",
            "Upper limit of the kriged mean, which allows for skew",
            beside=("REPORT",),
        ),
    )
