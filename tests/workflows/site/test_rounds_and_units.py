"""What later runs make of an imported layer's dates, units and notes."""

import datetime

import numpy as np
import pandas as pd
import pytest
from infill import workflows
from infill.engine.progress import Progress
from infill.engine.run_log import RunLog
from infill.workflows import InputError, Limit, ModelSettings, Survey
from infill.workflows.site.loading import load_site

from tests import sites
from tests.importing import imported
from tests.sites import warned

WELLS = [[0, 0]] * 4 + [[50, 0]] * 2
DAYS = ["2022-06-01", "2023-06-01", "2024-06-01", "2024-06-01", "2022-06-01", "2023-06-01"]


def counted(layer, **options):
    site = load_site(Survey(layer, "z", **options), Progress.started(None), RunLog())
    return site.samples.values.tolist(), site.log


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ({}, [3, 4, 6]),
        ({"date_to": "2023-06-01"}, [2, 6]),
        ({"date_to": datetime.date(2022, 12, 31)}, [1, 5]),
        ({"date_from": "2024-06-01"}, [3, 4]),
    ],
)
@pytest.mark.parametrize("kind", [str, pd.Timestamp])
def test_each_place_counts_with_its_latest_round_in_the_range(options, values, kind):
    """The water's level and a range of carbon numbers are no depths."""
    about = {
        "Sample Date": list(map(kind, DAYS)),
        "Matrix": "Groundwater",
        "Water level": [1, 2, 3, 3, 4, 5],
        "C10 to C40": range(6),
    }
    assert counted(sites.points(WELLS, z=np.arange(1.0, 7), **about), **options)[0] == values


def test_a_hole_drilled_over_two_days_keeps_its_worst_depth():
    layer = sites.points(WELLS[:3], z=[900, 50, 2], top_m=[1, 5, 5], date=DAYS[:3])
    values, log = counted(layer, date_field="date")
    assert values == [900] and warned(log, "1 earlier", "1 are worse (row 1)")


def test_a_later_batch_replaces_an_earlier_round_only_if_it_is_dated():
    first = sites.points(WELLS[3:5], z=[9.0, 8], date=DAYS[:2], unit="mg/l")
    later = sites.points(WELLS[3:5], z=[1.0, 2], date=[DAYS[2], None])
    assert counted(first, more_samples=[later])[0] == [8, 1, 2]
    assert warned(counted(first, more_samples=[later], date_from=DAYS[1])[1], "no date")


@pytest.mark.parametrize(
    ("columns", "options", "values"),
    [
        ({}, {}, [5000, 70]),
        ({"unit": "mg/kg"}, {"date_from": DAYS[0]}, [5000, 70]),
        ({"unit": "ppm"}, {}, [5000, 70]),
        ({"unit": "mg/l", "matrix": "SOLID"}, {}, [5000, 70]),
        ({"unit": "ug/l"}, {}, [70]),
        ({"matrix": "soil gas"}, {}, [70]),
        ({}, {"date_from": DAYS[0]}, [70]),
        ({"unit": "mg/kg"}, {"date_field": "date"}, [70]),
    ],
)
def test_a_later_result_cancels_an_earlier_one_only_in_monitoring(columns, options, values):
    layer = sites.points(WELLS[:2], z=[5000, 70], date=DAYS[:2], **columns)
    assert counted(layer, **options)[0] == values


def test_a_round_replaces_only_the_analytes_that_it_has_a_result_for():
    columns = {"a": ["90", "50", "1"], "b": ["70", "30", None], "unit": "mg/l", "date": DAYS[:3]}
    survey = Survey(sites.points(WELLS[:3], **columns), limits={"a": 10, "b": 10})
    assert load_site(survey, Progress.started(None), RunLog()).samples.values.tolist() == [3]


def test_rounds_whose_order_rests_on_a_guess_are_refused():
    def wells(*dates):
        return sites.points(WELLS[:2], z=[900, 1], date=dates, unit="mg/l")

    assert counted(wells("03/04/2023", "02/05/2024"))[0] == [1]
    with pytest.raises(InputError, match="order of the rounds"):
        counted(wells("03/04/2024", "02/05/2024"))


def test_a_field_of_years_can_be_named():
    layer = sites.points(WELLS[:2], z=[9.0, 1], campaign=[2019, 2021])
    assert (counted(layer)[0], counted(layer, date_field="campaign")[0]) == ([9, 1], [1])
    with pytest.raises(InputError, match="no result has a date"):
        counted(layer, date_from="2020-01-01")


def test_the_unit_and_the_doubts_reach_messages_maps_and_reports(tmp_path):
    rows = [f"{n * 37 % 100},{n * 9},Lead,{10 + n * n},µg/kg" for n in range(11)]
    text = "\n".join(["x,y,analyte,result,unit", *rows, "5,5,Lead,>500,µg/kg"])
    survey = Survey(imported(tmp_path, text).points, "Lead", cell_size=20)
    result = workflows.krige(survey, Limit(60), ModelSettings(model_draws=0))
    assert result.prediction.name == "Predicted Lead (μg/kg)"
    assert result.probability.name == "Chance of Lead above 60 μg/kg"
    assert "Chance that the mean is above 60 μg/kg" in result.report
    assert result.study.site.samples.is_lower_bound.tolist() == [False] * 11 + [True]
