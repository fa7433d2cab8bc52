"""The ways in which QGIS runs an algorithm, and what it gets back."""

import csv
import sys
import threading
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from infill.engine.libraries import install_advice
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
)
from qgis.PyQt.QtCore import QEventLoop, QTimer

from tests import sites
from tests.qgis_runs import (
    AREA,
    JOBS,
    PLANNERS,
    SAMPLES,
    Log,
    Run,
    attempt,
    memory_layer,
    new_context,
    parameters,
    refusal,
    run,
)

pytestmark = pytest.mark.usefixtures("qgis")
Source = QgsProcessingModelChildParameterSource


def in_background(name, given):
    log, context, loop, outcome = Log(), new_context(), QEventLoop(), []
    task = QgsProcessingAlgRunnerTask(
        QgsApplication.processingRegistry().algorithmById(f"infill:{name}"), given, context, log
    )
    task.executed.connect(lambda ok, results: (outcome.extend([ok, results]), loop.quit()))
    QTimer.singleShot(120_000, loop.quit)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert outcome[0], log.errors
    return Run(name, outcome[1], log, context)


@pytest.mark.parametrize("name", JOBS)
def test_three_background_runs_on_selected_features(name):
    project, selections = QgsProject.instance(), {}
    wider = {
        "SAMPLES": sites.points(
            [*sites.xy(SAMPLES) - sites.CORNER, [1, 1]], z=[*SAMPLES["z"], 999]
        ),
        "AREA": sites.polygons(
            *AREA.translate(*-sites.CORNER), *AREA.translate(*200 - sites.CORNER)
        ),
    }
    for key in wider.keys() & JOBS[name].keys():
        layer = project.addMapLayer(memory_layer(wider[key]))
        layer.selectByIds(list(range(1, len(wider[key]))))
        selections[key] = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    expected = run(name).numbers()
    for _ in range(3):
        np.testing.assert_array_equal(
            in_background(name, parameters(name, **selections)).numbers(), expected
        )
    project.removeAllMapLayers()


@pytest.mark.parametrize(
    ("name", "output"), [*((name, "SCORE") for name in PLANNERS), ("samplecount", "BEST_COST")]
)
def test_the_next_step_of_a_model_reads_the_number(name, output):
    model, project = QgsProcessingModelAlgorithm("chain"), QgsProject.instance()
    layers = {
        key: project.addMapLayer(memory_layer(JOBS[name][key])).id() for key in ("SAMPLES", "AREA")
    }
    first, second = (
        QgsProcessingModelChildAlgorithm(f"infill:{id_}") for id_ in (name, "hotspotgrid")
    )
    for key, value in {**JOBS[name], **layers}.items():
        first.addParameterSources(key, [Source.fromStaticValue(value)])
    second.addParameterSources("AREA", [Source.fromStaticValue(layers["AREA"])])
    second.addParameterSources("HOT_SPOT_RADIUS", [Source.fromStaticValue(50)])
    second.addParameterSources("SPACING", [Source.fromStaticValue(50)])
    second.addParameterSources("ROTATION", [Source.fromChildOutput("first", output)])
    for id_, child in (("first", first), ("second", second)):
        child.setChildId(id_)
        model.addChildAlgorithm(child)
    log = Log()
    results, ok = model.run({}, new_context(), log)
    project.removeAllMapLayers()
    assert ok, log.errors
    assert results["CHILD_INPUTS"]["second"]["ROTATION"] == run(name).results[output]


def test_what_is_not_asked_for_is_not_returned():
    assert set(run("delineate").results) == {
        "OUTPUT",
        "SCORE",
        "SCORE_BEFORE",
        "SCORE_ERROR",
        "POINT_COUNT",
    }


@pytest.mark.parametrize("ending", ["gpx", "kml", "csv", "shp", "geojson"])
def test_plans_save_for_the_crew(ending, tmp_path):
    path = tmp_path / f"plan.{ending}"
    expected, saved = run("delineate"), run("delineate", OUTPUT=str(path))
    assert saved.layer().featureCount() == 2
    if ending == "csv":
        rows = list(csv.DictReader(path.read_text().splitlines()))
        assert [(row["id"], float(row["latitude"])) for row in rows] == list(
            zip(["N001", "N002"], expected.column("latitude"))
        )
    if ending in ("gpx", "kml"):
        marks = ElementTree.parse(path).findall(
            ".//{*}wpt" if ending == "gpx" else ".//{*}Placemark"
        )
        assert [mark.find("{*}name").text for mark in marks] == ["N001", "N002"]
        latitude = marks[0].get("lat") or marks[0].find(".//{*}coordinates").text.split(",")[1]
        assert float(latitude) == pytest.approx(expected.column("latitude")[0], abs=1e-6)


