"""Boreholes as candidates, goals over several members, and budgets, against dense formulas."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from infill.engine.criteria.direction import Direction
from infill.engine.criteria.limit import Limit
from infill.engine.design.candidates import Candidates
from infill.engine.design.evaluators import KrigingEvaluator
from infill.engine.design.goal import Shortlist, Situation
from infill.engine.design.goals.delineation import delineation_goal
from infill.engine.design.goals.exceedance import exceedance_goal
from infill.engine.design.goals.improvement import improvement_goal
from infill.engine.design.goals.variance import variance_goal
from infill.engine.design.purchases import worthwhile_rows
from infill.engine.design.search import EFFORTS
from infill.engine.domain.grid import Grid
from infill.engine.domain.layers import Layers
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model
from infill.engine.model.samples import Samples
from infill.engine.model.transforms import Identity
from scipy.spatial.distance import pdist
from scipy.special import owens_t
from scipy.stats import lognorm, multivariate_normal, norm

from tests import sites, two_members
from tests.planning import search_among, situation_of

RNG = np.random.default_rng(7)
GRID = Grid(0.0, 60.0, 15.0, (4, 4), np.arange(16), np.ones(16), Layers((0, 1, 3)))
OLD = Locations(RNG.random((8, 2)) * 60, RNG.random(8) * 3)
SAMPLES = Samples.detected(OLD, RNG.normal(size=8))
MODEL = Model(Identity(), Covariance("exponential", 0.1, 0.9, 70, vertical_range=4), error_sd=0.2)
FIELD = MODEL.conditioned_on(SAMPLES)
SITUATION = Situation(FIELD.at(GRID.locations), GRID, SAMPLES)
#: Ten holes of three samples, each with an error of its own.
HOLES = Candidates(
    Locations(np.repeat(RNG.random((10, 2)) * 60, 3, axis=0), np.tile([0.3, 1.2, 2.4], 10)),
    np.full(10, 3),
    RNG.random(30) * 0.6,
)


def covariance(first, second):
    return sites.exponential(0.1, 0.9, 1)(first / [70, 70, 4], second / [70, 70, 4])


def kriged(targets, sampled=HOLES[:0]):
    """The textbook's mean now, or its covariance once the candidates are sampled too."""
    places = (OLD + sampled.points).coordinates
    values, noise = (
        np.resize(SAMPLES.values, len(places)),
        np.append(np.zeros(8), sampled.error_sd**2),
    )
    return sites.textbook_kriging(
        covariance, places, values, targets.coordinates, noise=noise + 0.04
    )


def variances(sampled):
    return kriged(GRID.locations, sampled)[1].diagonal()


def mean_variance(sampled):
    return np.average(variances(sampled), weights=GRID.measures)


def misjudged_volume(sampled):
    """From the joint distribution of each cell's truth and its updated estimate."""
    mean, before = kriged(GRID.locations)[0], variances(HOLES[:0])
    total = 0.0
    for at, explained in enumerate(before - variances(sampled)):
        joint = multivariate_normal([mean[at]] * 2, [[before[at], explained], [explained] * 2])
        under = norm.cdf(0.5, mean[at], np.sqrt([before[at], explained]))
        total += GRID.measures[at] * (under.sum() - 2 * joint.cdf([0.5, 0.5]))
    return total


def entropy(sampled):
    errors = np.diag(0.04 + sampled.error_sd**2)
    return multivariate_normal(cov=kriged(sampled.points)[1] + errors).entropy()


def true_values(sampled):
    return np.random.default_rng(0).multivariate_normal(*kriged(sampled.points), 400_000)


def exceedance_probability(sampled):
    return np.mean(true_values(sampled).max(axis=1) > 1.5)


def expected_record(sampled):
    return np.mean(np.maximum(true_values(sampled).max(axis=1), SAMPLES.values.max()))


#: Each goal, its dense formula, and the relative error of its table or its simulation.
CASES = {
    "mean": (variance_goal(SITUATION, "mean"), mean_variance, 1e-9),
    "volume": (delineation_goal(SITUATION, Limit(0.5)), misjudged_volume, 0.01),
    "entropy": (variance_goal(SITUATION, "entropy"), entropy, 1e-9),
    "exceedance": (exceedance_goal(SITUATION, Limit(1.5)), exceedance_probability, 0.04),
    "record": (improvement_goal(SITUATION, Direction.ABOVE), expected_record, 0.03),
}


