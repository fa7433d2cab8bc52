"""What QGIS loads. Under qgis_process there is no interface, and only ``initProcessing`` runs."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator
from qgis.PyQt.QtGui import QIcon

from ..processing_algorithms.scaffold.algorithm import ICON, RESOURCES
from .example import examples, open_example
from .provider import InfillProvider

MENU = "&Infill"


class InfillPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: InfillProvider | None = None
        self.actions: list[Any] = []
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
        for example in examples().values():
            action = QAction(QIcon(ICON), example.title, self.iface.mainWindow())
            action.triggered.connect(lambda *_, own=example: open_example(self.iface, own))
            self.iface.addPluginToMenu(MENU, action)
            self.actions.append(action)

    def unload(self) -> None:
        for action in self.actions:
            self.iface.removePluginMenu(MENU, action)
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("infill")
        QCoreApplication.removeTranslator(self.translator)
        self.provider, self.actions = None, []
