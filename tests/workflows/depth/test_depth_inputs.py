"""Depths as users bring them, holes that stop too soon, and algorithms that stay flat."""

from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.workflows import InputError, Limit, ModelSettings, PlanSettings

from tests import boreholes, sites
from tests.boreholes import CELLS, GIVEN, SAMPLES, SURVEY

TOPS, BOTTOMS = SAMPLES["top_m"], SAMPLES["bottom_m"]
BARE = SAMPLES.drop(columns=["top_m", "bottom_m"])
FLAT = ModelSettings("none", "exponential", 0.2, 1.0, 40)


def kriged(samples, limit=None, model=GIVEN, **changes):
    return workflows.krige(replace(SURVEY, samples=samples, **changes), limit, model)


def changed(row, **cells):
    samples = SAMPLES.copy()
    for name, cell in cells.items():
        samples.loc[row, name] = cell
    return samples


@pytest.mark.parametrize(
    ("columns", "fields"),
    [
        ({"top_cm": 100 * TOPS, "base": 100 * BOTTOMS}, ("top_cm", "base", "auto")),
        ({"a": TOPS / 0.3048, "b": BOTTOMS / 0.3048}, ("a", "b", "ft")),
        ({"Depth (ft)": (TOPS + 0.1) / 0.3048}, ("Depth (ft)", None, "auto")),
        (
            {"d": [f"{100 * a:g}-{100 * b:g} cm" for a, b in zip(TOPS, BOTTOMS)]},
            ("d", None, "auto"),
        ),
        ({"top_m": TOPS + 0.1}, (None, None, "auto")),
        ({"top_m": TOPS + 0.1, "bottom_m": np.nan}, (None, None, "auto")),
    ],
)
def test_a_sample_stands_at_its_intervals_middle_in_any_unit(columns, fields):
    named = dict(zip(("top_field", "bottom_field", "depth_unit"), fields))
    maps = kriged(BARE.assign(**columns), **named).prediction.values
    np.testing.assert_allclose(maps.ravel(), boreholes.kriged(CELLS)[0], atol=1e-8)


def test_a_plans_intervals_stay_in_metres_beside_samples_in_feet():
    feet = BARE.assign(a=TOPS / 0.3048, b=BOTTOMS / 0.3048)
    named = {"top_field": "a", "bottom_field": "b", "depth_unit": "ft"}
    maps = kriged(feet[:40], more_samples=[SAMPLES[40:]], **named).prediction.values
    np.testing.assert_allclose(maps.ravel(), boreholes.kriged(CELLS)[0], atol=1e-8)


@pytest.mark.parametrize(
    ("samples", "changes", "message"),
    [
        (changed(5, top_m=-0.5), {}, "negative in BH2 at -0.5 m"),
        (changed(6, bottom_m=1.0), {}, "upside down in BH2 at 1.4 m"),
        (SAMPLES.assign(top_m=["deep"] + list(TOPS[1:])), {}, "'deep' in BH6 in row 0"),
        (BARE.assign(depth=TOPS), {}, r"Choose the TOP_FIELD \(perhaps 'depth'\)"),
        (SAMPLES, {"top_field": "from"}, "no field 'from'"),
        (SAMPLES, {"more_samples": [BARE]}, "MORE_SAMPLES 1 has a depth"),
        (SAMPLES, {"depths": "50 100"}, "No sample lies within the DEPTHS"),
        (SAMPLES, {"cell_size": 0.02}, "36,000,000 cells.*fewer DEPTHS"),
    ],
)
def test_bad_depths_are_refused(samples, changes, message):
    with pytest.raises(InputError, match=message):
        kriged(samples, **changes)


def test_too_few_holes_are_refused_however_many_their_samples():
    with pytest.raises(InputError, match=r"at least 4 holes, and there are 3.*VERTICAL_RANGE"):
        kriged(SAMPLES[:12], model=None)


