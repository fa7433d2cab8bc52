"""Kriging in tiles, against kriging from all the samples at once."""

import numpy as np
import pytest
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model
from infill.engine.model.neighbourhoods import TiledPosterior
from infill.engine.model.posterior import ExactPosterior
from infill.engine.model.samples import Observations, Samples
from infill.engine.model.transforms import Identity
from infill.engine.model.trend import Trend

from tests import sites


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(0)
    places = rng.random((2500, 2)) * 1000
    data = Observations(
        Locations(places),
        np.sin(places / 70).sum(axis=1) + rng.normal(0, 0.3, 2500),
        np.zeros(2500),
        np.zeros(2500),
    )
    parts = (
        Covariance("exponential", 0.1, 1, 200),
        Trend.unknown("constant", Locations(places)),
        data,
    )
    return TiledPosterior(*parts), ExactPosterior.of(*parts)


def test_tiles_match_exact_kriging_with_no_seam(large):
    line = np.column_stack([np.linspace(0, 1000, 4000), np.linspace(200, 900, 4000)])
    (mean, variance), (exact_mean, exact_variance) = (
        posterior.moments(Locations(line)) for posterior in large
    )
    assert np.abs(mean - exact_mean).max() < 0.02
    assert np.abs(np.diff(mean - exact_mean)).max() < 0.001
    np.testing.assert_allclose(variance, exact_variance, rtol=0.01)


def test_tiles_serve_plans_checks_and_simulation(large):
    tiled, exact = large
    points = 480 + np.random.default_rng(1).random((30, 2)) * 60
    values = np.column_stack([exact.data.values, exact.data.values[::-1]])
    # Where four tiles meet, the blend loses a little of the correlation between them.
    np.testing.assert_allclose(
        tiled.covariance(Locations(points)), exact.covariance(Locations(points)), atol=0.03
    )
    np.testing.assert_allclose(tiled.leave_one_out(), exact.leave_one_out(), atol=0.03)
    np.testing.assert_allclose(
        tiled.interpolate(Locations(points), values),
        exact.interpolate(Locations(points), values),
        atol=0.03,
    )


@pytest.mark.parametrize("reach", [100, 400, 1000])
def test_tiles_give_the_exact_error_of_a_mean_that_reaches_beyond_the_samples(reach):
    places = np.random.default_rng(0).random((2001, 2)) * [300, 1000]
    nodes = (np.indices((30, 30)).reshape(2, -1).T + 0.5) * 1000 / 30
    model = Model(Identity(), Covariance("exponential", 0.1, 0.9, reach))
    tiled = model.conditioned_on(Samples.detected(Locations(places), np.zeros(2001))).best.posterior
    assert not isinstance(tiled, ExactPosterior)
    covariance = sites.textbook_kriging(
        sites.exponential(0.1, 0.9, reach), places, np.zeros(2001), nodes
    )[1]
    found = tiled.covariance(Locations(nodes))
    assert found.mean() ** 0.5 == pytest.approx(covariance.mean() ** 0.5, rel=0.04)
    assert np.linalg.eigvalsh(found).min() > 0
