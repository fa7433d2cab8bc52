"""The first samples, from nothing but an area."""

from ..engine import choices
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import model, plans, results, sections, survey
from .scaffold.inputs import Choice, Column, Count, Layer, Length, Number, Place


class FirstPhase(InfillAlgorithm):
    about = About(
        "firstphase",
        "Lay out first samples",
        "first",
        "Places the first samples in an area: a grid, a random design, even coverage, or rays "
        "from a source. Random designs carry their strata and weights for Estimate the mean.",
        when="there are no results yet. Choose the pattern triangular for a map, stratified or "
        "balanced for a mean, and radial for a known source.",
        instead="To hit a hot spot of a given size, use Grid for a hot spot. Once there are "
        "results, use the algorithms that plan the next samples.",
        method="systematic, stratified or GRTS sampling, or spatial coverage by k-means.",
        tags="grid, random, stratified, systematic, GRTS, k-means, coverage, radial, layout, "
        "survey",
    )
    inputs = (
        *plans.GROUND,
        Choice.of(
            "PATTERN",
            "Pattern",
            "triangular, square and hexagonal are grids. random puts points anywhere, and "
            "stratified one at random in each equal part. coverage spreads them evenly over any "
            "shape (k-means). balanced is random but well spread (GRTS). twostage draws a few "
            "units and then points within them, to save travel. radial follows rays from a source.",
            choices.PATTERNS,
        ).shown(),
        Count(
            "COUNT",
            "Number of samples",
            "You get exactly this many. Give either this or a spacing.",
        ).shown(),
        Length(
            "SPACING",
            "Spacing",
            "The distance between neighbouring points, in place of a number. A grid is then a true "
            "systematic sample, so its number of points depends on where it happens to start.",
        ).shown(),
        survey.DEPTHS.shown(
            hint="The depths that divide the ground into layers, such as 0 0.5 1 2 3. Each point "
            "is then a hole, with a sample in every layer."
        ),
        *sections.under(
            sections.OF_PLAN,
            Column(
                "STRATA_FIELD",
                "Field with strata",
                "A field of the area that divides it, such as by land use. Each part gets a "
                "pattern of its own, and a share of the points by its size.",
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
                "SUSPECTED_FACTOR",
                "How many times as densely",
                "With 3, suspected ground gets three times as many points to the hectare as the "
                "rest.",
                3.0,
            ),
            Column(
                "SUSPECTED_FIELD",
                "Field with each polygon's factor",
                "A field of the suspected ground, if some polygons should be sampled more densely "
                "than others.",
                parent="SUSPECTED",
            ),
            Count(
                "CLOSE_PAIRS",
                "Close pairs",
                "This many of the samples are put close to another one. They show how much values "
                "differ over short distances, which kriging needs to know.",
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
            Layer(
                "SAMPLES",
                "Existing samples",
                "Samples that you have already. The coverage pattern fills the gaps between them.",
            ),
            Count(
                "UNIT_POINTS",
                "Points in each unit",
                "How many points the two-stage pattern puts in each unit that it draws.",
                3,
            ),
            Place("SOURCE", "Source", "The centre of the radial pattern."),
            Count(
                "RAYS",
                "Rays",
                "How many rays the radial pattern has, at even angles around the source.",
                8,
            ),
            Number(
                "AZIMUTH",
                "Direction of spread",
                "The way that contamination is likely to have moved, in degrees clockwise from "
                "north. The radial pattern adds extra rays on that side.",
            ),
            Count(
                "EXTRA_RAYS",
                "Extra rays",
                "How many rays are added beside the direction of spread.",
                2,
            ),
        ),
        model.SEED,
        plans.ID_PREFIX.but(default="S"),
    )
    outputs = (
        results.POINTS.but(label="First samples"),
        results.INTERVALS,
        results.REPORT,
        results.POINT_COUNT,
    )
