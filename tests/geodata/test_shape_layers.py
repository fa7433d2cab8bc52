import pytest
from infill.engine.progress import SILENT
from infill.engine.run_log import UNLOGGED
from infill.geodata.frame import Frame
from infill.geodata.shape_layers import keep_out_zone
from pyproj import CRS

from tests import sites


def test_the_set_back_holds_in_every_direction():
    well, frame = sites.points([50, 50]), Frame(CRS(sites.UTM), CRS(sites.UTM))
    zone = keep_out_zone(well, 10, sites.rectangle(100).geometry[0], frame, SILENT, UNLOGGED)
    nearest = zone.boundary.distance(well.geometry[0])
    assert nearest >= 10 and nearest == pytest.approx(10, abs=0.01)
