import numpy as np
import pandas as pd
import pytest
from infill.engine.criteria.results import State
from infill.engine.errors import InputError
from infill.engine.run_log import UNLOGGED, RunLog
from infill.geodata.laboratory import read_results

from tests.sites import warned

PRESENT = ("Chrysotile", "Amosite & Crocidolite", "Detected", "Loose Fibres", "YES", "NAD; Amosite")
ABSENT = ("NAD", "NBFO", "ND", "No asbestos detected", "Not-detected", "No Fibres Found", "Absent")


def read(*cells, flags=None):
    return read_results(
        pd.Series(cells, name="zinc", dtype=object),
        UNLOGGED,
        flags and pd.Series(flags, name="flag"),
    )


@pytest.mark.parametrize(
    ("text", "value", "nondetect"),
    [
        (" 12.5 ", 12.5, False),
        ("12,5", 12.5, False),
        ("1.2E-3", 0.0012, False),
        ("1 250", 1250, False),
        ("1\u00a0250,5", 1250.5, False),
        ("1,234.5", 1234.5, False),
        ("\u22123", -3, False),
        ("3.1 J", 3.1, False),
        ("12 mg/kg", 12, False),
        ("<0.25", 0.25, True),
        ("< 0,25", 0.25, True),
        ("ND<0.5", 0.5, True),
        ("ND (0.5)", 0.5, True),
        ("0.25 U", 0.25, True),
        ("0.25UJ", 0.25, True),
    ],
)
def test_laboratory_text(text, value, nondetect):
    results = read(text)
    assert (results.values[0], results.nondetect[0]) == (value, nondetect)


def test_the_column_settles_what_a_cell_cannot():
    assert read("1,250", "3.5").values[0] == 1250
    assert read("1,250", "3,5").values[0] == 1.25
    assert read("ND", "<0.5", "7").values.tolist() == [0.5, 0.5, 7]
    assert read(1, 2, 3, flags=["U", None, "J"]).nondetect.tolist() == [True, False, False]
    assert np.isnan(read(None, "n/a", np.inf, "").values).all()


@pytest.mark.parametrize(
    ("usual", "other", "value"),
    [
        ("mg/kg", "500000 ug/kg", 500),
        ("mg/kg", "0.3 %", 3000),
        ("µg/L", "0.07 mg/l", 70),
        ("mg/l", "4 ppb", 0.004),
        ("kg/m3", "1.8 Mg/m³", 1800),
        ("kPa", "1.5 MPa", 1500),
        ("m", "10 ft", 3.048),
    ],
)
def test_a_column_is_converted_to_its_commonest_unit(usual, other, value):
    results = read(other, f"1 {usual}", f"2 {usual}")
    assert results.values.tolist() == pytest.approx([value, 1, 2], rel=1e-14)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("1,250", "7"), "1250 or 1.25"),
        (("ND", "<0.5", "<1"), "several limits"),
        (("ND", "3"), "no limit"),
        (("<0", "3"), "no limit"),
        (("3", "see note"), "'see note' in row 1"),
        (("3 mg/kg", "4 µg/l"), "mixes units"),
    ],
)
def test_what_cannot_be_read_is_named(cells, message):
    with pytest.raises(InputError, match=message):
        read(*cells)


@pytest.mark.parametrize(
    ("name", "cell", "state"),
    [
        ("zinc", ">500", State.ABOVE_RANGE),
        ("zinc", "12 R", State.UNREADABLE),
        ("zinc", "I/S", State.UNREADABLE),
        ("zinc", "None detected", State.NO_LIMIT),
        ("zinc", "Chrysotile", State.UNREADABLE),
        *(("Asbestos", cell, State.PRESENT) for cell in PRESENT),
        *(("Asbestos ID", cell, State.ABSENT) for cell in ABSENT),
        ("Asbestos", "Amosite, no chrysotile", State.UNREADABLE),
        ("Asbestos", "No result, chrysotile detected", State.UNREADABLE),
    ],
)
def test_a_cell_that_is_no_plain_number_has_a_state(name, cell, state):
    assert read_results(pd.Series([cell], name=name), UNLOGGED, lenient=True).states[0] == state


@pytest.mark.parametrize(("other", "doubted"), [("<5", True), ("0.5", False), ("2.375", False)])
def test_a_point_that_may_part_thousands_is_named(other, doubted):
    log = RunLog()
    results = read_results(pd.Series([other, "1.250"], name="zinc"), log)
    assert results.values[1] == 1.25 and (results.states[1] == State.DISPUTED) == doubted
    assert warned(log, "'zinc'", "1.250 (row 1)", "thousands") == doubted
