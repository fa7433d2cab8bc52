"""Limits, readings, prices and polygons, as QGIS hands them over and gets the results back."""

import numpy as np
import pandas as pd
import pytest
from infill.processing_algorithms.scaffold.styles import Look, apply_style
from qgis.core import QgsRasterLayer
from shapely.geometry import box

from tests import sites
from tests.qgis_runs import DEEP, JOBS, LAYERED, MODELLED, SAMPLES, algorithm, refusal, run

pytestmark = pytest.mark.usefixtures("qgis")
GIVEN = {"TRANSFORM": "log", "NUGGET": 0.1, "PARTIAL_SILL": 0.8, "RANGE": 60, "VERTICAL_RANGE": 2}
WITH_THRESHOLD = [*MODELLED, "adaptivecluster"]
PRICED = ["delineate", "findexceedance", "reduceuncertainty"]
WEST = sites.polygons(box(0, 0, 50, 100), cost=[30])


def readings_at(samples):
    """At each sample, and at as many places between them."""
    shown = samples["z"] * 3 * np.exp(0.1 * np.sin(np.arange(len(samples))))
    between = samples.set_geometry(samples.translate(3, 4))
    return pd.concat([samples, between], ignore_index=True).assign(xrf=[*shown, *shown[::-1]])


def test_every_algorithm_with_a_threshold_takes_limits_and_every_one_that_kriges_readings():
    for name in JOBS:
        names = {parameter.name for parameter in algorithm(name).inputs}
        of_one_analyte = name in ("meancount", "estimatemean")
        assert "THRESHOLD" not in names or of_one_analyte or {"LIMITS", "LIMIT_RULE"} <= names
        assert "MODEL" not in names or {"READINGS", "READINGS_FIELD", "ERROR_FIELD"} <= names


@pytest.mark.parametrize(
    ("name", "job"),
    [*((n, {}) for n in WITH_THRESHOLD), *((n, DEEP) for n in LAYERED if n in MODELLED)],
)
def test_limits_take_the_place_of_the_field_and_the_threshold(name, job, tmp_path):
    samples = job.get("SAMPLES", SAMPLES)
    samples = samples.assign(w=samples["z"].to_numpy()[::-1] * 1000, w_unit="ug/kg", far=0.1)
    samples["r"] = np.maximum(samples["z"] / 64, samples["w"] / 32_000)
    (path := tmp_path / "limits.csv").write_text(
        "Analyte;Threshold;Unit\nZ;64;\nW;32,0;mg/kg\nfar;50;\n"
    )
    job = {**job, **GIVEN, "SAMPLES": samples, "UNIT_SIZE": 50 if name == "samplecount" else None}
    if name in ("krige", "simulate"):
        job.update(UNIT_RESULTS=None, PROBABILITY="TEMPORARY_OUTPUT")
    ours = run(
        name, **job, LIMITS=str(path), FIELD=None, THRESHOLD=None, REPORT=str(tmp_path / "r.html")
    )
    theirs = run(name, **job, FIELD="r", THRESHOLD=1)
    if name == "krige":
        np.testing.assert_allclose(*(done.raster("PROBABILITY", None) for done in (ours, theirs)))
    else:
        np.testing.assert_allclose(ours.numbers(), theirs.numbers())
    assert "worst ratio" in (tmp_path / "r.html").read_text()


def test_a_threshold_is_needed_without_limits_and_named_beside_them():
    assert "Give it, or LIMITS" in refusal("delineate", THRESHOLD=None)
    done = run("delineate", LIMITS=JOBS["screensamples"]["LIMITS"])
    assert done.said("THRESHOLD has no effect") and done.said("FIELD has no effect")
    without = run("delineate", LIMITS=JOBS["screensamples"]["LIMITS"], THRESHOLD=None)
    assert done.results["SCORE"] == without.results["SCORE"]


