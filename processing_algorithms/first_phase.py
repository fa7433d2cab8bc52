"""The first samples, from nothing but an area."""

from dataclasses import replace

from ..engine import choices
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import filing, model, plans, results, sections, survey
from .scaffold.inputs import Choice, Column, Count, Layer, Length, Number, Place


class FirstPhase(InfillAlgorithm):
    about = About(
        "firstphase",
        "Lay out first samples",
        "first",
        "Places the first samples in an area: a grid, a random design, even coverage, or rays "
        "from a source. Random designs carry their strata and weights for Estimate the mean.",
        when="there are no results yet. triangular suits mapping, stratified or balanced suit a "
        "mean, and radial suits a known source.",
        instead="to hit a hot spot of a given size, use Grid for a hot spot. Once there are "
        "results, use the algorithms that plan the next samples.",
        method="systematic, stratified or GRTS sampling, or spatial coverage by k-means.",
        tags="grid, random, stratified, systematic, GRTS, k-means, coverage, radial, layout, "
        "survey",
    )
    workflow = "first_phase"
    inputs = (
        *plans.GROUND,
        Choice.of(
            "PATTERN",
            "Pattern",
            "Three grids; random; stratified random; coverage by k-means; balanced (GRTS); "
            "two-stage; or radial.",
            choices.PATTERNS,
        ).shown(),
        Count("COUNT", "Number of samples", "Exactly this many. Give this or a spacing.").shown(),
        Length(
            "SPACING",
            "Spacing",
            "Between neighbours. A grid is then a true systematic sample, and its count varies.",
        ).shown(),
        survey.DEPTHS.shown(
            hint="Such as 0 0.5 1 2 3. Each point is then a hole, with an interval in every layer."
        ),
        *sections.under(
            sections.OF_PLAN,
            Column(
                "STRATA_FIELD",
                "Field with strata",
                "Of the area. The pattern is laid in each stratum, with the count shared by area.",
                parent="AREA",
            ),
            Layer(
                "SUSPECTED",
                "Suspected ground",
                "Polygons that the site's history points to, such as former tanks. Each is sampled "
                "more densely, as a stratum of its own.",
                geometry="polygon",
            ),
            Number(
                "SUSPECTED_FACTOR", "How many times as densely", "On the suspected ground.", 3.0
            ),
            Column(
                "SUSPECTED_FIELD",
                "Field with each polygon's factor",
                "Of the suspected ground, in place of the one factor.",
                parent="SUSPECTED",
            ),
            Count(
                "CLOSE_PAIRS",
                "Close pairs",
                "This many of the samples go near another one, for the short distances that a "
                "variogram needs.",
                0,
            ),
            Length(
                "JITTER",
                "Jitter",
                "Moves each point at random by up to this far, unless that leaves the area.",
                0.0,
            ),
            plans.ROTATION,
            plans.BACKUPS,
            Layer("SAMPLES", "Existing samples", "The coverage pattern fills in around them."),
            Count("UNIT_POINTS", "Points in each unit", "For the two-stage pattern.", 3),
            Place("SOURCE", "Source", "The centre of the radial pattern."),
            Count("RAYS", "Rays", "At even angles around the source.", 8),
            Number(
                "AZIMUTH",
                "Direction of spread",
                "In degrees clockwise from north. Extra rays go this way.",
            ),
            Count("EXTRA_RAYS", "Extra rays", "Beside the direction of spread.", 2),
        ),
        model.SEED,
        replace(plans.ID_PREFIX, default="S"),
        *filing.FILING,
    )
    outputs = (
        replace(results.POINTS, label="First samples"),
        results.INTERVALS,
        results.REPORT,
        results.POINT_COUNT,
    )
