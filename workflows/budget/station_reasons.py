"""Why a station stays in a network, or is no part of it, whatever the map needs."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.criteria.limit import Limit
from ...engine.network.history import History, long_closed
from ...engine.wording import counted
from ...geodata.results.stations import Stations
from ...geodata.results.table import Aside
from ..site.site import Site

MARKED, EXCEEDS, CLOSED = "marked", "exceeds", "closed"
#: The share of the stations that stay for having the worst results.
_WORST_SHARE = 1 / 6


def with_reasons(
    site: Site, stations: Stations, reasons: Array, limit: Limit | None, keep: int
) -> tuple[Site, Stations, Array]:
    """Return the site without its closed stations' results, its stations, and their reasons.

    ``reasons`` has those that the user marked, which are never taken to be closed.
    """
    histories = stations.histories(site.criteria.direction)
    closed = long_closed(histories) & (reasons == "")
    # With every result closed, there would be nothing to rank.
    if closed.any() and not closed[: stations.count].all():
        _tell_of_closed(site, stations, closed, histories, limit)
        by_point = np.where(closed, CLOSED, reasons)[stations.places]
        site = site.with_results(site.results.set_aside(by_point == CLOSED, Aside.ROUND))
        renumbered = Stations.of(site.results, site.samples.places)
        # A closed station is still shown with its last result.
        stations = replace(renumbered, points=stations.points[stations.places[renumbered.points]])
        reasons = by_point[stations.points]
    return site, stations, np.where(reasons == "", _watched(site, stations, limit, keep), reasons)


def warn_of_dropped(
    site: Site, stations: Stations, dropped: Array, limit: Limit | None, keep: int
) -> None:
    """Name the ``dropped`` stations that their results would have kept."""
    reasons = _watched(site, stations, limit, keep)
    if len(lost := np.flatnonzero(dropped & (reasons[: stations.count] != ""))):
        names = [f"{stations.names[at]} ({reasons[at]})" for at in lost]
        site.log.warn(f"BY_PLACE_ALONE drops stations that should be watched: {listed(names, 10)}.")


def _watched(site: Site, stations: Stations, limit: Limit | None, keep: int) -> Array:
    """Return for each station the first reason that its results give for it to stay, or none."""
    samples, count, direction = site.samples, stations.count, site.criteria.direction
    reasons = np.full(len(stations.points), "", dtype=object)
    # The stations with the worst latest results fill at most half of the network.
    badness, firm = np.full(count, -np.inf), direction.is_firm(samples.censored)
    np.maximum.at(badness, samples.places[firm], direction.oriented(samples.values[firm]))
    most = min(math.ceil(_WORST_SHARE * count), math.ceil(keep / 2))
    worst = np.argsort(-badness, kind="stable")[:most]
    reasons[worst[badness[worst] > np.median(badness)]] = direction.choose("high", "low")
    for at, history in enumerate(stations.histories(direction)[:count]):
        if limit is not None and history.exceeds(limit):
            reasons[at] = EXCEEDS
        elif history.worsens():
            reasons[at] = direction.choose("rising", "falling")
    return reasons


def _tell_of_closed(
    site: Site, stations: Stations, closed: Array, histories: list[History], limit: Limit | None
) -> None:
    site.log.note(
        f"Left out as closed: {counted(int(closed.sum()), 'station')} not sampled for years "
        f"({listed(stations.names[closed], 10)}). To keep one, mark it in STAY or STAY_FIELD."
    )
    if limit and (bad := [at for at in np.flatnonzero(closed) if histories[at].exceeds(limit)]):
        site.log.warn(
            f"These stations exceeded when they were last sampled, years ago: "
            f"{listed(stations.names[bad], 10)}. Nothing shows that they have stopped."
        )
