import pytest
from infill.engine.progress import SILENT
from infill.geodata.grid import grid_over
from infill.geodata.unit_shapes import UnitShapes
from shapely.geometry import Polygon, box


def test_a_unit_that_overhangs_the_area_counts_only_the_ground_inside():
    triangle = Polygon([(0, 0), (40, 0), (0, 40)])
    units = UnitShapes([box(-10, -10, 50, 50), box(0, 0, 15, 5)], {}, 1.0)
    areas = units.weights_on(grid_over(triangle, 10), SILENT).toarray().sum(axis=1)
    assert areas == pytest.approx([800, 75], rel=1e-3)
