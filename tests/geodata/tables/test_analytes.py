"""Each analyte has one unit, one result to a sample, and a limit for each non-detect."""

import pytest
from infill import workflows

from tests.importing import columns, table
from tests.sites import warned


def test_a_bare_non_detect_takes_the_highest_limit(load):
    result = load(table("Lead", "<1", "<5", "ND"))
    assert columns(result)["Lead"] == [1, 5, 5] and warned(result, "row 4", "highest")


def test_radioactivity_can_be_negative(load):
    text = table("Tritium (pCi/l),Lead,Elevation", "-2,-2,-2", "5,5,5")
    found = columns(load(text, negative_limits=True), "Tritium (pCi/l)", "Lead", "Elevation")
    assert found == [[-2, 5], [2, 5], [-2, 5]]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Lead", ["3 mg/kg", "4000 ug/kg", "5 mg/kg"]),
        ("Lead,pH,Unit", ["3,7,mg/kg", "4000,7,ug/kg", "5,7,mg/kg"]),
        ("Lead,Dim", ["3,mg/kg", "4000,ug/kg", "5,mg/kg"]),
        ("Analyte,Result,Dim", ["Lead,3,mg/kg", "Lead,4000,ug/kg", "Lead,5,mg/kg"]),
        ("Lead,Lead_unit", ["3,mg/kg", "0.0004,% w/w", "5,mg/kg DW"]),
        ("Analyte,Result,UoM", ["Lead,3,mg/kg", "LEAD,4,µg g-1", "Lead,5,ppm"]),
    ],
)
def test_units_are_converted_once(load, header, rows):
    result = load(table(header, *rows))
    assert columns(result, "Lead", "Lead_unit") == [[3, 4, 5], ["mg/kg"] * 3]
    assert columns(result).get("pH", [7] * 3) == [7] * 3
    estimate = workflows.estimate_mean(workflows.Survey(result.points, "Lead"), "random")
    assert estimate.mean == pytest.approx(4)


def test_units_of_two_kinds_stand_apart(load):
    result = load(
        table(
            "Matrix,Analyte,Result,Unit",
            "SOLID,Lead,1,mg/l",
            "SOLID,Lead,2,ug/l",
            "SOLID,Lead,90,mg/kg",
        )
    )
    assert columns(result, "Lead", "Lead (mg/l)") == [[None, None, 90], [1, 0.002, None]]


def test_an_isomer_is_no_unit(load):
    text = "id,x,y,analyte,result,unit\nA,1,2,Cresol,3,mg/kg\nA,1,2,Cresol (m),1,mg/kg\n"
    result = load(text + "B,5,9,Cresol (m),2,mg/kg\n")
    assert columns(result, "Cresol", "Cresol (m)") == [[3, None], [1, 2]]
    estimate = workflows.estimate_mean(workflows.Survey(result.points, "Cresol (m)"), "random")
    assert (estimate.mean, estimate.unit) == (1.5, "mg/kg")


def test_total_and_dissolved_are_two_analytes(load):
    text = "Well,X,Y,Analyte,Fraction,Result\nA,1,2,Lead,D,3\nA,1,2,Lead,T,8\nB,5,6,Lead,Total,9\n"
    assert columns(load(text), "Lead", "Lead (dissolved)") == [[8, 9], [3, None]]


@pytest.mark.parametrize(
    ("first", "second", "value", "flags"),
    [("30", "900", 900, None), ("<50", "30", 30, None), ("<50", "<5", 5, [1]), ("", "<5", 5, [1])],
)
def test_of_two_methods_the_highest_detect_stands_or_else_the_lowest_limit(
    load, first, second, value, flags
):
    text = "id,x,y,analyte,method,result\nA,1,2,Lead,ICP,{}\nA,1,2,Lead,XRF,{}\n"
    for pair in ((first, second), (second, first)):
        found = columns(load(text.format(*pair)))
        assert (found["Lead"], found.get("Lead_nd")) == ([value], flags)
