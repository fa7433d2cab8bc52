"""The Meuse example, added to the user's project."""

from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsProject,
    QgsVectorLayer,
)

from ..processing_algorithms.scaffold.algorithm import RESOURCES
from ..processing_algorithms.scaffold.language import tr


def example_layers(folder: Path) -> list[QgsVectorLayer]:
    """From the top of the map down."""
    dot = {"color": "white", "outline_color": "#1d2630", "size": "1.6"}
    looks = {
        "samples": (tr("Meuse samples"), QgsMarkerSymbol.createSimple(dot)),
        "area": (tr("Meuse flood plain"), QgsFillSymbol.createSimple({"style": "no"})),
        "river": (
            tr("Meuse river"),
            QgsFillSymbol.createSimple({"color": "#bcdcf0", "outline_style": "no"}),
        ),
    }
    layers = []
    for file, (name, symbol) in looks.items():
        layers.append(QgsVectorLayer(str(folder / f"meuse_{file}.gpkg"), name, "ogr"))
        layers[-1].renderer().setSymbol(symbol)
    return layers


def open_example(iface: Any) -> None:
    """From a copy in the user's profile, so that an update of the plugin loses no edit."""
    folder = Path(QgsApplication.qgisSettingsDirPath()) / "infill" / "example"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in (RESOURCES / "example").iterdir():
            if not (folder / file.name).exists():
                shutil.copyfile(file, folder / file.name)
    except OSError:
        folder = RESOURCES / "example"
    project, layers = QgsProject.instance(), example_layers(folder)
    if not project.mapLayers():
        project.setCrs(layers[0].crs())
    for layer in reversed(layers):
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer)
    iface.setActiveLayer(layers[0])
    canvas = iface.mapCanvas()
    canvas.setExtent(canvas.mapSettings().layerExtentToOutputExtent(layers[1], layers[1].extent()))
    canvas.zoomByFactor(1.1)
    iface.messageBar().pushInfo(
        "Infill",
        tr(
            "In the Processing Toolbox, try Infill > Next samples > Delineate, with the field "
            "zinc, the area Meuse flood plain and a threshold of 500."
        ),
    )
