import numpy as np
import pytest
from infill.engine.lattice import Grid
from infill.engine.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model, ModelMember
from infill.engine.model.neighbourhoods import TiledPosterior
from infill.engine.model.posterior import ExactPosterior
from infill.engine.model.samples import Observations, Samples
from infill.engine.model.simulation import simulation_jobs
from infill.engine.model.sources import SourceRule
from infill.engine.model.transforms import Identity
from infill.engine.model.trend import Trend

GRID = Grid(0.0, 40.0, 5.0, (8, 9), np.arange(72), np.ones(72))


@pytest.mark.parametrize(
    ("prior", "trend"),
    [
        (Covariance("exponential", 0.2, 1, 30), "constant"),
        (Covariance("spherical", 0, 1, 60, None, 0.4, 30), "linear"),
        (Covariance("gaussian", 0.01, 1, 25), "constant"),
        (Covariance("spectral", 0.01, 1, 40, scales=((0.2, 0.5), (1.1, 0.5))), "constant"),
        (Covariance("matern", 0.2, 1, 30, 1.5), "source"),
    ],
)
def test_fields_have_the_exact_posterior_covariance(prior, trend):
    rng, count = np.random.default_rng(0), 8000
    # Off the grid, beyond it, and one on a cell's centre.
    places = np.vstack([rng.random((9, 2)) * 55 - 5, GRID.centres[20]])
    values, model = rng.normal(size=10), Model(Identity(), prior, trend)
    if trend == "source":
        member = ModelMember(Identity(), prior, SourceRule(np.median(values), 4, 8, 5))
        model = Model(Identity(), prior, members=(member,))
    field = model.given(Samples.detected(Locations(places), values))
    fields = np.hstack(
        [
            job.realisations()[0]
            for job in simulation_jobs(field, GRID, GRID.locations, count, 1, 2000)
        ]
    )
    mean, variance = field.best.posterior.moments(GRID.locations)
    deviation = np.sqrt(variance + 1e-12)
    assert np.all(np.abs(fields.mean(axis=1) - mean) <= 4.5 * deviation / count**0.5 + 1e-6)
    # Five standard errors of a covariance, over some 2,600 pairs.
    allowed = 5 * np.sqrt(2 / count) * np.outer(deviation, deviation) + 1e-6
    assert np.all(
        np.abs(np.cov(fields) - field.best.posterior.covariance(GRID.locations)) <= allowed
    )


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