def test_the_driver_and_the_verdicts_are_drawn_by_class(tmp_path):
    samples = SAMPLES.assign(w=SAMPLES["z"].to_numpy()[::-1], fid=1)
    job = {"SAMPLES": samples, "LIMITS": pd.DataFrame({"analyte": ["z", "w"], "threshold": 25})}
    done = run("krige", **job, DRIVER="TEMPORARY_OUTPUT")
    assert (
        set(done.raster("DRIVER").ravel()) == {1, 2} and "w_chance" in done.layer().fields().names()
    )
    apply_style(
        layer := QgsRasterLayer(done.results["DRIVER"]), Look("classes", classes={1: "z", 2: "w"})
    )
    assert [entry.label for entry in layer.renderer().classes()] == ["z", "w"]
    done = run(
        "screensamples", **job, OUTPUT=str(tmp_path / "screened.gpkg"), SUMMARY="TEMPORARY_OUTPUT"
    )
    apply_style(done.layer(), Look("verdicts"))
    assert set(done.column("verdict")) <= {c.value() for c in done.layer().renderer().categories()}
    assert done.column("exceedances", "SUMMARY") == [np.sum(SAMPLES["z"] > 25)] * 2


@pytest.mark.parametrize(
    ("name", "job"),
    [
        *((n, {}) for n in (*MODELLED, "estimatemean")),
        *((n, DEEP) for n in LAYERED if n in MODELLED),
    ],
)
def test_readings_inform_every_algorithm_that_kriges(name, job, tmp_path):
    readings = readings_at(job.get("SAMPLES", SAMPLES)).to_crs(3857)
    job, report = {**job, **GIVEN}, tmp_path / "report.html"
    job.update({"THRESHOLD": 200} if name == "valueofinformation" else {})
    # Only its report has a kriged mean.
    alone = run(name, **job, REPORT=str(report) if name == "estimatemean" else None).numbers()
    mixed = run(name, **job, READINGS=readings, READINGS_FIELD="xrf", REPORT=str(report)).numbers()
    assert "The pairs, the line" in report.read_text() and mixed.tolist() != alone.tolist()


@pytest.mark.parametrize(
    ("name", "kind"), [*((name, "polygons") for name in PRICED), ("delineate", "raster")]
)
def test_a_budget_pays_for_access_from_a_raster_or_from_polygons(name, kind, tmp_path):
    access = WEST.to_crs(4326)
    if kind == "raster":
        access = str(sites.write_raster(tmp_path / "access.tif", np.array([[30, 0]] * 2), 50.0))
    prices = {
        "BUDGET": 2500,
        "SAMPLE_COST": 100,
        "READING_COST": 20,
        "ACCESS_COST": access,
    }
    done = run(name, **GIVEN, **prices, COUNT=None)
    by_method = {"laboratory": 100, "reading": 20, "laboratory+reading": 120}
    west = np.array(done.column("x")) - sites.CORNER[0] < 50
    assert done.column("cost") == [
        by_method[m] + 30 * w for m, w in zip(done.column("method"), west)
    ]
    assert 2400 < sum(done.column("cost")) == done.results["TOTAL_COST"] <= 2500
    apply_style(done.layer(), Look("plan"))
    mixed = "reading" in done.column("method")
    assert mixed == (name != "findexceedance") == (done.layer().renderer().type() != "singleSymbol")


def test_prices_with_no_budget_are_named_and_a_budget_needs_a_price():
    assert run("delineate", SAMPLE_COST=5, HOLE_COST=9).said(
        "SAMPLE_COST, HOLE_COST have no effect"
    )
    assert "needs the SAMPLE_COST" in refusal("delineate", BUDGET=100)


def test_polygons_are_covariates_beside_rasters_and_raise_a_layouts_density(tmp_path):
    WEST.to_file(path := tmp_path / "tanks.gpkg")
    covariates = [str(path), str(sites.DATA / "walker_v.tif")]
    run("fitmodel", COVARIATES=covariates, OUTPUT=str(model := tmp_path / "model.json"))
    assert '"tanks"' in model.read_text()
    maps = [
        run("krige", **job).column("mean")
        for job in (
            {"MODEL": str(model), "COVARIATES": covariates},
            {"COVARIATES": covariates},
            {"COVARIATES": covariates[1:]},
        )
    ]
    assert maps[0] == pytest.approx(maps[1]) and maps[1] != pytest.approx(maps[2])
    strata = run("firstphase", COUNT=20, SUSPECTED=WEST, SUSPECTED_FACTOR=4).column("stratum")
    assert strata.count("suspected 1") == 16
