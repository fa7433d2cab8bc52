"""Telling members apart, against integration and brute force."""

from itertools import combinations

import numpy as np
import pytest
from infill.engine.design.candidates import Candidates
from infill.engine.design.goal import Shortlist
from infill.engine.design.goals.discrimination import Discrimination, discrimination_goal
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model
from infill.engine.model.random_field import RandomField
from infill.engine.model.transforms import Identity
from scipy.special import entr
from scipy.stats import multivariate_normal

from tests import sites, two_members
from tests.planning import search_among, situation_of
from tests.two_members import PLACES, SAMPLES, VALUES

#: One sill, and nuggets from small to large.
SHAPES = ((0.2, 3.8, 90), (1.0, 3.0, 60), (3.0, 1.0, 60))
MEMBERS = tuple(
    Model(Identity(), Covariance("exponential", *shape)).conditioned_on(SAMPLES).best
    for shape in SHAPES
)
GOAL = Discrimination(MEMBERS)
#: Three places beside old samples, some anywhere, and a close pair some way from an old sample.
CELLS = np.vstack(
    [
        PLACES[:3] + 0.5,
        np.random.default_rng(2).random((7, 2)) * 100,
        PLACES[VALUES.argmax()] + [[6], [7]],
    ]
)


def plan_of(rows):
    return Candidates.at(Locations(CELLS[list(rows)]))


def results(rows):
    return [
        sites.textbook_kriging(sites.exponential(*shape), PLACES, VALUES, CELLS[list(rows)])
        for shape in SHAPES
    ]


def members_left_at_most(rows):
    def overlap(one, other):
        gap, mean = one[0] - other[0], (one[1] + other[1]) / 2
        spread = np.linalg.det(one[1] @ other[1]) ** 0.25 / np.linalg.det(mean) ** 0.5
        return spread * np.exp(-gap @ np.linalg.solve(mean, gap) / 8)

    each = results(rows)
    return np.prod([sum(overlap(one, other) for other in each) for one in each]) ** (1 / 3)


def test_the_score_equals_its_integral():
    outcomes = np.stack(np.meshgrid(*[np.arange(-15, 25, 0.1)] * 2), axis=-1)
    densities = np.array([multivariate_normal(*own).pdf(outcomes) for own in results([0, 5])])
    entropy = entr(densities / densities.sum(axis=0)).sum(axis=0)
    expected = np.exp(np.sum(entropy * densities.mean(axis=0)) * 0.1**2)
    scores = GOAL.scores(plan_of([0, 5]))
    assert scores.running[0] == 3 and expected < 2.7
    assert abs(scores.running[-1] - expected) < 3 * scores.standard_error < 0.03


def test_the_search_goes_by_the_bound_for_points_and_for_holes():
    none = plan_of([])
    points = GOAL.evaluator(Shortlist(plan_of(range(10)), none))
    before = members_left_at_most([0, 5])
    assert -points.value([0, 5]) == pytest.approx(before, rel=1e-3)
    expected = [before - members_left_at_most([0, 5, at]) for at in (1, 7)]
    assert points.gains([0, 5], np.array([1, 7])) == pytest.approx(expected, rel=3e-3)
    holes = Candidates(Locations(CELLS[[0, 5, 10, 11, 8, 2]]), np.array([2, 3, 1]))
    gains = GOAL.evaluator(Shortlist(holes, none)).gains([0], np.array([1, 2]))
    expected = [before - members_left_at_most([0, 5, *more]) for more in ([10, 11, 8], [2])]
    assert gains == pytest.approx(expected, rel=3e-3)


def test_the_best_plan_is_of_close_pairs():
    best = min(combinations(range(10), 2), key=lambda p: GOAL.scores(plan_of(p)).running[-1])
    at = RandomField(MEMBERS, MEMBERS).at(Locations(CELLS))
    assert max(best) < 3 and tuple(sorted(search_among(GOAL, at[:10]).plan(2))) == best


def test_members_with_other_transforms_are_read_on_one_scale():
    normal, lognormal = two_members.RANDOM_FIELD.members
    mean, slope = Discrimination((normal, lognormal)).on_one_scale(
        lognormal, np.log([2.0, 5.0]), np.full(2, 0.01)
    )
    assert mean == pytest.approx([2, 5]) and slope == pytest.approx([2, 5], rel=0.01)


def test_a_model_with_no_members_gets_rivals():
    at = RandomField(MEMBERS[1:2], MEMBERS[1:2]).at(Locations(CELLS))
    priors = [m.posterior.prior for m in discrimination_goal(situation_of(at, SAMPLES)).members]
    assert {prior.range for prior in priors} == {30, 60, 120}
