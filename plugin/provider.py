"""The Processing provider: the algorithms, and the models that come with them."""

from __future__ import annotations

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..processing_algorithms import ALGORITHMS
from ..processing_algorithms.scaffold.algorithm import ICON, RESOURCES
from ..processing_algorithms.scaffold.outputs import RASTER_EXTENSIONS
from ..processing_algorithms.scaffold.sinks import UNFIT_EXTENSIONS
from ..processing_algorithms.scaffold.widgets import with_care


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
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                for definition in model.parameterDefinitions():
                    with_care(definition)
                self.addAlgorithm(model)
