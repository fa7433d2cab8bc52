"""The tutorial through the dialogs, in a window that stays open. It runs inside QGIS."""

import shutil

from osgeo import gdal
from qgis.core import QgsDataProvider, QgsProject
from qgis.PyQt.QtCore import QThreadPool
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QCheckBox, QTextEdit
from qgis.utils import iface

from scripts.package import ROOT

PLAN_BLUE = "#0072b2"


def steps(window):
    # Idle threads end after half a minute, which is too long to wait twice.
    QThreadPool.globalInstance().setExpiryTimeout(1000)
    others = shutil.ignore_patterns("works_*")
    folder = shutil.copytree(ROOT / "resources" / "example", window.folder / "job", ignore=others)
    window.open_example()
    area, project = window.layer("Meuse flood plain"), QgsProject.instance()

    def attempt(algorithm, **parameters):
        """Every output that is not named stays as the dialog has it."""
        files = {
            k: str(folder / v) for k, v in parameters.items() if isinstance(v, str) and "." in v
        }
        dialog = window.dialog(algorithm, **{**parameters, **files})
        for name in files:
            if (
                (wrapper := dialog.mainWidget().wrappers[name])
                .parameterDefinition()
                .isDestination()
            ):
                for box in wrapper.wrappedWidget().findChildren(QCheckBox):
                    box.setChecked(True)
        results, log = window.run(dialog), dialog.findChild(QTextEdit, "txtLog").toPlainText()
        dialog.close()
        return results, log

    def run(algorithm, **parameters):
        results, log = attempt(algorithm, **parameters)
        assert results and "without its style" not in log, log
        return results

    def loaded(name):
        (layer,) = [
            a
            for a in project.mapLayers().values()
            if a.source().split("|")[0] == str(folder / name)
        ]
        return layer

    def pause():
        """Long enough for QGIS's idle threads to end."""
        assert project.write(str(folder / "job.qgz"))
        window.wait(settle=QThreadPool.globalInstance().expiryTimeout() / 1000 + 2)

    layout = {
        "AREA": area,
        "COUNT": 60,
        "CLOSE_PAIRS": 8,
        "EXCLUSIONS": window.layer("Meuse river"),
        "SETBACK": 20,
    }
    run("firstphase", **layout)
    pause()
    run("firstphase", **layout, OUTPUT="first.gpkg")
    run("firstphase", **layout, OUTPUT="first.gpx")
    run("importsamples", TABLE="meuse.csv", CRS="EPSG:28992", OUTPUT="samples.gpkg")
    data = {"SAMPLES": loaded("samples.gpkg"), "FIELD": "zinc", "MODEL_DRAWS": 0}
    river = [str(folder / "meuse_river_distance.tif")]
    run("fitmodel", **data, COVARIATES=river, OUTPUT="zinc.json", REPORT="model.html")
    job = {
        **data,
        "AREA": area,
        "MODEL": "zinc.json",
        "COVARIATES": river,
        "THRESHOLD": 500,
        "UNIT_SIZE": 200,
        "CELL_SIZE": 40,
    }
    run(
        "samplecount",
        **job,
        SAMPLE_COST=500,
        REMEDIATION_COST=10_000,
        REPEATS=20,
        OUTPUT="costs.csv",
    )
    batch = {**job, "COUNT": 15, "BACKUPS": 3, "MIN_SPACING": 50, "EFFORT": "quick"}
    run("delineate", **batch, OUTPUT="next.gpkg")

    plan = loaded("next.gpkg")
    plan.startEditing()
    plan.changeAttributeValue(1, plan.fields().lookupField("result"), "640")
    assert "unsaved edits" in attempt("delineate", **batch, OUTPUT="next.gpkg")[1]
    assert plan.commitChanges()
    assert "entries in its field 'result'" in attempt("delineate", **batch, OUTPUT="next.gpkg")[1]
    later = {**job, "MORE_SAMPLES": [plan.id()]}
    third = {**later, "COUNT_PENDING": True, "EFFORT": "quick", "OUTPUT": "third.gpkg"}
    run("delineate", **third, COUNT=5)
    maps = {"PROBABILITY": "chance.tif", "ZONE": "zone.shp", "UNIT_RESULTS": "units.gpkg"}
    run("krige", **later, **maps, REPORT="result.html")
    names = ("chance.tif", "zone.shp", "units.gpkg", "third.gpkg")
    before = {name: drawn(window, loaded(name)) for name in names}

    pause()
    run("krige", **{**later, "THRESHOLD": 1000}, **maps)
    run("delineate", **third, COUNT=9)
    assert loaded("chance.tif").name() == "Chance of zinc above 1,000"
    assert (loaded("third.gpkg").featureCount(), next(plan.getFeatures())["result"]) == (9, "640")
    for name in names:
        # The same bytes under a new name, of which QGIS can have nothing cached.
        fresh, layer = window.folder / f"fresh {name}", loaded(name)
        fresh.mkdir()
        for file in folder.glob(name.split(".")[0] + ".*"):
            shutil.copy(file, fresh)
        twin = layer.clone()
        twin.setDataSource(
            str(fresh / name), name, layer.providerType(), QgsDataProvider.ProviderOptions()
        )
        project.addMapLayer(twin)
        assert before[name] != drawn(window, layer) == drawn(window, twin), name
        project.removeMapLayer(twin)

    for file in folder.iterdir():
        if file.suffix in (".gpkg", ".shp", ".tif"):
            opened = gdal.OpenEx(str(file))
            crs = (opened.GetLayer(0) if opened.GetLayerCount() else opened).GetSpatialRef()
            assert crs is not None and crs.GetName() == "Amersfoort / RD New", file.name
    for layer in project.mapLayers().values():
        assert not layer.isSpatial() or "CRS[" in layer.crs().toWkt(
            layer.crs().WktVariant.WKT_PREFERRED
        ), layer.name()
    (first := loaded("first.gpkg")).setLabelsEnabled(False)
    picture = drawn(window, first)
    pixels = [
        iface.mapCanvas().getCoordinateTransform().transform(f.geometry().asPoint())
        for f in first.getFeatures()
    ]
    colours = [QColor(picture.pixel(int(at.x()), int(at.y()))).name() for at in pixels]
    assert len(colours) == 60 and colours.count(PLAN_BLUE) > 45, colours
    drawn(window, *map(loaded, ("third.gpkg", "zone.shp", "chance.tif")))
    iface.mainWindow().grab().save(str(window.folder / "window.png"))


def drawn(window, *layers):
    """What the canvas shows of these layers alone, from whatever it has cached."""
    canvas = iface.mapCanvas()
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        node.setItemVisibilityChecked(node.layer() in layers)
    iface.messageBar().clearWidgets()
    window.wait(settle=0.3)
    canvas.setExtent(window.layer("Meuse flood plain").extent().buffered(100))
    canvas.refresh()
    window.wait(settle=0.3)
    window.wait(lambda: not canvas.isDrawing(), 0.2)
    return canvas.viewport().grab().toImage()
