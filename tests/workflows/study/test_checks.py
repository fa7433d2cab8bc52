"""Where a model meets results that do not suit it: a sane answer, a warning or a refusal."""

from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.engine.model.storage import model_from_json
from infill.workflows import InputError, Limit, ModelSettings, PlanSettings, Survey

from tests import sites
from tests.sites import doubted, warned

MEUSE = sites.meuse_survey(cell_size=80)
PLACES = np.indices((6, 5)).reshape(2, -1).T * 20.0 + 3
EVEN = sites.random_survey(24, seed=1)


def table(name, field):
    samples = workflows.import_samples(sites.DATA / f"{name}.csv", "EPSG:27700").points
    return Survey(samples, field, cell_size=10)


def with_values(values):
    return Survey(sites.points(PLACES, n=values), "n", sites.rectangle(110, 90), 5)


@pytest.fixture(scope="module")
def zinc_model():
    model = workflows.fit_model(MEUSE).model
    assert model.transform.name == "normal_score"
    return model


def test_ties_from_rounding_make_no_floor():
    counts = np.maximum(np.rint(11 + 4 * np.sin(PLACES[:, 0] / 25) + 2 * np.cos(PLACES[:, 1])), 6)
    counts[np.argsort(counts)[:3]] = 6
    untied = counts + 0.01 * (np.arange(30) == counts.argmin())
    tied, other = (
        workflows.simulate(with_values(values), Limit(5.5, "below")).exceedance_chance
        for values in (counts, untied)
    )
    assert tied > 0.3 and tied == pytest.approx(other, abs=0.1)


def test_a_substituted_limit_is_a_floor_and_a_threshold_under_it_is_questioned():
    cadmium = workflows.krige(replace(MEUSE, field="cadmium"), Limit(0.2, "below"))
    assert np.nanmax(cadmium.probability.values) == 0 and warned(cadmium, "no value under 0.2")
    assert warned(workflows.krige(MEUSE, Limit(0), sites.MEUSE_MODEL), "no value under 0,")
    assert not warned(workflows.krige(table("f1_percent", "Cover (%)"), Limit(0)), "no value under")


def test_a_saved_model_refuses_a_zero_and_questions_a_foreign_result(zinc_model):
    def with_one(value):
        later = MEUSE.samples[:1].set_geometry(MEUSE.samples[:1].translate(-60, -90))
        return workflows.krige(
            replace(MEUSE, more_samples=[later.assign(zinc=value)]), None, zinc_model
        )

    with pytest.raises(InputError, match="zero or negative in row 0 of MORE_SAMPLES 1"):
        with_one(0)
    assert warned(with_one(0.01), "far outside what the MODEL") and not with_one(300).warnings


def test_limits_of_skewed_unit_means_cover_as_stated_under_normal_scores(zinc_model, tmp_path):
    import rasterio

    zinc_model = replace(zinc_model, error_tail=0)  # The formulas are exact for normal errors.
    sparse = replace(MEUSE, samples=MEUSE.samples[::6], cell_size=40)
    kriged = workflows.krige(sparse, Limit(500), zinc_model, units=200)
    workflows.simulate(sparse, None, zinc_model, realisations=1500, path=tmp_path / "fields.tif")
    site = kriged.study.site
    with rasterio.open(tmp_path / "fields.tif") as file:
        fields = file.read().reshape(1500, -1)[:, site.domain.grid.cells]
    weights = kriged.units.weights_on(site.domain.grid, site.progress).toarray()
    means, units = fields @ (weights.T / weights.sum(axis=1)), kriged.unit_results
    whole = units["area"].to_numpy() > 30_000
    assert np.mean((means <= units["ucl"].to_numpy())[:, whole]) == pytest.approx(0.95, abs=0.007)
    assert np.abs((means > 500).mean(axis=0) - units["chance"])[whole].mean() < 0.02
    plan = workflows.delineate(
        sparse, Limit(500), PlanSettings(1, effort="quick"), zinc_model, loss="cost", units=200
    )
    wrong = (units["mean"].to_numpy() > 500) != (means > 500)
    loss = (wrong * np.abs(means / 500 - 1)).mean(axis=0) @ units["area"]
    assert 0.97 * loss < plan.score_before < 1.08 * loss
    plan = workflows.delineate(
        sparse, Limit(500), PlanSettings(1, effort="quick"), zinc_model, loss="cost"
    )
    wrong = (kriged.study.cells.prediction() > 500) != (fields > 500)
    loss = (wrong * np.abs(fields / 500 - 1)).mean(axis=0) @ site.domain.grid.areas
    assert plan.score_before == pytest.approx(loss, rel=0.025)


