import numpy as np
import pytest
from infill.engine.criteria.limit import Limit
from infill.engine.decision.remediation import Remediation
from scipy.sparse import csr_matrix


def test_outcomes_by_hand():
    units = Remediation(Limit(10), csr_matrix(np.eye(4)), np.full(4, 100.0))
    outcome = units.outcome(np.array([20.0, 30, 5, 5]), np.array([11.0, 9, 12, 1]))
    assert (outcome["remediation_cost"], outcome["residual_cost"]) == (200, 350)
    assert (outcome["false_positives"], outcome["false_negative_rate"]) == (1, 0.5)
    assert outcome["share_removed"] == pytest.approx(25 / 60)


def test_under_a_lower_limit_the_lowest_units_cost_most_to_leave():
    units = Remediation(Limit(10, "below"), csr_matrix(np.eye(2)), np.array([100.0, 1.0]))
    outcome = units.outcome(np.array([5.0, 15]), np.array([11.0, 11]))
    assert outcome["residual_cost"] == 1.5 * 100 + 0.5 * 1
