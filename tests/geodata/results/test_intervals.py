import pandas as pd
from infill.engine.run_log import UNLOGGED
from infill.geodata.results.intervals import DepthFields


def test_the_chosen_unit_holds_however_the_fields_name_is_spelt():
    for name in ("depth", "Depth", "ogr_depth"):
        ends = DepthFields("depth", unit="ft").read("SAMPLES", pd.DataFrame({name: [5]}), UNLOGGED)
        assert ends.tolist() == [[1.524, 1.524]]
