"""The next batch of a search for hot spots."""

from .scaffold import groups
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.inputs import Number
from .scaffold.outputs import Value


class SearchHotSpots(InfillAlgorithm):
    about = About(
        "searchhotspots",
        "Search for hot spots",
        "next",
        "Suggests one batch of a search that first explores and then closes in on the highest "
        "values. Raise the batch number each time, and stop when it has converged.",
        when="results come back between batches, and the peaks must be mapped well.",
        instead="with one batch only, use Find the highest or lowest value. With no results yet, "
        "use Grid for a hot spot.",
        method="the information free energy of Shieh, Chu and Jang.",
        tags="hot spot, hotspot, peak, source, batch, annealing, kriging, infill, free energy",
    )
    workflow = "search_hot_spots"
    inputs = (
        *groups.DATA,
        groups.BATCH.shown(),
        *groups.PLAN,
        Number(
            "TEMPERATURE",
            "Temperature",
            "In place of the batch's own. High values explore, and 0 goes for the highest "
            "prediction.",
        ),
        *groups.folded(*groups.LIMIT),
        *groups.MODEL,
        *groups.FILING,
    )
    serves = (groups.PROBABILITY_ONLY,)
    outputs = (
        *groups.plan_outputs("Free energy of the batch", groups.PREDICTION),
        Value("CONVERGED", "Whether the suggestions cluster", "converged", bool),
    )
