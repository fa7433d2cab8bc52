"""Every result against its analyte's limit."""

import numpy as np
import pandas as pd
import pytest
from infill import workflows
from infill.workflows import InputError

from tests import sites

GRID = np.indices((5, 5)).reshape(2, -1).T * 20 + 10.0


def test_the_screening_table_equals_one_worked_by_hand():
    samples = sites.points(
        GRID[:5],
        id=list("ABCDE"),
        **{"LEAD (mg/kg)": ["800", "400", "<10", "20", None]},
        Benzene=["<50 ug/kg", "30 ug/kg", "<500 ug/kg", "250 ug/kg", None],
        Cadmium=[1, 2, 3, 4, None],
    )
    limits = pd.DataFrame(
        {"Analyte": ["lead", "BENZENE", "Zinc"], "Threshold": ["400", "0,1", "9"], "Unit": "mg/kg"}
    )
    result = workflows.screen_samples(samples, limits)
    table = result.summary.set_index("analyte")
    counted = table[["threshold", "count", "detects", "exceedances", "too_high"]].to_numpy()
    assert counted.tolist() == [[400, 4, 3, 1, 0], [100, 4, 2, 1, 1], [9, 0, 0, 0, 0]]
    assert table["maximum"].tolist()[:2] == [800, 250] and table["max_at"].tolist()[:2] == [
        "A",
        "D",
    ]
    points = result.points
    np.testing.assert_allclose(points["worst_ratio"], [2, 1, 5, 2.5, np.nan])
    assert points["worst_ratio_nd"].tolist() == [0, 0, 1, 0, 0]
    assert points["driver"].tolist()[:4] == ["lead", "lead", "BENZENE", "BENZENE"]
    verdicts = ["exceeds", "under limits", "cannot tell", "exceeds", "not tested"]
    assert points["verdict"].tolist() == verdicts and result.exceedances["sample"].tolist() == [
        "D",
        "A",
    ]
    assert sites.warned(result, "nothing is known", "Zinc") and sites.warned(
        result, "no limit", "Cadmium"
    )
    assert sites.warned(result, "cannot tell", "BENZENE (1)") and "2 of 4 samples" in result.report


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"a": 0}, "above 0"),
        ({"a": "high"}, "'high' for a"),
        ({"a": "<5"}, "'<5' for a"),
        ({"a": "1,250"}, "thousands"),
        ({"a": None}, "holds no threshold"),
        ({"b": 3}, "No analyte of the LIMITS"),
        ({"a": "3 mg/l"}, "cannot be converted"),
        (pd.DataFrame({"what": ["a"], "threshold": [1]}), "one field 'analyte'"),
        (pd.DataFrame({"analyte": [None], "threshold": [1]}), "no analyte in row 1"),
    ],
)
def test_limits_that_cannot_be_used_are_refused(limits, words):
    with pytest.raises(InputError, match=words):
        workflows.screen_samples(sites.points(GRID[:2], a=["1 mg/kg", "2 mg/kg"]), limits)


def test_a_limit_with_no_field_is_named_with_a_likely_one():
    samples = sites.points(GRID[:1], **{"Lead": [1], "Arsenic (MS)": [2], "Benzen": [3]})
    result = workflows.screen_samples(samples, {"lead": 1, "arsenic": 1, "Benzene": 1})
    assert sites.warned(result, "arsenic (perhaps 'Arsenic (MS)'), Benzene (perhaps 'Benzen')")


def test_a_limit_finds_the_field_of_its_own_kind_of_unit_and_the_lowest_of_two_counts():
    samples = sites.points(GRID[:1], **{"Lead (mg/kg)": [300], "Lead (ug/l)": [20]})
    rows = [("Lead", 0.01, "mg/l"), ("Lead", 600, "mg/kg"), ("lead", 0.02, "%")]
    limits = pd.DataFrame(rows, columns=["analyte", "threshold", "unit"])
    result = workflows.screen_samples(samples, limits)
    assert result.summary["max_ratio"].tolist() == [2, 1.5] and sites.warned(result, "the lowest")
    with pytest.raises(InputError, match="several fields"):
        workflows.screen_samples(samples, {"Lead": 5})


@pytest.mark.parametrize("code", [-9999, "-9999"])
def test_a_no_data_code_clears_nothing(code):
    samples = sites.points(GRID[:3], lead=[code, 5, 50], zinc=[1, 1, 1])
    result = workflows.screen_samples(samples, {"lead": 10, "zinc": 10})
    assert result.points["verdict"].tolist() == ["cannot tell", "under limits", "exceeds"]
    assert sites.warned(result, "'lead' holds -9999 in row 0", "not tested")


def test_a_screening_that_cannot_tell_does_not_read_as_clean():
    samples = sites.points([[0, 0], [9, 9]], lead=["<50", "3"])
    headline = workflows.screen_samples(samples, {"lead": 10, "zinc": 5}).headline
    assert "But 1 cannot tell" in headline and "zinc" in headline


def test_screening_a_screened_layer_keeps_every_earlier_verdict():
    layer = sites.points(GRID[:1], lead=[50])
    for limit in (10, 100, 20):
        layer = workflows.screen_samples(layer, {"lead": limit}).points
    assert layer.columns.is_unique
    ratios = [layer[name].item() for name in layer if name.endswith("worst_ratio")]
    assert ratios == [5, 0.5, 2.5] and layer["worst_ratio"].item() == 2.5
