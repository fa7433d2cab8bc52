"""Among several tables, which hold results, and how those find their places in the others."""

from tests import deliverables
from tests.importing import BH1, BH2, HOLES, columns, places
from tests.sites import warned


def test_each_file_has_its_own_holes(load):
    first, second = deliverables.invented(1), deliverables.invented(2)
    result = load({"a.ags": deliverables.ags_4(first), "b.ags": deliverables.ags_3(second)})
    assert places(result) == [[sample.x, sample.y] for sample in first + second]


def test_files_share_samples_and_analytes(load):
    files = {
        "a.csv": "Sample,X,Y,Lead (mg/kg),Zinc\nA,1,2,3,9\nB,5,6,<1,8\n",
        "b.csv": "Sample ID,Easting,Northing,Analyte,Result,Unit\nC,7,8,lead,4000,ug/kg\n"
        "a,1,2,Copper,5,mg/kg\nA,1,2,Lead,3,mg/kg\nB,5,6,Zinc,80,\n",
    }
    result = load(files)
    assert columns(result, "Sample", "X") == [["A", "B", "C", "B"], [1, 5, 7, 5]]
    assert columns(result, "Lead (mg/kg)", "Copper") == [[3, 1, 4, None], [5, None, None, None]]
    assert columns(result)["Zinc"] == [9, 8, None, 80] and warned(result, "row 5 repeats")


def test_a_sheet_with_places_and_results_loses_neither(load):
    book = deliverables.as_xlsx(
        {
            "Notes": [["Checked against the certificates"]],
            "Metals": [["id", "x", "y", "Lead"], ["A", *BH1, 1], ["B", *BH2, 2]],
            "PAH": [["id", "Pyrene"], ["B", 0.5]],
            "Leachate": [["id", "Lead"], ["A", 0.01]],
            "Limits": [["Analyte", "Value"], ["Lead", 200]],
        }
    )
    result = load(book)
    assert columns(result, "Lead", "Pyrene") == [[1, 2], [None, 0.5]]
    assert warned(result, "Leachate", "MATRIX") and warned(result, "Limits", "cannot be placed")
    assert places(load(book, sheet="PAH")) == [BH2]


def test_a_second_round_of_an_unknown_analyte_is_no_list_of_locations(load):
    text = "Well,X,Y,Date,VOC\nA,100,200,{},{}\n"
    result = load(
        {"a.csv": text.format("2023-01-01", "<1"), "b.csv": text.format("2024-01-01", 90)}
    )
    assert columns(result)["VOC"] == [1, 90]


def test_a_hole_with_no_place_does_not_take_that_of_its_namesake_at_another_site(load):
    first, second = deliverables.invented(1), deliverables.invented(2)[:1]
    text = deliverables.ags_4(first).replace(f'"{first[0].x}","{first[0].y}"', '"",""')
    result = load({"a.ags": text, "b.ags": deliverables.ags_4(second)})
    assert places(result).count([second[0].x, second[0].y]) == 1


def test_results_find_their_places_by_ids_as_people_write_them(load):
    results = (
        "Sample,Depth,Lead\nbh 01,0.5,1\nBH2_1.5,1.5,2\nBH1 (dup),0.5,3\nBH1-2,0.5,4\nBH12,1,5\n"
    )
    result = load({"lead.csv": results, "holes.csv": HOLES})
    assert places(result) == [BH1, BH2, BH1, None, None]
    assert columns(result)["top_m"] == [0.5, 1.5, 0.5, 0.5, 1]
    assert columns(result)["Ground level"] == [31.2, 30.9, 31.2, None, None]
    assert warned(result, "'bh 01' as 'BH1'") and warned(result, "no coordinates", "BH1-2", "BH12")


def test_a_holes_depth_is_not_that_of_its_samples(load):
    assert "top_m" not in load({"holes.csv": HOLES, "lead.csv": "Location,Lead\nBH1,1\n"}).points


def test_row_numbers_in_both_tables_are_not_what_joins_them(load):
    files = {
        "a.csv": "ID,Well,Lead\n1,B,5\n2,A,6\n",
        "b.csv": "ID,Well,X,Y\n1,A,100,200\n2,B,300,400\n",
    }
    assert places(load(files)) == [BH2, BH1]


def test_a_location_listed_in_two_places_is_put_in_neither(load):
    result = load({"lead.csv": "Location,Lead\nBH1,1\nBH2,2\n", "holes.csv": HOLES + "BH2,5,6,,\n"})
    assert places(result) == [BH1, None] and warned(result, "BH2", "more than once")
