"""Every setting is used, or named in a warning."""

import numpy as np
import pandas as pd
import pytest

from tests import sites
from tests.qgis_runs import AREA, DEEP, MODELLED, SURVEY, run

pytestmark = pytest.mark.usefixtures("qgis")
FULL = {"TRANSFORM": "log", "NUGGET": 0.1, "PARTIAL_SILL": 0.9, "RANGE": 50}
KNOWN = {"SITE_MODEL": str(sites.DATA / "walker_v.tif"), **FULL, "TRANSFORM": "none"}


def unused(done):
    return " ".join(
        line.split(" no effect")[0] for line in done.log.warnings if "no effect" in line
    )


@pytest.mark.parametrize(
    ("name", "job", "idle"),
    [
        ("reduceuncertainty", {**FULL, "SAMPLES": None, "THRESHOLD": None}, {"TREND": "linear"}),
        ("reduceuncertainty", {}, {"MAX_COUNT": 7}),
        ("reduceuncertainty", {"TARGET": 5, "COUNT": None}, {"COUNT": 3}),
        ("delineate", {}, {"REMEDIATION_COST": 9}),
        ("krige", FULL, {"MODEL_DRAWS": 5, "ANISOTROPY_ANGLE": 30}),
        ("krige", {"THRESHOLD": None}, {"REMEDIATION_COST": 20, "CONFIDENCE": 80}),
        ("krige", {"THRESHOLD": None, "UNIT_RESULTS": None, "UNIT_SIZE": None}, {"UNIT_SIZE": 20}),
        ("simulate", {}, {"UNITS": AREA}),
        ("findextreme", {"THRESHOLD": None}, {"THRESHOLD": 5}),
        ("searchhotspots", {"TEMPERATURE": 1}, {"BATCH": 4}),
        ("valueofinformation", {}, {"MAX_COUNT": 3}),
        ("fitmodel", {"CELL_SIZE": None}, {"CELL_SIZE": 3}),
        ("estimatemean", {}, {"TREND": "linear", "CLUSTER_FIELD": "z"}),
        ("rehearse", {}, {"CRITERION": "entropy", "FAILURE_COST": 3}),
        ("rehearse", {"THRESHOLD": None, "STRATEGIES": "random"}, {"UNIT_SIZE": 50}),
        ("samplecount", {**KNOWN, "REALISATIONS": None}, {"REALISATIONS": 3, "TREND": "linear"}),
        ("firstphase", {}, {"ROTATION": 9, "UNIT_POINTS": 2, "RAYS": 3, "EXTRA_RAYS": 5}),
        ("hotspotgrid", {}, {"ASPECT": 3, "HOT_SPOT_ANGLE": 20}),
        ("composites", {}, {"SAMPLING_CONSTANT": 5}),
        ("importsamples", {}, {"SHEET": "one", "VALUE_FIELD": "x"}),
    ],
)
def test_a_setting_that_changes_nothing_is_named(name, job, idle):
    without, with_it = unused(run(name, **job)), unused(run(name, **{**job, **idle}))
    assert all(setting in with_it and setting not in without for setting in idle)


@pytest.mark.parametrize("depth", [{}, DEEP], ids=["flat", "with depth"])
def test_a_spectral_model_is_saved_and_serves_maps_plans_and_simulations(depth, tmp_path):
    fit = {**depth, "SHAPE": "spectral", "MODEL_DRAWS": 2, "REPORT": str(tmp_path / "fit.html")}
    run("fitmodel", **fit, OUTPUT=str(saved := tmp_path / "model.json"))
    assert "Shares of the partial sill" in (tmp_path / "fit.html").read_text()
    for name in ("krige", "simulate", "compareplans"):
        done = run(name, **depth, MODEL=str(saved), MODEL_DRAWS=None)
        assert done.said("spectral (") and np.isfinite(done.numbers()).all()


