"""Each goal's score against an independent answer, and the search against brute force."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from infill.engine import choices
from infill.engine.criteria.direction import Direction
from infill.engine.criteria.limit import Limit
from infill.engine.design import local_search
from infill.engine.design.candidates import Candidates
from infill.engine.design.goal import Shortlist
from infill.engine.design.goals.delineation import WrongDecisionCost, delineation_goal
from infill.engine.design.goals.entropy import free_energy_goal, temperature_of
from infill.engine.design.goals.exceedance import ExceedanceProbability, exceedance_goal
from infill.engine.design.goals.improvement import improvement_goal
from infill.engine.design.goals.targets import Targets
from infill.engine.design.goals.variance import variance_goal
from infill.engine.design.search import EFFORTS
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model
from infill.engine.model.samples import Samples
from infill.engine.model.transforms import Identity, Log, NormalScore
from scipy.stats import multivariate_normal, norm

from tests import sites
from tests.planning import search_among, situation_of

RNG = np.random.default_rng(3)
PLACES, LOGS, CELLS = RNG.random((8, 2)) * 100, RNG.normal(size=8), RNG.random((40, 2)) * 100
SAMPLES = Samples.detected(Locations(PLACES), np.exp(LOGS))
FIELD = Model(Log(), Covariance("exponential", 0.1, 0.9, 70)).conditioned_on(SAMPLES)
AT, WEIGHT, PLAN = FIELD.at(Locations(CELLS)), np.ones(40), [3, 17, 25]
TARGETS, LIMIT = Targets.cells(AT, FIELD.best, WEIGHT), Limit(3.0)
MEAN, JOINT = sites.textbook_kriging(sites.exponential(0.1, 0.9, 70), PLACES, LOGS, CELLS)
SITUATION = situation_of(AT, SAMPLES)
GOALS = {
    "exceedance": exceedance_goal(SITUATION, Limit(8.0)),
    "below": exceedance_goal(SITUATION, Limit(0.3, "below")),
    "highest": improvement_goal(SITUATION, Direction.ABOVE),
    "lowest": improvement_goal(SITUATION, Direction.BELOW),
    **{word: variance_goal(SITUATION, word) for word in choices.MAP_CRITERIA},
    "surprise": variance_goal(SITUATION, "maximum", tolerance=2.0),
    "free energy": free_energy_goal(SITUATION, Direction.ABOVE, 2.0),
    "area": delineation_goal(SITUATION, LIMIT),
    "cost": delineation_goal(SITUATION, LIMIT, "cost"),
}


def score(name, plan=PLAN):
    return GOALS[name].scores(Candidates.at(Locations(CELLS[list(plan)]))).running[-1]


@pytest.fixture(scope="module")
def outcomes():
    """True fields, and the mean and variance that the plan's results would leave."""
    truth = np.random.default_rng(0).multivariate_normal(MEAN, JOINT, 200_000)
    weights = np.linalg.solve(JOINT[np.ix_(PLAN, PLAN)], JOINT[PLAN])
    left = np.maximum(JOINT.diagonal() - np.sum(weights * JOINT[PLAN], axis=0), 0)
    return truth, MEAN + (truth - MEAN)[:, PLAN] @ weights, left


def test_one_point_has_closed_forms():
    deviation = JOINT[5, 5] ** 0.5
    assert score("exceedance", [5]) == pytest.approx(norm.sf(np.log(8), MEAN[5], deviation))
    record = LOGS.max()
    beyond = norm.expect(np.exp, loc=MEAN[5], scale=deviation, lb=record, ub=record + 12)
    assert score("highest", [5]) == pytest.approx(
        beyond + np.exp(record) * norm.cdf(record, MEAN[5], deviation), rel=1e-6
    )


def test_a_chance_of_one_in_a_million_keeps_its_accuracy():
    """Five points share 90% of their variance, so the sum of their chances is far too high."""
    field = Model(Identity(), Covariance("exponential", 0.1, 0.9, 1e9), mean=0.0).conditioned_on(
        Samples.detected(Locations(PLACES[:0]), LOGS[:0])
    )
    shared = np.linspace(0, 9, 9001)
    any_of_five = -np.expm1(5 * norm.logcdf(5, 0.9**0.5 * shared, 0.1**0.5))
    expected = 0.001 * any_of_five @ norm.pdf(shared)
    assert expected < 0.75 * 5 * norm.sf(5)
    found = (
        ExceedanceProbability(field, Limit(5))
        .scores(Candidates.at(Locations(CELLS[:5])))
        .running[-1]
    )
    assert found == pytest.approx(expected, rel=0.01)


def test_scores_equal_simulation(outcomes):
    truth, updated, left = outcomes
    values, predicted = np.exp(truth), np.exp(updated + left / 2)
    simulated = {
        "exceedance": np.mean(values[:, PLAN].max(axis=1) > 8),
        "below": np.mean(values[:, PLAN].min(axis=1) < 0.3),
        "highest": np.mean(np.maximum(values[:, PLAN].max(axis=1), SAMPLES.values.max())),
        "lowest": np.mean(np.minimum(values[:, PLAN].min(axis=1), SAMPLES.values.min())),
        "surprise": np.mean(np.abs(values - predicted) > 2, axis=0).max(),
        "area": np.mean((updated > np.log(3)) != (values > 3), axis=0).sum(),
        "cost": np.mean(((predicted > 3) != (values > 3)) * np.abs(values - 3) / 3, axis=0).sum(),
    }
    # The rarest of these events has a chance of 3%, and so a simulation error of 1.3%.
    assert {name: score(name) for name in simulated} == pytest.approx(simulated, rel=0.04)


