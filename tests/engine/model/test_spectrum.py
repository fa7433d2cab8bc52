"""The covariance with no fixed shape."""

import numpy as np
import pytest
from infill.engine.domain.locations import Locations
from infill.engine.errors import UnfittableError
from infill.engine.model.covariance import Covariance
from infill.engine.model.fit import fit_model
from infill.engine.model.model import ModelSettings
from infill.engine.model.parameters import ParameterSpace
from infill.engine.model.samples import Samples
from infill.engine.model.shapes import normalised_scales
from scipy.spatial.distance import cdist

from tests import sites

LAGS = np.array([1, 2, 4, 6, 10, 20, 30, 45.0])


def nested(lags):
    """Half of the variance within 6 m, and half within 60 m."""
    return (np.exp(-3 * (lags / 6) ** 2) + np.exp(-3 * (lags / 60) ** 2)) / 2


def covariance(first, second):
    return nested(lags := cdist(first, second)) + 0.02 * (lags < 1e-9)


def survey(count, seed=0):
    """A third of the samples lie a few metres from another."""
    rng = np.random.default_rng(seed)
    places = rng.random((2 * count // 3, 2)) * 200
    places = np.vstack([places, places[: count // 3] + rng.normal(0, 3, (count // 3, 2))])
    return Samples.detected(Locations(places), sites.gaussian_field(places, covariance, rng))


def test_a_mixture_has_its_components_and_a_practical_range():
    reach, scales = normalised_scales(np.array([6.0, 60.0]), np.array([3.0, 3.0]))
    prior = Covariance("spectral", 0, 1, reach, scales=scales)
    np.testing.assert_allclose(prior.structured(LAGS / reach), nested(LAGS))
    mostly_long = np.linspace(0, 300, 200)
    np.testing.assert_allclose(
        prior.structured(mostly_long / reach), nested(mostly_long), atol=1e-15
    )
    assert nested(reach) == pytest.approx(np.exp(-3)) and "50% at 6 m, 50% at 60 m" in str(prior)


def test_members_tilt_the_best_fits_weights_and_blend_them_with_even_ones():
    fitted = {"rung 0": 1.0, "rung 1": 0.0, "rung 2": 1.0}
    space = ParameterSpace(
        ModelSettings(shape="spectral", nugget=0, partial_sill=1),
        None,
        None,
        (10, 40),
        1,
        fitted_at=fitted,
    )
    prior = space.covariance({"slide": np.log(1.5), "tilt": 1.0, "blend": 0.6})
    reaches, shares = np.transpose(prior.scales)
    assert reaches * prior.range == pytest.approx([15, 30, 60])
    assert shares == pytest.approx(np.array([0.4, 0.2 * 2, 0.4 * 4]) / 2.4)


def test_it_recovers_two_nested_ranges_that_no_single_shape_fits():
    """One field strays from its own variogram, so the fits to several are averaged."""
    errors, likelihoods = {}, {}
    for shape in ("spectral", "exponential", "spherical", "powered_exponential"):
        held = ModelSettings("none", shape, anisotropy_ratio=1, model_draws=0)
        fits = [fit_model(survey(240, seed), held).trials[0] for seed in range(6)]
        priors = [fit.covariance for fit in fits]
        variogram = np.mean([p.sill - p.structured(LAGS / p.range) for p in priors], axis=0)
        errors[shape] = np.abs(variogram / (1.02 - nested(LAGS)) - 1).max()
        likelihoods[shape] = np.mean([fit.log_likelihood for fit in fits])
    assert errors.pop("spectral") < 0.25 and min(errors.values()) > 0.5
    assert likelihoods.pop("spectral") > 4 + max(likelihoods.values())


def test_what_is_given_is_held_in_every_member_and_the_mixture_varies():
    held = ModelSettings("none", "spectral", nugget=0.02, partial_sill=1, range=50)
    model = fit_model(survey(45), held).model
    priors = [model.covariance, *(member.covariance for member in model.members)]
    assert {(p.nugget, p.partial_sill, p.range) for p in priors} == {(0.02, 1, 50)}
    assert len({prior.scales for prior in priors}) > 10
    for prior in priors:
        assert prior.structured(np.array([0.0, 1.0])) == pytest.approx([1, np.exp(-3)], abs=0.015)
    with pytest.raises(UnfittableError, match="other than spectral"):
        fit_model(survey(3), held)
