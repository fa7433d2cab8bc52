"""Results against limits."""

from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import filing, limits, results, survey
from .scaffold.outputs import LayerOutput, Table, Value


class ScreenSamples(InfillAlgorithm):
    about = About(
        "screensamples",
        "Screen against limits",
        "prepare",
        "Compares every result with its analyte's limit. It says which analytes exceed, where and "
        "by how much, and which detection limits are too high to tell. You supply the limits: "
        "Infill has none of its own.",
        when="the results are in, and you want to know which analytes matter.",
        instead="To judge the ground between the samples, give the same limits to Krige or "
        "Delineate.",
        method="each result's ratio to its limit (hazard quotient), with no model.",
        tags="screening, limits, criteria, exceedance, analytes, action level, hazard quotient, "
        "detection limit, summary",
    )
    inputs = (
        survey.SAMPLES.required(hint="Points with a field for each analyte."),
        limits.LIMITS.required(
            label="Limits",
            hint="A table with the fields analyte, threshold and perhaps unit. Names are matched "
            "in upper or lower case, and units are converted.",
        ),
        filing.LENGTH_UNIT,
    )
    outputs = (
        LayerOutput(
            "OUTPUT",
            "Screened samples",
            "The samples, with each one's worst ratio of result to limit and its analyte.",
            attribute="points",
            usual=True,
            style="verdicts",
        ),
        Table(
            "SUMMARY",
            "Summary by analyte",
            "A row for each limit: results, detects, the highest, and how many exceed.",
            usual=True,
        ),
        Table(
            "EXCEEDANCES",
            "Results that exceed",
            "A row for each result that exceeds, the worst first.",
        ),
        results.REPORT,
        Value("EXCEEDING_COUNT", "Number of samples that exceed"),
    )
