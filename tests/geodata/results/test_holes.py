from dataclasses import replace

import numpy as np
import pytest
from infill.engine.criteria.direction import Direction
from infill.engine.progress import SILENT
from infill.engine.run_log import UNLOGGED
from infill.geodata.results.holes import worst_of_holes


def counted(table, direction="above"):
    table = worst_of_holes(table, Direction(direction), SILENT, UNLOGGED)
    return table.values[table.measured].tolist()


@pytest.mark.parametrize(
    ("lead", "direction", "worst"),
    [
        ([3, 90, 7], "above", 90),
        ([3, 90, 7], "below", 3),
        (["<50", 9, 7], "above", 9),
        (["<1", "<5", "<2"], "above", 5),
    ],
)
def test_a_hole_counts_with_its_worst_result(one_place, lead, direction, worst):
    assert counted(one_place(lead, depth=[0, 1, 2]), direction) == [worst]


def test_a_bound_that_is_known_to_reach_higher_outranks_a_detect(one_place):
    layer = one_place([0.3, "<2"], depth=[0, 1])
    assert counted(replace(layer, least=np.array([np.nan, 0.8]))) == [2]


def test_an_analyte_with_a_word_for_depth_in_its_name_makes_no_hole_of_replicates(one_place):
    assert counted(one_place([3, 90], **{"TPH C10 to C40": [100, 200]})) == [3, 90]
