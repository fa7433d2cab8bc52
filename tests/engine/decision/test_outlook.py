"""The chance of an excursion after results, against plain conditional simulation."""

from dataclasses import replace

import numpy as np
import pytest
from infill.engine.criteria.limit import Limit
from infill.engine.decision.outlook import Outlook, Prospect
from infill.engine.decision.risk import DecisionCosts
from infill.engine.decision.sequential import saving
from infill.engine.design.goal import Situation
from infill.engine.domain.grid import Grid
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model, ModelMember
from infill.engine.model.transforms import Identity, Log

from tests import sites, two_members
from tests.two_members import PLACES, SAMPLES, VALUES

GRID = Grid(0.0, 100.0, 25.0, (4, 4), np.arange(16), np.ones(16))
#: No old sample counts as an excursion.
OUTSIDE = np.arange(len(SAMPLES))
RNG, DRAWS = np.random.default_rng(0), 200_000


def outlook_of(random_field, limit):
    situation = Situation(random_field.at(GRID.locations), GRID, SAMPLES)
    return Outlook.simulated(situation, limit, OUTSIDE, random_field.best)


@pytest.fixture(scope="module")
def fields():
    """A quarter of them normal, and the rest lognormal."""
    normal, logs = two_members.kriged(GRID.centres)
    lognormal = np.exp(RNG.multivariate_normal(*logs, 3 * DRAWS // 4))
    return np.vstack([RNG.multivariate_normal(*normal, DRAWS // 4), lognormal])


@pytest.mark.parametrize("limit", [Limit(7.5), Limit(0.6, "below")])
def test_each_class_of_result_has_the_chance_that_simulation_counts(fields, limit):
    outlook, edges = outlook_of(two_members.RANDOM_FIELD, limit), np.array([0.6, 1.5, 3, 5, 7.5])
    found, classes = limit.exceeded_by(fields).any(axis=1), np.digitize(fields[:, 3], edges)
    told = Prospect(outlook, 3).cut_at(edges)
    assert 0.1 < found.mean() < 0.6 and outlook.chance == pytest.approx(found.mean(), abs=0.02)
    np.testing.assert_allclose(told.chances, np.bincount(classes) / DRAWS, atol=0.003)
    counted = np.bincount(classes, found) / np.bincount(classes)
    np.testing.assert_allclose(told.excursion_chances, counted, atol=0.03)


def test_results_in_turn_move_the_fields_and_the_members_weights(fields):
    limit, bands = Limit(7.5), {3: (3.0, 4.0), 9: (4.0, 5.0)}
    outlook, left = outlook_of(two_members.RANDOM_FIELD, limit), np.ones(DRAWS, dtype=bool)
    for cell, (low, high) in bands.items():
        outlook = Prospect(outlook, cell).after_band(low, high)
        left &= (low < fields[:, cell]) & (fields[:, cell] <= high)
        assert left.sum() > 1000
        normal = [own.member.transform == Identity() for own in outlook.residuals]
        assert outlook.weights @ normal == pytest.approx(
            left[: DRAWS // 4].sum() / left.sum(), abs=0.03
        )
        assert outlook.chance == pytest.approx(np.mean(fields[left].max(axis=1) > 7.5), abs=0.035)
    assert Prospect(outlook, 5).after_result(7.6).chance == pytest.approx(1)


@pytest.mark.parametrize("error", [0.0, 0.4])
def test_a_samples_saving_is_that_of_the_best_cut_on_its_result(error):
    model = Model(Log(), Covariance("exponential", 0, 0.4, 150), measurement_sd=error)
    covariance, costs = sites.exponential(0, 0.4, 150), DecisionCosts(20, 100, 0.5)
    logs = sites.textbook_kriging(covariance, PLACES, np.log(VALUES), GRID.centres, None, error**2)
    fields = RNG.multivariate_normal(*logs, DRAWS)
    found = fields.max(axis=1) > np.log(6)
    cell = int(np.argmax(np.mean(fields > np.log(6), axis=0)))
    order = np.argsort(results := fields[:, cell] + RNG.normal(0, error, DRAWS))
    after = 20 + np.cumsum(100 * found[order] - 20).min() / DRAWS
    expected = min(20, 100 * found.mean()) - after - 0.5
    prospect = Prospect(outlook_of(model.conditioned_on(SAMPLES), Limit(6)), cell)
    assert expected > 0.5 and saving(prospect.classes, costs) == pytest.approx(expected, abs=0.5)
    low = results < np.median(results)
    told = prospect.cut_at(np.exp([np.median(results)])).excursion_chances
    assert told == pytest.approx([found[low].mean(), found[~low].mean()], abs=0.015)


def test_no_result_undoes_an_old_sample_that_exceeds():
    random_field, limit = two_members.RANDOM_FIELD, Limit(0.99 * VALUES.max())
    situation = Situation(random_field.at(GRID.locations), GRID, SAMPLES)
    outlook = Outlook.simulated(situation, limit, OUTSIDE[:0], random_field.best)
    assert outlook_of(random_field, limit).chance < 0.9 and outlook.chance == pytest.approx(1)
    assert Prospect(outlook, 3).cut_at(np.array([2.0])).excursion_chances == pytest.approx([1, 1])


def test_a_result_under_the_highest_tells_nothing_of_the_tail():
    members = tuple(
        ModelMember(Log(), Covariance("exponential", 0.05, 0.4, reach))
        for reach in (9, 30, 90, 270)
    )
    model = replace(Model(Log(), members[0].covariance), members=members, upper_tail="mixed")
    before = outlook_of(model.conditioned_on(SAMPLES), Limit(30))
    heavy = np.array([own.member.transform.curvature == 1 for own in before.residuals])
    low, high = (Prospect(before, 3).after_result(result) for result in (0.7, 25))
    assert np.ptp(low.weights[heavy]) > 0.02
    assert low.weights[heavy].sum() == pytest.approx(0.25) and high.weights[heavy].sum() > 0.4
