import pytest
from infill.geodata.results.composites import as_points, mixed_zones
from shapely.geometry import MultiPolygon, box

from tests import sites

INCREMENTS = {"zone": ["A", "A", "B", "B"], "increment": [1, 2, 1, 2]}


def test_a_zone_in_parts_stands_at_the_middle_of_the_largest():
    zones = sites.polygons(MultiPolygon([box(0, 0, 1, 1), box(10, 0, 20, 4)]), lead=[7])
    points = as_points(zones)
    assert sites.xy(points)[0] - sites.CORNER == pytest.approx([15, 2])
    assert points["lead"].tolist() == [7]


def test_increments_are_one_composite_only_if_they_share_its_result(one_place):
    assert mixed_zones(one_place([5, 5, 9, None], **INCREMENTS)).tolist() == [0, 0, 1, 1]
    assert mixed_zones(one_place([5, 6, 9, 9], **INCREMENTS)) is None
