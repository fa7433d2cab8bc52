"""An AREA of lines with a width."""

import numpy as np
import pytest
from infill import workflows
from infill.workflows import Ground, InputError, Limit, PlanSettings, Survey
from shapely.geometry import LineString, Point, box

from tests import sites

#: 300 m east and then 200 m north, as two features.
ROAD = sites.polygons(
    LineString([(0, 0), (300, 0)]), LineString([(300, 0), (300, 200)]), part=["a", "b"]
)
#: The same ground at a width of 10, drawn another way.
PAVED = sites.polygons(box(0, -5, 300, 5), box(295, 0, 305, 200), Point(300, 0).buffer(5))
SAMPLES = sites.points(
    [(20, 1), (90, -3), (150, 0), (260, 4), (301, 40), (298, 170)], z=[1.2, -0.4, 0.3, 2, 0.9, -1]
)


def local(layer):
    return sites.xy(layer) - sites.CORNER


def test_lines_with_a_width_give_the_answer_of_their_corridor():
    job = Limit(1), PlanSettings(4), sites.UNIT_MODEL
    along = workflows.delineate(Survey(SAMPLES, "z", ROAD, 2, width=10), *job)
    drawn = workflows.delineate(Survey(SAMPLES, "z", PAVED, 2), *job)
    assert along.study.site.domain.area.area == pytest.approx(5000 - 25 + 25 * np.pi / 4, rel=1e-4)
    assert along.score == pytest.approx(drawn.score)
    np.testing.assert_allclose(local(along.points), local(drawn.points))
    assert "chainage_m" not in drawn.points
    assert "Chainage (m)" in along.report and "10 m wide, along 500 m of line" in along.report


def test_chainage_and_offset_set_each_point_out():
    points = workflows.first_phase(Ground(ROAD, width=10), "random", 200).points
    line, (x, y) = LineString([(0, 0), (300, 0), (300, 200)]), local(points).T
    places = [Point(place) for place in local(points)]
    np.testing.assert_allclose(points["chainage_m"], list(map(line.project, places)), atol=1e-3)
    np.testing.assert_allclose(abs(points["offset_m"]), list(map(line.distance, places)), atol=1e-3)
    np.testing.assert_allclose(points["offset_m"][x < 290], -y[x < 290], atol=1e-3)
    np.testing.assert_allclose(points["offset_m"][y > 10], x[y > 10] - 300, atol=1e-3)


@pytest.mark.parametrize("size", [{"count": 10}, {"spacing": 50}])
def test_a_grid_that_is_wider_than_the_corridor_follows_its_centre_line(size):
    layout = workflows.first_phase(Ground(ROAD, width=10), **size)
    np.testing.assert_allclose(layout.points["chainage_m"], np.arange(25, 500, 50), atol=0.01)
    assert not layout.points["offset_m"].any() and "centre line" in layout.headline
    assert set(layout.points["design"]) == {"purposive"}


def test_a_close_grid_fills_the_corridor():
    points = workflows.first_phase(Ground(ROAD, width=10), spacing=4).points
    assert np.ptp(points["offset_m"]) > 8 and set(points["design"]) == {"systematic"}


def test_the_row_keeps_out_of_the_exclusions():
    ground = Ground(ROAD, sites.polygons(box(100, -20, 200, 20)), width=10)
    chainage = workflows.first_phase(ground, count=4).points["chainage_m"]
    np.testing.assert_allclose(chainage, [50, 250, 350, 450], atol=0.02)


def test_strata_of_lines_share_the_whole_corridor():
    layout = workflows.first_phase(Ground(ROAD, width=10), "stratified", 10, strata_field="part")
    assert layout.points["stratum"].value_counts().to_dict() == {"a": 6, "b": 4}
    assert layout.points["weight"].sum() == pytest.approx(layout.ground.area.area)


@pytest.mark.parametrize(
    ("area", "width", "message"),
    [
        (ROAD, None, "Give the WIDTH"),
        (ROAD, 0, "WIDTH is 0"),
        (sites.polygons(box(0, 0, 9, 9), LineString([(0, 0), (50, 0)])), 5, "both lines and"),
        (sites.polygons(LineString([(1, 1), (1, 1)])), 5, "no line with any length"),
    ],
)
def test_lines_that_make_no_corridor_are_refused(area, width, message):
    with pytest.raises(InputError, match=message):
        workflows.first_phase(Ground(area, width=width), count=3)


def test_a_width_for_polygons_is_named():
    assert sites.warned(workflows.first_phase(Ground(PAVED, width=3), count=3), "WIDTH has no")
