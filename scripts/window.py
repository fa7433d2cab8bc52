"""Driving QGIS's window from inside, as a user would. ``application`` starts it."""

from __future__ import annotations

import importlib
import os
import sys
import time
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QTimer
from qgis.PyQt.QtWidgets import QAction
from qgis.utils import iface


@dataclass(frozen=True)
class Window:
    #: For whatever the steps write.
    folder: Path

    def wait(self, until: Callable[[], Any] = lambda: True, settle: float = 0.1) -> None:
        deadline, settled = time.monotonic() + 120, float("inf")
        while time.monotonic() < settled:
            if time.monotonic() > deadline:
                raise TimeoutError("QGIS did not get there in two minutes.")
            QCoreApplication.processEvents()
            time.sleep(0.01)
            if until():
                settled = min(settled, time.monotonic() + settle)

    def open_example(self) -> None:
        self.trigger("Open the Meuse example")

    def trigger(self, title: str) -> None:
        """An entry of a menu."""
        actions = iface.mainWindow().findChildren(QAction)
        next(action for action in actions if action.text() == title).trigger()

    def layer(self, name: str) -> Any:
        return QgsProject.instance().mapLayersByName(name)[0]

    def dialog(self, algorithm: str, **parameters: Any) -> Any:
        import processing

        dialog = processing.createAlgorithmDialog(f"infill:{algorithm}", parameters)
        dialog.show()
        self.wait()
        return dialog

    def run(self, dialog: Any) -> dict[str, Any]:
        dialog.runButton().click()
        self.wait(lambda: dialog.runButton().isEnabled())
        return dialog.results()


def start(module: str, archive: str, folder: str) -> None:
    def go() -> None:
        try:
            import pyplugin_installer

            pyplugin_installer.instance().installFromZipFile(archive)
            importlib.import_module(module).steps(Window(Path(folder)))
        except BaseException:
            traceback.print_exc(file=sys.__stderr__)
            os._exit(1)
        Path(folder, "finished").touch()
        os._exit(0)

    QTimer.singleShot(0, go)
