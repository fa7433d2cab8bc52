"""Where one table of a sheet ends, and which rows name its columns."""

import pytest

from tests import deliverables
from tests.importing import BH1, BH2, columns, places


@pytest.mark.parametrize(
    "header", ["Well,Lead,Well,X,Y", "Well,Lead,Well ID,X,Y", "MW,Lead,,MW,X,Y"]
)
def test_two_lists_side_by_side_are_joined_by_their_ids(load, header):
    gap = "," * header.count(",,")
    text = f"{header}\nA,1,{gap}B,300,400\nB,2,{gap}A,100,200\n"
    assert places(load(text)) == [BH1, BH2]


@pytest.mark.parametrize("gap", ["", ","])
def test_numbered_samples_beside_numbered_wells_are_one_table(load, gap):
    text = f"Sample,Lead,{gap}Well,X,Y\n1,5,{gap}2,100,200\n2,6,{gap}1,300,400\n"
    assert places(load(text)) == [BH1, BH2]


def test_merged_cells_and_two_rows_of_names(load):
    rows = [
        ["Yard survey"],
        ["Hole", "Coordinates", None, "Depth (ft)", None, "Total", None, "Dissolved", None],
        [None, "X", "Y", "From", "To", "Lead", "Zinc", "Lead", "Zinc"],
        ["A", *BH1, 0, 10, 1, 2, 3, 4],
        [None, None, None, 10, 20, 5, 6, 7, 8],
    ]
    merged = ["A1:I1", "A2:A3", "B2:C2", "D2:E2", "F2:G2", "H2:I2", "A4:A5", "B4:B5", "C4:C5"]
    for files in (
        deliverables.as_xlsx({"s": rows}, merged),
        deliverables.SAVERS["CSV"]({"s": rows}),
    ):
        result = load(files)
        assert places(result) == [BH1, BH1]
        found = columns(result, "location", "bottom_m", "Lead (Total)", "Zinc (Dissolved)")
        assert found == [["A", "A"], [3.048, 6.096], [1, 5], [4, 8]]
