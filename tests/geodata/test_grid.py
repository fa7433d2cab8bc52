import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from infill.geodata.grid import grid_over, outline, usual_cell_size
from shapely.geometry import Point, box

from tests import sites


@given(st.integers(0, 1000))
def test_shares_are_the_areas_of_intersection(seed):
    rng = np.random.default_rng(seed)
    centre = rng.random(2) * 100
    shape = Point(*centre).buffer(rng.uniform(6, 20), 3).difference(Point(*centre + 1).buffer(3, 1))
    grid = grid_over(shape, 5.0)
    expected = [shape.intersection(box(*at - 2.5, *at + 2.5)).area for at in grid.centres]
    np.testing.assert_allclose(grid.areas, expected, atol=1e-5)
    assert grid.areas.sum() == pytest.approx(shape.area)
    assert grid.west % 5 == grid.north % 5 == 0
    assert outline(grid, np.ones(len(grid), dtype=bool), shape).area == pytest.approx(shape.area)


def test_meuse_has_its_classic_grid_and_a_round_default():
    area = sites.meuse("area").geometry[0]
    assert len(grid_over(area, 40)) == 3103
    assert usual_cell_size(area) == 15
