"""The field pack's declaration, and its run, which is in QGIS's main thread."""

from __future__ import annotations

import time
from functools import partial
from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtCore import QCoreApplication, QThread

from ...engine.checks import check_choice
from ...engine.errors import InputError, OutputError
from ...engine.progress import Progress
from ..scaffold.algorithm import About, InfillAlgorithm
from ..scaffold.call import Call
from ..scaffold.crs import crs_of
from ..scaffold.delivery import Target, delivering
from ..scaffold.groups import filing
from ..scaffold.inputs import Choice, Column, Layer
from ..scaffold.outputs import Document, Value
from ..scaffold.record import report_date
from ..scaffold.stores import Store
from ..scaffold.worker import run_in_worker
from .backdrop import Backdrop, Obstacles, stacked
from .walk import Walk

#: Upright, in mm.
_PAPERS = {"A4": (210, 297), "Letter": (215.9, 279.4), "A3": (297, 420), "Tabloid": (279.4, 431.8)}


class FieldPack(InfillAlgorithm):
    about = About(
        "fieldpack",
        "Field pack",
        "field",
        "Makes the PDF that a crew carries. It has a map of the points over your own layers, and a "
        "sheet in walking order with room for depth, date and notes.",
        when="a plan is agreed, and someone must find its points and sample them.",
        instead="For a GPS receiver, save the plan itself as GPX.",
        method="QGIS's print layout, with closer maps wherever the labels would collide.",
        tags="field pack, PDF, print, map, field sheet, crew, driller, route, sample log",
    )
    inputs = (
        Layer(
            "PLAN", "Plan", "The points or holes to visit. Any layer of points will do."
        ).required(),
        Layer(
            "INTERVALS",
            "Samples in each hole",
            "The intervals that came with a plan of holes. The sheet gets a row for each.",
            geometry="table",
        ).shown(),
        Obstacles(
            "EXCLUSIONS",
            "Services and exclusions",
            "Layers of what the crew must keep clear of, such as mains and buildings. They are "
            "drawn boldly over all other layers, as is any layer that is named like a service.",
        ).shown(),
        Backdrop(
            "LAYERS",
            "Layers to draw",
            "The layers to draw under the plan's points, the first on top, but with points and "
            "lines over rasters and polygons. By default, those that are visible in the project.",
        ).shown(),
        Choice.of("PAPER", "Paper", "The maps turn to suit the site.", tuple(_PAPERS)).shown(),
        *filing.FILING,
        Column(
            "ID_FIELD",
            "Field of names",
            "The field that labels the points. By default it is 'id', or else 'name'.",
            parent="PLAN",
        ),
        filing.LENGTH_UNIT.but(
            hint="The unit for distances and depths. auto takes that of the plan's CRS."
        ),
    )
    outputs = (
        Document(
            "OUTPUT", "Field pack", "Maps, then the sheet.", needed=True, kinds="PDF files (*.pdf)"
        ),
        Value("PAGE_COUNT", "Number of pages"),
        Value("WALK_LENGTH", "Length of the walk (m)"),
    )

    def flags(self) -> Any:
        """Ask for the main thread, to which a layout and the project's layers belong."""
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def _run(self, call: Call) -> dict[str, Any]:
        if QThread.currentThread() != QCoreApplication.instance().thread():
            raise InputError(
                "A field pack can only be made in QGIS's main thread. Run it with processing.run, "
                "and give any script that calls it the flag FlagNoThreading."
            )
        values = {parameter.name: parameter.read(call) for parameter in self.inputs}
        check_choice("PAPER", values["PAPER"], tuple(_PAPERS))
        values["REPORT_DATE"] = report_date(values["REPORT_DATE"])
        if Path(path := call.value("FileOutput", "OUTPUT")).suffix.lower() != ".pdf":
            raise OutputError("OUTPUT is written as a PDF. End its name in .pdf.")

        def report(fraction: float) -> None:
            call.feedback.setProgress(10 + 89 * fraction)  # Only then does a dialog hear a click.
            call.check_cancelled()

        with delivering(call, [Target("OUTPUT", Store(path))]) as delivery:
            walk = run_in_worker(call, partial(_walk, values), crs_of(values["PLAN"].crs))
            # Only now, since the worker has loaded the libraries, or said which one is missing.
            from .document import Pack

            pack = Pack(call, walk, values, _PAPERS[values["PAPER"]])
            layers = stacked(values["LAYERS"], values["EXCLUSIONS"], walk, call)
            pack.write(delivery.stages["OUTPUT"], layers, Progress(report))
            delivery.deliver()
        call.feedback.setProgress(100)
        if qgis.utils.iface is not None:  # QGIS lists HTML by itself, and no other document.
            from processing.core.ProcessingResults import resultsList

            resultsList.addResult(self.icon(), pack.title, time.localtime(), path)
            call.note("To open it, double-click it in the Results Viewer.")
        call.note(f"The field pack has {walk.summary(len(pack.pages))}.")
        return {"OUTPUT": path, "PAGE_COUNT": len(pack.pages), "WALK_LENGTH": walk.length}


def _walk(values: dict[str, Any], progress: Progress) -> Walk:
    """Read the plan as a walk. It runs in the worker's thread, as all work with pyproj must."""
    from .reading import read_walk

    plan, intervals = values["PLAN"], values["INTERVALS"]
    return read_walk(
        plan, intervals, values["ID_FIELD"], values["LENGTH_UNIT"], progress.part(0, 0.1)
    )
