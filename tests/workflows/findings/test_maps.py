"""Maps on paper, and the units that a user reads."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from infill import workflows
from infill.workflows import Ground, Limit, ModelSettings, PlanSettings, Survey
from infill.workflows.reports import map_drawing
from shapely.geometry import box

from tests import boreholes, printing, sites
from tests.instruments import GIVEN

SURVEY = sites.random_survey(40, skewed=True, cell_size=10)
#: California's zone 4, in US survey feet.
IN_FEET = "EPSG:2228"
DEEP = ModelSettings("none", "exponential", nugget=0.1, partial_sill=1, range=60, vertical_range=3)


@pytest.fixture
def drawn(monkeypatch):
    """The first panel of each map that is finished."""
    panels, finish = [], map_drawing.png_of
    monkeypatch.setattr(map_drawing, "png_of", lambda f: panels.append(f.axes[0]) or finish(f))
    return panels


def words(panel):
    return [text.get_text() for text in panel.texts if text.get_text()]


def scale_bar(panel):
    """Its label, and its length in metres."""
    (bar,) = [line for line in panel.lines if line.get_linewidth() == 1.3]
    return words(panel)[0], np.ptp(bar.get_xdata())


def test_a_map_has_results_exclusions_a_scale_and_labels_that_keep_apart(drawn):
    plan = PlanSettings(30, effort="quick", exclusions=sites.polygons(box(0, 0, 30, 30)))
    result = workflows.delineate(SURVEY, Limit(2.5), plan, GIVEN)
    assert result.report
    panel, values = drawn[0], SURVEY.samples["z"]
    wanted = {"N", *result.points["id"], *(f"{value:.3g}" for value in values[values > 2.5])}
    assert wanted <= set(words(panel)) and len(words(panel)) > 45
    renderer = panel.figure.canvas.get_renderer()
    boxes = [text.get_window_extent(renderer) for text in panel.texts if text.get_text()]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert scale_bar(panel) == ("20 m", pytest.approx(20))
    legend = [text.get_text().strip() for text in panel.figure.legends[0].texts]
    assert legend == ["No sampling", "Samples", "Result above 2.5", "New samples"]


@pytest.mark.parametrize(("crs", "bearing"), [(sites.UTM, 0), ("EPSG:32612", 3.77), (None, 0)])
def test_the_arrow_points_to_true_north(crs, bearing, drawn):
    """6° west of a zone's meridian, at 38.85° N, the convergence is atan(tan 6° sin 38.85°)."""
    area = sites.rectangle(100)
    area = area.to_crs(crs) if crs else type(area)(geometry=list(area.geometry))
    assert workflows.first_phase(Ground(area), "square", 4).report
    (arrow,) = [text for text in drawn[0].texts if not text.get_text()]
    east, north = np.subtract(arrow.xy, arrow.xyann)
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(bearing, abs=0.02)
    assert ("N" in words(drawn[0])) == (crs is not None)


def holes_in_feet(**more):
    samples = boreholes.layer(boreholes.PLACES, z=boreholes.VALUES).to_crs(IN_FEET)
    return Survey(samples, "z", boreholes.AREA.to_crs(IN_FEET), 20, depths="0 2 5 ft", **more)


RUNS = {
    "krige": lambda survey: workflows.krige(survey, Limit(10), DEEP, units=50),
    "simulate": lambda survey: workflows.simulate(survey, Limit(10), DEEP, realisations=4),
    "fit": lambda survey: workflows.fit_model(survey, DEEP),
    "plan": lambda survey: workflows.delineate(survey, Limit(10), PlanSettings(2, 9), DEEP),
    "layout": lambda survey: workflows.first_phase(Ground(survey.area), count=6, depths="0 2 ft"),
    "hot spot": lambda survey: workflows.hot_spot_grid(Ground(survey.area), 20),
}


@pytest.mark.parametrize("name", RUNS)
def test_a_site_in_feet_reads_in_feet(name, drawn):
    text = " ".join(printing.text_of(RUNS[name](holes_in_feet()).report).split())
    assert re.findall(r".{20}(?:\d k?m|\(m|\d ha)\b.{5}|m[²³]", text) == [] and " ft" in text
    for panel in drawn:
        label, metres = scale_bar(panel)
        assert metres == pytest.approx(0.3048 * float(label.removesuffix(" ft")))


def test_a_maps_coordinates_are_those_of_its_table(drawn):
    result = RUNS["layout"](holes_in_feet())
    assert result.report and drawn[0].get_xlabel() == "x (ft)"
    ticks = [float(label.get_text().replace(",", "")) for label in drawn[0].get_xticklabels()]
    assert abs(np.mean(ticks) - result.points["x"].mean()) < 100


def test_fields_keep_their_metres_and_gain_a_twin_in_feet():
    survey = holes_in_feet()
    layer = workflows.krige(survey, Limit(10), DEEP).decision
    np.testing.assert_allclose(layer["area"], layer.geometry.area * 0.3048**2, rtol=1e-5)
    np.testing.assert_allclose(layer["area_ft2"], layer.geometry.area, rtol=1e-5)
    np.testing.assert_allclose(
        layer["volume_yd3"], layer["area_ft2"] * (layer["bottom_ft"] - layer["top_ft"]) / 27
    )
    metric = workflows.krige(replace(survey, length_unit="m"), Limit(10), DEEP)
    assert "area_ft2" not in metric.decision and " m³" in metric.headline


def test_a_plan_in_feet_comes_back_with_its_results():
    survey = holes_in_feet()
    intervals = RUNS["plan"](survey).intervals
    assert intervals["sample"][0] == "N001_0-2ft" and intervals["bottom_ft"][0] == 2
    later = replace(survey, more_samples=[intervals.assign(result=10.5)])
    site = workflows.krige(later, None, DEEP).study.site
    np.testing.assert_allclose(
        site.measured.intervals[-len(intervals) :], intervals[["top_m", "bottom_m"]]
    )


def test_results_take_the_unit_that_is_given():
    bare = workflows.krige(replace(SURVEY, result_unit="mg/kg"), Limit(2), GIVEN)
    assert "z above 2 mg/kg" in bare.headline
    stated = SURVEY.samples.assign(z=SURVEY.samples["z"] * 1000, z_unit="ug/kg")
    other = workflows.krige(replace(SURVEY, samples=stated, result_unit="mg/kg"), Limit(2), GIVEN)
    assert other.headline == bare.headline
