"""Which column plays which role, and what its cells then mean."""

import io

import openpyxl
import pytest
from infill import workflows
from infill.workflows import InputError

from tests.importing import columns, imported, places, warned

AT = [[430100, 290200], [430140, 290202], [430180, 290204]]


@pytest.fixture
def load(tmp_path):
    return lambda *given, **options: imported(tmp_path, *given, **options)


def table(header, *rows):
    """Three samples with ids and coordinates, then these columns."""
    lines = [f"B{n},{x},{y},{row}" for n, ((x, y), row) in enumerate(zip(AT, rows), 1)]
    return "\n".join([f"Sample,Easting,Northing,{header}", *lines])


@pytest.mark.parametrize(
    "names",
    ["N,Y,E,X,Y", "Y_ppm,N (%),Zr,East_BNG,North_BNG", "Y,Y_err,X_err,X_UTM,Y_UTM", "a,b,c,E,N"],
)
def test_coordinates_are_chosen_as_a_pair(load, names):
    result = load("\n".join([names, *(f"1,2,3,{x},{y}" for x, y in AT)]))
    assert places(result) == AT


@pytest.mark.parametrize(
    ("reference", "place"),
    [
        ("TQ3003480471", [530034, 180471]),
        ("nn 1666 7128", [216660, 771280]),
        ("HU 39600 75300", [439600, 1175300]),
    ],
)
def test_grid_references(load, reference, place):
    assert places(load(f"id,Grid ref,Lead\nA,{reference},3\n")) == [place]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Latitude_N,Longitude_W", "40.5,89.25"),
        ("Lat North,Long West", "40 30 0,89 15 0"),
        ("Y_Latitude,X_Longitude", "40d30m00s,W89-15-00"),
        ("lat,lon", "N40°30.0',89:15:00.0W"),
    ],
)
def test_hemispheres(load, header, cells):
    assert places(load(f"{header},Lead\n{cells},1\n", None)) == [[-89.25, 40.5]]


@pytest.mark.parametrize(
    ("code", "numbers", "values", "flags"),
    [
        ('"<"0.0', [2, 0.125], [2, 0.125], [1, 1]),
        ('[<1]"<"0.0;0.0', [0.5, 900], [0.5, 900], [1, 0]),
        ('[<0.5]"<0.5";General', [0.1, 900], [0.5, 900], [1, 0]),
        ("0.0;\\<0.0", [-2, 900], [2, 900], [1, 0]),
        ('0.0;"<"0.0;"ND"', [0, -2, 900], [2, 2, 900], [1, 1, 0]),
        ('#,##0.00_);[Red](#,##0.00);"-"', [0, -2, 900], [0, -2, 900], None),
        ('0.0" J"', [2, 900], [2, 900], None),
    ],
)
def test_a_number_is_read_as_its_format_shows_it(load, code, numbers, values, flags):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["x", "y", "Lead"])
    for row, (place, number) in enumerate(zip(AT, numbers), 2):
        book.active.append([*place, number])
        book.active.cell(row, 3).number_format = code
    book.save(content)
    found = columns(load(content.getvalue()))
    assert (found["Lead"], found.get("Lead_nd")) == (values, flags)


def test_leachate_is_known_in_a_column_of_any_name(load):
    rows = ["Soil,Lead,3", "Leachate,Lead,4", "Soil,Lead,5"]
    assert columns(load(table("Kind,Analyte,Result", *rows)))["Lead"] == [3, 5]


def test_the_origin_is_a_place_only_among_its_neighbours(load):
    assert len(load("x,y,Lead\n0,0,1\n10,0,2\n0,10,3\n").points) == 3
    assert places(load(table("Lead", 1, 2, 3) + "\nB4,0,0,9\nB5,-999,-999,9\n")) == AT


def test_one_bad_coordinate_costs_one_row(load):
    result = load(table("Lead", 1, 2, 3).replace("430140", "43O140"))
    assert places(result) == AT[::2] and warned(result, "'43O140'", "row 3")


@pytest.mark.parametrize(
    ("header", "cells", "top", "bottom"),
    [
        ("Depth (ft bgs)", "2-4", 0.6096, 1.2192),
        ("Sample depth", "0.5m - 1.0m", 0.5, 1),
        ("Depth", "0 to 6 in", 0, 0.1524),
        ("top_cm,bottom_cm", "10,30", 0.1, 0.3),
        ("From,To", "1,2", 1, 2),
        ("Depth From,Depth To,Depth Unit", "10,20,ft", 3.048, 6.096),
        ("Depth (mbgl)", "-1.5", 1.5, None),
        ("Top,Base", "31.5,30.5", None, None),
        ("Well depth", "30", None, None),
    ],
)
def test_depths_become_metres(load, header, cells, top, bottom):
    found = columns(load(table(f"{header},Lead", f"{cells},7")))
    assert (found.get("top_m", [None]), found.get("bottom_m", [None])) == ([top], [bottom])


