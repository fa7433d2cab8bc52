"""Which result stands, where a sample was analysed twice."""

import pytest

from tests.importing import columns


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
