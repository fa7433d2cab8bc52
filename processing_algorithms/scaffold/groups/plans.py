"""How many new points to plan, where they may go, and how they are sought."""

from ....engine import choices
from ..inputs import (
    Amount,
    Choice,
    Count,
    Flag,
    Layer,
    Length,
    Number,
    Numbers,
    RasterLayer,
    Shapes,
    Text,
)
from .filing import LENGTH_UNIT
from .model import SEED
from .sections import OF_PLAN
from .survey import AREA, WIDTH

COUNT_PENDING = Flag(
    "COUNT_PENDING",
    "Count points with no result yet as taken",
    "Tick this to plan while results are awaited: new points then keep away from those points. "
    "Otherwise points with no result are ignored.",
    False,
).under(OF_PLAN)
EXCLUSIONS = (
    Shapes(
        "EXCLUSIONS",
        "Exclusions",
        "Layers of places where no sample may go, such as buildings, pipes or water. Points, lines "
        "and polygons all serve.",
    ).shown(),
    Length(
        "SETBACK",
        "Set-back from exclusions",
        "The least distance from any exclusion. Points and lines that have no set-back get 3 m.",
        0.0,
    ).shown(),
    Numbers(
        "SETBACKS",
        "Set-back from each layer of exclusions (m)",
        "Where some layers need more room than others: a length for each layer in their order, "
        "such as 5 2, or 15 6 ft. The set-back from all exclusions still holds where it is wider.",
    ).shown(),
)
ID_PREFIX = Text(
    "ID_PREFIX",
    "Id prefix",
    "Each point's id is this text and a number, such as N001. Numbering goes on from any such ids "
    "in the samples.",
    "N",
).under(OF_PLAN)
COUNT = Count(
    "COUNT",
    "Number of new samples",
    "The points are chosen as a set, and ranked by worth. If the budget shrinks, take the first "
    "few.",
    10,
).shown()
EFFORT = Choice.of(
    "EFFORT",
    "Effort",
    "How hard to search for the best points. quick skips the slow last stage (annealing), and "
    "thorough repeats it.",
    choices.EFFORTS,
)
BACKUPS = Count(
    "BACKUPS",
    "Backup points",
    "Spare points for when a planned one cannot be sampled. Use them in their order.",
    0,
).under(OF_PLAN)
CONSTRAINTS = (
    Length(
        "MIN_SPACING",
        "Least spacing",
        "No new point comes closer than this to another sample, old or new.",
        0.0,
    ).under(OF_PLAN),
    *EXCLUSIONS,
    Layer(
        "CANDIDATES",
        "Candidate points",
        "If only certain places can be sampled, give them here. Otherwise any cell's centre may be "
        "chosen.",
    ).under(OF_PLAN),
    BACKUPS,
    COUNT_PENDING,
    EFFORT,
    SEED,
    ID_PREFIX,
)
PLAN = (COUNT, *CONSTRAINTS)
HOLE_PLAN = (COUNT.but(label="Number of new samples or holes"), *CONSTRAINTS)
TOLERANCE = Amount(
    "TOLERANCE",
    "Tolerance",
    "How large an error in the map would surprise you, in the data's units. The criterion maximum "
    "then lowers the largest chance of such an error, in place of the largest variance.",
)
WEIGHTS = RasterLayer(
    "WEIGHTS",
    "Weights",
    "A raster of how much each place matters, such as more for gardens than for roads. Cells of "
    "weight 0 are ignored.",
)
BATCH = Count(
    "BATCH",
    "Batch number",
    "Which batch of a hot-spot search this is, counting the first grid as 1. Early batches explore "
    "and later ones close in: batches 2 to 6 have the temperatures 10, 6, 4, 2 and 0.",
    2,
)
ROTATION = Number(
    "ROTATION",
    "Rotation of the grid",
    "Turns the grid clockwise by this many degrees, for example to follow a fence.",
    0.0,
).under(OF_PLAN)
GROUND = (
    AREA.required(hint="Polygons of the site, or lines with a width."),
    WIDTH,
    *EXCLUSIONS,
    LENGTH_UNIT,
)
