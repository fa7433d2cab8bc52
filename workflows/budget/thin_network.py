"""Which stations of a monitoring network can go, and what the rest would still show."""

from __future__ import annotations

import geopandas as gpd
import numpy as np

from ...engine import choices
from ...engine.arrays import Array
from ...engine.checks import check_choice, check_count, check_number, listed
from ...engine.cores import serial_blas
from ...engine.criteria.limit import Limit
from ...engine.design.goals.variance import cell_weights
from ...engine.errors import InputError
from ...engine.model.neighbourhoods import MOST_AT_ONCE
from ...engine.model.samples import Samples
from ...engine.network.change import FEWEST_PAIRS, ChangeTest
from ...engine.network.criteria import criterion_of, next_round
from ...engine.network.thinning import leaving_order
from ...engine.progress import Callback, Progress
from ...engine.run_log import RunLog
from ...geodata.rasters import AnyRaster
from ...geodata.results.rounds import last_two_rounds
from ...geodata.results.stations import Stations
from ..site.loading import load_site
from ..site.site import Site
from ..site.survey import Survey
from ..study.study import AnyModel, Study
from ..study.variance_criteria import raster_weights, score_in_words, variance_study
from .network_result import NetworkResult
from .station_reasons import CLOSED, MARKED, warn_of_dropped, with_reasons


@serial_blas()
def thin_network(
    survey: Survey,
    keep: int,
    criterion: str = "mean",
    model: AnyModel = None,
    *,
    stay: gpd.GeoDataFrame | None = None,
    stay_field: str | None = None,
    weights: AnyRaster | None = None,
    tolerance: float | None = None,
    alpha: float = 5.0,
    beta: float = 20.0,
    round_correlation: float | None = None,
    limit: Limit | None = None,
    by_place_alone: bool = False,
    progress: Callback = None,
) -> NetworkResult:
    """Rank a network's stations by what the map would lose without them, and keep the best.

    Stations whose results exceed, rise or are among the highest stay. Those that were closed long
    ago are no part of the network.

    Args:
        survey: The stations' results, of one round or of many, and the area.
        keep: How many stations, among them those that must stay. If more must stay, they all do.
        criterion: "mean" variance (IMSE), "maximum" variance (MMSE), the joint "entropy" of the
            results, or the variance of the "areal_mean".
        model: A ``Model`` to use, ``ModelSettings`` to hold while fitting, or None to fit
            everything.
        stay: Points on, or polygons round, the stations that must stay.
        stay_field: A column in which 1, true or yes marks such a station.
        weights: A raster of how much each place matters. Cells of weight 0 are ignored.
        tolerance: In the data's units. The maximum is then of the chance that a cell lies further
            than this from its prediction.
        alpha: The chance of seeing a change in the mean where there is none, in percent.
        beta: The chance of missing the detectable change, in percent.
        round_correlation: Between a place's values in two rounds, from 0 to under 1. By default the
            stations' last two rounds tell how results change; with too few of those it is 0.
        limit: A threshold in the data's units. Stations that exceed it stay.
        by_place_alone: Let no result or date decide which stations stay or are closed.
        progress: Called with the fraction done. It cancels by raising ``CancelledError``.

    Returns:
        ``stations`` with their ``keep``, ``rank`` and ``reason``; ``score_before`` and ``score``,
        in the units of ``reduce_uncertainty``; the ``detectable_change`` of the mean in the data's
        units, and the whole network's ``detectable_change_before``; and ``report``.

    Example:
        >>> network = thin_network(example_survey(), keep=80)
        >>> int(network.stations["keep"].sum()), network.score < 1.25 * network.score_before
        (80, True)
    """
    check_choice("CRITERION", criterion, choices.MAP_CRITERIA)
    check_count("KEEP", keep, most=MOST_AT_ONCE)
    check_number("TOLERANCE", tolerance, above=0)
    check_number("ALPHA, in percent,", alpha, least=0.1, below=50)
    check_number("BETA, in percent,", beta, least=0.5, most=50)
    check_number("ROUND_CORRELATION", round_correlation, least=0, below=1)
    bar, log = Progress.started(progress), RunLog()
    log.warn_unused("the CRITERION is not maximum", TOLERANCE=tolerance and criterion != "maximum")
    site = load_site(survey, bar.part(0, 0.05), log, limit, monitoring=True)
    stations, limit = _stations(site, keep), site.criteria.limit or limit
    reasons = np.where(_marked(site, stations, stay, stay_field, keep), MARKED, "").astype(object)
    if not by_place_alone:
        site, stations, reasons = with_reasons(site, stations, reasons, limit, keep)
    _check_network(stations, reasons, site)
    claims = np.select([reasons == MARKED, reasons != ""], [2, 1])[: stations.count]
    asked, keep = keep, int(np.clip(keep, np.count_nonzero(claims), stations.count))
    study = variance_study(site, model, tolerance is None, bar.part(0.05, 0.3))
    domain, samples = site.domain, site.samples
    counted = cell_weights(domain.grid, criterion, raster_weights(domain, weights, criterion))
    if not study.predicts:
        samples = Samples.detected(samples.points, np.zeros(len(samples)))
    cells = next_round(study.random_field, samples).at(domain.cells, bar.part(0.3, 0.4))
    scorer = criterion_of(cells, criterion, counted, tolerance)
    order = leaving_order(scorer, claims, keep, bar.part(0.4, 0.8))
    running, alone = scorer.scores(order, bar.part(0.8, 0.95))
    if np.isnan(running[-1 - keep]):
        raise InputError(
            f"{keep:,} stations cannot tell every term of the TREND and COVARIATES. Raise KEEP, or "
            "leave those out."
        )
    ranks, running, test = np.argsort(order[::-1]) + 1, running[::-1], None
    if by_place_alone:
        warn_of_dropped(site, stations, ranks > keep, limit, keep)
    if study.predicts:
        pairs = _last_rounds(study) if round_correlation is None else None
        chances, direction = (alpha / 100, beta / 100), site.criteria.direction
        test = ChangeTest(cells, counted, direction, *chances, round_correlation or 0.0, pairs)
    words = score_in_words(site, criterion, tolerance)
    return NetworkResult(
        log, study, stations, reasons, asked, keep, scorer, ranks, running, alone, words, test
    )


