import numpy as np
import pytest
from infill.engine.run_log import RunLog
from infill.geodata.frame import Frame, reprojected
from pyproj import CRS, Geod

WGS_84 = CRS("EPSG:4326")
#: In New York, whose state grid is in feet.
DEGREES = np.array([[-73.95, 40.70], [-73.94, 40.71]])


@pytest.mark.parametrize("code", ["EPSG:4326", "EPSG:3857", "EPSG:2263"])
def test_lengths_are_metres_on_the_ground_in_any_crs(code):
    points = reprojected(DEGREES, WGS_84, CRS(code))
    frame = Frame.around(points, CRS(code), RunLog())
    first, second = metres = frame.metres(points)
    ground = Geod(ellps="WGS84").inv(*DEGREES.ravel().tolist())[2]
    # The state grid's own scale differs from the ground's by a few parts in a million.
    assert np.hypot(*(second - first)) == pytest.approx(ground, rel=1e-5)
    np.testing.assert_allclose(frame.coordinates(metres), points, rtol=1e-9)
