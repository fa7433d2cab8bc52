"""The fields that the imported layer gets."""

from tests.importing import columns, table
from tests.sites import warned


def test_a_column_called_date_keeps_its_cells(load):
    found = columns(load(table("Date,Lead", "25/03/2024,1", "45377,2")))
    assert (found["Date"], found["date_iso"]) == (
        ["25/03/2024", "45377"],
        ["2024-03-25", "2024-03-26"],
    )


def test_a_layer_has_no_more_fields_than_a_geopackage_holds(load):
    rows = "".join(f"A,1,2,C{n},{'<' * (n < 700)}1,mg/kg\n" for n in range(710))
    result = load(f"id,x,y,analyte,result,unit\n{rows}")
    assert result.points.shape[1] < 2000 and "C709" in result.points and warned(result, "ANALYTES")
