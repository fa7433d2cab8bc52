"""Which stations of a monitoring network to keep."""

from ..engine import choices
from .scaffold.algorithm import About, InfillAlgorithm
from .scaffold.groups import limits, model, plans, results, sections, survey
from .scaffold.inputs import Choice, Column, Count, Flag, Layer, Number
from .scaffold.outputs import LayerOutput, Value


class ThinNetwork(InfillAlgorithm):
    about = About(
        "thinnetwork",
        "Thin a monitoring network",
        "budget",
        "Ranks a network's stations by what the map would lose without them, and keeps the best. "
        "Stations that exceed, rise or have the highest results stay, and long-closed ones are "
        "left out. "
        "It also gives the smallest change in the site's mean, from one round to the next, that "
        "the kept stations would detect.",
        when="wells or stations are sampled round after round, and fewer might do.",
        instead="To add stations, use Reduce uncertainty.",
        method="backward elimination and exchange, on the kriging variance or the entropy.",
        tags="monitoring, network, wells, stations, groundwater, redundancy, thin, optimise, "
        "long-term monitoring, LTMO, detectable change, power",
    )
    inputs = (
        survey.SAMPLES.required(hint="The stations' results, of one round or of many."),
        *(parameter for parameter in survey.DATA if parameter is not survey.SAMPLES),
        Count(
            "KEEP",
            "Number of stations to keep",
            "This number includes the stations that must stay. If more must stay, they all do.",
        ).required(),
        Choice(
            "CRITERION",
            "What to keep low",
            "mean keeps the whole map as sure as it can be (IMSE). maximum leaves no wide gap "
            "(MMSE). entropy keeps the stations whose results are hardest to guess from the "
            "others. areal_mean keeps the site's mean surest.",
            "mean",
            words=choices.MAP_CRITERIA,
        ).under(sections.OF_PLAN),
        Layer(
            "STAY",
            "Stations that must stay",
            "Points on those stations, such as a selection of the samples, or polygons round them. "
            "Mark any clean ones that guard a boundary or a receptor.",
            geometry="point or polygon",
        ).shown(),
        Column(
            "STAY_FIELD",
            "Field that marks stations that must stay",
            "1, true or yes in this field marks a station that must stay, such as a well that a "
            "permit names.",
        ).shown(),
        *sections.under(
            sections.OF_SAMPLES,
            limits.THRESHOLD.but(
                hint="A station stays if any result of its last two years exceeds this."
            ),
            *limits.ANALYTES,
            limits.DIRECTION,
            Number(
                "ROUND_CORRELATION",
                "Correlation between rounds",
                "How alike a station's results are from round to round, from 0 to under 1. By "
                "default the last two rounds show how much results change. With one round it is "
                "taken as 0, which errs on the safe side.",
            ),
        ),
        Flag(
            "BY_PLACE_ALONE",
            "Rank by place alone",
            "Results and dates then decide nothing: stations that exceed or rise may go, and "
            "closed ones may be kept.",
            False,
        ),
        Number(
            "ALPHA",
            "Chance of a false alarm (%)",
            "The chance of seeing a change in the mean when there is none.",
            5.0,
        ),
        Number(
            "BETA",
            "Chance of missing the change (%)",
            "The chance of missing a change of the size that is reported as detectable.",
            20.0,
        ),
        plans.TOLERANCE,
        plans.WEIGHTS,
        *model.MODEL,
    )
    outputs = (
        LayerOutput(
            "OUTPUT",
            "Stations",
            "A point for each station, with keep, rank and reason.",
            attribute="stations",
            needed=True,
            style="stations",
        ),
        results.REPORT,
        Value("SCORE_BEFORE", "Score with every station"),
        Value("SCORE", "Score with those that are kept"),
        Value("DETECTABLE_CHANGE", "Smallest change in the mean that they detect"),
        Value(
            "DETECTABLE_CHANGE_BEFORE", "Smallest change in the mean that the whole network detects"
        ),
    )
