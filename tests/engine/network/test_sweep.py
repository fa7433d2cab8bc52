import numpy as np
from infill.engine.domain.locations import Locations
from infill.engine.model.covariance import Covariance
from infill.engine.model.model import Model
from infill.engine.model.transforms import Identity
from infill.engine.network.sweep import Sweep

from tests import sites
from tests.two_members import PLACES, SAMPLES, VALUES


def test_stations_that_leave_and_come_back_give_the_variances_of_kriging_afresh():
    cells, covariance = np.random.default_rng(0).random((6, 2)) * 100, sites.spherical(0.1, 1, 70)
    posterior = (
        Model(Identity(), Covariance("spherical", 0.1, 1, 70))
        .conditioned_on(SAMPLES)
        .best.posterior
    )
    points, kept = Locations(cells), np.ones(len(PLACES), dtype=bool)
    sweep = Sweep(posterior.precision(), posterior.weights(points).T, posterior.moments(points)[1])
    for station in (2, 5, 0, 2, 7, 5):
        foreseen = sweep.variances_after(np.array([station]))[0]
        sweep.turn(station)
        kept[station] = not kept[station]
        joint = sites.textbook_kriging(covariance, PLACES[kept], VALUES[kept], cells)[1]
        np.testing.assert_allclose([foreseen, sweep.variance], [joint.diagonal()] * 2)