def test_a_depth_that_is_the_only_number_is_the_result(load):
    assert "top_m" not in columns(load(table("Depth", 1, 2, 3)))


def test_depths_with_no_unit_are_metres_until_the_user_says_otherwise(load):
    text = table("Depth,Lead", "10,1", "30,2")
    assert warned(load(text), "DEPTH_UNIT")
    assert columns(load(text, depth_unit="cm"))["top_m"] == [0.1, 0.3]


def test_a_doubtful_order_of_day_and_month_is_told(load):
    text = table("Sample date,Lead", "03/04/2024,1", "05/04/2024 2:30 PM,2", "soon,3")
    guessed, told = load(text), load(text, date_order="month_first")
    assert columns(guessed)["date"] == ["2024-04-03", "2024-04-05", None]
    assert columns(told)["date"] == ["2024-03-04", "2024-05-04", None]
    assert warned(guessed, "DATE_ORDER") and not warned(told, "DATE_ORDER")
    assert warned(told, "'soon'", "Row 4")


def test_a_column_called_date_keeps_its_cells(load):
    found = columns(load(table("Date,Lead", "25/03/2024,1", "45377,2")))
    assert (found["Date"], found["date_iso"]) == (
        ["25/03/2024", "45377"],
        ["2024-03-25", "2024-03-26"],
    )


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Lead,Zinc,Lead Qualifier", ["2,5,U", "30,6,", "40,7,J"]),
        ("Zinc,Lead (mg/kg),Lead_flag", ["5,2,1", "6,30,0", "7,40,0"]),
        ("Zinc,Lead,Lead detected", ["5,2,no", "6,30,yes", "7,40,yes"]),
        ("Zinc,,Lead", ["9,<,2", "6,,30", "7,,40"]),
        ("Sign,Zinc,Sign,Lead", ["=,1,<,2", "=,6,=,30", "=,7,=,40"]),
        ("Zinc,Remark,Lead,Remark", ["9,,2,U", "6,J,30,", "7,,40,"]),
        ("Zinc,RL,Q,Lead,RL,Q", ["9,1,,,2,U", "6,1,,30,2,", "7,1,J,40,2,"]),
        ("Zinc,Lead,Lead MDL", ["9,ND,2", "6,30,1", "7,40,1"]),
        ("Zinc,Lead", ["9,2 U*", "6,30 F1", "7,40#"]),
    ],
)
def test_a_mark_finds_its_analyte(load, header, rows):
    found = {
        name.replace(" (mg/kg)", ""): c for name, c in columns(load(table(header, *rows))).items()
    }
    assert (found["Lead"], found["Lead_nd"]) == ([2, 30, 40], [1, 0, 0])
    assert "Zinc_nd" not in found


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Lead,Sample class", ["900,U", "30,B", "40,D"]),
        ("Lead,Layer", ["900,U", "30,", "40,L"]),
        ("Lead,Zinc,cens", ["900,1,1", "30,2,0", "40,3,0"]),
        ("Analyte,Result,Accreditation", ["Lead,900,U", "Lead,30,M", "Lead,40,"]),
    ],
)
def test_a_doubtful_mark_makes_no_hot_spot_a_non_detect(load, header, rows):
    result = load(table(header, *rows))
    assert not [name for name in result.points if name.endswith("_nd")]
    assert warned(result, header.split(",")[-1]) or "class" in header


def test_a_detect_flag_that_says_no_to_everything_is_not_believed(load):
    rows = "".join(f"B{n},{n},{n},Lead,{n * 100},N\n" for n in range(1, 6))
    result = load(f"id,x,y,analyte,result,detect_flag\n{rows}")
    assert "Lead_nd" not in result.points and warned(result, "detect_flag", "not used")
    limits = load(table("analyte,result,detect_flag", *["Benzene,0.5,N"] * 3))
    assert columns(limits)["Benzene_nd"] == [1, 1, 1]


def test_a_zero_in_place_of_a_non_detect_takes_its_limit(load):
    header = "CharacteristicName,ResultDetectionConditionText,ResultMeasureValue,Unit,RL,RL units"
    rows = [
        "Lead,Not Detected,0,mg/l,5,ug/l",
        "Lead,Present Below Quantification Limit,,,9,ug/l",
        "Lead,,3,mg/l,0,",
    ]
    assert columns(load(table(header, *rows)), "Lead", "Lead_nd") == [[0.005, 0.009, 3], [1, 1, 0]]


def test_a_bare_non_detect_takes_the_highest_limit(load):
    result = load(table("Lead", "<1", "<5", "ND"))
    assert columns(result)["Lead"] == [1, 5, 5] and warned(result, "row 4", "highest")


