import pandas as pd
import pytest
from infill.engine.progress import SILENT
from infill.engine.run_log import RunLog
from infill.geodata.criteria.analytes import read_analytes
from infill.geodata.criteria.limit_table import read_limits

from tests.sites import warned


def read(limits, samples, more=None):
    """The analytes and the log."""
    tables = {"SAMPLES": samples, **({"MORE_SAMPLES": more} if more else {})}
    tables, log = {name: pd.DataFrame(table) for name, table in tables.items()}, RunLog()
    return read_analytes(tables, read_limits(limits, log), SILENT, log), log


@pytest.mark.parametrize(("first", "told"), [(500, True), ("500 mg/kg", False), (None, False)])
def test_results_with_no_unit_take_their_limits_and_not_a_later_batchs(first, told):
    (lead,), log = read({"lead": "100 mg/kg"}, {"lead": [first]}, {"lead": ["900 ug/kg"]})
    assert warned(log, "SAMPLES states no unit for 'lead', and is taken to be in mg/kg") == told
    assert lead.ratios.values[1] == pytest.approx(0.009) and (first is None or lead.highest == 5)


def test_a_limit_is_converted_to_its_results_unit():
    (lead,), _ = read({"lead": "0.1 mg/kg"}, {"lead": ["50 ug/kg", "300 ug/kg"]})
    assert (lead.threshold, lead.ratios.values.tolist()) == (100, [0.5, 3])


@pytest.mark.parametrize("limits", [{"Lead": 100, "LEAD": 400}, {"Lead": 400, "LEAD": 100}])
def test_the_lowest_of_two_limits_counts(limits):
    (lead,), log = read(limits, {"lead": [200]})
    assert lead.threshold == 100 and warned(log, "several thresholds")


def test_a_joined_symbol_fills_a_later_batchs_empty_field():
    (lead,), _ = read({"lead": 100}, {"lead": [50]}, {"lead": [None], "lab_Pb": [900]})
    assert lead.ratios.values.tolist() == [0.5, 9]
