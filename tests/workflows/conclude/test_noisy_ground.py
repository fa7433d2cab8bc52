"""The automatic model's chances where the ground has little pattern, in every workflow."""

from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.workflows import Ground, Limit, ModelSettings, PlanSettings, Survey
from scipy.stats import norm, t

from tests import sites

SURVEY = sites.random_survey(25, skewed=True, cell_size=5)
LIMIT = Limit(float(SURVEY.samples["z"].quantile(0.7)))


@pytest.fixture(scope="module")
def model():
    return replace(workflows.fit_model(SURVEY).model, destructuration=1.0)


def test_next_to_no_pure_noise_has_a_low_chance_where_a_fifth_exceeds():
    area, shares = sites.rectangle(100), []
    for seed in range(16):
        grid = workflows.first_phase(Ground(area), count=25 + 35 * (seed % 2), seed=seed).points
        noise = np.random.default_rng(seed).lognormal(0, 1.2, len(grid))
        survey = Survey(grid[["geometry"]].assign(z=noise), "z", area, 4)
        chances = workflows.krige(survey, Limit(np.exp(1.2 * norm.ppf(0.8)))).split.chances
        shares.append(np.mean(chances < 0.05))
    assert np.mean(shares) < 0.02


def test_simulation_counts_the_chances_that_kriging_states(model):
    counted = workflows.simulate(SURVEY, LIMIT, model, realisations=6000).probability.values
    stated, normal = (
        workflows.krige(SURVEY, LIMIT, own).probability.values
        for own in (model, replace(model, error_tail=0))
    )
    # A cell's count has a standard error of up to 0.0065.
    assert np.nanmax(np.abs(counted - stated)) < 0.025
    assert np.nanmax(np.abs(counted - normal)) > 0.08


def test_a_plan_of_one_point_has_the_chance_of_the_map(model):
    plan = workflows.find_exceedance(SURVEY, LIMIT, PlanSettings(1), model)
    chances = workflows.krige(SURVEY, LIMIT, model).probability
    assert plan.score == pytest.approx(sites.raster_at(chances, sites.xy(plan.points))[0], abs=1e-3)


def test_the_chances_of_units_are_near_those_of_simulated_sites(model):
    counted = workflows.simulate(SURVEY, LIMIT, model, realisations=4000, units=10)
    stated, normal = (
        workflows.krige(SURVEY, LIMIT, own, units=10).unit_results["chance"]
        for own in (model, replace(model, error_tail=0))
    )
    errors = [np.mean((own - counted.unit_results["chance"]) ** 2) for own in (stated, normal)]
    assert errors[0] < min(0.03**2, errors[1])


def test_a_worst_ratio_is_patchy_only_where_its_analytes_take_turns():
    rng, first = np.random.default_rng(1), SURVEY.samples["z"]

    def patchiness(second, held=None):
        samples = SURVEY.samples.assign(other=second)
        limits = {"z": LIMIT.threshold, "other": LIMIT.threshold}
        survey = replace(SURVEY, samples=samples, field=None, limits=limits)
        return workflows.fit_model(survey, held).model.destructuration

    assert patchiness(rng.lognormal(0, 1.5, 25)) > 0.5
    assert patchiness(first * rng.lognormal(0, 0.05, 25)) < 0.05
    assert patchiness(rng.lognormal(0, 1.5, 25), ModelSettings(model_draws=0)) == 0


def test_noise_needs_no_care_once_the_chances_allow_for_it():
    noise = SURVEY.samples.assign(z=np.random.default_rng(3).lognormal(size=25))
    averaged, alone = (
        workflows.fit_model(replace(SURVEY, samples=noise), held).report
        for held in (None, ModelSettings(model_draws=0))
    )
    assert "The model can be used. The samples predict one another little" in averaged
    assert "Use this model with care" in alone


def test_an_analyte_with_few_results_has_students_chance_of_exceeding():
    rare = np.array([0.2, 0.3, 0.5, 0.35])
    samples = SURVEY.samples.assign(rare=np.append(rare, np.full(21, np.nan)))
    survey = replace(SURVEY, samples=samples, field=None, limits={"z": LIMIT.threshold, "rare": 1})
    noise = ModelSettings("log", nugget=1, partial_sill=0, range=10)
    ground = workflows.krige(survey, Limit(1), noise).split.ground
    spread = np.log(rare).std(ddof=1) * np.sqrt(1 + 1 / 4)
    found = ground.analyte_chances(np.ones(400, dtype=bool))["rare"]
    np.testing.assert_allclose(found, t.cdf(np.log(rare).mean() / spread, 3))
