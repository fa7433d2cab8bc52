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

import qgis.utils
from qgis.core import QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QCoreApplication, Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDialog,
    QDialogButtonBox,
    QGroupBox,
    QLineEdit,
    QTextEdit,
    QToolButton,
)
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

    def new_project(self) -> None:
        iface.newProject(False)

    def open_example(self) -> None:
        self.trigger("Open the Meuse example")

    def trigger(self, title: str) -> None:
        """An entry of a menu."""
        actions = iface.mainWindow().findChildren(QAction)
        next(action for action in actions if action.text() == title).trigger()

    def layer(self, name: str) -> Any:
        return QgsProject.instance().mapLayersByName(name)[0]

    def node(self, name: str) -> Any:
        """A group or a layer, in the Layers panel."""
        root = QgsProject.instance().layerTreeRoot()
        group = root.findGroup(name)
        return root.findLayer(self.layer(name)) if group is None else group

    def dialog(self, algorithm: str, **parameters: Any) -> Any:
        import processing

        dialog = processing.createAlgorithmDialog(f"infill:{algorithm}", parameters)
        dialog.show()
        self.wait()
        return dialog

    def start_here(self, have: str = "", want: str = "", **corrections: Any) -> Any:
        """Open it from the menu. ``have`` and ``want`` are any part of an entry's text.

        A correction is by parameter: a layer, None, a list of layers or a text.
        """
        self.trigger("Start here…")
        self.wait()
        (start,) = _showing(QDialog, "InfillStartHere")
        if have:
            (at,) = [at for at in range(start.have.count()) if have in start.have.itemText(at)]
            start.have.setCurrentIndex(at)
        if want:
            (item,) = start.want.findItems(want, Qt.MatchFlag.MatchContains)
            start.want.setCurrentItem(item)
        for name, value in corrections.items():
            start.form.boxes[name].set_value(value)
            start.form.correct(name)
        self.wait()
        return start

    def proceed(self, start: Any, **parameters: Any) -> Any:
        """Press Start here's button, and fill these in too in the dialog that opens."""
        before = self.dialogs()
        start.buttons.button(QDialogButtonBox.StandardButton.Ok).click()
        self.wait()
        (dialog,) = [new for new in self.dialogs() if new not in before]
        dialog.setParameters(parameters)
        self.wait()
        return dialog

    def browse(self, dialog: Any, parameter: str, name: str) -> None:
        """Press the button beside a box for a file, and type a name in the folder that opens."""

        def choose() -> None:
            chooser = QApplication.activeModalWidget()
            if not Path(chooser.directory().path(), name).exists():
                raise FileNotFoundError(f"{name} is not in {chooser.directory().path()}.")
            chooser.findChild(QLineEdit, "fileNameEdit").setText(name)
            chooser.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Open).click()

        box = dialog.mainWidget().wrappers[parameter].wrappedWidget()
        QTimer.singleShot(0, choose)
        next(own for own in box.findChildren(QToolButton) if own.text() == "…").click()

    def dialogs(self) -> list[Any]:
        """Those of algorithms that are open."""
        return _showing(QgsProcessingAlgorithmDialogBase)

    def sections(self, dialog: Any) -> dict[str, Any]:
        """Its boxes that fold, by title from the top down. Each has the property "collapsed"."""
        boxes = [box for box in dialog.mainWidget().findChildren(QGroupBox) if box.isVisible()]
        return {box.title(): box for box in sorted(boxes, key=lambda box: box.y())}

    def run(self, dialog: Any) -> dict[str, Any]:
        dialog.runButton().click()
        self.wait(lambda: dialog.runButton().isEnabled())
        return dialog.results()

    def log(self, dialog: Any) -> str:
        return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def _showing(kind: Any, *name: str) -> list[Any]:
    return [part for part in iface.mainWindow().findChildren(kind, *name) if part.isVisible()]


def start(module: str, archive: str, folder: str) -> None:
    def fail(*error: Any, **_: Any) -> None:
        traceback.print_exception(*error[:3], file=sys.__stderr__)
        os._exit(1)

    def go() -> None:
        # QGIS would show an error in a slot, or in the plugin's start, and wait for a click.
        sys.excepthook = qgis.utils.showException = fail
        try:
            import pyplugin_installer

            pyplugin_installer.instance().installFromZipFile(archive)
            importlib.import_module(module).steps(Window(Path(folder)))
        except BaseException:
            fail(*sys.exc_info())
        Path(folder, "finished").touch()
        os._exit(0)

    QTimer.singleShot(0, go)
