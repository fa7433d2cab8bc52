"""Krige's split into ground to treat, clean ground and what is undecided."""

from dataclasses import replace
from functools import cache

import geopandas as gpd
import numpy as np
import pytest
from infill import workflows
from infill.workflows import InputError, Limit, ModelSettings, Survey
from scipy.stats import norm
from shapely.geometry import Point

from tests import boreholes, sites

MEUSE = sites.meuse_survey()
GRID = np.indices((5, 5)).reshape(2, -1).T * 20 + 10.0
_CENTRES = np.mgrid[178_020:182_000:40, 329_020:334_000:40].reshape(2, -1).T
CELLS = _CENTRES[gpd.GeoSeries(gpd.points_from_xy(*_CENTRES.T)).within(MEUSE.area.geometry[0])]
NOISY = ModelSettings("none", "exponential", nugget=1, partial_sill=0.01, range=50)
DEEP = ModelSettings("none", "exponential", nugget=0.1, partial_sill=1, range=60, vertical_range=3)


@cache
def textbook():
    mean, covariance = sites.meuse_posterior(CELLS)
    return mean, covariance.diagonal()


def amounts(layer, field="area"):
    return layer.groupby("decision")[field].sum().to_dict()


@pytest.mark.parametrize(("confidence", "direction"), [(90, "above"), (60, "above"), (90, "below")])
def test_the_split_is_that_of_the_textbooks_kriging(confidence, direction):
    known, (mean, variance) = CELLS, textbook()
    scores = (mean - np.log(500)) / np.sqrt(variance)
    scores *= 1 if direction == "above" else -1
    edge = norm.ppf(0.5 + confidence / 200)
    words = np.select([scores > edge, scores < -edge], ["treat", "clean"], "undecided")
    result = workflows.krige(
        MEUSE, Limit(500, direction), sites.MEUSE_MODEL, confidence=confidence, remediation_cost=3
    )
    layer = result.decision.set_index("decision")
    expected = {word: 1600 * np.sum(words == word) for word in set(words)}
    assert amounts(result.decision) == pytest.approx(expected)
    for at in range(0, len(known), 97):
        assert layer.geometry[words[at]].contains(Point(known[at]))
    assert layer["cost"].to_dict() == pytest.approx(
        {w: 3 * a * (w != "clean") for w, a in expected.items()}
    )
    assert result.split.cost == pytest.approx(3 * expected["treat"])
    assert f"treat {expected['treat'] / 10_000:.3g} ha" in result.headline
    assert f"clean with {50 + confidence // 2}% confidence" in result.headline


def spiked():
    """Kriging all but ignores the one high result."""
    values = np.append(np.random.default_rng(0).normal(10, 1, 24), 21)
    survey = Survey(sites.points(GRID + 1, z=values), "z", sites.rectangle(100), 10)
    return workflows.krige(survey, Limit(20), NOISY)


def test_a_cell_with_a_result_that_exceeds_is_never_clean():
    result = spiked()
    assert np.nanmax(result.probability.values) < 1e-6
    assert amounts(result.decision) == {"clean": 9900, "undecided": 100}
    assert result.decision.geometry.iloc[1].contains(Point(sites.CORNER + 91))


def test_units_are_decided_by_their_means_and_priced_by_their_area():
    result = workflows.krige(MEUSE, Limit(500), sites.MEUSE_MODEL, units=400, remediation_cost=8000)
    layer, units = result.decision, result.unit_results
    assert ((layer["decision"] == "clean") == (units["ucl"] < 500)).all()
    assert set(layer["decision"]) == {"treat", "clean", "undecided"}
    treated = layer[layer["decision"] == "treat"]
    np.testing.assert_allclose(treated["cost"], 8000 * treated.geometry.area / 400**2)
    assert sites.warned(result, "clean by their mean hold results above 500 (row 68)")


def test_with_depth_the_split_is_of_volumes_and_no_unsampled_layer_is_clean():
    samples = boreholes.layer(boreholes.PLACES, z=boreholes.VALUES)
    survey = Survey(samples, "z", boreholes.AREA, 20, depths=(0, 1, 4, 6))
    result = workflows.krige(survey, Limit(99), DEEP, remediation_cost=2)
    layer = result.decision
    assert layer["decision"].tolist() == ["clean", "clean", "undecided"]
    area = boreholes.AREA.area.sum()
    np.testing.assert_allclose(layer["volume"], area * np.array([1, 3, 2]))
    np.testing.assert_allclose(layer["cost"], [0, 0, 4 * area])
    by_unit = workflows.krige(survey, Limit(99), DEEP, units=50, remediation_cost=2).decision
    assert amounts(by_unit, "volume") == pytest.approx(amounts(layer, "volume"))
    # The undecided layer is as thick as the average one, for which the price is.
    assert by_unit["cost"].sum() == pytest.approx(2 * area / 50**2)


def test_a_result_that_exceeds_holds_back_the_cell_of_its_own_layer():
    values = np.where(np.arange(48) == 3, 21, boreholes.VALUES)  # At a depth of 3 m.
    samples = boreholes.layer(boreholes.PLACES, z=values)
    survey = Survey(samples, "z", boreholes.AREA, 20, depths=(0, 1, 4))
    layer = workflows.krige(survey, Limit(20), replace(NOISY, vertical_range=3)).decision
    held = layer[layer["decision"] == "undecided"]
    assert held[["top_m", "volume"]].to_numpy().tolist() == [[1, 1200]]


def test_with_no_threshold_there_is_no_decision():
    result = workflows.krige(
        replace(MEUSE, cell_size=200), None, sites.MEUSE_MODEL, remediation_cost=1
    )
    assert result.decision is None and sites.warned(result, "REMEDIATION_COST has no effect")
    assert f"with a mean of {result.area_mean.mean:.1f}." in result.headline
    with pytest.raises(InputError, match="REMEDIATION_COST is -1"):
        workflows.krige(MEUSE, Limit(500), remediation_cost=-1)


def test_samples_that_tell_nothing_of_one_another_give_no_confident_clean():
    values = 10 + 2.0 * (np.arange(25) % 2)  # A chequerboard.
    survey = Survey(sites.points(GRID, z=values), "z", sites.rectangle(100), 2)
    smooth = ModelSettings("none", "exponential", nugget=0, partial_sill=2, range=20)
    near, far = (workflows.krige(survey, Limit(threshold), smooth) for threshold in (11.8, 30))
    assert near.split.clean > 0 and "Do not rely on that yet" in near.headline
    assert "confidence" not in near.headline and "clean with 95% confidence" in far.headline


def test_a_model_whose_intervals_are_too_narrow_gives_no_confident_clean():
    survey = Survey(sites.points(GRID, z=GRID[:, 0] / 10), "z", sites.rectangle(100), 20)
    narrow = ModelSettings("none", "exponential", nugget=0, partial_sill=0.001, range=60)
    headline = workflows.krige(survey, Limit(30), narrow).headline
    assert "intervals prove too narrow" in headline and "confidence" not in headline
