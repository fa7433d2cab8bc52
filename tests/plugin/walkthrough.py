"""A new user's first hour. It runs inside the QGIS application."""

import sys
from pathlib import Path

import qgis.utils
from qgis.core import (
    NULL,
    Qgis,
    QgsApplication,
    QgsDoubleRange,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
)
from qgis.PyQt.QtWidgets import QComboBox, QGroupBox, QLabel, QTextEdit


def steps(window):
    provider = QgsApplication.processingRegistry().providerById("infill")
    assert str(window.folder) in sys.modules["infill"].__file__
    assert len(provider.algorithms()) == 21
    window.open_example()
    for algorithm in provider.algorithms():
        dialog = window.dialog(algorithm.name())
        assert dialog.runButton().isEnabled()
        dialog.grab().save(str(window.folder / f"{algorithm.name()}.png"))
        # A date box that opened on today would drop samples unasked.
        for name in {"DATE_FROM", "DATE_TO"} & set(dialog.mainWidget().wrappers):
            assert not dialog.mainWidget().wrappers[name].parameterValue(), algorithm.name()
        dialog.close()
    nothing_runs_unchosen(window)
    main_job(window)
    from_the_laboratory(window)
    # GSL, which QGIS loads, takes over numpy's products. Undetected, it slows all kriging.
    assert sys.modules["infill.engine.products"].cblas_is_displaced()
    modeler(window)
    batch(window)
    boreholes(window)
    qgis.utils.unloadPlugin("infill")
    assert QgsApplication.processingRegistry().providerById("infill") is None


def job(window):
    samples, area = window.layer("Meuse samples"), window.layer("Meuse flood plain")
    return {"SAMPLES": samples, "FIELD": "zinc", "AREA": area, "THRESHOLD": 2500}


def nothing_runs_unchosen(window):
    chosen = {name: value for name, value in job(window).items() if name != "THRESHOLD"}
    dialog = window.dialog("delineate", **chosen)
    assert not window.run(dialog)
    assert "Give it, or LIMITS" in dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    for algorithm, given, missing in (
        ("estimatemean", {}, "Field with the results"),
        ("hotspotgrid", {"AREA": chosen["AREA"]}, "Radius of the hot spot"),
        ("Pilot samples to first-phase layout", chosen, "Threshold"),
    ):
        dialog = window.dialog(algorithm, **given)
        assert not window.run(dialog), algorithm
        complaint = dialog.messageBar().currentItem().text()
        assert missing.lower() in complaint.lower(), (algorithm, complaint)
        assert not any(
            missing in label.text() and "optional" in label.text()
            for label in dialog.findChildren(QLabel)
        )
        dialog.close()
    dialog = window.dialog("estimatemean", SAMPLES=chosen["SAMPLES"])
    fields = dialog.mainWidget().wrappers["FIELD"].wrappedWidget()
    fields.setCurrentIndex(fields.findText("zinc"))
    assert round(window.run(dialog)["MEAN"]) == 470
    dialog.close()


def modeler(window):
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    model = QgsProcessingModelAlgorithm()
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("infill:delineate")
    dialog = ModelerParametersDialog(algorithm, model)
    dialog.show()
    window.wait()
    dialog.grab().save(str(window.folder / "modeler.png"))
    boxes = dialog.widget.widget.wrappers
    assert boxes["THRESHOLD"].value().staticValue() in (None, NULL)
    boxes["THRESHOLD"].setWidgetValue(QgsProcessingModelChildParameterSource.fromStaticValue(500))
    sources = dialog.createAlgorithm().parameterSources()
    assert not sources["DATE_TO"][0].staticValue()
    assert [sources[name][0].staticValue() for name in ("THRESHOLD", "SETBACK")] == [500, 0]
    dialog.close()


def main_job(window):
    dialog = window.dialog("findexceedance", **job(window), MIN_SPACING=200)
    spacing = dialog.mainWidget().wrappers["MIN_SPACING"].wrappedWidget()
    units = spacing.findChild(QComboBox)
    units.setCurrentIndex(units.findText("feet"))
    for folded in (False, True):
        for group in dialog.findChildren(QGroupBox):
            group.setProperty("collapsed", folded)
        window.wait()
        assert units.isVisible() != folded
        assert abs(dialog.createProcessingParameters()["MIN_SPACING"] - 60.96) < 1e-9
    assert 0.1 < window.run(dialog)["SCORE"] < 0.9
    dialog.close()
    points, chance = window.layer("Suggested samples"), window.layer("Chance of zinc above 2,500")
    assert points.featureCount() == 10 and points.labelsEnabled()
    assert (chance.renderer().type(), chance.renderer().classificationMax()) == (
        "singlebandpseudocolor",
        1,
    )
    order = QgsProject.instance().layerTreeRoot().layerOrder()
    assert order.index(points) < order.index(chance)


