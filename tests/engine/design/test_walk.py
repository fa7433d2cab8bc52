from itertools import permutations

import numpy as np
import pytest
from infill.engine.design.walk import walking_order


def length(path):
    return np.hypot(*np.diff(path, axis=0).T).sum()


@pytest.mark.parametrize("seed", range(6))
def test_the_walk_is_near_the_shortest(seed):
    points = np.random.default_rng(seed).random((7, 2))
    order = walking_order(points)
    assert sorted(order) == list(range(1, 8))
    shortest = min(length(points[list(path)]) for path in permutations(range(7)))
    assert length(points[np.argsort(order)]) <= 1.12 * shortest


def test_a_long_walk_is_short():
    points = np.random.default_rng(0).random((600, 2))
    # The shortest tour of n random points in a unit square is about 0.73 √n.
    assert length(points[np.argsort(walking_order(points))]) < 0.85 * np.sqrt(600)
