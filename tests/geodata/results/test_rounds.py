import pytest
from infill.engine.criteria.direction import Direction
from infill.engine.progress import SILENT
from infill.engine.run_log import UNLOGGED, RunLog
from infill.geodata.dates import DateRange
from infill.geodata.results.rounds import last_two_rounds, latest_rounds, with_dates

from tests.sites import warned

DATES = ["2022-05-01", "2024-05-01", "2023-05-01"]


def test_a_well_counts_with_its_latest_round_wherever_its_water_stood(one_place):
    layer, log = one_place([90, 7, 3], date=DATES, water_level=[1.2, 1.4, 1.1]), RunLog()
    layer = latest_rounds(
        with_dates(layer, None, DateRange(), log), None, Direction.ABOVE, True, SILENT, log
    )
    assert layer.values[layer.measured].tolist() == [7]
    assert warned(log, "2 earlier results", "of which 1 are worse (row 0)")


@pytest.mark.parametrize(("lead", "pairs"), [([90, 7, 3], [[3, 7]]), ([90, 7, "<3"], [])])
def test_the_last_two_rounds_make_a_pair_only_if_both_are_detects(one_place, lead, pairs):
    table = with_dates(one_place(lead, date=DATES), None, DateRange(), UNLOGGED)
    found = last_two_rounds(table, Direction.ABOVE)
    assert found.tolist() == pairs
