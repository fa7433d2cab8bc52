"""The heavy tail of a kriging error, against its formula and against simulation."""

import json
from dataclasses import replace

import numpy as np
import pytest
from infill.engine.criteria.limit import Limit
from infill.engine.domain.locations import Locations
from infill.engine.errors import InputError
from infill.engine.model.covariance import Covariance
from infill.engine.model.error_tail import ErrorTail, destructuration
from infill.engine.model.fit import fit_model
from infill.engine.model.model import Model, ModelSettings
from infill.engine.model.samples import Samples
from infill.engine.model.storage import model_from_json, model_to_json
from infill.engine.model.transforms import Log
from scipy.stats import norm

from tests import sites

RNG = np.random.default_rng(0)
PLACES, TARGETS = RNG.random((30, 2)) * 100, RNG.random((200, 2)) * 100
COVARIANCE = sites.exponential(0.1, 0.9, 60)
LOGS = sites.gaussian_field(PLACES, COVARIANCE, RNG)
SAMPLES = Samples.detected(Locations(PLACES), np.exp(LOGS))
MODEL = Model(Log(), Covariance("exponential", 0.1, 0.9, 60), error_tail=0.8)


def at(model, places=TARGETS):
    return model.conditioned_on(SAMPLES).at(Locations(places))


@pytest.mark.parametrize("share", [0.02, 0.3, 0.5, 0.95])
@pytest.mark.parametrize("patchy", [0, 0.7])
def test_quantiles_are_the_textbooks_stretched_as_far_as_the_mean(share, patchy):
    mean, covariance = sites.textbook_kriging(COVARIANCE, PLACES, LOGS, TARGETS)
    trend = sites.textbook_kriging(COVARIANCE, PLACES, LOGS, np.array([[1e6, 0]]))[0]
    deviation, score = np.sqrt(covariance.diagonal()), norm.ppf(share)
    toward = np.clip(np.sign(score) * (trend - mean), 0, 1.5) * (0.5 if score > 0 else 1)
    normal = mean + deviation * score
    heavy = mean + deviation * (1 + patchy * toward) * np.sinh(0.8 * score) / 0.8
    furthest = trend + np.sign(score) / 30**0.5 + deviation * score
    found = at(replace(MODEL, destructuration=patchy)).quantile(share)
    np.testing.assert_allclose(np.log(found), np.median([normal, heavy, furthest], 0), atol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_scores_undo_errors_and_have_the_stated_slopes(seed):
    rng = np.random.default_rng(seed)
    gaps, scores = rng.normal(size=(2, 500)) * 2
    tail = ErrorTail.toward(gaps, 0.2, rng.uniform(0.05, 1, 500), rng.uniform(0.2, 1), rng.random())
    errors = tail.errors(scores)
    np.testing.assert_allclose(tail.scores(errors), scores, atol=1e-9)
    slopes = (tail.scores(errors + 1e-7) - tail.scores(errors - 1e-7)) / 2e-7
    np.testing.assert_allclose(tail.slopes(errors), slopes, atol=1e-5)
    assert (tail.scores(np.full(500, -np.inf)) == -np.inf).all()


def test_an_average_of_members_has_the_chances_of_its_quantiles():
    cells = at(replace(fit_model(SAMPLES, ModelSettings()).model, destructuration=1), TARGETS[:8])
    for row, (lower, upper) in enumerate(zip(cells.quantile(0.05), cells.quantile(0.95))):
        assert cells.exceedance_probability(Limit(upper))[row] == pytest.approx(0.05, abs=1e-6)
        below = cells.exceedance_probability(Limit(lower, "below"))
        assert below[row] == pytest.approx(0.05, abs=1e-6)


def test_it_moves_no_ground_across_an_even_chance_and_no_result():
    heavy, normal = (
        at(model, np.vstack([PLACES, TARGETS])).exceedance_probability(Limit(1.5))
        for model in (MODEL, replace(MODEL, error_tail=0))
    )
    np.testing.assert_array_equal(heavy[:30], SAMPLES.values > 1.5)
    np.testing.assert_array_equal(heavy > 0.5, normal > 0.5)
    assert (np.abs(heavy - 0.5) <= np.abs(normal - 0.5) + 1e-12).all()
    assert np.sum(heavy[30:] < 0.05) < np.sum(normal[30:] < 0.05)


def test_draws_have_the_stated_chances():
    cells = at(replace(MODEL, destructuration=1))
    member, scores = cells.random_field.best, norm.ppf((np.arange(2000) + 0.5) / 2000)
    normal = cells.mean[:, None] + np.outer(np.sqrt(cells.variance), scores)
    counted = np.mean(member.with_error_tail(cells.points, normal) > np.log(1.5), axis=1)
    np.testing.assert_allclose(counted, cells.exceedance_probability(Limit(1.5)), atol=1 / 2000)


def test_without_samples_the_site_keeps_its_own_distribution():
    none = Samples.detected(Locations(np.zeros((0, 2))), np.zeros(0))
    cells = replace(MODEL, typical=0.0).conditioned_on(none).at(Locations(TARGETS))
    np.testing.assert_allclose(cells.exceedance_probability(Limit(np.exp(2))), norm.sf(2))
    assert (cells.exceedance_probability(Limit(-1)) == 1).all()


def test_only_an_average_of_models_has_one():
    assert fit_model(SAMPLES, ModelSettings()).model.error_tail == round(2.5 / 30 ** (1 / 3), 3)
    assert fit_model(SAMPLES, ModelSettings(model_draws=0)).model.error_tail == 0
    assert MODEL.best_fit.error_tail == 0


def test_it_is_saved_and_a_file_without_it_has_normal_errors():
    model = replace(MODEL, destructuration=0.4)
    stored = json.loads(model_to_json(model))
    assert model_from_json(json.dumps(stored)) == model
    with pytest.raises(InputError, match=r"damaged.*error_tail"):
        model_from_json(json.dumps({**stored, "error_tail": -1}))
    del stored["error_tail"], stored["destructuration"]
    assert model_from_json(json.dumps(stored)) == replace(MODEL, error_tail=0)


def test_destructuration_is_the_size_of_the_spikes_beside_the_spread():
    # Pairs of neighbours. In the two high pairs each has its own worst analyte, by 0.2.
    xy = np.array([(x + step, 0.0) for x in (0, 10, 20, 30) for step in (0, 1)])
    logs = np.array([[1, 0.8], [0.8, 1]] * 2 + [[-1, -3]] * 4)

    def of(logs):
        return destructuration(Samples.detected(Locations(xy), np.exp(np.nanmax(logs, 1))), logs)

    assert of(logs) == pytest.approx((2 * 0.2 / 1) ** 2)
    assert of(logs[:, :1]) == 0
    assert of(np.where(logs == 0.8, np.nan, logs)) == 0
    assert of(np.where(logs == 0.8, -2, logs)) == 1