@pytest.mark.parametrize(
    ("settings", "design", "least"),
    [
        ({"SAMPLE_COST": 0.5}, "purposive", 0),
        ({"SAMPLE_COST": 500}, None, 0),
        ({"SAMPLE_COST": 5, "COUNT_IN_HAND": False, "PATTERN": "stratified"}, "stratified", 1),
    ],
    ids=["some more", "no more", "a new survey"],
)
def test_the_shipped_model_lays_out_what_is_still_to_take(settings, design, least):
    job = {"SAMPLES": SURVEY.samples, "FIELD": "z", "AREA": AREA, "THRESHOLD": 1.5, **settings}
    outputs = dict.fromkeys(("count:OUTPUT", "layout:OUTPUT"), "TEMPORARY_OUTPUT")
    done = run(
        "Pilot samples to first-phase layout", **job, **outputs, UNIT_SIZE=25, REMEDIATION_COST=40
    )
    counts, best = (done.column(name, "count:OUTPUT") for name in ("count", "best"))
    assert done.column("design", "layout:OUTPUT") == [design] * counts[best.index(1)]
    assert counts[0] == least and (design is None) == (counts[best.index(1)] == 0)


def test_the_decision_trees_places_go_into_a_field_pack_and_come_back_as_a_batch(tmp_path):
    job = {
        **FULL,
        "THRESHOLD": 150,
        "REALISATIONS": 2000,
        "SECOND_POINTS": str(tmp_path / "next.gpkg"),
    }
    done = run("valueofinformation", **job, DECISION_TREE=str(tmp_path / "tree.csv"))
    ids = done.column("id", "SECOND_POINTS")
    assert ids and set(ids) == set(pd.read_csv(tmp_path / "tree.csv")["next"].dropna())
    run("fieldpack", PLAN=job["SECOND_POINTS"], OUTPUT=str(tmp_path / "pack.pdf"))
    later = run("krige", **FULL, MORE_SAMPLES=[job["SECOND_POINTS"]])
    assert (tmp_path / "pack.pdf").exists() and later.said(f"skipped {len(ids)} with no result")


def test_stations_stay_by_a_layer_in_any_crs_or_by_a_field():
    samples = SURVEY.samples.assign(permit=[1, *[0] * 23], rank="mine")
    done = run("thinnetwork", SAMPLES=samples, STAY=samples[5:7].to_crs(4326), STAY_FIELD="permit")
    assert np.flatnonzero(done.column("must_stay")).tolist() == [0, 5, 6]
    assert {done.column("rank")[at] for at in (0, 5, 6)} == {1, 2, 3}
    assert set(done.column("in_rank")) == {"mine"}


@pytest.mark.parametrize(
    "name",
    [
        *("firstphase", "hotspotgrid", "composites", "findexceedance", "findextreme"),
        *("compareplans", "samplecount", "valueofinformation", "rehearse", "simulate"),
    ],
)
def test_a_seed_repeats_a_random_result_and_a_new_one_changes_it(name):
    first, again, other = (run(name, SEED=seed).numbers().tolist() for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("name", [*MODELLED, "estimatemean"])
def test_every_algorithm_averages_by_default_and_reports_on_the_tail(name, tmp_path):
    done = run(name, MODEL_DRAWS=None, REPORT=str(report := tmp_path / "report.html"))
    assert done.said("an average of 24 members") and done.said("mixed upper tail")
    assert not done.said("no effect") or name == "fitmodel"
    assert "If the upper tail is different" in report.read_text() or name == "fitmodel"
    assert np.isfinite(done.numbers()).any()


@pytest.mark.parametrize("model", [{}, FULL, {"MODEL": str(sites.DATA / "model_with_draws.json")}])
def test_a_heavier_tail_raises_the_limit_of_a_fitted_given_or_saved_model(model):
    runs = [run("krige", **model, MODEL_DRAWS=None, UPPER_TAIL=tail) for tail in ("light", "heavy")]
    light, heavy = (np.array(done.column("ucl")) for done in runs)
    assert (light < heavy).all() and "UPPER_TAIL" not in unused(runs[0])
