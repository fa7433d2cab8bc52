import numpy as np
import pytest
from infill.engine.decision.remediation import Remediation
from infill.engine.model.limit import Limit
from scipy.sparse import csr_matrix


def test_outcomes_by_hand():
    units = Remediation(Limit(10), csr_matrix(np.eye(4)), np.full(4, 100.0))
    outcome = units.outcome(np.array([20.0, 30, 5, 5]), np.array([11.0, 9, 12, 1]))
    assert (outcome["remediation_cost"], outcome["residual_cost"]) == (200, 350)
    assert (outcome["false_positives"], outcome["false_negative_rate"]) == (1, 0.5)
    assert outcome["share_removed"] == pytest.approx(25 / 60)
