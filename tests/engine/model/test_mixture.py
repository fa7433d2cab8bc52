import numpy as np
import pytest
from infill.engine.criteria.limit import Limit
from infill.engine.model.mixture import Mixture
from infill.engine.model.transforms import Identity
from scipy.stats import norm


def test_a_mixtures_quantile_inverts_its_chance():
    mixture = Mixture(
        np.ones(2), (Identity(),) * 2, np.array([[0.0], [3.0]]), np.array([[1.0], [0.04]])
    )
    found = mixture.quantile(0.7)[0]
    assert (norm.cdf(found) + norm.cdf(found, 3, 0.2)) / 2 == pytest.approx(0.7, abs=1e-6)


def test_a_value_that_is_known_exceeds_for_certain_unless_it_is_on_the_threshold():
    known = Mixture(np.ones(1), (Identity(),), np.array([[4.0, 5, 6]]), np.zeros((1, 3)))
    assert known.exceedance_probability(Limit(5)).tolist() == [0, 0, 1]
    assert known.exceedance_probability(Limit(5, "below")).tolist() == [1, 0, 0]
