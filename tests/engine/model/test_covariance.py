import pickle

import numpy as np
import pytest
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.shapes import SHAPES, SPECTRAL
from infill.engine.model.sources import Sources
from scipy.optimize import brentq
from scipy.special import gamma, kv


@pytest.mark.parametrize("shape", [shape for shape in SHAPES if shape != SPECTRAL])
def test_every_shape_fades_at_its_practical_range(shape):
    prior = Covariance(shape, 0.5, 2.0, 70, 1.3)
    near, at_range = prior.between(
        Locations(np.zeros((1, 2))), Locations(np.array([[0.0, 0], [0, 70]]))
    )[0]
    assert near == 2.5
    assert at_range == pytest.approx(0 if shape == "spherical" else 2 * np.exp(-3))


@pytest.mark.parametrize("smoothness", [0.3, 0.5, 1.0, 1.5, 2.5, 4.0])
def test_matern_is_the_bessel_form(smoothness):
    def bessel(h):
        return 2 ** (1 - smoothness) / gamma(smoothness) * h**smoothness * kv(smoothness, h)

    scale, lags = brentq(lambda h: bessel(h) - np.exp(-3), 0.1, 50), np.linspace(0.01, 2, 40)
    found = Covariance("matern", 0, 1, 1, smoothness).structured(lags.copy())
    np.testing.assert_allclose(found, bessel(scale * lags), atol=1e-9)


@pytest.mark.parametrize("power", [0.4, 1.5, 2.0])
def test_the_powered_exponential_is_its_formula(power):
    lags = np.linspace(0, 3, 40)
    found = Covariance("powered_exponential", 0, 1, 1, power).structured(lags.copy())
    np.testing.assert_allclose(found, np.exp(-3 * lags**power))


def test_small_groups_have_the_covariance_of_their_points_down_holes_and_round_a_source():
    sources = Sources(((10, 10),), factor=3, radius=20, plume=2)
    prior = Covariance("exponential", 0.4, 1, 30, vertical_range=2, sources=sources, hole_share=0.5)
    holes = Locations(np.random.default_rng(0).random((4, 2)) * 30).at_depths(np.array([0.5, 1, 2]))
    whole = prior.between(holes, holes)
    np.testing.assert_allclose(prior.within(holes, 6), [whole[:6, :6], whole[6:, 6:]])


@pytest.mark.parametrize("shape", SHAPES)
def test_a_covariance_that_has_been_used_can_be_sent_to_another_process(shape):
    prior = Covariance(shape, 0.5, 2.0, 70, 1.3, scales=((1.0, 1.0),) if shape == SPECTRAL else ())
    points = Locations(np.array([[0.0, 0], [30, 10]]))
    expected = prior.between(points, points)
    sent = pickle.loads(pickle.dumps(prior.between_with(points)))
    np.testing.assert_array_equal(sent(points), expected)
