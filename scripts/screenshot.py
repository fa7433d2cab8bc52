"""Make the README's picture in the real application."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path
from typing import Any

from .application import in_application
from .package import ROOT


def steps(window: Any) -> None:
    from qgis.PyQt.QtGui import QPainter
    from qgis.PyQt.QtWidgets import QDockWidget, QSplitter, QTabWidget, QToolBar
    from qgis.utils import iface

    main = iface.mainWindow()
    for part in (*main.findChildren(QDockWidget), *main.findChildren(QToolBar)):
        if part.parent() is main and part.objectName() != "Layers":
            part.hide()
    main.findChild(QDockWidget, "Layers").setFixedWidth(250)
    main.resize(1500, 800)
    window.wait(settle=1)
    window.open_example()
    area = window.layer("Meuse flood plain")
    dialog = window.dialog(
        "delineate", SAMPLES=window.layer("Meuse samples"), FIELD="zinc", AREA=area, THRESHOLD=500
    )
    window.run(dialog)
    dialog.findChild(QTabWidget, "tabWidget").setCurrentIndex(0)
    dialog.resize(660, 700)
    dialog.findChild(QSplitter).setSizes([440, 210])
    iface.messageBar().clearWidgets()
    main.findChild(QDockWidget, "ProcessingResults").hide()
    window.wait(settle=1)
    extent = area.extent().buffered(120)
    extent.setXMaximum(extent.xMaximum() + 3900)
    iface.mapCanvas().setExtent(extent)
    iface.mapCanvas().refresh()
    window.wait(settle=3)
    picture = main.grab()
    painter = QPainter(picture)
    painter.drawPixmap(830, 45, dialog.grab())
    painter.drawRect(830, 45, dialog.width(), dialog.height())
    painter.end()
    picture.save(str(ROOT / "docs" / "screenshot.png"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        done = in_application("scripts.screenshot", Path(scratch))
    sys.exit(done.stderr if done.returncode else 0)
