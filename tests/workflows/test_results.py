"""Which numbers count as results: typed into plans, in other units, in boreholes, or odd."""

from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.workflows import InputError, Limit, PlanSettings

from tests import sites

MEUSE = sites.meuse_survey(cell_size=120)
ZINC = MEUSE.samples["zinc"].to_numpy(float)
QUICK = PlanSettings(3, effort="quick")


def kriged(survey, limit=None, **changes):
    return workflows.krige(replace(survey, **changes), limit, sites.MEUSE_MODEL)


def values_of(result):
    return result.study.site.samples.values


def warned(result, *texts):
    return any(all(text in warning for text in texts) for warning in result.warnings)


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
