"""The Mann-Kendall test, against a published example and against every ordering."""

from itertools import permutations

import numpy as np
import pytest
from infill.engine.criteria.direction import Direction
from infill.engine.network.mann_kendall import MannKendall
from scipy.stats import norm


def of(values, nondetect=None):
    flags = np.zeros(len(values)) if nondetect is None else nondetect
    return MannKendall.of(np.array(values, dtype=float), np.array(flags, dtype=bool))


def test_the_example_of_the_epas_guidance():
    test = of([10, 10, 10, 5, 10, 20, 18, 17, 15, 24, 15])
    assert test == (22, pytest.approx(155.33, abs=0.005))
    assert (
        test.p_value() == pytest.approx(norm.sf(1.685), abs=1e-4)
        and test.p_value(Direction.BELOW) > 0.95
    )


@pytest.mark.parametrize("values", [range(3), range(4), range(5), range(6), [1, 1, 2, 3, 3, 4]])
def test_short_records_are_judged_as_by_every_ordering(values):
    tests = [of(order) for order in permutations(values)]
    every = np.array([test.s for test in tests])
    assert every.var() == pytest.approx(tests[0].variance)
    assert all((test.p_value() < 0.05) == (np.mean(every >= test.s) < 0.05) for test in set(tests))


def test_a_rising_detection_limit_is_no_trend():
    assert of([1, 2, 3, 4, 5, 6], [1, 1, 0, 1, 0, 1]).p_value() == 1
    assert of([1, 2, 5, 6, 7, 8], [1, 1, 0, 0, 0, 0]).s == 14