@pytest.mark.parametrize("name", CASES)
def test_the_gain_of_a_hole_with_three_samples_equals_the_dense_formula(name):
    """Given one hole that is pending, and one that is in the plan."""
    goal, dense, tolerance = CASES[name]
    before, after = dense(HOLES[:2]), np.array([dense(HOLES[[0, 1, at]]) for at in (2, 3, 4)])
    running = goal.scores(HOLES[:3]).running
    assert running[2:] == pytest.approx([before, after[0]], rel=tolerance)
    gains = goal.evaluator(Shortlist(HOLES[1:], HOLES[:1])).gains([0], np.array([1, 2, 3]))
    if name == "exceedance":  # Searched in logarithms.
        gains = (1 - before) * -np.expm1(-gains)
    if name == "entropy":  # Searched from a floor, which all the holes share.
        gains, before = gains - gains[0], after[0]
    assert gains == pytest.approx(goal.sense * (after - before), rel=tolerance, abs=1e-9)


@pytest.mark.parametrize("name", [*CASES, "likely exceedance", "rare exceedance", "rare record"])
@pytest.mark.parametrize("plan", [[], [0, 1]])
def test_holes_of_unequal_size_gain_what_their_rows_do_in_turn(name, plan):
    others = {
        "likely exceedance": exceedance_goal(SITUATION, Limit(-0.5)),
        "rare exceedance": exceedance_goal(SITUATION, Limit(3.5)),
        "rare record": replace(CASES["record"][0], record=3.5),
    }
    holes = HOLES.with_only(np.arange(30) % 7 != 0)
    evaluator = (others.get(name) or CASES[name][0]).evaluator(Shortlist(holes, holes[:0]))
    offered = np.arange(2, 10)
    (own,) = getattr(evaluator, "parts", [evaluator])
    in_turn = KrigingEvaluator.hole_gains(own, holes.rows(plan).tolist(), offered)
    tolerance = 0.04 if "exceedance" in name or "record" in name else 1e-9
    np.testing.assert_allclose(evaluator.gains(plan, offered), in_turn, rtol=tolerance)


def test_pruning_drops_one_of_two_twins_and_leaves_every_hole_a_row():
    """The last hole lies so far away that it tells of nothing."""
    xy = np.repeat([[20.0, 20], [40, 40], [9000, 0]], 3, axis=0)
    depths = np.array([0.5, 0.501, 2, 0.5, 1.3, 2.4, 0.5, 0.6, 0.7])
    random_field = replace(
        MODEL, covariance=replace(MODEL.covariance, nugget=0), error_sd=0, mean=0
    )
    situation = Situation(random_field.conditioned_on(SAMPLES).at(GRID.locations), GRID, SAMPLES)
    holes = Candidates(Locations(xy, depths), np.full(3, 3))
    kept = worthwhile_rows(variance_goal(situation, "mean"), holes, holes[:0])
    assert (kept[:2].sum(), kept[6:].sum()) == (1, 1) and kept[[2, 3, 5]].all()


def test_a_hole_costs_its_place_and_the_rows_that_it_keeps():
    priced = replace(HOLES[:2], place_prices=np.array([50, 70]), row_prices=10)
    kept = np.array([True, False, False, True, True, False])
    assert priced.prices.tolist() == [80, 100]
    assert priced.with_only(kept).prices.tolist() == [60, 90]
    assert HOLES[:2].cost == HOLES[:2].with_only(kept).cost == 2


def test_the_search_finds_the_best_holes():
    best = min(combinations(range(10), 3), key=lambda plan: mean_variance(HOLES[list(plan)]))
    search = search_among(CASES["mean"][0], FIELD.at(HOLES.points), HOLES, effort=EFFORTS["quick"])
    assert tuple(sorted(search.plan(3))) == best


def priced_problem(seed):
    """At each of six places: a cheap rough reading, one exact sample, or a dear hole of three."""
    rng = np.random.default_rng([seed, 1])
    xy, depths = np.repeat(rng.random((6, 2)) * 60, 5, axis=0), np.tile([1, 1, 0.3, 1.2, 2.4], 6)
    prices = np.tile([1.0, 3.0, 6.0], 6) + np.repeat(rng.random(6), 3)
    errors, sizes = np.tile([1.2, 0, 0, 0, 0], 6), np.tile([1, 1, 3], 6)
    return Candidates(Locations(xy, depths), sizes, errors, place_prices=prices), rng.uniform(5, 16)


