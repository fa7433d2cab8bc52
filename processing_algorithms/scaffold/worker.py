"""Running a workflow in a fresh Python thread, while QGIS's own thread relays and listens.

pyproj 3.7.0 to 3.7.2 crash QGIS when used twice from one of Qt's threads. A thread of our own
avoids that, and lets a cancel return at once even while a library call is still running.
"""

from __future__ import annotations

import logging
import queue
import threading
import time
import traceback
from logging.handlers import QueueHandler
from typing import Any, Callable

from qgis.core import QgsRasterLayer

from ...engine.errors import CancelledError, InfillError
from ...engine.libraries import require
from ...engine.progress import Progress
from ...engine.run_log import LOGGER
from ...geodata.datums import CHOSEN_OPERATIONS, Operation
from .call import CANCELLED, Call
from .crs import DEGREES, crs_of, crs_text, is_known
from .lasting import in_lasting_thread

#: It reports through the bar that it is given, and through the logger.
Work = Callable[[Progress], Any]
#: How long a cancelled workflow is given to tidy up, in seconds.
_GRACE = 0.6


def run_in_worker(call: Call, work: Work, crs: Any) -> Any:
    """Do the work in a fresh thread, relay its log and progress, and return its result.

    From ``crs`` to WGS 84 and to the run's rasters, it uses the project's datum transformations.
    """
    chosen, operations = call.context.transformContext(), []
    layers = [layer for used in call.layers.values() for layer, _ in used]
    others = [crs_text(layer.crs()) for layer in layers if isinstance(layer, QgsRasterLayer)]
    for text in (DEGREES, *filter(None, others)) if is_known(crs) else ():
        if pipeline := chosen.calculateCoordinateOperation(crs, other := crs_of(text)):
            operations.append((text, pipeline, chosen.mustReverseCoordinateOperation(crs, other)))
    worker = _Worker(work, operations)
    handler = QueueHandler(worker.records)
    handler.addFilter(lambda record: record.thread == worker.ident)
    LOGGER.setLevel(logging.INFO)
    LOGGER.addHandler(handler)
    try:
        worker.start()
        deadline = float("inf")
        while worker.is_alive() and time.monotonic() < deadline:
            worker.join(0.05)
            worker.relay(call)
            if call.feedback.isCanceled() and not worker.cancelled:
                worker.cancelled, deadline = True, time.monotonic() + _GRACE
    finally:
        LOGGER.removeHandler(handler)
    worker.relay(call)
    call.check_cancelled()
    if isinstance(worker.outcome, InfillError):
        raise worker.outcome
    return worker.outcome


class _Worker(threading.Thread):
    def __init__(self, work: Work, operations: list[Operation]) -> None:
        super().__init__(daemon=True)
        self._work, self._operations = work, operations
        self.cancelled, self._reached = False, 0.0
        self.records = queue.SimpleQueue[logging.LogRecord]()
        self.outcome: Any = None

    def run(self) -> None:
        """Do the work. Errors cross as text: a traceback would carry this thread's objects."""
        try:
            # pandas brings in pyarrow, whose allocator crashes once the thread that loaded it ends.
            in_lasting_thread(lambda: require("pandas"))
            CHOSEN_OPERATIONS.set(self._operations)
            self.outcome = self._work(Progress(self._report))
        except InfillError as error:
            self.outcome = InfillError(str(error))
        except ImportError as error:
            self.outcome = InfillError(
                f"A Python library that Infill needs is broken ({error}). Install it again."
            )
        except MemoryError:
            self.outcome = InfillError(
                "There is not enough memory. Use a larger CELL_SIZE, a smaller AREA or fewer "
                "points."
            )
        except Exception as error:
            LOGGER.info("%s", traceback.format_exc())
            self.outcome = InfillError(
                f"Infill met a fault of its own ({type(error).__name__}: {error}). Please report "
                "it with this log."
            )

    def _report(self, fraction: float) -> None:
        if self.cancelled:
            raise CancelledError(CANCELLED)
        self._reached = max(self._reached, fraction)

    def relay(self, call: Call) -> None:
        """Hand on to QGIS, in its thread, what the work has said and how far it has come."""
        while not self.records.empty():
            record = self.records.get()
            (call.warn if record.levelno >= logging.WARNING else call.note)(record.getMessage())
        if 100 * self._reached > call.feedback.progress():
            call.feedback.setProgress(100 * self._reached)
