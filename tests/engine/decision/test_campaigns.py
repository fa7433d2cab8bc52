import numpy as np
import pytest
from infill.engine.decision.campaigns import triangular_loss
from scipy.stats import triang


@pytest.mark.parametrize("margin", [0.0, -1.5, 4.0, 7.0])
def test_triangular_loss_is_its_integral(margin):
    expected = triang(0.5, -6, 12).expect(lambda error: max(error - abs(margin), 0))
    assert triangular_loss(np.array(margin), np.array(2.0)) == pytest.approx(expected, abs=1e-6)
