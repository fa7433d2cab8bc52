"""A workbook's cells are read as its reader sees them."""

import io

import openpyxl
import pytest

from tests import deliverables
from tests.importing import AT, BH1, BH2, columns
from tests.sites import warned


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


def test_a_formula_with_no_value_costs_one_cell(load):
    result = load(deliverables.as_xlsx({"s": [["x", "y", "Lead"], [*BH1, "=1+1"], [*BH2, 3]]}))
    assert columns(result)["Lead"] == [None, 3] and warned(result, "never worked out", "C2")
