import numpy as np
from infill.engine.domain.locations import Locations
from infill.engine.model.variogram import empirical_variogram, vertical_variogram

from tests import boreholes, sites


def test_variogram_equals_gstat(zinc):
    found = empirical_variogram(zinc.points, np.log(zinc.values), 100, 1500)
    expected = sites.reference("meuse_variogram").to_numpy().T
    np.testing.assert_allclose(
        [found.pairs, found.distance, found.semivariance], expected, atol=1e-8, rtol=0
    )


def test_directional_variogram_sees_its_direction_only():
    places = np.indices((10, 10)).reshape(2, -1).T.astype(float)
    north, east = (
        empirical_variogram(Locations(places), places[:, 0], 1, 1, a).semivariance[0]
        for a in (0, 90)
    )
    assert (north, east) == (0, 0.5)


def test_the_vertical_variogram_pairs_samples_of_one_hole():
    places = boreholes.down([[0, 0], [1, 0]], [0, 1, 2])
    points = Locations(places[:, :2], places[:, 2])
    found = vertical_variogram(points, np.array([0, 2, 2, 50, 50, 54.0]), 1, 2)
    assert (found.pairs.tolist(), found.semivariance.tolist()) == ([4, 2], [2.5, 5.0])
