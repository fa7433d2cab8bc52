"""The automatic model stays sane on samples that suit none of its members."""

import numpy as np
import pytest
from infill import workflows
from infill.workflows import Limit, ModelSettings, PlanSettings, Survey

from tests import sites

_RNG = np.random.default_rng(0)
PLACES = _RNG.random((24, 2)) * 100
SCORES = sites.gaussian_field(PLACES, sites.exponential(0.1, 0.9, 50), _RNG)
AMOUNTS, ROWS = np.exp(SCORES), np.arange(24)
CASES = {
    "eight": (PLACES[:8], AMOUNTS[:8], {}),
    "on a line": (PLACES[:, [0, 0]], AMOUNTS, {}),
    "two values": (PLACES, (np.median(SCORES) < SCORES) * 1.0, {}),
    "three values": (PLACES, np.digitize(SCORES, np.quantile(SCORES, [0.5, 0.8])) + 1.0, {}),
    "mostly zeros": (PLACES, np.maximum(SCORES - np.quantile(SCORES, 0.8), 0), {}),
    "one vast result": (PLACES, AMOUNTS * np.where(ROWS == 5, 1e5, 1), {}),
    "one tiny result": (PLACES, AMOUNTS * np.where(ROWS == 5, 1e-9, 1), {}),
    "negative": (PLACES, -AMOUNTS, {}),
    "far from zero": (PLACES, 1e6 + SCORES, {}),
    "tiny units": (PLACES, AMOUNTS * 1e-12, {}),
    "replicates": (PLACES[ROWS // 2], AMOUNTS, {}),
    "mostly non-detects": (PLACES, np.where(ROWS % 6, "<1", (1 + AMOUNTS).astype(str)), {}),
    "a high limit": (PLACES, np.where(ROWS % 6, AMOUNTS.astype(str), "<500"), {}),
    "a trend": (PLACES, AMOUNTS, {"trend": "quadratic"}),
    "errors": (PLACES, AMOUNTS, {"error_sd": 0.5, "error_percent": 20}),
    "one member": (PLACES, AMOUNTS, {"model_draws": 1}),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", CASES)
def test_maps_means_plans_and_simulations_keep_to_the_results(name):
    places, values, held = CASES[name]
    survey = Survey(sites.points(places, z=values), "z", sites.rectangle(100), 12.5)
    model = workflows.fit_model(survey, ModelSettings(**held)).model
    known = np.array([float(str(value).replace("<500", "1").lstrip("<")) for value in values])
    span, limit = np.ptp(known), Limit(known.min() + 0.4 * np.ptp(known))
    kriged = workflows.krige(survey, limit, model)
    lower, upper, whole = kriged.lower.values, kriged.upper.values, kriged.area_mean
    assert (lower <= upper).all() and whole.mean < whole.ucl < known.max() + 3 * span
    assert np.abs(kriged.prediction.values - known.mean()).max() < 2 * span
    assert lower.min() >= 0 or known.min() < 0 or name == "two values"
    simulated = workflows.simulate(survey, limit, model, realisations=48).probability.values
    assert simulated.mean() == pytest.approx(kriged.probability.values.mean(), abs=0.04)
    plan = workflows.delineate(survey, limit, PlanSettings(2, effort="quick"), model)
    assert 0 <= plan.score < plan.score_before < 5000
