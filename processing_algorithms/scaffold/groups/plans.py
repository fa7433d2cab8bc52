"""How many new points to plan, where they may go, and how they are sought."""

from dataclasses import replace

from ....engine import choices
from ..inputs import Amount, Choice, Count, Flag, Layer, Length, Number, RasterLayer, Text
from .filing import LENGTH_UNIT
from .model import SEED
from .sections import OF_PLAN
from .survey import AREA, WIDTH

COUNT_PENDING = Flag(
    "COUNT_PENDING",
    "Count points with no result yet as taken",
    "New points then keep away from them. Otherwise they are skipped.",
    False,
).under(OF_PLAN)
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
ID_PREFIX = Text(
    "ID_PREFIX",
    "Id prefix",
    "Ids are this and a number, counted on from those in the samples.",
    "N",
).under(OF_PLAN)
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
BACKUPS = Count(
    "BACKUPS", "Backup points", "Further points, in order, for when one cannot be sampled.", 0
).under(OF_PLAN)
CONSTRAINTS = (
    Length("MIN_SPACING", "Least spacing", "From every old and new sample.", 0.0).under(OF_PLAN),
    *EXCLUSIONS,
    Layer("CANDIDATES", "Candidate points", "Choose among these, in place of cell centres.").under(
        OF_PLAN
    ),
    BACKUPS,
    COUNT_PENDING,
    EFFORT,
    SEED,
    ID_PREFIX,
)
PLAN = (COUNT, *CONSTRAINTS)
HOLE_PLAN = (replace(COUNT, label="Number of new samples or holes"), *CONSTRAINTS)
TOLERANCE = Amount(
    "TOLERANCE",
    "Tolerance",
    "In the data's units. The maximum is then of the chance that a cell lies further than this "
    "from its prediction.",
)
WEIGHTS = RasterLayer(
    "WEIGHTS", "Weights", "How much each place matters. Cells of weight 0 are ignored."
)
BATCH = Count(
    "BATCH",
    "Batch number",
    "The first grid is batch 1. Batches 2 to 6 have the temperatures 10, 6, 4, 2 and 0.",
    2,
)
ROTATION = Number("ROTATION", "Rotation of the grid", "In degrees, clockwise.", 0.0).under(OF_PLAN)
GROUND = (
    AREA.required(hint="Polygons of the site, or lines with a width."),
    WIDTH,
    *EXCLUSIONS,
    LENGTH_UNIT,
)
