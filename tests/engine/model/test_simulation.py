import numpy as np
import pytest
from infill.engine.domain.grid import Grid
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model, ModelMember
from infill.engine.model.samples import Samples
from infill.engine.model.simulation import simulation_jobs
from infill.engine.model.sources import SourceRule
from infill.engine.model.transforms import Identity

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
    field = model.conditioned_on(Samples.detected(Locations(places), values))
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
