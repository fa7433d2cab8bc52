"""The chance of a surprise under doubt about the model, against simulation."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from infill.engine.design.candidates import Candidates
from infill.engine.design.goals.surprise import Surprise
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model
from infill.engine.model.random_field import RandomField
from infill.engine.model.transforms import Log
from scipy.stats import norm

from tests import sites, two_members
from tests.planning import search_among
from tests.two_members import PLACES, SAMPLES, VALUES

CELLS = np.random.default_rng(1).random((30, 2)) * 100
SHAPES = ((0.0, 0.15, 200), (0.05, 0.3, 20))
MEMBERS = tuple(
    replace(
        Model(Log(), Covariance("exponential", *shape)).conditioned_on(SAMPLES).best, weight=weight
    )
    for shape, weight in zip(SHAPES, (0.7, 0.3))
)
AT = RandomField(MEMBERS, MEMBERS).at(Locations(CELLS))


def plan_of(rows):
    return Candidates.at(Locations(CELLS[list(rows)]))


def test_each_member_is_judged_against_the_prediction_of_them_all():
    (mean, joint), (logs, log_joint) = two_members.kriged(CELLS)
    deviation, log_deviation = joint.diagonal() ** 0.5, log_joint.diagonal() ** 0.5
    centre = 0.25 * mean + 0.75 * np.exp(logs + log_deviation**2 / 2)

    def under(values):
        lognormal = norm.cdf(np.log(np.maximum(values, 1e-99)), logs, log_deviation)
        return 0.25 * norm.cdf(values, mean, deviation) + 0.75 * lognormal

    goal = Surprise(two_members.RANDOM_FIELD.at(Locations(CELLS)), 2.0)
    expected = under(centre - 2) + 1 - under(centre + 2)
    np.testing.assert_allclose(goal.chances(plan_of([])), expected, atol=1e-9)
    assert goal.scores(plan_of([])).running == pytest.approx([expected.max()])


def test_the_chances_after_a_plan_equal_simulation():
    plan, rng, counted = [3, 11, 20], np.random.default_rng(0), 0
    kriged = [
        sites.textbook_kriging(sites.exponential(*shape), PLACES, np.log(VALUES), CELLS)
        for shape in SHAPES
    ]
    for true, (mean, joint) in zip(MEMBERS, kriged):
        truth, prediction = rng.multivariate_normal(mean, joint, 40_000), 0
        for member, (own, shared) in zip(MEMBERS, kriged):
            weights = np.linalg.solve(shared[np.ix_(plan, plan)], shared[plan])
            left = shared.diagonal() - np.sum(weights * shared[plan], axis=0)
            prediction += member.weight * np.exp(own + (truth - own)[:, plan] @ weights + left / 2)
        counted += true.weight * np.mean(np.abs(np.exp(truth) - prediction) > 1.2, axis=0)
    goal = Surprise(AT, 1.2)
    found = goal.chances(plan_of(plan))
    # How the members' predictions come together is approximate.
    np.testing.assert_allclose(found, counted, atol=0.025)
    assert goal.scores(plan_of(plan)).running[-1] == pytest.approx(found.max())
    alone = sum(
        m.weight * Surprise(RandomField((m,), (m,)).at(AT.points), 1.2).chances(plan_of(plan))
        for m in MEMBERS
    )
    assert np.abs(found - counted).mean() < np.abs(alone - counted).mean() / 3


def test_no_disagreement_is_left_where_a_result_is_in():
    goal = Surprise(AT, 0.01)
    assert goal.chances(plan_of([]))[3] > 0.9 and goal.chances(plan_of([3]))[3] < 1e-6


def test_the_search_equals_brute_force():
    goal = Surprise(AT[:12], 1.2)
    scores = {p: goal.scores(plan_of(p)).running[-1] for p in combinations(range(12), 3)}
    found = tuple(sorted(search_among(goal, AT[:12]).plan(3)))
    assert scores[found] == pytest.approx(min(scores.values()))
