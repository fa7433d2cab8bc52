from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from infill.engine.domain.grid import Grid
from infill.engine.domain.layers import Layers
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model
from infill.engine.model.posterior import ExactPosterior
from infill.engine.model.samples import Observations, Samples
from infill.engine.model.transforms import Identity, Log
from infill.engine.model.trend import Trend

from tests import sites

BASE = Covariance("spherical", 0.05, 0.59, 900)
CASES = {
    "ordinary": Model(Log(), BASE),
    "simple": Model(Log(), BASE, mean=5.9),
    "linear_trend": Model(Log(), BASE, "linear"),
    "exponential": Model(Log(), replace(BASE, shape="exponential")),
    "gaussian": Model(Log(), replace(BASE, shape="gaussian")),
    "anisotropic": Model(Log(), replace(BASE, anisotropy_ratio=0.5, anisotropy_angle=30)),
    "measurement_error": Model(Log(), replace(BASE, nugget=0), measurement_sd=0.05**0.5),
}


@pytest.mark.parametrize("case", CASES)
def test_kriging_equals_gstat(zinc, case):
    table = sites.reference("meuse_kriging")
    mean, variance = (
        CASES[case]
        .conditioned_on(zinc)
        .best.posterior.moments(Locations(table[["x", "y"]].to_numpy(float)))
    )
    np.testing.assert_allclose(mean, table[f"{case}_mean"], atol=1e-8, rtol=0)
    np.testing.assert_allclose(variance, table[f"{case}_variance"], atol=1e-8, rtol=0)


def test_leave_one_out_equals_gstat(zinc):
    expected = sites.reference("meuse_leave_one_out")[["mean", "variance"]].to_numpy().T
    np.testing.assert_allclose(
        CASES["ordinary"].conditioned_on(zinc).best.posterior.leave_one_out(),
        expected,
        atol=1e-8,
        rtol=0,
    )


@given(st.integers(0, 1000), st.sampled_from(["constant", "linear", "quadratic"]))
def test_covariance_and_updates_equal_the_textbook_system(seed, trend):
    rng = np.random.default_rng(seed)
    places, targets, values = (
        rng.random((20, 3)) * 100,
        rng.random((6, 3)) * 100,
        rng.normal(size=20),
    )

    def basis(at):
        x, y, covariate = at.T / 100
        terms = [x**0, covariate, x, y, x * x, x * y, y * y]
        return np.column_stack(terms[: {"constant": 2, "linear": 4, "quadratic": 7}[trend]])

    def covariance(first, second):
        return sites.exponential(0.2, 1, 60)(first[:, :2], second[:, :2])

    mean, joint = sites.textbook_kriging(covariance, places, values, targets, basis)
    places, targets = (Locations(a[:, :2], covariates={"c": a[:, 2]}) for a in (places, targets))
    data = Observations(places, values, np.zeros(20), np.zeros(20))
    first = ExactPosterior.of(
        Covariance("exponential", 0.2, 1, 60), Trend.unknown(trend, places), data[:15]
    )
    posterior = first.updated(data[15:])
    np.testing.assert_allclose(posterior.moments(targets), [mean, joint.diagonal()], atol=1e-8)
    np.testing.assert_allclose(posterior.covariance(targets), joint, atol=1e-8)


def test_kriging_honours_the_data(zinc):
    at = CASES["ordinary"].conditioned_on(zinc).at(zinc.points)
    np.testing.assert_allclose(at.prediction(), zinc.values, rtol=1e-9)
    assert not at.variance.any()


@pytest.mark.parametrize(("transform", "count"), [(Identity(), 12), (Log(), 12), (Log(), 700)])
def test_kriging_in_three_dimensions_with_unequal_errors_equals_the_textbook(transform, count):
    """Three samples a hole."""
    rng, grid = np.random.default_rng(0), Grid(0, 80, 10, (8, 8), np.arange(64), np.ones(64))
    holes = Locations(np.repeat(rng.random((count, 2)) * 80, 3, axis=0), rng.random(3 * count) * 4)
    cells = replace(grid, layers=Layers((0, 0.5, 2, 4))).locations

    def covariance(first, second):
        return sites.exponential(0.1, 0.9, 1)(first / [50, 25, 3], second / [50, 25, 3])

    values = np.exp(2 + sites.gaussian_field(holes.coordinates, covariance, rng))
    errors = rng.random(len(holes)) * 3
    noise = errors**2 if transform == Identity() else np.log(1 + (errors / values) ** 2)
    mean, joint = sites.textbook_kriging(
        covariance, holes.coordinates, transform.forward(values), cells.coordinates, noise=noise
    )
    model = Model(transform, Covariance("exponential", 0.1, 0.9, 50, None, 0.5, 90, 3))
    posterior = model.conditioned_on(Samples(holes, values, values < 0, errors)).best.posterior
    # Over 2,000 samples are kriged in tiles, which leave out the far ones. The sill is 1.
    tolerance = 1e-8 if count == 12 else 0.1
    np.testing.assert_allclose(posterior.moments(cells), [mean, joint.diagonal()], atol=tolerance)
    np.testing.assert_allclose(posterior.covariance(cells), joint, atol=tolerance)


def test_leaving_out_a_result_with_an_error_gives_the_variance_of_the_true_value():
    places, values = np.random.default_rng(0).random((9, 2)) * 100, np.arange(9.0)
    model = Model(Identity(), Covariance("exponential", 0.1, 0.9, 60), measurement_sd=0.5)
    posterior = model.conditioned_on(Samples.detected(Locations(places), values)).best.posterior
    mean, joint = sites.textbook_kriging(
        sites.exponential(0.1, 0.9, 60), places[1:], values[1:], places[:1], noise=0.25
    )
    assert np.array(posterior.leave_one_out())[:, 0] == pytest.approx([mean[0], joint[0, 0]])


def test_replicates_that_disagree_leave_the_variance_of_their_mean():
    places = Locations(np.array([[0.0, 0], [0, 0], [300, 0], [0, 400]]))
    samples = Samples.detected(places, np.array([1.0, 4, 2, 3]))
    mean, variance = (
        Model(Identity(), BASE).conditioned_on(samples).best.posterior.moments(places[:1])
    )
    assert (mean[0], variance[0]) == pytest.approx((2.5, np.var([1, 4], ddof=1) / 2))