def test_an_ambiguous_number_costs_no_other(load):
    text = table("Lead,Zinc", '"1,250",1', "7,2")
    result = load(text)
    assert columns(result, "Lead", "Zinc") == [[None, 7], [1, 2]] and warned(result, "DECIMAL_MARK")
    assert columns(load(text, decimal_mark="point"))["Lead"] == [1250, 7]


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
    assert (estimate.mean, estimate.site.unit) == (1.5, "mg/kg")


def test_total_and_dissolved_are_two_analytes(load):
    text = "Well,X,Y,Analyte,Fraction,Result\nA,1,2,Lead,D,3\nA,1,2,Lead,T,8\nB,5,6,Lead,Total,9\n"
    assert columns(load(text), "Lead", "Lead (dissolved)") == [[8, 9], [3, None]]


def test_every_role_can_be_named(load):
    text = (
        "a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p,q,r,s,t,u,v\n"
        "S1,H1,1,2,10,20,cm,2024-03-04,soil,N,,Lead,T,icp,,mg/kg,,N,500,ug/kg,TRG,Y\n"
        "S1,H1,1,2,10,20,cm,2024-03-04,soil,N,,Lead,D,icp,7,mg/kg,U,Y,1,mg/kg,TRG,Y\n"
        "S2,,,,,,,2024-03-04,soil,FD,S1,Lead,T,icp,4,mg/kg,,Y,1,mg/kg,TRG,Y\n"
        "S2,,,,,,,2024-03-04,soil,FD,S1,Lead,T,xrf,3,mg/kg,,Y,1,mg/kg,TRG,Y\n"
        "S2,,,,,,,2024-03-04,soil,FD,S1,Lead,T,icp,99,mg/kg,,Y,1,mg/kg,TRG,N\n"
        "S2,,,,,,,2024-03-04,soil,FD,S1,Lead,T,icp,98,mg/kg,,Y,1,mg/kg,SUR,Y\n"
        "S3,H1,1,2,10,20,cm,2024-03-04,soil,MS,,Lead,T,icp,97,mg/kg,,Y,1,mg/kg,TRG,Y\n"
        "S4,H1,1,2,10,20,cm,2024-03-04,water,N,,Lead,T,icp,96,mg/kg,,Y,1,mg/kg,TRG,Y\n"
    )
    roles = (
        "id location x y top bottom depth_unit date matrix sample_type parent analyte fraction "
        "method value unit qualifier detected limit limit_unit result_type reportable"
    )
    named = {
        f"{role}_field": name for role, name in zip(roles.split(), text.split("\n")[0].split(","))
    }
    found = columns(
        load(text, **named),
        "location",
        "bottom_m",
        "date",
        "Lead",
        "Lead_nd",
        "Lead (dissolved)_nd",
    )
    assert found == [["H1"] * 2, [0.2] * 2, ["2024-03-04"] * 2, [0.5, 4], [1, 0], [1, 0]]
    assert places(load("a,Lead\nSP 30100 90200,1\n", grid_reference_field="a")) == AT[:1]
    with pytest.raises(InputError, match="no field 'z' for DATE_FIELD"):
        load(text, **{**named, "date_field": "z"})


def test_a_role_can_be_refused_and_a_flag_given_its_analyte(load):
    text = table("Matrix,Lead,Zinc,cens", "soil,2,1,1", "water,30,2,0")
    found = columns(load(text, matrix_field="-", qualifier_field="cens", value_field="Lead"))
    assert (found["Lead"], found["Lead_nd"]) == ([2, 30], [1, 0])


@pytest.mark.parametrize("name", ["Test", "Variable", "Messgröße"])
def test_a_column_of_analytes_is_known_by_its_cells(load, name):
    text = f"id,x,y,{name},mg/kg\nA,1,2,Pb,3\nA,1,2,Zn,4\nB,5,6,Pb,7\nB,5,6,Zn,8\n"
    assert columns(load(text), "Pb", "Zn") == [[3, 7], [4, 8]]


def test_a_long_table_that_may_be_one_is_not_averaged_in_silence(load):
    text = "id,x,y,what,result\nA,1,2,foo,3\nA,1,2,bar,4\nB,5,6,foo,7\nB,5,6,bar,8\n"
    assert warned(load(text), "ANALYTE_FIELD")


def test_row_numbers_are_no_sample_ids(load):
    text = "ID,Well,x,y,analyte,result\n1,A,1,2,Pb,3\n2,A,1,2,Zn,4\n3,B,5,6,Pb,7\n4,B,5,6,Zn,8\n"
    assert columns(load(text), "Pb", "Zn") == [[3, 7], [4, 8]]
