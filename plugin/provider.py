"""The Processing provider: the algorithms, and the models that come with them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..processing_algorithms import ALGORITHMS
from ..processing_algorithms.scaffold.algorithm import ICON, RESOURCES
from ..processing_algorithms.scaffold.inputs import with_wrapper
from ..processing_algorithms.scaffold.manual import manual_url
from ..processing_algorithms.scaffold.marks import RASTER_EXTENSIONS
from ..processing_algorithms.scaffold.sinks import UNFIT_EXTENSIONS


def _load(model: Any, path: str) -> bool:
    loaded = model.fromFile(path)
    model.setSourceFilePath(path)
    for definition in model.parameterDefinitions():
        with_wrapper(definition)
    return bool(loaded)


class _Model(QgsProcessingModelAlgorithm):
    """A shipped model. Only a copy that is to be used gets its Help, so start-up writes none."""

    def createInstance(self) -> Any:
        model = QgsProcessingModelAlgorithm()
        _load(model, self.sourceFilePath())
        model.setHelpContent({**model.helpContent(), "HELP_URL": manual_url("docs/choosing.md")})
        return model


class InfillProvider(QgsProcessingProvider):
    def id(self) -> str:
        return "infill"

    def name(self) -> str:
        return "Infill"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(RASTER_EXTENSIONS)

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        """QGIS 4 asks this instead."""
        return [("GTiff", extension) for extension in RASTER_EXTENSIONS]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        offered = super().supportedOutputVectorLayerExtensions()
        return [extension for extension in offered if extension not in UNFIT_EXTENSIONS]

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        for path in sorted((RESOURCES / "models").glob("*.model3")):
            model = _Model()
            if _load(model, str(path)):
                self.addAlgorithm(model)
