"""What QGIS loads. Under qgis_process there is no interface, and only ``initProcessing`` runs."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator
from qgis.PyQt.QtGui import QIcon

from ..processing_algorithms.scaffold.algorithm import ICON, RESOURCES
from ..processing_algorithms.scaffold.language import tr
from .provider import InfillProvider

MENU = "&Infill"


class InfillPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: InfillProvider | None = None
        self.action: Any = None
        self.translator = QTranslator()
        locale = QLocale(QgsApplication.locale())
        if self.translator.load(locale, "infill", "_", str(RESOURCES / "i18n")):
            QCoreApplication.installTranslator(self.translator)

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = InfillProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from qgis.PyQt.QtWidgets import QAction

        self.initProcessing()
        self.action = QAction(QIcon(ICON), tr("Open the Meuse example"), self.iface.mainWindow())
        self.action.triggered.connect(self._open_example)
        self.iface.addPluginToMenu(MENU, self.action)

    def unload(self) -> None:
        if self.action is not None:
            self.iface.removePluginMenu(MENU, self.action)
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("infill")
        QCoreApplication.removeTranslator(self.translator)
        self.provider = self.action = None

    def _open_example(self) -> None:
        from .example import open_example

        open_example(self.iface)
