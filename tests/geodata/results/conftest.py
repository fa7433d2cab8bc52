import pytest
from infill.engine.progress import SILENT
from infill.engine.run_log import UNLOGGED
from infill.geodata.criteria.one_field import Criteria
from infill.geodata.results.table import Batch
from infill.geodata.shape_layers import layer_points

from tests import sites


@pytest.fixture
def one_place():
    """Makes a table of results for lead, all from one place on the map."""

    def results(lead, **columns):
        table = sites.points([[0, 0]] * len(lead), lead=lead, **columns)
        located = layer_points(table, "SAMPLES", SILENT, UNLOGGED)
        return Criteria("lead").read([Batch("SAMPLES", table)], UNLOGGED).at([located])

    return results