class Watching(Log):
    def __init__(self, cancel_at=101):
        super().__init__()
        self.steps = []
        self.progressChanged.connect(
            lambda percent: (self.steps.append(percent), percent >= cancel_at and self.cancel())
        )


def test_progress_moves_and_a_cancel_stops_the_work():
    watching = Watching()
    attempt("delineate", watching, CELL_SIZE=4, EFFORT="normal", COUNT=6)
    assert (
        len(watching.steps) > 5
        and watching.steps == sorted(watching.steps)
        and watching.steps[-1] == 100
    )
    before = set(threading.enumerate())
    # The realisations begin at 18.75%, so this cancels in the midst of them.
    done = attempt("simulate", Watching(18.8), CELL_SIZE=1, REALISATIONS=1_000_000)
    assert done.log.errors == ["Cancelled. No output was written."]
    for thread in set(threading.enumerate()) - before:
        thread.join(20)
        assert not thread.is_alive()


def test_a_missing_library_is_named_with_its_remedy(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    (path := tmp_path / "lab.xlsx").write_bytes(b"PK\x03\x04")
    assert "sudo apt install python3-openpyxl" in refusal("importsamples", TABLE=str(path))
    assert "OSGeo4W" in install_advice("scipy", "win32")


def test_the_source_of_rays_may_be_in_another_crs():
    east, north = sites.xy(sites.points([50, 50]).to_crs(4326))[0]
    done = run(
        "firstphase",
        PATTERN="radial",
        COUNT=None,
        SPACING=40,
        RAYS=4,
        SOURCE=f"{east},{north} [EPSG:4326]",
    )
    np.testing.assert_allclose(done.column("x"), 500_000 + np.array([50, 90, 50, 10]), atol=1e-3)


def test_rasters_and_lists_reach_the_workflows(tmp_path):
    raster = str(
        sites.write_raster(
            tmp_path / "site.tif", np.add.outer(np.arange(20.0), np.sin(np.arange(20)) * 4 + 6), 5
        )
    )
    known = run(
        "samplecount",
        SAMPLES=None,
        SITE_MODEL=raster,
        METHODS="lab 1 0, field kit 0.2 25%",
        PHASES="1 two",
    )
    assert set(zip(known.column("method"), known.column("phases"))) == {
        (m, p) for m in ("lab", "field kit") for p in ("one", "two")
    }
    plain = run("reduceuncertainty", CRITERION="mean").results["SCORE"]
    assert run("reduceuncertainty", CRITERION="mean", WEIGHTS=raster).results["SCORE"] != plain
    assert run("reduceuncertainty", CRITERION="mean", COVARIATES=[raster]).results["SCORE"] != plain


def test_with_no_output_named_the_numbers_come_back_with_the_outputs_names():
    bare = run("krige", UNIT_RESULTS=None)
    assert bare.results["AREA_MEAN"] == run("krige").results["AREA_MEAN"]
    assert bare.said("It can make: DECISION, PREDICTION, VARIANCE")
    assert run("simulate", SUMMARY=None, THRESHOLD=None).said("It can make: SUMMARY")


def test_every_later_batch_counts_though_their_layers_have_one_name():
    parts = {"SAMPLES": SAMPLES[:12], "MORE_SAMPLES": [SAMPLES[12:18], SAMPLES[18:]]}
    np.testing.assert_allclose(run("krige", **parts).numbers(), run("krige").numbers(), rtol=1e-6)


def test_an_outputs_doubts_reach_the_log_and_the_report_only_if_it_is_made(tmp_path):
    wide = {"TRANSFORM": "none", "NUGGET": 900, "REPORT": str(page := tmp_path / "krige.html")}
    doubt = "Lower end of the 90% interval"
    assert not run("krige", **wide, LOWER=None).said(doubt)
    assert run("krige", **wide, LOWER=str(tmp_path / "lower.tif")).said(doubt)
    assert doubt in page.read_text(encoding="utf-8")
