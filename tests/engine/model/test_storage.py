import json
from dataclasses import replace

import numpy as np
import pytest
from infill.engine.criteria.limit import Limit
from infill.engine.domain.locations import Locations
from infill.engine.errors import InputError
from infill.engine.model.fit import fit_model
from infill.engine.model.model import ModelSettings
from infill.engine.model.samples import Samples
from infill.engine.model.storage import model_from_json, model_to_json

from tests import sites


@pytest.mark.parametrize(
    ("held", "scale"),
    [
        (ModelSettings(), lambda z: np.exp(z + 6 * (z == z.max()))),
        (ModelSettings(upper_tail="light", error_percent=10), lambda z: np.maximum(z, 0)),
        (ModelSettings(), lambda z: z),
        (ModelSettings("normal_score"), np.exp),
        (ModelSettings(shape="spectral"), np.exp),
    ],
    ids=["a source", "zeros", "negative values", "normal scores", "spectral"],
)
def test_a_model_survives_its_file(held, scale):
    rng = np.random.default_rng(0)
    places = rng.random((30, 2)) * 100
    values = scale(sites.gaussian_field(places, sites.exponential(0.1, 1, 40), rng))
    model = fit_model(Samples.detected(Locations(places), values), held).model
    assert len(model.members) == 24
    assert model_from_json(model_to_json(model)) == model


@pytest.mark.parametrize("name", ["with_draws", *(f"version_{number}" for number in range(1, 5))])
def test_every_format_version_opens_whole_and_is_saved_in_the_newest(name):
    text = (sites.DATA / f"model_{name}.json").read_text()
    added = {"members": [], "upper_tail": None, "extremes": None}
    old = {**added, **json.loads(text), "format_version": 5}
    if draws := old.pop("draws"):
        old["members"] = [{"transform": old["transform"], "covariance": draw} for draw in draws]
    assert json.loads(model_to_json(model_from_json(text))) == old


@pytest.mark.parametrize("version", "1234")
def test_a_file_gives_the_answers_of_the_release_that_wrote_it(version):
    """But version 1 predicted by its best fit, where its draws now do."""
    folder = sites.DATA / "released_models"
    model = model_from_json((folder / f"version_{version}.json").read_text())
    then = json.loads((folder / "answers.json").read_text())[version]
    places, near = (
        Locations(at[:, :2], *at[:, 2:].T) for at in (np.array(then["places"]) + s for s in (0, 3))
    )
    samples = Samples.detected(places, np.array(then["results"]))
    chance = model.conditioned_on(samples).at(near[:3]).exceedance_probability(Limit(30))
    assert chance == pytest.approx(then["chance"], abs=1e-8)
    model = model.best_fit if version == "1" else model
    assert model.conditioned_on(samples).at(near[:3]).prediction() == pytest.approx(
        then["prediction"]
    )


def test_draws_that_a_later_release_saved_again_become_members_too():
    text = (sites.DATA / "model_version_1.json").read_text()
    added = {"format_version": 2, "members": [], "upper_tail": None, "extremes": None}
    assert model_from_json(json.dumps({**json.loads(text), **added})) == model_from_json(text)


def test_draws_that_a_script_gives_become_members():
    model = model_from_json((sites.DATA / "model_version_1.json").read_text())
    draws = tuple(member.covariance for member in model.members)
    assert len(draws) == 2 and replace(model.best_fit, draws=draws) == model


def test_a_model_with_depth_must_have_every_vertical_length():
    text = (sites.DATA / "model_version_3.json").read_text()
    assert model_from_json(text).depth_trend
    for key in ("vertical_range", "vertical_radius"):
        with pytest.raises(InputError, match="vertical length is missing"):
            model_from_json(text.replace(key, "other", 1))


def test_a_spectral_model_must_have_sound_scales():
    text = (sites.DATA / "model_version_4.json").read_text()
    for scales in ([], [[1, 0.5]], [[0, 1]], [[1, 1.5], [2, -0.5]], [[1]], None):
        stored = json.loads(text)
        stored["members"][0]["covariance"]["scales"] = scales
        with pytest.raises(InputError, match="damaged"):
            model_from_json(json.dumps(stored))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:80], "damaged"),
        (lambda text: text.replace('"range"', '"reach"'), "'range' is missing"),
        (lambda text: text.replace('"nugget": ', '"nugget": -1'), "damaged"),
        (lambda text: text.replace('"format_version": 2', '"format_version": 6'), "newer release"),
        (lambda text: "[1, 2]", "not an Infill model"),
        (lambda text: text.replace('"members"', '"others"'), "'members' is missing"),
        (lambda text: text.replace('"box_cox"', '"yeo_johnson"'), "damaged"),
        (lambda text: text.replace('"radius": ', '"radius": -'), "radius"),
        (lambda text: text.replace('"steepening": ', '"steepening": null, "k": '), "no steepening"),
        (lambda text: text.replace('"mixed"', '"vast"'), "upper_tail"),
        (lambda text: text.replace('"extremes": [', '"extremes": [1, '), "damaged"),
    ],
)
def test_a_bad_model_file_says_what_is_wrong(change, message):
    with pytest.raises(InputError, match=message):
        model_from_json(change((sites.DATA / "model_version_2.json").read_text()))


@pytest.mark.parametrize(
    ("written", "stated", "fault"), [(2, 3, "missing"), (3, 2, "out of place")]
)
def test_an_old_file_has_depth_only_if_its_version_says_so(written, stated, fault):
    stored = json.loads((sites.DATA / f"model_version_{written}.json").read_text())
    with pytest.raises(InputError, match=f"a vertical length is {fault}"):
        model_from_json(json.dumps({**stored, "format_version": stated}))
