import pytest
from infill.geodata.measures import factor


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
