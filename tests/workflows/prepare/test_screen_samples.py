"""Every result against its analyte's limit."""

import numpy as np
import pandas as pd
import pytest
from infill import workflows
from infill.workflows import InputError

from tests import sites

GRID = np.indices((5, 5)).reshape(2, -1).T * 20 + 10.0
SAME = [
    *[("Pb", "Lead"), ("Lead", "Pb_ppm"), ("arsenic", "As"), ("As", "Arsenic (MS)")],
    *[("Cd", "Cd Concentration"), ("Beryllium", "Beryllium as Be"), ("Lead (Pb)", "Total lead")],
    *[("Chromium (VI)", "Chromium (hexavalent)"), ("TPH", "Total petroleum hydrocarbons")],
]
OTHER = [
    *[("Chromium (VI)", "Chromium"), ("Chromium", "Chromium (hexavalent)"), ("Cobalt", "CO")],
    *[("Benzo(a)pyrene", "Benzo(e)pyrene"), ("Lead", "Lead (leachate)"), ("TPH", "TPH C6-C10")],
    *[("Cyanide (free)", "Cyanide (total)"), ("Lead", "Pb Error"), ("Lead", "Lead-210")],
]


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
    assert sites.warned(result, "cannot tell (C)", "BENZENE") and "2 of 4 samples" in result.report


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


def test_a_limit_with_no_field_is_named_and_a_likely_one_that_would_exceed_clears_nothing():
    columns = {"Lead": [1, 1], "Elemental Mercury": [2, 0.5], "Benzen": [0.5, 0.5]}
    result = workflows.screen_samples(
        sites.points(GRID[:2], **columns), {"lead": 1, "Hg": 1, "Benzene": 1}
    )
    assert sites.warned(result, "Hg (perhaps 'Elemental Mercury'), Benzene (perhaps 'Benzen')")
    assert result.points["verdict"].tolist() == ["cannot tell", "under limits"]
    assert result.points["untested"].tolist() == ["Hg; Benzene"] * 2
    assert result.summary["verdict"].tolist() == ["under limits", "cannot tell", "not tested"]


@pytest.mark.parametrize(
    ("limit", "field", "matches"),
    [
        *((limit, field, True) for limit, field in SAME),
        *((limit, field, False) for limit, field in OTHER),
    ],
)
def test_symbols_and_methods_match_and_other_substances_do_not(limit, field, matches):
    samples = sites.points(GRID[:1], **{field: [50], "zinc": [1]})
    summary = workflows.screen_samples(samples, {limit: 10, "zinc": 10}).summary
    assert summary["exceedances"][0] == matches


def test_the_worst_of_an_analytes_spellings_counts_unless_the_limit_names_one():
    columns = {
        "TPH (Ali & Aro)": [900, None],
        "TPH total (>C6-C40)": [20, 700],
        "TPH (ug/l) by GC": 5000,
    }
    samples = sites.points(GRID[:2], **columns, unit="mg/kg")
    for limit, results in (("TPH", [900, 700]), ("TPH (Ali & Aro)", [900])):
        found = workflows.screen_samples(samples, {limit: "500 mg/kg"}).exceedances
        assert found["result"].tolist() == results


@pytest.mark.parametrize(
    ("name", "verdicts", "exceeding"),
    [
        ("s18_nondetects_without_a_limit", "?xxx??", [None, "Lead", "Benzene", "Lead", None, None]),
        ("s19_asbestos_in_words", ".xxx.x", [None, "Lead", "Asbestos", "Lead", None, "Asbestos"]),
        ("s20_asbestos_counted_as_clean", ".xxx..", [None, "Lead", "Asbestos", "Lead", None, None]),
    ],
)
def test_words_among_the_results_neither_stop_nor_fool_the_screening(name, verdicts, exceeding):
    samples = workflows.import_samples(sites.DATA / "tables" / f"{name}.csv", "EPSG:27700").points
    result = workflows.screen_samples(samples, sites.reference("tables/limits"))
    words = {"?": "cannot tell", "x": "exceeds", ".": "under limits"}
    assert result.points["verdict"].tolist() == [words[letter] for letter in verdicts]
    assert result.points["exceeding"].fillna("-").tolist() == [each or "-" for each in exceeding]
    assert set(result.summary.query("verdict == 'exceeds'")["analyte"]) == set(exceeding) - {None}
    if "?" in verdicts:
        assert sites.warned(result, "TP1, TP5, TP6", "Benzene is a non-detect with no")
    else:
        assert "Asbestos is present in TP3" in result.headline and "TP3" in result.report


@pytest.mark.parametrize("limit", ["present", "None detected", 0])
def test_asbestos_may_have_a_limit_that_any_find_exceeds(limit):
    samples = sites.points(GRID[:4], **{"Asbestos (%)": ["0.0004", "<0.001", "Amosite", "NAD"]})
    verdicts = workflows.screen_samples(samples, {"Asbestos": limit}).points["verdict"]
    assert verdicts.tolist() == ["exceeds", "under limits"] * 2


def test_a_sample_with_no_coordinates_is_screened():
    samples = sites.points(GRID[:3], id=list("ABC"), lead=[10, 900, ">200"])
    samples.loc[1, "geometry"] = None
    result = workflows.screen_samples(samples, {"lead": 750})
    assert result.points["verdict"].tolist() == ["under limits", "exceeds", "cannot tell"]
    assert result.points.geometry[1] is None and "lead in B, 1.2 times" in result.report


def test_a_sample_that_lacks_an_analyte_is_in_doubt_only_if_that_exceeds_elsewhere():
    samples = sites.points(GRID[:2], lead=[1, 1], tar=[8, None])
    for limit, verdict in ((10, "under limits"), (5, "cannot tell")):
        second = workflows.screen_samples(samples, {"lead": 9, "tar": limit}).points.iloc[1]
        assert (second["verdict"], second["untested"]) == (verdict, "tar")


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
    assert sites.warned(result, "'lead' holds -9999", "(row 0)", "not tested")


def test_a_screening_that_cannot_tell_does_not_read_as_clean():
    samples = sites.points([[0, 0], [9, 9]], lead=["<50", "3"])
    headline = workflows.screen_samples(samples, {"lead": 10, "zinc": 5}).headline
    assert "1 sample cannot tell" in headline and "No result was found for zinc" in headline


def test_screening_a_screened_layer_keeps_every_earlier_verdict():
    layer = sites.points(GRID[:1], lead=[50])
    for limit in (10, 100, 20):
        layer = workflows.screen_samples(layer, {"lead": limit}).points
    assert layer.columns.is_unique
    ratios = [layer[name].item() for name in layer if name.endswith("worst_ratio")]
    assert ratios == [5, 0.5, 2.5] and layer["worst_ratio"].item() == 2.5