@pytest.mark.parametrize("floor", [None, 1.0])
def test_the_cost_under_normal_scores_equals_simulation(outcomes, floor):
    truth, updated, left = (part[:20_000] for part in outcomes)
    table = NormalScore((1, 2, 9, 14), (-1, 0, 0.8, 2), 0.0, floor)
    rule = np.polynomial.hermite_e.hermegauss(40)
    predicted = (
        sum(w * table.inverse(updated + z * left**0.5) for z, w in zip(*rule)) / rule[1].sum()
    )
    values = table.inverse(truth)
    simulated = np.mean(((predicted > 3) != (values > 3)) * np.abs(values - 3) / 3, axis=0).sum()
    found = (
        WrongDecisionCost(FIELD.best, TARGETS, LIMIT, table)
        .scores(Candidates.at(Locations(CELLS[PLAN])))
        .running[-1]
    )
    assert found == pytest.approx(simulated, rel=0.01)


def test_variance_scores_equal_the_textbook(outcomes):
    left, own = outcomes[2], JOINT[np.ix_(PLAN, PLAN)]
    assert (score("mean"), score("maximum")) == pytest.approx((left.mean(), left.max()))
    assert score("entropy") == pytest.approx(multivariate_normal(cov=own).entropy())
    smooth = JOINT - 0.1 * np.eye(40)  # The nugget averages out over an area.
    shared = smooth[PLAN].mean(axis=1)
    assert score("areal_mean") == pytest.approx(
        smooth.mean() - shared @ np.linalg.solve(own, shared), rel=1e-4
    )


def test_free_energy_follows_its_schedule():
    assert [temperature_of(batch) for batch in range(2, 8)] == [10, 6, 4, 2, 0, 0]
    picks = [
        search_among(free_energy_goal(SITUATION, Direction.ABOVE, heat), AT).plan(1)[0]
        for heat in (0, 1e6)
    ]
    assert picks == [np.argmax(MEAN + JOINT.diagonal() / 2), JOINT.diagonal().argmax()]


@pytest.mark.parametrize("name", GOALS)
def test_enumeration_and_the_search_both_equal_brute_force(name, monkeypatch):
    goal = GOALS[name]
    goal = replace(goal, on_model_scale=True) if name in ("highest", "lowest") else goal
    scores = {
        plan: goal.sense * goal.scores(Candidates.at(Locations(CELLS[list(plan)]))).running[-1]
        for plan in combinations(range(8), 3)
    }
    for most_enumerated in (1000, 0):
        monkeypatch.setattr(local_search, "_MOST_ENUMERATED", most_enumerated)
        found = tuple(sorted(search_among(goal, AT[:8]).plan(3)))
        # Simulated scores can swap two plans that all but tie.
        assert scores[found] >= max(scores.values()) - 2e-3 * np.ptp(list(scores.values()))


def mean_variance_problem(seed):
    """The search, and what each of the 91,390 plans of 4 among 40 sites explains."""
    cells = np.random.default_rng(seed).random((40, 2)) * 100
    joint = sites.textbook_kriging(sites.exponential(0.1, 0.9, 70), PLACES, LOGS, cells)[1]
    plans = np.array(list(combinations(range(40), 4)))
    own, reach = (matrix[plans[:, :, None], plans[:, None]] for matrix in (joint, joint @ joint))
    explained = np.trace(np.linalg.solve(own, reach), axis1=1, axis2=2)
    at = FIELD.at(Locations(cells))
    return search_among(variance_goal(situation_of(at, SAMPLES), "mean"), at), plans[
        explained.argmax()
    ]


def test_exchanges_find_the_best_plan_where_greedy_steps_do_not():
    search, best = mean_variance_problem(16)
    assert sorted(search.extended(best[:0], 4)) != best.tolist()
    assert sorted(replace(search, effort=EFFORTS["quick"]).plan(4)) == best.tolist()


def test_annealing_finds_the_best_plan_where_exchanges_do_not():
    search, best = mean_variance_problem(39)
    assert sorted(replace(search, effort=EFFORTS["quick"]).plan(4)) != best.tolist()
    assert sorted(search.plan(4)) == best.tolist()


@pytest.mark.parametrize("name", ["exceedance", "maximum", "mean", "entropy", "area", "cost"])
def test_the_gain_map_is_what_one_sample_adds(name):
    goal = GOALS[name]
    added = [
        goal.sense * np.diff(goal.scores(Candidates.at(Locations(CELLS[[at]]))).running)[0]
        for at in range(40)
    ]
    # Costly losses are looked up in a table.
    np.testing.assert_allclose(
        goal.gain_map(AT, Candidates.at(AT.points[:0])), added, atol=0.01 * np.max(added)
    )


@pytest.mark.parametrize("name", ["exceedance", "below", "highest", "mean", "entropy"])
def test_what_an_evaluator_remembers_of_one_plan_changes_no_gain_in_the_next(name):
    offered, others = Candidates.at(AT.points), np.arange(30, 40)

    def fresh():
        return GOALS[name].evaluator(Shortlist(offered, offered[:0]))

    used = fresh()
    for plan in ([1, 2, 3], [1, 2, 3, 4], [1, 5, 3, 4], [1, 5], [6, 5]):
        np.testing.assert_allclose(used.gains(plan, others), fresh().gains(plan, others))
