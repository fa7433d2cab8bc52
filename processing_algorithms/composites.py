"""Zones and increments for composite samples."""

from dataclasses import replace

from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import filing, model, plans, results, sections
from .scaffold.inputs import Count, Number
from .scaffold.outputs import LayerOutput, Value


class Composites(InfillAlgorithm):
    about = About(
        "composites",
        "Composite samples",
        "first",
        "Divides an area into compact zones of equal area, and spreads each zone's increments "
        "over it. With a particle size and a mass, it gives Gy's fundamental error.",
        when="a zone's mean is what matters, and analyses cost more than increments.",
        instead="mixing hides hot spots: to find those, use Grid for a hot spot.",
        method="incremental sampling (ISM), and Gy's theory of sampling.",
        tags="composite, increment, incremental sampling, ISM, decision unit, Gy, bulk",
    )
    workflow = "composites"
    inputs = (
        *plans.GROUND,
        Count("COUNT", "Number of composites", "One for each zone.", 4).shown(),
        Count(
            "INCREMENTS", "Increments in each", "One at random in each equal part of the zone.", 30
        ).shown(),
        Number(
            "PARTICLE_SIZE",
            "Particle size (mm)",
            "The sieve that lets 95% of the material through.",
        ).under(sections.OF_PLAN),
        Number("SAMPLE_MASS", "Sample mass (g)", "Of the portion that is analysed.").under(
            sections.OF_PLAN
        ),
        Number(
            "SAMPLING_CONSTANT",
            "Sampling constant (g/cm³)",
            "Gy's C. The default is a rule of thumb for soil; a trace contaminant in separate "
            "grains has a far higher one.",
            22.5,
        ),
        model.SEED,
        replace(plans.ID_PREFIX, default="C"),
        *filing.FILING,
    )
    outputs = (
        replace(results.POINTS, label="Increments", style="increments"),
        LayerOutput(
            "ZONES",
            "Composite zones",
            "zones",
            "A polygon for each composite.",
            usual=True,
            geometry="polygon",
            style="outlines",
        ),
        results.REPORT,
        Value(
            "FUNDAMENTAL_ERROR",
            "Fundamental error, as a relative standard deviation",
            "fundamental_error",
        ),
    )
