import pytest
from infill.engine.progress import SILENT
from infill.engine.run_log import UNLOGGED
from infill.geodata.sample_layers import SampleLayer
from infill.geodata.shape_layers import layer_points

from tests import sites


@pytest.fixture
def one_place():
    """Makes a layer of results for lead, all from one place on the map."""

    def layer(lead, **columns):
        table = sites.points([[0, 0]] * len(lead), lead=lead, **columns)
        located = layer_points(table, "SAMPLES", SILENT, UNLOGGED)
        return SampleLayer.read("SAMPLES", table, located, "lead", None, "", UNLOGGED)

    return layer
