"""Zones and increments for composite samples."""

from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import model, plans, results, sections
from .scaffold.inputs import Count, Number
from .scaffold.outputs import LayerOutput, Value


class Composites(InfillAlgorithm):
    about = About(
        "composites",
        "Composite samples",
        "first",
        "Divides an area into compact zones of equal area, and spreads over each the increments "
        "that are mixed into its one sample. Given a particle size and a sample mass, it also "
        "gives Gy's fundamental error: the error of analysing only a small portion.",
        when="a zone's mean is what matters, and analyses cost more than increments.",
        instead="Mixing hides hot spots, so to find those use Grid for a hot spot.",
        method="incremental sampling (ISM), and Gy's theory of sampling.",
        tags="composite, increment, incremental sampling, ISM, decision unit, Gy, bulk",
    )
    inputs = (
        *plans.GROUND,
        Count(
            "COUNT",
            "Number of composites",
            "The area is divided into this many zones, and each gives one composite sample.",
            4,
        ).shown(),
        Count(
            "INCREMENTS",
            "Increments in each",
            "How many increments are mixed into each composite. The zone is cut into this many "
            "equal parts, with one at random in each.",
            30,
        ).shown(),
        Number(
            "PARTICLE_SIZE",
            "Particle size (mm)",
            "The mesh of the sieve that lets 95% of the material through.",
        ).under(sections.OF_PLAN),
        Number(
            "SAMPLE_MASS",
            "Sample mass (g)",
            "The mass of the portion that the laboratory analyses.",
        ).under(sections.OF_PLAN),
        Number(
            "SAMPLING_CONSTANT",
            "Sampling constant (g/cm³)",
            "Gy's constant C. The default is a rule of thumb for soil. It is far higher for a "
            "trace contaminant in separate grains, such as lead shot.",
            22.5,
        ),
        model.SEED,
        plans.ID_PREFIX.but(default="C"),
    )
    outputs = (
        results.POINTS.but(label="Increments", style="increments"),
        LayerOutput(
            "ZONES",
            "Composite zones",
            "A polygon for each composite.",
            usual=True,
            geometry="polygon",
            style="outlines",
        ),
        results.REPORT,
        Value("FUNDAMENTAL_ERROR", "Fundamental error, as a relative standard deviation"),
    )
