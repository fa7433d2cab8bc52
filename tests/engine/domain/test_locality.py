import numpy as np
from infill.engine.domain.grid import Grid
from infill.engine.domain.layers import Layers
from infill.engine.domain.locality import thinned


def test_thinning_draws_each_layer_by_its_mass():
    grid = Grid(0.0, 60.0, 1.0, (60, 60), np.arange(3600), np.ones(3600), Layers((0, 0.5, 1, 2, 4)))
    points = grid.locations
    kept, mass = thinned(points, 400, grid.measures)
    shares = [mass[points.depth[kept] == depth].sum() / mass.sum() for depth in grid.layers.middles]
    np.testing.assert_allclose(shares, np.diff(grid.layers.boundaries) / 4, atol=0.01)
    assert len(np.unique(points.xy[kept], axis=0)) > 390
