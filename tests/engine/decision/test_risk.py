import numpy as np
from infill.engine.decision.risk import DecisionCosts


def test_the_best_cut_never_splits_equal_alarms():
    costs, found = DecisionCosts(40, 100), np.array([0, 0, 1, 0, 1, 1], dtype=bool)
    assert costs.cutoff(np.arange(6.0), found) == 1.5
    assert costs.cutoff(np.zeros(6), found) == -np.inf
