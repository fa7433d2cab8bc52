import pytest
from infill.geodata.dates import DateRange, read_dates


@pytest.mark.parametrize(
    ("other", "month_first", "day"),
    [
        ("25/12/2024", True, "2024-04-03"),
        ("12/25/2024", False, "2024-03-04"),
        ("01/02/2024", False, "2024-04-03"),
        ("01/02/2024", True, "2024-03-04"),
    ],
)
def test_the_column_settles_the_order_of_day_and_month_if_it_can(other, month_first, day):
    assert read_dates(["03/04/2024", other], month_first).days["03/04/2024"] == day


def test_a_range_holds_both_its_ends_and_what_has_no_date():
    days = ["2024-02-29", "2024-03-01", "2024-03-31", "2024-04-01", ""]
    march = DateRange.of("2024-3-1", "2024-03-31")
    assert list(map(march.excludes, days)) == [True, False, False, True, False]