def test_overlaps_missing_depths_and_unsampled_layers_are_named():
    assert kriged(SAMPLES).warnings == []
    assert sites.warned(
        kriged(changed(4, bottom_m=0.7)), "overlap: BH2 at 0.15 m and BH2 at 0.65 m"
    )
    lacking = kriged(changed(3, top_m=np.nan, z=99))
    assert sites.warned(lacking, "99", "no depth (BH6 in row 3)", "clear no ground")
    assert lacking.prediction.values.max() < 13
    assert sites.warned(kriged(SAMPLES, depths="0 3.1 5"), "none reaches 3.1–5 m")
    assert sites.warned(kriged(changed(0, bottom_m=4)), "over 3 layers (BH6 at 0.15 m)")


def test_a_hole_whose_deepest_sample_exceeds_is_open_at_depth():
    samples = changed([3, 6, 9], z=[50, 60, 70]).drop(index=[10, 11])
    names = samples["location"]
    expected = f"{names[9]} (70 at 0.65–0.85 m), {names[3]} (50 at 2.9–3.1 m)."
    for result in (
        kriged(samples, Limit(20)),
        kriged(samples, Limit(20), depths="0 1"),
        kriged(samples, Limit(20), FLAT, depths=None),
        workflows.simulate(replace(SURVEY, samples=samples), Limit(20), GIVEN, realisations=1),
    ):
        assert sites.warned(result, "2 holes are open at depth", expected)
    limits = samples.assign(z_nd=samples["z"] > 20)
    surface = changed(0, z=50)[::4]
    for result in (kriged(limits, Limit(20)), kriged(surface, Limit(20), FLAT, depths=None)):
        assert not sites.warned(result, "open at depth")


def test_a_flat_algorithm_takes_each_holes_worst_between_the_boundaries():
    worst = boreholes.VALUES.reshape(12, 4)[:, 1:3].max(axis=1)
    survey = replace(
        SURVEY, samples=BARE.assign(k=TOPS, n=BOTTOMS), top_field="k", bottom_field="n"
    )
    survey = replace(survey, depths="0.35 1 2")
    assert workflows.estimate_mean(survey).estimate.mean == pytest.approx(worst.mean())
    result = workflows.search_hot_spots(survey, plan=PlanSettings(1), model=FLAT)
    assert sorted(result.study.site.samples.values) == sorted(worst)
    assert result.prediction.values.shape == (6, 6) and result.intervals is None
    assert sites.warned(result, "worst result") and "Left aside for their depth" in result.report
    later = replace(survey, more_samples=[result.points.assign(result="30")])
    assert 30 in workflows.search_hot_spots(later, model=FLAT).study.site.samples.values


def test_a_flat_run_is_not_stopped_by_depths_that_it_was_not_asked_about():
    assert kriged(changed(5, top_m=-0.5), Limit(11), FLAT, depths=None).volume is None


def test_a_model_serves_only_a_run_of_its_own_dimensions():
    flat_survey = replace(SURVEY, depths=None)
    layered, flat = (
        workflows.fit_model(SURVEY, GIVEN).model,
        workflows.fit_model(flat_survey, FLAT).model,
    )
    with pytest.raises(InputError, match="three-dimensional, and this run is flat"):
        workflows.krige(flat_survey, None, layered)
    with pytest.raises(InputError, match="fitted without depth"):
        workflows.krige(SURVEY, None, flat)
    result = workflows.krige(flat_survey, None, GIVEN, density=2)
    assert sites.warned(result, "VERTICAL_RANGE, HOLE_SHARE, DEPTH_TREND have no effect")
    assert sites.warned(result, "DENSITY has no effect") and result.study.fit.model == flat


def test_the_latest_round_counts_at_each_depth():
    earlier = SAMPLES[:4].assign(z=500.0, date="2020-01-01")
    maps = kriged(
        SAMPLES.assign(date="2024-01-01"), more_samples=[earlier], date_field="date"
    ).prediction.values
    np.testing.assert_allclose(maps.ravel(), boreholes.kriged(CELLS)[0], atol=1e-8)
