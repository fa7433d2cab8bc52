"""Which numbers count as results: typed into plans, in other units, in boreholes, or odd."""

from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.engine.progress import SILENT
from infill.engine.run_log import RunLog
from infill.workflows import InputError, Limit, PlanSettings, Survey
from infill.workflows.site.loading import load_site
from scipy.stats import norm, sem
from shapely.geometry import Point

from tests import sites
from tests.sites import warned

MEUSE = sites.meuse_survey(cell_size=120)
ZINC = MEUSE.samples["zinc"].to_numpy(float)
QUICK = PlanSettings(3, effort="quick")


def kriged(survey, limit=None, **changes):
    return workflows.krige(replace(survey, **changes), limit, sites.MEUSE_MODEL)


def values_of(result):
    return result.study.site.samples.values


@pytest.fixture(scope="module")
def typed_plan():
    plan = workflows.delineate(MEUSE, Limit(500), QUICK, sites.MEUSE_MODEL).points
    return plan.assign(result=["610", "480", "<50"])


def test_typed_results_serve_only_the_field_that_the_plan_was_made_for(typed_plan):
    assert typed_plan["result_of"].tolist() == ["zinc"] * 3
    zinc = kriged(MEUSE, field="ZINC", more_samples=[typed_plan])
    assert values_of(zinc)[155:].tolist() == [610, 480, 50] and not zinc.warnings
    cadmium = kriged(MEUSE, field="cadmium", more_samples=[typed_plan])
    assert len(values_of(cadmium)) == 155 and warned(cadmium, "results of zinc", "not used")
    both = kriged(MEUSE, field="cadmium", more_samples=[typed_plan.assign(cadmium=[1, 2, 3])])
    assert values_of(both)[155:].tolist() == [1, 2, 3]


def test_plans_for_two_fields_may_be_merged(typed_plan):
    merged = typed_plan.assign(result_of=["zinc", "lead", "zinc"])
    assert values_of(kriged(MEUSE, field="lead", more_samples=[merged]))[155:].tolist() == [480]


@pytest.mark.parametrize("recorded", ["absent", "empty"])
def test_a_plan_that_records_no_field_still_serves_with_a_warning(typed_plan, recorded):
    old = typed_plan.assign(result_of=None)
    result = kriged(
        MEUSE, more_samples=[old if recorded == "empty" else old.drop(columns="result_of")]
    )
    assert len(values_of(result)) == 158 and warned(result, "does not record", "'zinc'")


def test_a_plans_own_numbers_are_no_results(typed_plan):
    samples = MEUSE.samples.rename(columns={"zinc": "score"})
    plan = typed_plan.assign(result_of="score")
    result = kriged(MEUSE, samples=samples, field="score", more_samples=[plan])
    assert values_of(result)[155:].tolist() == [610, 480, 50]


def written(values, unit):
    return [f"{value:.0f} {unit}" for value in values]


@pytest.mark.parametrize(
    ("field", "first", "later"),
    [
        ("zinc", {"zinc": written(ZINC, "mg/kg")}, {"zinc": written(ZINC * 1000, "ug/kg")}),
        ("zinc (ppm)", {"zinc (ppm)": ZINC}, {"result": written(ZINC * 1000, "µg/kg dw")}),
        ("zinc", {"zinc": ZINC, "Unit": "mg/kg"}, {"zinc": ZINC / 1e4, "zinc_unit": "%"}),
    ],
    ids=["cells", "name", "field"],
)
def test_a_batch_in_another_unit_is_converted(field, first, later):
    places = MEUSE.samples[["geometry"]]
    survey = replace(MEUSE, samples=places.assign(**first)[:140], field=field)
    result = kriged(survey, more_samples=[places.assign(**later)[140:]])
    np.testing.assert_allclose(values_of(result), ZINC, rtol=1e-12)
    assert any("15 results in" in note and "are converted to" in note for note in result.notes)


def test_units_of_two_kinds_are_refused_and_unstated_ones_are_named():
    first, later = MEUSE.samples[:140], MEUSE.samples[140:]
    stated = first.assign(zinc=written(ZINC[:140], "mg/kg"))
    with pytest.raises(InputError, match=r"mg/l \(row 140,.* cannot be converted to mg/kg"):
        kriged(MEUSE, samples=stated, more_samples=[later.assign(zinc=written(ZINC[140:], "mg/l"))])
    batch = later.assign(zinc=written(ZINC[140:] * 1000, "ug/kg"))
    assert warned(kriged(MEUSE, samples=first, more_samples=[batch]), "SAMPLES states no unit")
    batch = later.assign(zinc=ZINC[140:] * 1000)
    assert warned(kriged(MEUSE, samples=first, more_samples=[batch]), "in one unit")


GRID = np.indices((6, 6)).reshape(2, -1).T * 18.0 + 4
BACKGROUND = np.exp(2.9 + 0.3 * np.sin(GRID[:, 0] / 30) + 0.2 * np.cos(GRID[:, 1] / 25)).round(1)
HOLE = np.array([[52.5, 47.5]])


