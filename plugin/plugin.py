"""What QGIS loads. Under qgis_process there is no interface, and only ``initProcessing`` runs."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, QLocale, QTranslator
from qgis.PyQt.QtGui import QIcon

from ..processing_algorithms.scaffold.algorithm import ICON, RESOURCES
from ..processing_algorithms.scaffold.language import tr
from .example import examples, open_example, show_files
from .provider import InfillProvider

MENU = "&Infill"


class InfillPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: InfillProvider | None = None
        self.window: Any = None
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

        from .start_here import StartHere, open_manual

        self.initProcessing()
        # A dialog's Python half lives only as long as that of its parent.
        self.window = self.iface.mainWindow()
        entries: dict[str, Callable[[], Any]] = {
            tr("Start here…"): lambda: StartHere(self.iface).open(),
            **{own.title: partial(open_example, self.iface, own) for own in examples().values()},
            tr("Show the examples' files"): show_files,
            tr("Manual"): open_manual,
        }
        for title, act in entries.items():
            action = QAction(QIcon(ICON), title, self.window)
            action.triggered.connect(lambda *_, own=act: own())
            self.iface.addPluginToMenu(MENU, action)
            self.actions.append(action)

    def unload(self) -> None:
        for action in self.actions:
            self.iface.removePluginMenu(MENU, action)
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("infill")
        QCoreApplication.removeTranslator(self.translator)
        self.provider, self.actions = None, []
