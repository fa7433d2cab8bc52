from dataclasses import replace

import numpy as np
import pytest
import rasterio
from infill import workflows
from infill.workflows import Limit, ModelSettings, Survey
from shapely.geometry import box

from tests import sites


def test_the_summary_is_of_the_fields_that_are_written(tmp_path):
    survey, path = sites.random_survey(skewed=True), tmp_path / "fields.tif"
    result = workflows.simulate(survey, Limit(9), realisations=31, path=path)
    with rasterio.open(path) as file:
        fields = file.read().astype(float)
    summary = result.summary.set_index("quantity")
    assert len({field.tobytes() for field in fields}) == 31
    assert summary.loc["total", "mean"] == pytest.approx(25 * fields.sum(axis=(1, 2)).mean())
    assert summary.loc["maximum", "upper"] == pytest.approx(
        np.quantile(fields.max(axis=(1, 2)), 0.95)
    )
    assert summary.loc["area_past", "median"] == 25 * np.median(np.sum(fields > 9, axis=(1, 2)))
    row, column = np.unravel_index(fields[7].argmax(), (20, 20))
    np.testing.assert_allclose(
        sites.xy(result.extremes)[7] - sites.CORNER, [5 * column + 2.5, 97.5 - 5 * row]
    )


@pytest.mark.parametrize(
    ("width", "height", "size", "threshold", "count", "chance"),
    [
        (101, 1, 1, 2, 12_000, 0.284),
        (100.5, 0.5, 0.5, 2, 12_000, 0.307),
        (100, 100, 1, 3, 2000, 0.350),
    ],
)
def test_the_excursion_papers_chances(width, height, size, threshold, count, chance):
    survey = Survey(area=sites.rectangle(width, height), cell_size=size)
    found = workflows.simulate(
        survey, Limit(threshold), sites.UNIT_MODEL, realisations=count
    ).exceedance_chance
    assert found == pytest.approx(chance, abs=3 * np.sqrt(0.22 / count))


@pytest.mark.parametrize("error", [0, 5])
def test_a_simulated_extreme_never_falls_short_of_a_result(error):
    survey = sites.random_survey(skewed=True)
    values = np.where(np.arange(30) == 7, 900, survey.samples["z"] * 20)
    survey = replace(survey, samples=survey.samples.assign(z=values))
    held = ModelSettings("log", "exponential", 0.3, 0.7, 40, error_percent=error)
    result = workflows.simulate(survey, Limit(700), held)
    maxima = result.extremes
    assert result.exceedance_chance == 1 and maxima["maximum"].min() >= (700 if error else 900)
    assert maxima["maximum"].median() == pytest.approx(900, rel=0.03)
    np.testing.assert_allclose(np.median(sites.xy(maxima), axis=0), sites.xy(survey.samples)[7])
    lowest = workflows.simulate(survey, None, held, direction="below").extremes["minimum"]
    assert lowest.max() <= values.min() * (1.25 if error else 1)


def test_finding_nothing_leaves_a_chance_and_says_nothing_of_a_unit_off_the_site():
    units = sites.polygons(box(0, 0, 20, 20), box(50, 0, 70, 20))
    survey = Survey(area=sites.rectangle(20), cell_size=5)
    result = workflows.simulate(survey, Limit(9), sites.UNIT_MODEL, realisations=20, units=units)
    # 0.861 to the power 20 is 0.05.
    assert "the chance that any ground does is under 13.9%" in result.headline
    np.testing.assert_array_equal(result.unit_results["chance"], [0, np.nan])


def test_a_field_of_the_units_is_not_reported_as_a_result():
    units = sites.polygons(box(0, 0, 20, 20), ucl=[4321.0])
    survey = Survey(area=sites.rectangle(20), cell_size=5)
    result = workflows.simulate(survey, Limit(9), sites.UNIT_MODEL, realisations=4, units=units)
    assert result.unit_results["ucl"][0] == 4321 and "4,321" not in result.report
