"""Non-detects, bounds, errors of their own and a calibration's, against textbook answers."""

from dataclasses import replace

import numpy as np
import pytest
from infill.engine.domain.grid import Grid
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model
from infill.engine.model.neighbourhoods import TiledPosterior
from infill.engine.model.samples import Samples
from infill.engine.model.simulation import SimulationJob
from infill.engine.model.transforms import Identity
from scipy.spatial.distance import cdist
from scipy.stats import truncnorm

from tests import sites

RNG = np.random.default_rng(3)
MODEL = Model(Identity(), Covariance("exponential", 0.1, 0.9, 60))
COVARIANCE = sites.exponential(0.1, 0.9, 60)
PLACES = RNG.random((12, 2)) * 100
VALUES = sites.gaussian_field(PLACES, COVARIANCE, RNG)
GRID = Grid(0.0, 100.0, 25.0, (4, 4), np.arange(16), np.ones(16))


@pytest.mark.parametrize(
    ("low", "high"), [(1.0, np.inf), (-2.0, np.inf), (0.2, 1.5), (-9.0, -8.0), (6.0, 6.01)]
)
def test_one_bounded_result_has_the_moments_of_a_truncated_normal(low, high):
    censored = np.arange(12) == 0 if high < np.inf else np.zeros(12, dtype=bool)
    values = np.append(high if high < np.inf else low, VALUES[1:])
    samples = Samples(Locations(PLACES), values, censored, least=np.append(low, [np.nan] * 11))
    mean, variance = MODEL.conditioned_on(samples).best.posterior.moments(Locations(PLACES[:1]))
    (centre,), ((spread,),) = sites.textbook_kriging(COVARIANCE, PLACES[1:], VALUES[1:], PLACES[:1])
    exact = truncnorm(*(np.array([low, high]) - centre) / spread**0.5, centre, spread**0.5)
    assert (mean[0], variance[0]) == pytest.approx((exact.mean(), exact.var()), abs=5e-3)


def test_replicates_count_by_their_precision():
    errors = np.append([0.1, 0.6], np.full(11, 0.3))
    places, values = np.vstack([PLACES[:1], PLACES]), np.append(VALUES[0] + 0.3, VALUES)
    samples = replace(Samples.detected(Locations(places), values), error_sd=errors)
    mean, variance = MODEL.conditioned_on(samples).best.posterior.moments(GRID.locations)
    exact = sites.textbook_kriging(COVARIANCE, places, values, GRID.centres, noise=errors**2)
    np.testing.assert_allclose([mean, variance], [exact[0], exact[1].diagonal()], atol=1e-9)


def with_calibration_error():
    """The field, and its covariance at the cells by the kriging weights of each observation."""
    places = np.random.default_rng(1).random((40, 2)) * 100
    values = sites.gaussian_field(places, COVARIANCE, RNG)
    errors = np.where(np.arange(40) < 3, 0.0, 0.5)
    calibration_error = (RNG.normal(size=(40, 2)) / 2 + 1) * (errors > 0)[:, None]
    samples = Samples(
        Locations(places),
        values,
        np.zeros(40, dtype=bool),
        errors,
        calibration_error=calibration_error,
    )
    weights, plain = sites.textbook_kriging(
        COVARIANCE, places, np.eye(40), GRID.centres, noise=errors**2
    )
    loadings = weights.T @ (calibration_error * errors[:, None])
    return MODEL.conditioned_on(samples), values @ weights, plain + loadings @ loadings.T


def test_a_calibration_error_widens_the_covariance_and_leaves_the_map():
    random_field, mean, covariance = with_calibration_error()
    posterior = random_field.best.posterior
    np.testing.assert_allclose(posterior.moments(GRID.locations), [mean, covariance.diagonal()])
    np.testing.assert_allclose(posterior.covariance(GRID.locations), covariance, atol=1e-10)
    tiled = TiledPosterior(posterior.prior, posterior.trend, posterior.data)
    near = np.flatnonzero(cdist(GRID.centres, posterior.data.points.xy).min(axis=1) < 8)
    among = tiled.covariance(GRID.locations[near])  # Tiles serve only near the samples.
    assert len(near) > 3 and among == pytest.approx(covariance[np.ix_(near, near)], abs=1e-6)
    assert random_field.best.noise == 0  # A further sample goes to the laboratory.


def test_realisations_carry_the_calibration_error():
    random_field, _, covariance = with_calibration_error()
    fields, _ = SimulationJob(random_field.best, GRID, GRID.locations, 0, 0, 3000).realisations()
    assert fields.mean(axis=0).var() == pytest.approx(covariance.mean(), rel=0.08)


def test_censored_posterior_equals_rejection_sampling():
    places = np.array([[0.0, 0], [8, 0], [0, 9], [15, 12], [5, 5]])
    prior = sites.exponential(0.1, 0.9, 60)(places, places)
    samples = Samples(
        Locations(places[:4]), np.array([-0.3, 0.0, -0.3, 0.8]), np.array([True, True, True, False])
    )
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(5), prior, 600_000)
    draws += np.outer(0.8 - draws[:, 3], prior[3])
    kept = draws[np.all(draws[:, :3] < samples.values[:3], axis=1), 4]
    at = (
        Model(Identity(), Covariance("exponential", 0.1, 0.9, 60), mean=0)
        .conditioned_on(samples)
        .at(Locations(places[4:]))
    )
    assert (at.mean[0], at.variance[0]) == pytest.approx((kept.mean(), kept.var()), abs=0.01)
