from dataclasses import replace

import numpy as np
import pytest
import rasterio
from infill import workflows
from infill.workflows import InputError, Limit, ModelSettings, Survey
from scipy.stats import norm
from shapely.geometry import box

from tests import sites


def test_maps_are_in_the_datas_units():
    result = workflows.krige(sites.meuse_survey(), Limit(500), sites.MEUSE_MODEL, confidence=80)
    table = sites.reference("meuse_kriging")
    mean, deviation = table["ordinary_mean"], np.sqrt(table["ordinary_variance"])
    expected = {
        "prediction": np.exp(mean + deviation**2 / 2),
        "variance": deviation**2,
        "lower": np.exp(norm.ppf(0.1, mean, deviation)),
        "upper": np.exp(norm.ppf(0.9, mean, deviation)),
        "probability": norm.sf(np.log(500), mean, deviation),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(
            sites.raster_at(getattr(result, name), table[["x", "y"]].to_numpy()), values, rtol=1e-7
        )
    assert result.zone["area"].sum() == pytest.approx(
        1600 * np.sum(result.probability.values > 0.5)
    )


def test_units_equal_gstats_blocks():
    table, survey = sites.reference("meuse_kriging"), sites.meuse_survey()
    squares = sites.polygons(
        *(
            box(x - 50, y - 50, x + 50, y + 50)
            for x, y in table[["x", "y"]].to_numpy() - sites.CORNER
        ),
        mean=table.index,
    )
    logs = replace(survey, samples=survey.samples.assign(zinc=np.log(survey.samples["zinc"])))
    units = squares.set_crs(survey.samples.crs, allow_override=True)
    found = workflows.krige(
        logs, Limit(6), replace(sites.MEUSE_MODEL, transform="none"), units=units
    ).unit_results
    np.testing.assert_allclose(found["mean"], table["block100_mean"], atol=1e-3)
    np.testing.assert_allclose(found["std_error"] ** 2, table["block100_variance"], atol=1e-3)
    np.testing.assert_allclose(found["ucl"], norm.ppf(0.95, found["mean"], found["std_error"]))
    np.testing.assert_allclose(found["chance"], norm.sf(6, found["mean"], found["std_error"]))
    assert found["in_mean"].tolist() == table.index.tolist()


def test_kriged_means_agree_with_simulated_ones():
    survey, limit = sites.meuse_survey(), Limit(420)
    kriged = workflows.krige(survey, limit, sites.MEUSE_MODEL, units=800)
    simulated = workflows.simulate(survey, limit, sites.MEUSE_MODEL, realisations=1000, units=800)
    means = simulated.figures["mean"]
    assert kriged.area_mean.mean == pytest.approx(means.mean(), rel=0.005)
    assert kriged.area_mean.ucl == pytest.approx(np.quantile(means, 0.95), rel=0.01)
    large = kriged.unit_results["area"] > 1e5
    # 1,000 fields give a standard error to about 3%, and a chance to 0.016.
    for name, tolerance in (
        ("mean", {"rtol": 0.02}),
        ("std_error", {"rtol": 0.12}),
        ("chance", {"atol": 0.06}),
    ):
        np.testing.assert_allclose(
            kriged.unit_results[name][large], simulated.unit_results[name][large], **tolerance
        )
    assert np.nanmean(np.abs(kriged.probability.values - simulated.probability.values)) < 0.01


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


@pytest.mark.parametrize("name", "VU")
def test_the_default_model_covers_as_stated_on_walker_lake(name):
    result = workflows.krige(sites.walker_survey(name, 3))
    places = result.study.site.cells.xy
    inside = np.all((places > sites.CORNER) & (places < sites.CORNER + [260, 300]), axis=1)
    truth = sites.walker_at(places[inside], name.lower())
    low, high = (sites.raster_at(raster, places[inside]) for raster in (result.lower, result.upper))
    assert 0.83 <= np.mean((low <= truth) & (truth <= high)) <= 0.97
    assert np.nanmin(result.prediction.values) >= 0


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


@pytest.mark.parametrize("transform", ["none", "log"])
def test_a_kriged_upper_limit_covers_the_true_mean_as_stated(transform):
    rng, covariance = np.random.default_rng(0), sites.exponential(0, 0.8, 60)
    places, cells = (
        rng.random((10, 2)) * 100,
        (np.indices((12, 12)).reshape(2, -1).T + 0.5) * 100 / 12,
    )
    everywhere = np.concatenate([places, cells])
    fields = rng.multivariate_normal(np.zeros(154), covariance(everywhere, everywhere), 300)
    held, shortfalls = ModelSettings(transform, "exponential", 0, 0.8, 60, mean=0), []
    for field in np.exp(fields) if transform == "log" else fields:
        survey = Survey(sites.points(places, z=field[:10]), "z", sites.rectangle(100), 10)
        shortfalls.append(field[10:].mean() > workflows.krige(survey, None, held).area_mean.ucl)
    # Of 300 sites 15 are expected, and 90% limits would give 30.
    assert 8 <= sum(shortfalls) <= 22
