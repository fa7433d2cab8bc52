"""Which column plays which role, and whether a table has a row for each result."""

import pytest
from infill.workflows import InputError

from tests.importing import AT, columns, places, table


def test_leachate_is_known_in_a_column_of_any_name(load):
    rows = ["Soil,Lead,3", "Leachate,Lead,4", "Soil,Lead,5"]
    assert columns(load(table("Kind,Analyte,Result", *rows)))["Lead"] == [3, 5]


def test_a_depth_that_is_the_only_number_is_the_result(load):
    assert "top_m" not in columns(load(table("Depth", 1, 2, 3)))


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
    with pytest.raises(InputError, match=r"'what' may say which analyte.*ANALYTE_FIELD to -"):
        load(text)
    assert columns(load(text, analyte_field="what"), "foo", "bar") == [[3, 7], [4, 8]]
    assert columns(load(text, analyte_field="-"))["result"] == [3, 4, 7, 8]


def test_row_numbers_are_no_sample_ids(load):
    text = "ID,Well,x,y,analyte,result\n1,A,1,2,Pb,3\n2,A,1,2,Zn,4\n3,B,5,6,Pb,7\n4,B,5,6,Zn,8\n"
    assert columns(load(text), "Pb", "Zn") == [[3, 7], [4, 8]]
