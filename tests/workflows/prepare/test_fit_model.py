import re
from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.workflows import InputError, Limit, ModelSettings, Survey

from tests import boreholes, sites
from tests.boreholes import GIVEN, SURVEY


def test_a_covariate_serves_maps_plans_and_saved_models(tmp_path):
    path = sites.EXAMPLE / "meuse_river_distance.tif"
    plain, helped = (
        workflows.fit_model(sites.meuse_survey(covariates=c), ModelSettings("log"))
        for c in ((), [path])
    )
    assert helped.validation.rmse < plain.validation.rmse
    helped.save(tmp_path / "model.json")
    model, survey = (
        workflows.load_model(tmp_path / "model.json"),
        sites.meuse_survey(covariates=[path]),
    )
    plan = workflows.find_exceedance(
        survey, Limit(2500), workflows.PlanSettings(3, effort="quick"), model
    )
    mapped = workflows.krige(survey, model=ModelSettings("log")).prediction
    np.testing.assert_allclose(
        sites.raster_at(mapped, sites.xy(plan.points)), plan.points["prediction"]
    )
    with pytest.raises(InputError, match="meuse_river_distance"):
        workflows.krige(sites.meuse_survey(), model=model)


@pytest.mark.parametrize("metal", ["cadmium", "copper", "lead", "zinc"])
def test_the_default_model_covers_as_stated_on_meuse(metal):
    result = workflows.fit_model(sites.meuse_survey(metal))
    table = result.cross_validation
    assert 0.83 <= table["observed"].between(table["lower"], table["upper"]).mean() <= 0.97
    # Cadmium has results on its floor amid high ones, and just misses the report's own bar.
    assert "The model can be used." in result.report or metal == "cadmium"
    on_floor = table["lower"] < 0.2001
    assert (table["lower"][on_floor] == 0.2).all() and on_floor.any() == (metal == "cadmium")


def test_the_fits_report_tells_what_is_settled_from_what_is_open():
    def parts(survey):
        report = workflows.fit_model(survey).report.split("What the samples settle")[-1]
        return report.split("Best fit")[0].rpartition("What they leave open")[::2]

    rng = np.random.default_rng(0)
    places = rng.random((250, 2)) * 100
    values = np.exp(1.5 * sites.gaussian_field(places, sites.spherical(0.02, 1, 25), rng))
    many = Survey(sites.points(places * [1, 3], z=values), "z")
    settled, left = parts(many)
    assert "trail off slowly" in settled and "The range, within" in settled
    assert re.search(r"azimuth (\d|17\d|180)°", settled)
    assert "above the highest result" in left
    assert "The range, within" in parts(sites.random_survey(12, skewed=True))[1]


def test_the_automatic_model_takes_nondetects_and_covariates_and_survives_its_file(tmp_path):
    east = np.tile(np.arange(0.5, 60), (60, 1)) ** 2
    raster = sites.write_raster(tmp_path / "east.tif", east)
    places, scores = boreholes.drilled(20, 2)
    values = np.exp(scores / 2 + places[:, 0] ** 2 / 1500 - places[:, 2] / 2)
    results = [f"{value:.3f}" if value > 0.6 else "<0.6" for value in values]
    survey = replace(SURVEY, samples=boreholes.layer(places, z=results), covariates=[raster])
    fitted = workflows.fit_model(survey)
    fitted.save(path := tmp_path / "model.json")
    assert workflows.load_model(path) == fitted.model and len(fitted.model.members) == 24
    assert 0.8 <= fitted.coverage <= 0.98 and "leave out whole holes" in fitted.report
    assert fitted.cross_validation["depth_m"].tolist() == pytest.approx(places[:, 2])
    maps = workflows.krige(survey, None, fitted.model).prediction.values
    assert maps[0].mean() > 2 * maps[3].mean() and maps[:, :, 5].mean() > 3 * maps[:, :, 0].mean()


def test_under_a_given_covariance_the_mean_changes_with_depth_only_if_it_plainly_does():
    def trend(survey, word):
        return workflows.fit_model(survey, replace(GIVEN, depth_trend=word)).model.depth_trend

    assert trend(boreholes.steep_survey(), "auto")
    assert not trend(boreholes.steep_survey(), "none") and not trend(SURVEY, "auto")


def test_a_vertical_range_is_fitted_beside_a_given_covariance():
    model = workflows.fit_model(SURVEY, replace(GIVEN, vertical_range=None)).model
    assert {(m.covariance.range, m.covariance.sill) for m in model.members} == {(40, 1.2)}
    assert 1 < np.median([member.covariance.vertical_range for member in model.members]) < 7
