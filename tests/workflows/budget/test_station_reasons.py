"""Stations that stay for their results, and those that are closed."""

import numpy as np
import pandas as pd
import pytest
from infill import workflows
from infill.workflows import Limit, ModelSettings, Survey

from tests import sites

MODEL = ModelSettings("none", "exponential", nugget=1, partial_sill=9, range=80)
#: Nine wells on a grid, and five beside the middle one that the map does not need.
GRID = [(x, y) for x in (15, 50, 85) for y in (15, 50, 85)]
RECORDS = {
    "rising": [1, 2, 3, 4, 5, 6, 7, 8, 9, 9.5, 9.7, 9.9],
    "turned": [19, 18, 17, 16, 1, 2, 3, 4, 5, 6, 7, 8],
    "seasonal": [9] * 10 + [30, 9],
    "cured": [30] + [9] * 11,
    "highest": [19] * 12,
}


def network(sign=1, extra=(), **options):
    wells = [(f"G{at}", place, [10] * 12) for at, place in enumerate(GRID)]
    wells += [(name, (51 + at, 50), own) for at, (name, own) in enumerate(RECORDS.items())]
    rows = [
        (name, place, sign * value, f"{2012 + year}-06-01")
        for name, place, values in wells
        for year, value in enumerate(values)
    ]
    names, places, values, dates = zip(*rows, *extra)
    permit = [name == "permit" for name in names]
    samples = sites.points(np.array(places), well=names, z=values, date=dates, permit=permit)
    direction = "above" if sign > 0 else "below"
    survey = Survey(samples, "z", sites.rectangle(100), 10, date_field="date", direction=direction)
    result = workflows.thin_network(survey, options.pop("keep", 8), model=MODEL, **options)
    return result, result.stations.set_index("well")


def reasons(stations):
    return stations["reason"].dropna().to_dict()


@pytest.mark.parametrize(
    ("sign", "direction", "trend", "extreme"),
    [(1, "above", "rising", "high"), (-1, "below", "falling", "low")],
)
def test_wells_that_exceed_worsen_or_are_the_worst_stay(sign, direction, trend, extreme):
    stations = network(sign, limit=Limit(sign * 20, direction))[1]
    wanted = {"rising": trend, "turned": trend, "seasonal": "exceeds", "highest": extreme}
    assert reasons(stations) == wanted and stations["keep"].sum() == 8
    assert stations["keep"][list(RECORDS)].tolist() == [1, 1, 1, 0, 1]
    assert network(sign, by_place_alone=True)[1]["keep"][list(wanted)].sum() <= 1


def test_too_small_a_number_to_keep_drops_none_that_must_stay():
    result, stations = network(keep=1)
    assert set(stations.index[stations["keep"] == 1]) == {"rising", "turned", "highest"}
    assert "Keep 3 of the 14 stations. You asked for 1" in result.report


def test_long_closed_wells_are_no_part_of_the_network():
    extra = [("shut", (0, 0), z, f"{year}-06-01") for year, z in [(2010, 50), (2011, 99)]]
    extra += [("slow", (0, 99), 10, f"{year}-06-01") for year in (2009, 2014, 2019)]
    extra += [("permit", (99, 0), 10, "2010-06-01"), ("G0", GRID[0], 10, "2032-06-01")]
    result, stations = network(extra=extra, stay_field="permit", limit=Limit(20), keep=17)
    assert stations.loc["shut", ["reason", "keep", "z"]].tolist() == ["closed", 0, 99]
    assert pd.isna(stations["rank"]["shut"]) and stations["keep"].sum() == 16
    assert stations.loc["permit", ["reason", "rank"]].tolist() == ["marked", 1]
    assert sites.warned(result, "exceeded when they were last sampled", "shut")
    assert result.criterion.cells.prediction().max() < 20
