import re

import numpy as np
import pytest
from infill import workflows
from infill.workflows import Ground, InputError
from scipy.spatial import cKDTree
from shapely.geometry import box

from tests import sites

SQUARE = Ground(sites.rectangle(100))


def nearest(layer):
    return cKDTree(sites.xy(layer)).query(sites.xy(layer), 2)[0][:, 1]


def test_a_hot_spot_grid_and_the_users_own_points():
    grid = workflows.hot_spot_grid(SQUARE, 5, confidence=50)
    assert (grid.spacing, grid.detection_chance) == pytest.approx((np.sqrt(50 * np.pi), 0.5))
    np.testing.assert_allclose(nearest(grid.points), grid.spacing)
    own = workflows.hot_spot_grid(SQUARE, 10, samples=sites.points([[50, 50], [0, 0]]))
    assert own.points.empty
    assert own.detection_chance == pytest.approx(1.25 * np.pi / 100, abs=0.001)
    with pytest.raises(InputError, match="give 95"):
        workflows.hot_spot_grid(SQUARE, 5, confidence=0.95)


def test_a_hot_spot_grid_announces_the_sites_own_chance_and_a_spacing_that_will_do():
    ground = Ground(sites.rectangle(95))
    grid = workflows.hot_spot_grid(ground, 12)
    assert grid.site_chance < 0.94 < grid.detection_chance
    assert (
        f"a chance of {grid.site_chance:.1%} on this site. That is short of the 95%"
        in grid.headline
    )
    spacing, count = re.search(r"SPACING of (\S+) m reaches it, with (\d+)", grid.headline).groups()
    closer = workflows.hot_spot_grid(ground, 12, spacing=float(spacing))
    assert (
        closer.site_chance >= 0.95 and closer.count == int(count) and "short" not in closer.headline
    )


def test_a_hot_spot_may_lie_under_the_exclusions():
    ground = Ground(SQUARE.area, exclusions=sites.polygons(box(50, 0, 100, 100)))
    grid = workflows.hot_spot_grid(ground, 2, spacing=2)
    # The grid covers the open half, and reaches under 2 m into the other.
    assert grid.detection_chance == pytest.approx(1) and 0.49 < grid.site_chance < 0.52