def test_an_error_in_the_datas_units_leaves_the_transform_free():
    given = workflows.krige(MEUSE, None, ModelSettings(error_sd=20))
    read = workflows.krige(MEUSE, None, ModelSettings(measurement_sd=20))
    assert np.nanmin(given.lower.values) > 0 and warned(read, "Give it as ERROR_SD")
    np.testing.assert_array_equal(read.prediction.values, given.prediction.values)
    logs = workflows.fit_model(MEUSE, ModelSettings(measurement_sd=0.2)).model
    assert (logs.transform.name, logs.measurement_sd) == ("log", 0.2)


@pytest.mark.parametrize("transform", ["none", "log"])
def test_each_result_has_its_own_error(transform):
    survey = sites.random_survey(skewed=True)
    places, values = sites.xy(survey.samples), survey.samples["z"].to_numpy()
    held = ModelSettings(transform, "exponential", 0, 1, 50, error_sd=0.3, error_percent=25)
    fitted = workflows.fit_model(survey, held)
    result = workflows.krige(survey, None, model_from_json(fitted.json))
    noise = 0.3**2 + (0.25 * values) ** 2
    if transform == "log":
        values, noise = np.log(values), np.log1p(noise / values**2)

    covariance = sites.exponential(0, 1, 50)
    cells = result.study.cells
    mean, expected = sites.textbook_kriging(
        covariance, places, values, cells.points.xy, noise=noise
    )
    np.testing.assert_allclose([cells.mean, cells.variance], [mean, expected.diagonal()], atol=1e-9)


@pytest.mark.parametrize("job", [workflows.krige, workflows.simulate])
@pytest.mark.parametrize("transform", ["log", "none"])
def test_a_close_pair_that_a_smooth_model_cannot_follow_is_named(job, transform):
    survey = table("f3_close_duplicates", "Lead")
    with pytest.raises(InputError, match=r"BH07 and BH07-DUP lie 0\.05 m apart"):
        job(survey, None, ModelSettings(transform, "gaussian", nugget=0))
    assert np.nanmax(workflows.krige(survey).prediction.values) < 600


def test_impossible_values_are_counted():
    cover = workflows.krige(table("f1_percent", "Cover (%)"))
    assert doubted(cover, "upper", f"{np.sum(cover.upper.values > 100.001):,} of", "over 100")
    skewed, plain = table("f4_skewed", "Lead"), ModelSettings("none")
    lead = workflows.krige(skewed, None, plain)
    assert doubted(lead, "prediction", f"{np.sum(lead.prediction.values < 0):,} of", "negative")
    assert lead.prediction.doubts[0] in lead.report and not warned(lead, "cells are negative")
    plan = workflows.reduce_uncertainty(skewed, "mean", PlanSettings(3), plain)
    assert doubted(plan, "points", f"{np.sum(plan.points['lower'] < 0)} of 3 points are negative")
    assert warned(workflows.simulate(skewed, None, plain, realisations=4), "negative")


@pytest.mark.parametrize(("rows", "times"), [([9], 1000), ([9, 80], 1000), ([9], 1e-4)])
def test_results_far_from_all_others_are_named_and_kept(rows, times):
    zinc = MEUSE.samples["zinc"].to_numpy(float).copy()
    zinc[rows] *= times
    survey = replace(MEUSE, samples=MEUSE.samples.assign(zinc=zinc))
    result = workflows.krige(survey, None, sites.MEUSE_MODEL)
    assert all(warned(result, "used as it stands", f" {row},") for row in rows)
    np.testing.assert_array_equal(result.study.site.samples.values, zinc)


def test_a_known_site_with_zeros_gets_the_usual_message_or_another_transform(tmp_path):
    rng = np.random.default_rng(0)
    values = np.exp(
        np.add.outer(np.sin(np.arange(60) / 7), np.cos(np.arange(60) / 5))
        + rng.normal(0, 0.2, (60, 60))
    )
    values[30, 31] = 0
    job = {
        "site_model": sites.write_raster(tmp_path / "site.tif", values),
        "strategies": ["square"],
        "fixed_counts": [3600],
        "repeats": 1,
    }
    saved = workflows.fit_model(MEUSE, sites.MEUSE_MODEL).model
    with pytest.raises(InputError, match="Logarithms need positive values"):
        workflows.rehearse(None, None, saved, **job)
    assert np.isfinite(workflows.rehearse(None, **job).table["mae"]).all()


@pytest.mark.parametrize(("nugget", "named"), [(5.0, True), (0.0, False)])
def test_a_lone_high_result_that_the_map_smooths_away_is_named(nugget, named):
    samples = EVEN.samples.assign(z=np.append(EVEN.samples["z"][:-1], 60))
    held = ModelSettings("none", "exponential", nugget=nugget, partial_sill=1, range=50)
    result = workflows.krige(Survey(samples, "z", EVEN.area, 5), None, held)
    assert sites.warned(result, "smooths away", "60 (row") == named
