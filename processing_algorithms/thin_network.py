"""Which stations of a monitoring network to keep."""

from dataclasses import replace

from ..engine import choices
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import filing, limits, model, plans, results, sections, survey
from .scaffold.inputs import Choice, Column, Count, Layer, Number
from .scaffold.outputs import LayerOutput, Value


class ThinNetwork(InfillAlgorithm):
    about = About(
        "thinnetwork",
        "Thin a monitoring network",
        "budget",
        "Ranks a network's stations by what the map would lose without them, and keeps the best. "
        "It gives the smallest change in the mean that those would detect between two rounds.",
        when="wells or stations are sampled round after round, and fewer might do.",
        instead="to add stations, use Reduce uncertainty.",
        method="backward elimination and exchange, on the kriging variance or the entropy.",
        tags="monitoring, network, wells, stations, groundwater, redundancy, thin, optimise, "
        "long-term monitoring, LTMO, detectable change, power",
    )
    workflow = "thin_network"
    inputs = (
        survey.SAMPLES.required(hint="The stations' results, of one round or of many."),
        *(parameter for parameter in survey.DATA if parameter is not survey.SAMPLES),
        Count("KEEP", "Number of stations to keep", "Among them those that must stay.").required(),
        Choice(
            "CRITERION",
            "What to keep low",
            "The largest variance (MMSE); the mean variance (IMSE); the entropy that is lost; or "
            "the variance of the areal mean.",
            "mean",
            words=choices.MAP_CRITERIA,
        ).under(sections.OF_PLAN),
        Layer(
            "STAY",
            "Stations that must stay",
            "Points on them, such as a selection of the samples, or polygons round them.",
            geometry="point or polygon",
        ).shown(),
        Column(
            "STAY_FIELD",
            "Field that marks stations that must stay",
            "1, true or yes marks one, as in a permit's compliance wells.",
        ).shown(),
        *sections.under(
            sections.OF_SAMPLES,
            replace(limits.THRESHOLD, hint="Dropped stations that exceed it are named."),
            *limits.ANALYTES,
            limits.DIRECTION,
            Number(
                "ROUND_CORRELATION",
                "Correlation between rounds",
                "Of a place's values, from 0 to under 1. By default the last two rounds tell how "
                "results change; without them it is 0, which errs on the safe side.",
            ),
        ),
        Number("ALPHA", "Chance of a false alarm (%)", "Of seeing a change where none is.", 5.0),
        Number("BETA", "Chance of missing the change (%)", "That is called detectable.", 20.0),
        plans.TOLERANCE,
        plans.WEIGHTS,
        *model.MODEL,
        *filing.FILING,
    )
    outputs = (
        LayerOutput(
            "OUTPUT",
            "Stations",
            "stations",
            "A point for each station, with keep and rank.",
            needed=True,
            style="stations",
        ),
        results.REPORT,
        Value("SCORE_BEFORE", "Score with every station", "score_before"),
        Value("SCORE", "Score with those that are kept", "score"),
        Value(
            "DETECTABLE_CHANGE", "Smallest change in the mean that they detect", "detectable_change"
        ),
        Value(
            "DETECTABLE_CHANGE_BEFORE", "The same with every station", "detectable_change_before"
        ),
    )
