import numpy as np
import pandas as pd
from infill.engine.run_log import UNLOGGED
from infill.geodata.intervals import DepthFields, within


def test_the_chosen_unit_holds_however_the_fields_name_is_spelt():
    for name in ("depth", "Depth", "ogr_depth"):
        ends = DepthFields("depth", unit="ft").read("SAMPLES", pd.DataFrame({name: [5]}), UNLOGGED)
        assert ends.tolist() == [[1.524, 1.524]]


def test_an_interval_that_only_touches_the_layers_is_outside_them():
    intervals = np.array([[0, 1], [0.5, 1.5], [1, 1], [2, 2], [2, 3], [0, 3]])
    assert within(intervals, (1, 2)).tolist() == [False, True, True, True, False, True]
