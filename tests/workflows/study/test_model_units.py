import json
from dataclasses import replace

import numpy as np
import pytest
from infill import workflows
from infill.engine.errors import InputError
from infill.engine.model.rescaling import rescaled
from infill.engine.model.storage import model_from_json
from infill.engine.model.transforms import Bent, BoxCox
from infill.workflows import Limit, ModelSettings, PlanSettings, Survey

from tests import sites

_FIELD = sites.random_survey(24, skewed=True, seed=4)
LEAD = (_FIELD.samples["z"] * 10).round(2)
HELD = {"shape": "exponential", "range": 60, "anisotropy_ratio": 1}


def survey(times=1, unit="mg/kg"):
    samples = _FIELD.samples.assign(z=(LEAD * times).round(6))
    return Survey(samples, "z", _FIELD.area, 20, result_unit=unit)


def released(name, **changes):
    return replace(model_from_json((sites.DATA / f"model_{name}.json").read_text()), **changes)


@pytest.fixture(scope="module")
def plain():
    held = ModelSettings("none", nugget=20, partial_sill=200, mean=15, measurement_sd=2, **HELD)
    return workflows.fit_model(survey(), replace(held, error_sd=1)).model


@pytest.fixture(params=["plain", "logarithms", "with_draws", "version_2", "version_4"])
def model(request, plain):
    if request.param == "logarithms":
        held = ModelSettings("log", nugget=0.1, partial_sill=0.8, mean=2.5, error_sd=1, **HELD)
        return workflows.fit_model(survey(), held).model
    return plain if request.param == "plain" else released(request.param, unit="mg/kg")


def test_results_in_another_unit_give_the_same_map(model):
    own = workflows.krige(survey(), Limit(25), model)
    other = workflows.krige(survey(1000, "µg/kg"), Limit(25_000), model)
    assert other.probability.values == pytest.approx(own.probability.values, abs=1e-6)
    for name in ("prediction", "upper"):
        expected = 1000 * getattr(own, name).values
        assert getattr(other, name).values == pytest.approx(expected, rel=1e-5)
    assert any("fitted in mg/kg, and is converted to" in note for note in other.notes)


def test_and_the_same_plan(plain):
    own, other = (
        workflows.delineate(survey(*data), Limit(25 * data[0]), PlanSettings(2), plain).points
        for data in ((1, "mg/kg"), (1e-4, "%"))
    )
    assert own.geometry.equals(other.geometry)
    assert other["upper"].tolist() == pytest.approx((own["upper"] * 1e-4).tolist())


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("name", ["none", "log", "normal_score"])
def test_every_member_keeps_its_place_on_the_best_fits_scale(name, seed, plain):
    rng, base = np.random.default_rng(seed), released("version_2")
    best = {"none": plain, "log": released("version_1"), "normal_score": released("with_draws")}
    best = next(m.transform for m in (*best.values(), base) if m.transform.name == name)
    shift, (a, b, c, d) = (None, 0.0, 2.0)[seed % 3], rng.uniform(0.1, 2, 4)
    curves = BoxCox(a / 20, b, shift, None, c, d), Bent(3 * a, b, c, shift, 0.5, c, d)
    members = tuple(replace(base.members[0], transform=curve) for curve in curves)
    old, times = replace(base, transform=best, members=members), 10.0 ** rng.integers(-4, 4)
    new, values = rescaled(old, times), rng.uniform(1, 60, 9)
    line = np.polyfit(old.transform.forward(values), new.transform.forward(values * times), 1)
    for before, after in zip(old.members, new.members):
        expected = np.polyval(line, before.transform.forward(values))
        assert after.transform.forward(values * times) == pytest.approx(expected, rel=1e-7)
        assert after.covariance.sill == pytest.approx(before.covariance.sill * line[0] ** 2)


def test_a_known_site_and_refitted_campaigns_take_the_converted_model(plain, tmp_path):
    def rehearsed(times, unit):
        values = times * np.random.default_rng(0).uniform(5, 40, (12, 12)).round()
        job = {"strategies": ["square"], "fixed_counts": [4], "repeats": 1, "refit": True}
        raster = sites.write_raster(tmp_path / f"{times}.tif", values)
        return workflows.rehearse(Survey(result_unit=unit), None, plain, site_model=raster, **job)

    own, other = rehearsed(1, "mg/kg"), rehearsed(1000, "µg/kg")
    assert other.table["mae"].tolist() == pytest.approx((1000 * own.table["mae"]).tolist())


def test_the_file_holds_the_unit_if_there_is_one(plain, tmp_path):
    workflows.fit_model(survey(), plain).save(tmp_path / "lead.json")
    assert json.loads((tmp_path / "lead.json").read_text())["unit"] == "mg/kg"
    assert workflows.load_model(tmp_path / "lead.json") == plain
    assert "unit" not in json.loads(workflows.fit_model(survey(unit=None), sites.MEUSE_MODEL).json)


def test_a_unit_of_another_kind_is_refused(plain):
    with pytest.raises(InputError, match="in mg/kg, which cannot be converted to mg/l"):
        workflows.krige(survey(unit="mg/l"), None, plain)


def test_ratios_and_plain_results_do_not_share_a_model(plain):
    ratios = replace(survey(unit=None), field=None, limits={"z": 25})
    with pytest.raises(InputError, match="fitted to 'z', and this run is of ratios"):
        workflows.krige(ratios, Limit(1), plain)
    of_ratios = workflows.fit_model(ratios, sites.MEUSE_MODEL).model
    with pytest.raises(InputError, match="is of ratios to limits, and 'z' holds plain"):
        workflows.krige(survey(), Limit(25), of_ratios)
    screened = Survey(ratios.samples.assign(worst_ratio=LEAD / 25), "worst_ratio", ratios.area, 20)
    maps = [workflows.krige(s, Limit(1), of_ratios).probability.values for s in (ratios, screened)]
    assert maps[0] == pytest.approx(maps[1])


@pytest.mark.parametrize("times", [1000, 0.001])
def test_with_no_unit_stated_results_of_quite_another_size_are_refused(times, plain):
    with pytest.raises(InputError, match=r"units seem to differ\. Fit the model again"):
        workflows.krige(survey(times, "µg/kg"), None, released("version_2"))
    with pytest.raises(InputError, match="It is in mg/kg: give their RESULT_UNIT"):
        workflows.krige(survey(times, None), None, plain)
    logs = workflows.fit_model(survey(unit=None), sites.MEUSE_MODEL).model
    own, other = (workflows.krige(survey(t, None), None, logs).prediction for t in (1, times))
    assert other.values == pytest.approx(times * own.values, rel=1e-3)
