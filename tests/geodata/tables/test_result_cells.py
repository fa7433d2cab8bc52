"""What a result's cell and its qualifiers say together."""

from tests.importing import columns, table, warned


def test_an_ambiguous_number_costs_no_other(load):
    text = table("Lead,Zinc", '"1,250",1', "7,2")
    result = load(text)
    assert columns(result, "Lead", "Zinc") == [[None, 7], [1, 2]] and warned(result, "DECIMAL_MARK")
    assert columns(load(text, decimal_mark="point"))["Lead"] == [1250, 7]
