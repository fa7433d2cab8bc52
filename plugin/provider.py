"""The Processing provider: the algorithms, and the models that come with them."""

from __future__ import annotations

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..processing_algorithms import ALGORITHMS
from ..processing_algorithms.scaffold.algorithm import ICON, RESOURCES
from ..processing_algorithms.scaffold.outputs import RASTER_EXTENSIONS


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

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        for path in sorted((RESOURCES / "models").glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                self.addAlgorithm(model)
