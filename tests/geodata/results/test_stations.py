import numpy as np
from infill.engine.run_log import RunLog
from infill.geodata.frame import Frame
from infill.geodata.results.stations import Stations
from pyproj import CRS

from tests import sites


def test_a_point_marks_a_station_only_within_a_metre(one_place):
    stations = Stations.of(one_place([5.0]), np.zeros(1, dtype=int))
    for distance, near in ((0.9, True), (1.1, False)):
        frame, log = Frame(CRS(sites.UTM), CRS(sites.UTM)), RunLog()
        assert stations.marked(sites.points([distance, 0]), frame, log).tolist() == [near]
        assert bool(log.warnings) != near
