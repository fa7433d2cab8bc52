import numpy as np
import pytest
from infill import workflows
from infill.workflows import Ground
from shapely.geometry import LineString, Point, box

from tests import sites

AREAS = {
    "holed": sites.polygons(box(0, 0, 100, 100).difference(box(30, 30, 70, 70))),
    "strip": sites.polygons(LineString([(0, 0), (3000, 2000)]).buffer(1)),
    "parts": sites.polygons(box(0, 0, 40, 40), box(900, 20, 930, 50), Point(400, 700).buffer(15)),
}


@pytest.mark.parametrize("area", AREAS)
def test_composites_have_equal_zones_that_hold_their_increments(area):
    result = workflows.composites(Ground(AREAS[area]), 5, 7, particle_size=2, sample_mass=8)
    np.testing.assert_allclose(result.zones.area, AREAS[area].area.sum() / 5, rtol=1e-6)
    for zone in result.zones.itertuples():
        assert result.points["zone"][result.points.within(zone.geometry)].tolist() == [zone.id] * 7
    assert result.fundamental_error == pytest.approx(np.sqrt(22.5 * 0.2**3 / 8))
