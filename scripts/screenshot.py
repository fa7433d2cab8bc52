"""Make the README's picture in the real application."""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path
from typing import Any

from .application import in_application
from .package import ROOT


def steps(window: Any) -> None:
    from qgis.core import QgsProject
    from qgis.PyQt.QtGui import QPainter
    from qgis.PyQt.QtWidgets import QDockWidget, QSplitter, QToolBar
    from qgis.utils import iface

    main = iface.mainWindow()

    def clear() -> None:
        for part in (*main.findChildren(QDockWidget), *main.findChildren(QToolBar)):
            if part.parent() is main and part.objectName() != "Layers":
                part.hide()

    clear()
    main.findChild(QDockWidget, "Layers").setFixedWidth(300)
    main.resize(1560, 800)
    window.wait(settle=1)
    window.open_example()
    area = window.layer("Meuse flood plain")
    dialog = window.dialog(
        "delineate", SAMPLES=window.layer("Meuse samples"), FIELD="zinc", AREA=area, THRESHOLD=500
    )
    window.run(dialog)
    dialog.showParameters()
    dialog.resize(660, 700)
    dialog.findChild(QSplitter).setSizes([440, 210])
    iface.messageBar().clearWidgets()
    clear()
    tree = QgsProject.instance().layerTreeRoot()
    chance = tree.findLayer(window.layer("Chance of zinc above 500"))
    tree.insertChildNode(4, chance.clone())
    tree.removeChildNode(chance)
    tree.children()[3].setExpanded(False)
    tree.children()[3].setExpanded(True)
    window.wait(settle=1)
    extent = area.extent().buffered(120)
    extent.setXMaximum(extent.xMaximum() + 3900)
    iface.mapCanvas().setExtent(extent)
    iface.mapCanvas().refresh()
    window.wait(settle=3)
    picture = main.grab()
    painter = QPainter(picture)
    painter.drawPixmap(890, 45, dialog.grab())
    painter.drawRect(890, 45, dialog.width(), dialog.height())
    painter.end()
    picture.save(str(ROOT / "docs" / "screenshot.png"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        done = in_application("scripts.screenshot", Path(scratch))
    sys.exit(done.stderr if done.returncode else 0)
