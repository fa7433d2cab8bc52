import numpy as np
import pytest
from infill.engine.means.estimators import design_mean
from scipy import stats


def test_differences_between_neighbours_give_the_plain_error_where_all_are_neighbours():
    """Half the mean squared difference over all pairs is the sample variance."""
    points, values = np.random.default_rng(0).random((5, 2)), np.array([3.0, 8, 1, 20, 6])
    same = np.zeros(5, dtype=int)
    found = design_mean("systematic", points, values, np.ones(5), same, same)
    assert found.standard_error == pytest.approx(stats.sem(values))
