"""Depth through QGIS itself."""

import numpy as np
import pandas as pd
import pytest
from infill.processing_algorithms.scaffold.styles import Look, apply_style
from qgis.core import (
    Qgis,
    QgsDoubleRange,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRenderContext,
)
from qgis.PyQt.QtCore import QSize

from tests import boreholes, sites
from tests.qgis_runs import DEEP, LAYERED, WITH_SAMPLES, refusal, run

pytestmark = pytest.mark.usefixtures("qgis")
TEMPORARY = "TEMPORARY_OUTPUT"
GIVEN = {
    **DEEP,
    "SAMPLES": boreholes.SAMPLES,
    "THRESHOLD": 10.3,
    "MODEL_DRAWS": None,
    **{name.upper(): value for name, value in vars(boreholes.GIVEN).items() if value},
}


def test_krige_writes_a_named_band_for_each_layer_and_returns_the_volume():
    done = run("krige", **GIVEN, DENSITY=2, PREDICTION=TEMPORARY, PROBABILITY=TEMPORARY)
    mean = boreholes.kriged(boreholes.CELLS)[0]
    np.testing.assert_allclose(done.raster("PREDICTION", None).ravel(), mean, atol=1e-8)
    assert "0.5–1 m: Predicted z" in done.layer("PREDICTION").bandName(2)
    volume = done.raster("PROBABILITY", None).ravel() @ boreholes.VOLUMES
    assert [done.results[name] for name in ("VOLUME", "TONNAGE")] == pytest.approx(
        [volume, 2 * volume]
    )
    listed = {**GIVEN, "DEPTHS": list(boreholes.DEPTHS)}
    alone = run("krige", **listed, UNIT_SIZE=None, UNIT_RESULTS=None, PREDICTION=TEMPORARY)
    assert alone.results["VOLUME"] == pytest.approx(volume) and not alone.said("no effect")


@pytest.mark.parametrize("ending", ["gpkg", "shp", "csv"])
def test_results_typed_into_the_intervals_go_back_in(ending, tmp_path):
    plan = run("delineate", **GIVEN, INTERVALS=str(tmp_path / f"intervals.{ending}"))
    intervals = plan.layer("INTERVALS")
    if ending == "csv":
        table = pd.read_csv(plan.results["INTERVALS"]).assign(result=13.0, z=13.0)
        table.to_csv(typed := tmp_path / "typed.csv", index=False)
        imported = run("importsamples", TABLE=str(typed), CRS=sites.UTM)
        intervals = imported.layer().clone()
    else:
        field = intervals.fields().lookupField("result")
        cells = {feature.id(): {field: "13"} for feature in intervals.getFeatures()}
        assert intervals.dataProvider().changeAttributeValues(cells)
        assert "result" in refusal("delineate", **GIVEN, INTERVALS=plan.results["INTERVALS"])
    after = run("krige", **GIVEN, MORE_SAMPLES=[intervals], PREDICTION=TEMPORARY)
    maps = after.raster("PREDICTION", None)
    assert np.isclose(maps, 13).sum() == intervals.featureCount() > 2


@pytest.mark.parametrize("name", sorted(set(WITH_SAMPLES) - {"fitmodel"}))
def test_every_algorithm_takes_depths_and_says_how(name, tmp_path):
    done = run(name, **DEEP, REPORT=str(report := tmp_path / "report.html"))
    assert done.said("worst result") != (name in LAYERED)
    assert ("Holes are vertical" in report.read_text()) == (name in LAYERED)


def test_a_model_with_depth_is_saved_and_used(tmp_path):
    path, job = str(tmp_path / "model.json"), {**DEEP, "MODEL_DRAWS": None}
    run("fitmodel", **job, OUTPUT=path)
    saved, fitted = run("krige", **job, MODEL=path, VERTICAL_RANGE=9), run("krige", **job)
    assert saved.results["VOLUME"] == fitted.results["VOLUME"] > 0
    assert saved.said("VERTICAL_RANGE has no effect")
    assert "this run is flat" in refusal("samplecount", **job, MODEL=path)
    known = {"SITE_MODEL": str(sites.DATA / "walker_v.tif"), "SAMPLES": None}
    assert "this run is flat" in refusal("rehearse", **known, MODEL=path)


def test_outputs_that_need_depths_say_so_if_they_are_named(tmp_path):
    assert not run("delineate", INTERVALS=TEMPORARY).said("INTERVALS")
    assert run("delineate", INTERVALS=str(tmp_path / "i.gpkg")).said("it needs DEPTHS")
    assert run("krige", DIG_DEPTH=TEMPORARY).said("it needs DEPTHS")
    assert "out of order" in refusal("krige", **{**DEEP, "DEPTHS": "0 2 1"})


def drawn(layer, elevations=None):
    """The colours of the map's pixels."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(60, 60))
    if elevations:
        settings.setZRange(QgsDoubleRange(*elevations))
    (context := QgsExpressionContext()).appendScope(
        QgsExpressionContextUtils.mapSettingsScope(settings)
    )
    settings.setExpressionContext(context)
    (job := QgsMapRendererSequentialJob(settings)).start()
    job.waitForFinished()
    image = job.renderedImage()
    return [image.pixel(x, y) for x in range(5, 60, 10) for y in range(5, 60, 10)]


@pytest.mark.skipif(Qgis.QGIS_VERSION_INT < 33800, reason="The slider came with QGIS 3.38.")
def test_the_elevation_slider_picks_the_layer():
    done = run("krige", **GIVEN, UNIT_SIZE=10, PROBABILITY=TEMPORARY)
    raster, units, plain = (
        done.layer("PROBABILITY"),
        done.layer(),
        done.layer("PROBABILITY").clone(),
    )
    apply_style(raster, Look("chance", depths=boreholes.DEPTHS))
    apply_style(plain, Look("chance"))
    apply_style(units, Look("units"))
    for band, (top, depth) in enumerate(zip(boreholes.DEPTHS, boreholes.MIDDLES), 1):
        plain.renderer().setInputBand(band)
        for slider in ((-depth - 0.1, -depth + 0.1), (-top, -top)):
            assert drawn(raster, slider) == drawn(plain)
            slid = drawn(units, slider)
            units.setSubsetString(f'"top_m" = {top}')
            assert slid == drawn(units)
            units.setSubsetString("")


def test_a_units_worst_layer_is_drawn_on_top():
    done = run("krige", **GIVEN, UNIT_SIZE=10)
    apply_style(units := done.layer(), Look("units"))
    chances = np.reshape(done.column("chance"), (4, 6, 6)).max(axis=0).T.ravel()
    colours = [symbol.color().rgba() for symbol in units.renderer().symbols(QgsRenderContext())]
    assert drawn(units) == [colours[min(int(5 * chance), 4)] for chance in chances]
