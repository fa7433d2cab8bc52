import pandas as pd
from infill.engine.run_log import UNLOGGED, RunLog
from infill.geodata.criteria.limit_table import read_limits


def test_a_unit_is_that_of_the_cell_the_row_the_name_or_the_heading_in_that_order():
    table = {
        "analyte": ["Lead (ppm)", "Zinc (ppm)", "Tin (ppm)", "Cresol (m)"],
        "threshold (ug/kg)": ["1 %", 2, 3, 4],
        "unit": ["g/kg", "g/kg", None, None],
    }
    limits = read_limits(pd.DataFrame(table), UNLOGGED)
    assert [limit.unit for limit in limits] == ["%", "g/kg", "ppm", "ug/kg"]
    assert [limit.threshold for limit in limits] == [1, 2, 3, 4]


def test_a_point_that_may_part_thousands_is_warned_of_only_among_whole_numbers():
    for other, warned in (("450", True), ("0.5", False)):
        limits = read_limits({"Zinc": "1.250", "Lead": other}, log := RunLog())
        assert limits[0].threshold == 1.25
        assert any("1.250 among whole" in warning for warning in log.warnings) == warned