def spent_best(offered, budget):
    """The least mean variance among all 4,096 ways to treat the six places."""
    plans = (
        [3 * place + kind for place, kind in enumerate(kinds) if kind < 3]
        for kinds in product(range(4), repeat=6)
    )
    return min(mean_variance(offered[p]) for p in plans if offered.prices[p].sum() <= budget)


@pytest.mark.parametrize("seed", range(8))
def test_a_budget_is_spent_as_well_as_by_brute_force(seed):
    offered, budget = priced_problem(seed)
    search = search_among(CASES["mean"][0], FIELD.at(offered.points), offered, in_money=True)
    plan = offered[search.plan(budget)]
    assert plan.prices.sum() <= budget and pdist(plan.xy).min(initial=1) > 0
    assert mean_variance(plan) == pytest.approx(spent_best(offered, budget))


@pytest.mark.parametrize(("reading_price", "budget"), [(1, 40), (1, 150), (9, 40), (9, 5)])
def test_prices_decide_the_method_on_a_grid_too_fine_for_one_shortlist(reading_price, budget):
    """A reading has an error of 0.3 and a sample none. A sample costs 10."""
    grid = Grid(0.0, 60.0, 1.5, (40, 40), np.arange(1600), np.ones(1600))
    samples = replace(SAMPLES, points=Locations(OLD.xy))
    random_field = replace(MODEL, error_sd=0.0).conditioned_on(samples)
    exact = replace(Candidates.at(grid.locations), place_prices=10.0)
    offered = exact + replace(exact, error_sd=0.3, place_prices=reading_price)
    goal = variance_goal(Situation(random_field.at(grid.locations), grid, samples), "mean")
    settings = {"in_money": True, "effort": EFFORTS["quick"], "spacing": 2.0}
    plan = offered[
        search_among(goal, random_field.at(offered.points), offered, **settings).plan(budget)
    ]
    expected = {(1, 40): [1] * 40, (1, 150): [1] * 150, (9, 40): [10] * 4, (9, 5): []}
    assert plan.prices.tolist() == expected[reading_price, budget]
    assert pdist(plan.xy).min(initial=2) >= 2


def test_the_misjudged_area_is_the_members_sum_scaled_to_that_of_the_map():
    cells = np.random.default_rng(1).random((14, 2)) * 100
    at = two_members.RANDOM_FIELD.at(Locations(cells))
    goal = delineation_goal(situation_of(at, two_members.SAMPLES), Limit(3.0))

    def summed(plan):
        areas = []
        for (mean, joint), level in zip(two_members.kriged(cells), (3, np.log(3))):
            explained = np.sum(
                np.linalg.solve(joint[np.ix_(plan, plan)], joint[plan]) * joint[plan], 0
            )
            slope = np.sqrt(np.maximum(joint.diagonal() / np.maximum(explained, 1e-30) - 1, 0))
            areas.append(2 * owens_t(np.abs(mean - level) / joint.diagonal() ** 0.5, slope).sum())
        return 0.25 * areas[0] + 0.75 * areas[1]

    def misjudged(plan):
        chances = at.exceedance_probability(Limit(3.0))
        return summed(plan) * np.minimum(chances, 1 - chances).sum() / summed([])

    best = min(map(list, combinations(range(14), 4)), key=summed)
    assert sorted(search_among(goal, at).plan(4)) == best
    assert goal.scores(Candidates.at(at.points[best])).running[-1] == pytest.approx(misjudged(best))
    gains = [
        goal.scores(Candidates.at(at.points[:0])).running[0] - misjudged([n]) for n in range(14)
    ]
    np.testing.assert_allclose(goal.gain_map(at, Candidates.at(at.points[:0])), gains, rtol=0.01)


def test_the_simulated_goals_weigh_each_member_on_its_own_scale():
    point = np.array([[40.0, 70.0]])
    at, plan = two_members.RANDOM_FIELD.at(Locations(point)), Candidates.at(Locations(point))
    situation, record = situation_of(at, two_members.SAMPLES), two_members.VALUES.max()
    (mean, joint), (log_mean, log_joint) = two_members.kriged(point)
    members = (
        norm(mean[0], joint.item() ** 0.5),
        lognorm(log_joint.item() ** 0.5, 0, np.exp(log_mean[0])),
    )
    for goal, expected in (
        (exceedance_goal(situation, Limit(4)), [one.sf(4) for one in members]),
        (
            improvement_goal(situation, Direction.ABOVE),
            [record + one.expect(lambda z: z - record, lb=record) for one in members],
        ),
    ):
        assert goal.scores(plan).running[-1] == pytest.approx(np.dot([0.25, 0.75], expected))
