from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from infill.engine.lattice import Grid
from infill.engine.locations import Locations
from infill.engine.model.blocks import Blocks, block_moments
from infill.engine.model.covariance import CORRELATIONS, Covariance
from infill.engine.model.histogram import normal_score_table
from infill.engine.model.model import Model
from infill.engine.model.posterior import ExactPosterior
from infill.engine.model.samples import Observations, Samples
from infill.engine.model.transforms import Identity, Log
from infill.engine.model.trend import Trend
from infill.engine.model.variogram import empirical_variogram
from scipy.optimize import brentq
from scipy.special import gamma, kv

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


@pytest.fixture(scope="module")
def zinc():
    layer = sites.meuse("samples")
    return Samples.detected(Locations(sites.xy(layer)), layer["zinc"].to_numpy(float))


@pytest.mark.parametrize("case", CASES)
def test_kriging_equals_gstat(zinc, case):
    table = sites.reference("meuse_kriging")
    mean, variance = (
        CASES[case].given(zinc).best.posterior.moments(Locations(table[["x", "y"]].to_numpy(float)))
    )
    np.testing.assert_allclose(mean, table[f"{case}_mean"], atol=1e-8, rtol=0)
    np.testing.assert_allclose(variance, table[f"{case}_variance"], atol=1e-8, rtol=0)


def test_leave_one_out_equals_gstat(zinc):
    expected = sites.reference("meuse_leave_one_out")[["mean", "variance"]].to_numpy().T
    np.testing.assert_allclose(
        CASES["ordinary"].given(zinc).best.posterior.leave_one_out(), expected, atol=1e-8, rtol=0
    )


def test_variogram_equals_gstat(zinc):
    found = empirical_variogram(zinc.points.xy, np.log(zinc.values), 100, 1500)
    expected = sites.reference("meuse_variogram").to_numpy().T
    np.testing.assert_allclose(
        [found.pairs, found.distance, found.semivariance], expected, atol=1e-8, rtol=0
    )


def test_directional_variogram_sees_its_direction_only():
    places = np.indices((10, 10)).reshape(2, -1).T.astype(float)
    north, east = (
        empirical_variogram(places, places[:, 0], 1, 1, a).semivariance[0] for a in (0, 90)
    )
    assert (north, east) == (0, 0.5)


@pytest.mark.parametrize("shape", CORRELATIONS)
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
    at = CASES["ordinary"].given(zinc).at(zinc.points)
    np.testing.assert_allclose(at.prediction(), zinc.values, rtol=1e-9)
    assert not at.variance.any()


@pytest.mark.parametrize("transform", ["none", "log", "normal_score"])
def test_block_moments_equal_simulation(zinc, transform):
    scale = {"none": Identity(), "log": Log(), "normal_score": normal_score_table(zinc)}[transform]
    posterior = Model(scale, replace(BASE, nugget=0)).given(zinc).best.posterior
    nodes = [179_500, 331_000] + np.indices((6, 6)).reshape(2, -1).T * 40.0
    block = Blocks.of(Locations(nodes), np.ones(36), np.zeros(36, dtype=int))
    draws = np.random.default_rng(0).multivariate_normal(
        posterior.moments(Locations(nodes))[0], posterior.covariance(Locations(nodes)), 100_000
    )
    means = scale.inverse(draws).mean(axis=1)
    mean, variance = block_moments(posterior, scale, block)
    # 100,000 draws give a variance to about 0.6%.
    assert (mean[0], variance[0]) == (
        pytest.approx(means.mean(), rel=0.003),
        pytest.approx(means.var(), rel=0.03),
    )


@pytest.mark.parametrize("reach", [100, 400, 1000])
def test_tiles_give_the_exact_error_of_a_mean_that_reaches_beyond_the_samples(reach):
    places = np.random.default_rng(0).random((2001, 2)) * [300, 1000]
    nodes = (np.indices((30, 30)).reshape(2, -1).T + 0.5) * 1000 / 30
    model = Model(Identity(), Covariance("exponential", 0.1, 0.9, reach))
    tiled = model.given(Samples.detected(Locations(places), np.zeros(2001))).best.posterior
    assert not isinstance(tiled, ExactPosterior)
    covariance = sites.textbook_kriging(
        sites.exponential(0.1, 0.9, reach), places, np.zeros(2001), nodes
    )[1]
    found = tiled.covariance(Locations(nodes))
    assert found.mean() ** 0.5 == pytest.approx(covariance.mean() ** 0.5, rel=0.04)
    assert np.linalg.eigvalsh(found).min() > 0


@pytest.mark.parametrize(("transform", "count"), [(Identity(), 12), (Log(), 12), (Log(), 700)])
def test_kriging_in_three_dimensions_with_unequal_errors_equals_the_textbook(transform, count):
    """Three samples a hole."""
    rng, grid = np.random.default_rng(0), Grid(0, 80, 10, (8, 8), np.arange(64), np.ones(64))
    holes = Locations(np.repeat(rng.random((count, 2)) * 80, 3, axis=0), rng.random(3 * count) * 4)
    cells = replace(grid, depths=(0, 0.5, 2, 4)).locations

    def covariance(first, second):
        return sites.exponential(0.1, 0.9, 1)(first / [50, 25, 3], second / [50, 25, 3])

    values = np.exp(2 + sites.gaussian_field(holes.coordinates, covariance, rng))
    errors = rng.random(len(holes)) * 3
    noise = errors**2 if transform == Identity() else np.log(1 + (errors / values) ** 2)
    mean, joint = sites.textbook_kriging(
        covariance, holes.coordinates, transform.forward(values), cells.coordinates, noise=noise
    )
    model = Model(transform, Covariance("exponential", 0.1, 0.9, 50, None, 0.5, 90, 3))
    posterior = model.given(Samples(holes, values, values < 0, errors)).best.posterior
    # Over 2,000 samples are kriged in tiles, which leave out the far ones. The sill is 1.
    tolerance = 1e-8 if count == 12 else 0.1
    np.testing.assert_allclose(posterior.moments(cells), [mean, joint.diagonal()], atol=tolerance)
    np.testing.assert_allclose(posterior.covariance(cells), joint, atol=tolerance)
