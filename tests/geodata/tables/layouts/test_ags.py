"""AGS files, with the faults that real ones have."""

import pytest

from tests.deliverables import FAULTY_AGS
from tests.importing import BH1, BH2, HOLES, columns, places
from tests.sites import warned


def test_an_ags_file_with_the_faults_of_real_ones(load):
    result = load(FAULTY_AGS, None)
    assert result.points.crs.to_epsg() == 27700 and places(result) == [BH1, BH2, BH2]
    assert columns(result, "Lead", "Lead_nd") == [[1340, 5, None], [0, 1, 0]]
    assert columns(result, "PH", "PID") == [[None, 7.9, None], [None, None, 0.4]]
    for words in ("ELRG_DETF", "fewer cells than headings (row 18)", "no coordinates (row 19)"):
        assert warned(result, words)


@pytest.mark.parametrize(
    ("rows", "values", "flags"),
    [
        ([("", "1340", "N"), ("", "1340", "N")], [1340, 1340], None),
        ([("", "2", "N"), ("", "1340", "Y")], [2, 1340], [1, 0]),
        ([("<", "2", ""), ("-", "1340", "N")], [2, 1340], [1, 0]),
        ([("ND", "2", ""), ("n/a", "0", "")], [2, None], [1, 0]),
    ],
)
def test_an_ags_result_is_read_from_its_text_its_number_and_its_flag(load, rows, values, flags):
    lines = ["GROUP,ERES", "HEADING,LOCA_ID,ERES_NAME,ERES_RTXT,ERES_RVAL,ERES_DETF"]
    lines += [f"DATA,BH{n},Lead,{','.join(row)}" for n, row in enumerate(rows, 1)]
    found = columns(load({"site.ags": "\n".join(lines), "holes.csv": HOLES}))
    assert (found["Lead"], found.get("Lead_nd")) == (values, flags)
