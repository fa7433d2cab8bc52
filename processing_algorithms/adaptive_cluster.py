"""One round of adaptive cluster sampling."""

from dataclasses import replace

from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import filing, limits, plans, results, sections, survey
from .scaffold.inputs import Count, Length
from .scaffold.outputs import LayerOutput, Value


class AdaptiveCluster(InfillAlgorithm):
    about = About(
        "adaptivecluster",
        "Adaptive cluster sampling",
        "next",
        "Suggests the four neighbours of every sample that exceeds a threshold, round by round. "
        "Once no network can grow, it gives unbiased estimates of the mean and total.",
        when="contamination is rare and patchy, the first samples were random, and no model is to "
        "be relied on.",
        instead="where kriging works, Delineate finds the edge with fewer samples.",
        method="adaptive cluster sampling, with the Horvitz-Thompson estimator.",
        tags="adaptive, cluster, step-out, neighbours, Thompson, network, hot spot, Horvitz-"
        "Thompson",
    )
    workflow = "adaptive_cluster"
    inputs = (
        survey.SAMPLES.required(hint="Every round so far, unless later ones are given apart."),
        survey.FIELD.required(instead="LIMITS"),
        survey.AREA,
        survey.WIDTH,
        *limits.REQUIRED_LIMIT,
        Length(
            "SPACING",
            "Step",
            "The side of the lattice's units, and so the distance to a neighbour.",
        ).required(),
        survey.MORE_SAMPLES,
        Count(
            "INITIAL_COUNT",
            "Size of the first round",
            "The first so many samples. Not needed if later ones have a 'round' field or are "
            "given apart.",
        ).under(sections.OF_SAMPLES),
        *survey.NONDETECTS,
        *survey.DATES,
        survey.DEPTHS,
        *survey.DEPTH_FIELDS,
        *plans.EXCLUSIONS,
        plans.COUNT_PENDING,
        plans.ID_PREFIX,
        filing.RESULT_UNIT,
        filing.LENGTH_UNIT,
        *filing.FILING,
    )
    outputs = (
        replace(results.POINTS, label="Neighbours to sample"),
        LayerOutput(
            "ESTIMATES",
            "Estimates",
            "estimates",
            "By Horvitz-Thompson and by Hansen-Hurwitz.",
            condition="every network to be complete, and the first round to be known",
            geometry="table",
        ),
        results.REPORT,
        results.POINT_COUNT,
        Value("COMPLETE", "Whether no network can grow", "complete", bool),
        Value("MEAN", "Mean (Horvitz-Thompson)", "estimate.mean"),
        Value("STANDARD_ERROR", "Its standard error", "estimate.standard_error"),
    )
