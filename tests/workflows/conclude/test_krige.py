from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.workflows import Limit, ModelSettings, Survey
from scipy.stats import norm
from shapely.geometry import Point, box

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
    cells, samples = table[["x", "y"]].to_numpy(), sites.meuse("samples")
    zone, likely = result.zone.unary_union, expected["probability"] > 0.5
    holding = sites.holding(cells, 40, sites.xy(samples[samples["zinc"] > 500]))
    assert [zone.contains(Point(cell)) for cell in cells] == list(likely | holding)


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


@pytest.mark.parametrize("name", "VU")
def test_the_default_model_covers_as_stated_on_walker_lake(name):
    result = workflows.krige(sites.walker_survey(name, 3))
    places = result.study.site.domain.cells.xy
    inside = np.all((places > sites.CORNER) & (places < sites.CORNER + [260, 300]), axis=1)
    truth = sites.walker_at(places[inside], name.lower())
    low, high = (sites.raster_at(raster, places[inside]) for raster in (result.lower, result.upper))
    assert 0.83 <= np.mean((low <= truth) & (truth <= high)) <= 0.97
    assert np.nanmin(result.prediction.values) >= 0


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


def test_a_result_of_zero_on_a_cells_centre_is_predicted_as_zero():
    places = 5 + 10 * np.array([[0, 0], [3, 1], [7, 2], [1, 6], [5, 5], [9, 8], [4, 9]])
    samples = sites.points(places, z=[1528.0, 700, 910, 655, 0, 1203, 840])
    model = ModelSettings("none", "exponential", nugget=0, partial_sill=2e5, range=60)
    result = workflows.krige(Survey(samples, "z", sites.rectangle(100), 10), model=model)
    assert "from 0 to 1,528" in result.headline
    assert result.prediction.key().label(result.prediction.usual_range()[0]) == "0"
