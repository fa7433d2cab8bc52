import numpy as np
from infill.engine.domain.grid import Grid
from infill.engine.domain.layers import Layers


def test_a_grid_with_layers_has_a_volume_for_each_cell():
    grid = Grid(0.0, 20.0, 10.0, (2, 2), np.array([0, 3]), np.array([1, 0.5]), Layers((0, 1, 4)))
    assert len(grid) == 4 and grid.measures.tolist() == [100, 50, 300, 150]
    middles = [[5, 15, 0.5], [15, 5, 0.5], [5, 15, 2.5], [15, 5, 2.5]]
    assert grid.locations.coordinates.tolist() == middles