def _stations(site: Site, keep: int) -> Stations:
    count = len(site.samples.replicates) if len(site.measured.xy) else 0
    if count == 0:
        raise InputError("No station has a result. Give SAMPLES, and the FIELD that is monitored.")
    if keep > count:
        raise InputError(f"KEEP is {keep:,}, and only {count:,} stations have a result. Lower it.")
    if site.readings.batches:
        site.log.note("The READINGS shape the model, and are no stations.")
    return Stations.of(site.results, site.samples.places)


def _marked(
    site: Site, stations: Stations, stay: gpd.GeoDataFrame | None, field: str | None, keep: int
) -> Array:
    staying = np.zeros(len(stations.points), dtype=bool)
    if field:
        staying |= stations.flagged(field)
    if stay is not None:
        staying |= stations.marked(stay, site.domain.frame, site.log)
    if (count := staying[: stations.count].sum()) > keep:
        raise InputError(f"{count:,} stations must stay, and KEEP is {keep:,}. Raise KEEP.")
    if field or stay is not None:
        site.log.note(f"{staying.sum():,} stations must stay.")
    return staying


def _check_network(stations: Stations, reasons: Array, site: Site) -> None:
    if (count := stations.count) > MOST_AT_ONCE:
        raise InputError(
            f"There are {count:,} stations, and the limit is {MOST_AT_ONCE:,}. Select a part of "
            "the network."
        )
    if len(idle := stations.names[count:][reasons[count:] != CLOSED]):
        site.log.warn(
            f"{len(idle):,} stations have no result of '{site.words.name}' that counts "
            f"({listed(idle)}). They are not ranked, and are no part of KEEP."
        )


def _last_rounds(study: Study) -> Array | None:
    """Return the (n, 2) results of the stations' last two rounds; None if they are too few."""
    pairs = last_two_rounds(study.site.results, study.site.criteria.direction)
    for member in study.random_field.predictors:
        pairs = pairs[member.transform.takes(pairs).all(axis=1)]
    return pairs if len(pairs) >= FEWEST_PAIRS else None
