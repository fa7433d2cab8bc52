import numpy as np
import pytest
from infill.geodata.measures import factor, scaled


@pytest.mark.parametrize(
    ("unit", "target", "times"),
    [
        ("pH Units", "pH", 1),
        ("mg/kg (dry wt)", "ug/kgds", 1000),
        ("pCi/g", "Bq/kg", 37),
        ("mS/m", "uS/cm", 10),
        ("MBq/l", "mBq/l", None),
        ("mg/kg wet", "mg/kg", None),
        ("mg/l as N", "mg/l", None),
    ],
)
def test_spellings_of_units(unit, target, times):
    assert factor(unit, target) == times


def test_a_result_at_its_limit_does_not_exceed_it_in_another_unit():
    assert 9 * 0.001 > 0.009
    assert scaled(np.array([9.0]), factor("ug/kg", "mg/kg")).tolist() == [0.009]
