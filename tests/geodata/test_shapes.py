import pytest
from infill.geodata.shapes import by_even_odd_rule, repaired
from shapely.geometry import Polygon, box


@pytest.mark.parametrize("repair", [repaired, by_even_odd_rule])
@pytest.mark.parametrize(
    ("polygon", "area"),
    [
        (Polygon([(0, 0), (6, 6), (6, 0), (0, 6)]), 18),
        (Polygon(box(0, 0, 4, 4).exterior, [box(3, 1, 5, 2).exterior]), 16),
        (Polygon([(0, 0), (1, 1), (2, 2)]), 0),
    ],
    ids=["bow tie", "hole across the edge", "no area"],
)
def test_a_repair_keeps_all_the_ground(repair, polygon, area):
    assert not polygon.is_valid
    assert repair(polygon).is_valid and repair(polygon).area == pytest.approx(area)
