from dataclasses import replace

import numpy as np
import pytest
from infill.engine.design.candidates import Candidates
from infill.engine.design.goal import Shortlist
from infill.engine.design.goals.variance import variance_goal
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model
from infill.engine.model.samples import Samples
from infill.engine.model.transforms import Identity

from tests.planning import situation_of
from tests.two_members import SAMPLES


@pytest.mark.parametrize("kind", ["plain", "replicates", "old readings", "pending readings"])
def test_the_search_credits_pending_points_with_what_the_score_does(kind):
    samples = {
        "replicates": SAMPLES + Samples.detected(SAMPLES.points[:3], SAMPLES.values[:3] + 2),
        "old readings": replace(SAMPLES, error_sd=0.5, calibration_error=1.0),
    }.get(kind, SAMPLES)
    cells = Locations(np.random.default_rng(0).random((20, 2)) * 100)
    at = (
        Model(Identity(), Covariance("exponential", 0.1, 0.9, 70)).conditioned_on(samples).at(cells)
    )
    goal = variance_goal(situation_of(at, samples), "mean")
    pending, offered = Candidates.at(cells[:4]), Candidates.at(cells[4:])
    if kind == "pending readings":
        pending = replace(pending, error_sd=0.5, calibration_error=1.0)
    evaluator = goal.evaluator(Shortlist(offered, pending))
    assert -evaluator.value([]) == pytest.approx(goal.scores(pending).running[-1])


def test_a_long_plans_running_maximum_is_that_of_kriging_every_cell():
    rng = np.random.default_rng(0)
    cells, planned = (Locations(rng.random((count, 2)) * 100) for count in (3000, 150))
    at = (
        Model(Identity(), Covariance("exponential", 0.1, 0.9, 30)).conditioned_on(SAMPLES).at(cells)
    )
    goal = variance_goal(situation_of(at, SAMPLES), "maximum")
    running = goal.scores(Candidates.at(planned)).running
    assert len(running) == 151
    for count in (0, 20, 38, 39, 75, 76, 110, 150):
        after = goal.member.posterior.anticipating(planned[:count], 0.0)
        assert running[count] == pytest.approx(after.moments(cells).variance.max())
