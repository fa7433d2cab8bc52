"""What a result's cell and its qualifiers say together."""

import pytest
from infill.engine.criteria.results import State

from tests.importing import columns, table
from tests.sites import warned


def test_an_ambiguous_number_costs_no_other(load):
    text = table("Lead,Zinc", '"1,250",1', "7,2")
    result = load(text)
    assert columns(result, "Lead", "Zinc") == [[None, 7], [1, 2]] and warned(result, "DECIMAL_MARK")
    assert columns(load(text, decimal_mark="point"))["Lead"] == [1250, 7]


@pytest.mark.parametrize(
    ("cells", "value", "flag", "warning"),
    [
        ("2,R,1", None, 0, "rejected"),
        ("4,Detected not quantified,5", 4, 0, None),
        (",Detected not quantified,5", 5, 1, None),
        (",Present above quantification limit,500", 500, 0, "above the measuring range"),
        (">900,,1", 900, 0, "above the measuring range"),
    ],
)
def test_a_qualifier_decides_what_a_result_is(load, cells, value, flag, warning):
    result = load(table("Analyte,Result,Qualifier,RL", f"Lead,{cells}", "Lead,3,U,3"))
    assert columns(result, "Lead", "Lead_nd") == [[value, 3], [flag, 1]]
    assert warned(result, "row 2", warning) if warning else not result.warnings


@pytest.mark.parametrize(
    ("rows", "options", "value", "doubted"),
    [
        (["1.250,1", "870,2"], {}, None, True),
        (["1.250,1", "870,2"], {"decimal_mark": "comma"}, 1250, False),
        (["1.250,1", "870,2"], {"decimal_mark": "point"}, 1.25, False),
        (["1.250,1", "870,2.5"], {}, 1.25, False),
        (["1.250,1", "2.375,2"], {}, 1.25, False),
    ],
)
def test_a_point_that_may_part_thousands_is_not_guessed(load, rows, options, value, doubted):
    result = load(table("Lead,Zinc", *rows), **options)
    assert columns(result)["Lead"][0] == value
    assert warned(result, "'Lead' in row 2 (1.250)", "DECIMAL_MARK") == doubted


def test_each_result_has_a_state(load):
    lead, zinc = load(table("Lead,Zinc", "5,ND", "<2,I/S", ">900,7")).analytes
    assert lead.results.state.tolist() == [State.PLAIN, State.NONDETECT, State.ABOVE_RANGE]
    assert zinc.results.state.tolist() == [State.NO_LIMIT, State.UNREADABLE, State.PLAIN]
