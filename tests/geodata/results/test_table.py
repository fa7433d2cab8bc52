import numpy as np
from infill.engine.progress import SILENT
from infill.engine.run_log import UNLOGGED
from infill.geodata.criteria.one_field import Criteria
from infill.geodata.results.table import Aside, Batch
from infill.geodata.shape_layers import layer_points
from shapely.geometry import MultiPoint

from tests import sites


def two_batches():
    """The first has a row with no place, and the second a multipoint and a backup."""
    first = sites.points([[0, 0], [1, 0], [2, 0]], lead=["5", "6", "<7"], id=["A", "B", "C"])
    first = first.set_geometry([first.geometry[0], None, first.geometry[2]])
    later = sites.points([[3, 0], [4, 0], [5, 0]], lead=[8, None, None], backup=[0, 0, 1])
    later = later.set_geometry([MultiPoint([(3, 0), (3, 1)]), *later.geometry[1:]])
    batches = [Batch("SAMPLES", first), Batch("MORE_SAMPLES 1", later)]
    located = [layer_points(each.table, each.name, SILENT, UNLOGGED) for each in batches]
    return Criteria("lead").read(batches, UNLOGGED).at(located)


def test_each_point_has_the_result_and_the_name_of_its_row():
    table = two_batches()
    np.testing.assert_array_equal(table.values, [5, 7, 8, 8, np.nan, np.nan])
    assert table.nondetect.tolist() == [False, True, False, False, False, False]
    assert table.labels[[0, 1, 3]].tolist() == ["A", "C", "row 0 of MORE_SAMPLES 1"]
    assert np.flatnonzero(table.awaited).tolist() == [4]


def test_rows_keep_their_fields_when_they_are_chosen_and_joined():
    table = two_batches()
    mixed = table[np.array([5, 1])] + table[table.batch == 0]
    assert mixed.column("id").tolist() == [None, "C", "A", "C"]
    assert mixed.column("backup").tolist() == [1, None, None, None]
    assert mixed.column("no such field") is None


def test_a_row_counts_again_only_once_every_reason_to_set_it_aside_is_gone():
    first = np.arange(6) == 0
    table = two_batches().set_aside(first, Aside.HOLE).set_aside(first, Aside.ROUND)
    assert not table.standing[0] and not table.restored(Aside.HOLE).current[0]
    in_hole = table.restored(Aside.ROUND)
    assert in_hole.current[0] and not in_hole.measured[0]
    assert table.restored(Aside.HOLE | Aside.ROUND).measured.tolist() == [1, 1, 1, 1, 0, 0]
