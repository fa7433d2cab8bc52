"""The next batch of a search for hot spots."""

from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import limits, model, plans, results, sections, survey
from .scaffold.inputs import Number
from .scaffold.outputs import Value


class SearchHotSpots(InfillAlgorithm):
    about = About(
        "searchhotspots",
        "Search for hot spots",
        "next",
        "Suggests one batch of a search that first explores and then closes in on the highest "
        "values. Raise the batch number each time. Stop when the log says that the search has "
        "converged, which is when its points bunch together.",
        when="results come back between batches, and the peaks must be mapped well.",
        instead="With one batch only, use Find the highest or lowest value. With no results yet, "
        "use Grid for a hot spot.",
        method="the information free energy of Shieh, Chu and Jang.",
        tags="hot spot, hotspot, peak, source, batch, annealing, kriging, infill, free energy",
    )
    inputs = (
        *survey.DATA,
        plans.BATCH.shown(),
        *plans.PLAN,
        Number(
            "TEMPERATURE",
            "Temperature",
            "Sets how much to explore, in place of the batch number. High values, such as 10, "
            "favour unsampled ground, and 0 goes straight for the highest prediction.",
        ),
        *sections.under(sections.OF_SAMPLES, *limits.LIMIT),
        *model.MODEL,
    )
    only_for = (results.PROBABILITY_ONLY,)
    outputs = (
        *results.plan_outputs("Free energy of the batch", results.PREDICTION),
        Value("CONVERGED", "Whether the suggestions cluster", kind=bool),
    )