def with_hole(values=(17, 18, 5000), **depths):
    """A clean site, and three results at the centre of one cell."""
    columns = {name: [cells[0]] * len(GRID) + list(cells) for name, cells in depths.items()}
    samples = sites.points([*GRID, *HOLE.repeat(3, 0)], lead=[*BACKGROUND, *values], **columns)
    return Survey(samples, "lead", sites.rectangle(100), 5)


def at_hole(raster):
    return sites.raster_at(raster, HOLE + sites.CORNER)[0]


@pytest.mark.parametrize(
    "depths",
    [
        {"top_m": (0, 1, 2), "bottom_m": (1, 2, 3)},
        {"SampleDepth": ("0-0.5", "1-1.5", "2-2.5")},
        {"From (ft)": (0, 0, 6)},
        {"Tiefe": (0.2, None, None)},
    ],
    ids=lambda depths: next(iter(depths)),
)
def test_a_hole_counts_with_its_worst_result(depths):
    result = workflows.krige(with_hole(**depths), Limit(400))
    assert values_of(result)[36:].tolist() == [5000]
    assert at_hole(result.probability) == 1 and at_hole(result.upper) == pytest.approx(5000)
    assert (
        warned(result, "several depths", "the highest (row 38)") and "worst result" in result.report
    )
    assert not warned(result, "replicates")


def test_a_hole_may_be_told_by_z_and_span_batches():
    survey = with_hole()
    lifted = [Point(p.x, p.y, 9 - max(at - 36, 0)) for at, p in enumerate(survey.samples.geometry)]
    samples = survey.samples.set_geometry(lifted, crs=sites.UTM)
    result = kriged(survey, samples=samples[:37], more_samples=[samples[37:]])
    assert values_of(result)[36:].tolist() == [5000]


def test_the_worst_result_follows_the_direction_and_prefers_a_detect():
    assert values_of(kriged(with_hole(depth=(0, 1, 2)), Limit(9, "below")))[36:].tolist() == [17]
    low = workflows.find_extreme(with_hole(depth=(0, 1, 2)), "below", QUICK, sites.MEUSE_MODEL)
    assert values_of(low)[36:].tolist() == [17]
    result = kriged(with_hole(("<900", 18, "<2"), depth=(0, 1, 2)))
    assert values_of(result)[36:].tolist() == [18]


def test_the_mean_counts_a_hole_once():
    result = workflows.estimate_mean(with_hole(depth=(0, 1, 2)), "random")
    assert result.mean == pytest.approx((BACKGROUND.sum() + 5000) / 37)


def test_replicates_that_disagree_leave_doubt_and_the_exceedance_is_named():
    result, logs = kriged(with_hole(), Limit(400)), np.log([17, 18, 5000])
    assert at_hole(result.variance) == pytest.approx(logs.var(ddof=1) / 3)
    assert at_hole(result.probability) == pytest.approx(
        norm.sf(np.log(400), logs.mean(), sem(logs))
    )
    assert "The worst is row 38 (5,000)" in result.headline and result.split.to_treat > 0
    automatic = workflows.krige(with_hole(), Limit(400))
    assert at_hole(automatic.probability) > 0.05 and at_hole(automatic.upper) > 400
    fields = workflows.simulate(with_hole(), Limit(400), sites.MEUSE_MODEL, realisations=2000)
    np.testing.assert_allclose(fields.probability.values, result.probability.values, atol=0.04)


def test_a_long_table_keeps_its_depths(tmp_path):
    rows = ["B1,1,2,0.5,Zn,30", "B1,1,2,2,Zn,40", "B1,1,2,2,Pb,900", "B2,5,6,0.5,Pb,7"]
    (path := tmp_path / "lab.csv").write_text("\n".join(["id,x,y,depth,analyte,result", *rows]))
    table = workflows.import_samples(path, sites.UTM).points.fillna({"Zn": 0, "Pb": 0})
    assert table[["depth", "Zn", "Pb"]].values.tolist() == [[0.5, 30, 0], [2, 40, 900], [0.5, 0, 7]]


def test_one_result_that_exceeds_grows_a_cluster_whatever_shares_its_unit():
    assert workflows.adaptive_cluster(with_hole((17, 18, 500)), Limit(400), 4).count == 4


@pytest.mark.parametrize(
    ("nondetects", "value", "censored"),
    [("censored", 8, True), ("half", 4, False), ("limit", 8, False)],
)
def test_a_non_detect_counts_as_was_asked(nondetects, value, censored):
    layer = sites.points([[0, 0], [10, 0]], z=["<8", "20"])
    samples = load_site(Survey(layer, "z", nondetects=nondetects), SILENT, RunLog()).samples
    assert (samples.values.tolist(), samples.censored.tolist()) == ([value, 20], [censored, False])
