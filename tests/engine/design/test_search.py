"""A long plan takes short cuts. It must still keep its constraints, and score nearly as well."""

from dataclasses import replace

import numpy as np
import pytest
from infill.engine.design import search
from infill.engine.design.candidates import Candidates
from infill.engine.design.goal import Situation
from infill.engine.design.goals.variance import variance_goal
from infill.engine.design.weighted_sum import members_in_turn
from infill.engine.domain.grid import Grid
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model, ModelMember
from infill.engine.model.samples import Samples
from infill.engine.model.transforms import Identity
from scipy.spatial.distance import pdist

GRID = Grid(0.0, 100.0, 4.0, (25, 25), np.arange(625), np.ones(625))
RNG = np.random.default_rng(0)
SAMPLES = Samples.detected(Locations(RNG.random((10, 2)) * 100), RNG.normal(size=10))
PRIORS = [Covariance("exponential", 0.1, 0.9, reach) for reach in (25, 40, 60)]
MODEL = Model(Identity(), PRIORS[1], members=tuple(ModelMember(Identity(), p) for p in PRIORS))


@pytest.mark.parametrize("criterion", ["mean", "maximum"])
def test_a_long_plan_keeps_its_spacing_and_most_of_its_gain(criterion, monkeypatch):
    monkeypatch.setattr(search, "GROUP", 10)
    cells = MODEL.conditioned_on(SAMPLES).at(GRID.locations)
    goal, offered = (
        variance_goal(Situation(cells, GRID, SAMPLES), criterion),
        Candidates.at(cells.points),
    )
    finder = search.Search(goal, offered, cells, SAMPLES.points.xy, offered[:0], spacing=7)
    finder = replace(finder, effort=search.EFFORTS["quick"])
    with_all = finder.scores(finder.plan(60)).running
    monkeypatch.setattr(search, "LONG_PLAN", 20)
    chosen = finder.plan(60)
    assert len(chosen) == 60 and pdist(GRID.centres[chosen]).min() >= 7
    found = finder.scores(chosen).running
    assert found[0] - found[-1] > 0.97 * (with_all[0] - with_all[-1])


def test_members_take_equal_turns_two_or_more_at_a_time():
    turns = [members_in_turn(8, 0.1, turn) for turn in range(4)]
    assert turns == [[0, 4], [1, 5], [2, 6], [3, 7]]
    assert members_in_turn(1, 0.1, 3) == [0] and len(members_in_turn(8, 0.5, 1)) == 4