def from_the_laboratory(window):
    tables = Path(__file__).parents[1] / "data" / "tables"
    files = {"TABLE": str(tables / "c10_flags_taken_as_header.csv"), "CRS": "EPSG:27700"}
    dialog = window.dialog("importsamples", **files, MORE_TABLES=[str(tables / "locations.csv")])
    assert window.run(dialog), dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    dialog = window.dialog("krige", SAMPLES=window.layer("Samples"), FIELD="Lead", THRESHOLD=200)
    assert window.run(dialog)
    dialog.close()
    shader = window.layer("Predicted Lead (mg/kg)").renderer().shader().rasterShaderFunction()
    assert shader.legendSettings().suffix() == " mg/kg"
    window.wait(settle=0.5)
    qgis.utils.iface.mainWindow().grab().save(str(window.folder / "imported.png"))


def boreholes(window):
    def picture(name):
        window.wait(settle=1)
        qgis.utils.iface.mainWindow().grab().save(str(window.folder / f"{name}.png"))

    QgsProject.instance().clear()
    window.trigger("Open the made-up works, with boreholes")
    layers = {"SAMPLES": window.layer("Made-up boreholes"), "AREA": window.layer("Made-up works")}
    given = {**layers, "FIELD": "Lead", "THRESHOLD": 750, "DEPTHS": "0 0.5 1 2 3 4"}
    given.update(MODEL_DRAWS=0, CELL_SIZE=4)
    dialog = window.dialog("delineate", **given, COUNT=4, EFFORT="quick")
    assert window.run(dialog), dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    assert window.layer("Intervals to sample").featureCount() > 4
    chance = window.layer("Chance of Lead above 750 mg/kg, in 5 layers")
    assert chance.bandCount() == 5
    picture("holes")
    if Qgis.QGIS_VERSION_INT >= 33800:
        assert (
            chance.elevationProperties().bandForElevationRange(chance, QgsDoubleRange(-1.6, -1.4))
            == 3
        )
        QgsProject.instance().elevationProperties().setElevationRange(QgsDoubleRange(-4, 0))
        window.trigger("Elevation Controller")
        qgis.utils.iface.mapCanvas().setZRange(QgsDoubleRange(-1.6, -1.4))
        picture("slider")
    outputs = dict.fromkeys(("DIG_DEPTH", "ZONE"), "TEMPORARY_OUTPUT")
    dialog = window.dialog("krige", **given, **outputs)
    assert 500 < window.run(dialog)["VOLUME"] < 3000
    dialog.close()
    assert window.layer("Depth to dig for Lead above 750 mg/kg").bandCount() == 1
    picture("pit")
    project = QgsProject.instance()
    project.removeMapLayers(
        [k for k, v in project.mapLayers().items() if not v.name().startswith("Made-up")]
    )
    limits = {"SAMPLES": layers["SAMPLES"], "LIMITS": window.layer("Made-up limits")}
    dialog = window.dialog("screensamples", **limits)
    assert window.run(dialog)["EXCEEDING_COUNT"] == 10
    dialog.close()
    picture("screened")
    given.update(limits, FIELD=None, THRESHOLD=None, EFFORT="quick", DRIVER="TEMPORARY_OUTPUT")
    given.update(READINGS=window.layer("Made-up XRF readings"), READINGS_FIELD="Pb")
    prices = {"BUDGET": 2500, "SAMPLE_COST": 120, "READING_COST": 10, "HOLE_COST": 150}
    dialog = window.dialog("delineate", **given, **prices)
    dialog.grab().save(str(window.folder / "limits.png"))
    assert 2300 < window.run(dialog)["TOTAL_COST"] <= 2500
    assert "no effect" not in dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    driver = window.layer("Analyte nearest its limit, or furthest over, in 5 layers")
    assert {"Lead", "Benzene"} <= {entry.label for entry in driver.renderer().classes()}
    picture("priced")


def batch(window):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("infill:findexceedance")
    dialog = BatchAlgorithmDialog(algorithm, parent=qgis.utils.iface.mainWindow())
    panel, context = dialog.mainWidget(), createContext()
    panel.addRow(1)
    for row, count in enumerate((2, 3)):
        values = {**job(window), "COUNT": count, "CELL_SIZE": 80}
        for name, value in values.items():
            wrapper = next(w for w in panel.wrappers[row] if w.parameterDefinition().name() == name)
            wrapper.setParameterValue(value, context)
        cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
        cell.setValue(str(window.folder / f"batch {count}.gpkg"))
    panel.checkLoadLayersOnCompletion.setChecked(True)
    dialog.show()
    before = set(QgsProject.instance().mapLayers().values())
    dialog.runAlgorithm()
    log = dialog.findChild(QTextEdit, "txtLog")
    window.wait(lambda: "Batch execution completed" in log.toPlainText())
    added = set(QgsProject.instance().mapLayers().values()) - before
    assert sorted((layer.featureCount(), layer.labelsEnabled()) for layer in added) == [
        (2, True),
        (3, True),
    ], log.toPlainText()
    dialog.close()
