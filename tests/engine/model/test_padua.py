import numpy as np
import pytest
from infill.engine.model.padua import FITTING, HIGHEST, POINTS, evaluated


def surfaces(xy):
    x, y = xy.T
    return np.column_stack([x**9 * y**5 - y, np.exp(x - 0.5 * y)])


def ragged_lattice(rng):
    xy = np.stack(np.meshgrid(np.linspace(-1, 1, 31), np.linspace(-0.9, 1, 17)), -1).reshape(-1, 2)
    return rng.permutation(xy)[:400]


@pytest.mark.parametrize("places", [ragged_lattice, lambda rng: rng.uniform(-1, 1, (400, 2))])
def test_smooth_surfaces_are_recovered_on_a_lattice_and_off_it(places):
    xy = places(np.random.default_rng(0))
    assert evaluated(FITTING @ surfaces(POINTS), xy) == pytest.approx(surfaces(xy), abs=1e-11)


def test_the_highest_degrees_betray_a_cusp():
    assert np.abs(FITTING[HIGHEST] @ surfaces(POINTS)).max() < 1e-11
    assert np.abs(FITTING[HIGHEST] @ np.hypot(*(POINTS - 0.2).T)).max() > 1e-4
