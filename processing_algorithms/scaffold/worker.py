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
from typing import Any, Callable

from qgis.core import QgsProcessingFeedback

from ...engine.errors import CancelledError, InfillError
from ...engine.libraries import require
from ...engine.run_log import LOGGER
from .lasting import in_lasting_thread

CANCELLED = "Cancelled. No output was written."
#: How long a cancelled workflow is given to tidy up, in seconds.
_GRACE = 0.6


class Worker(logging.Handler):
    """The work reports through ``bar``, and through the logger from its own thread."""

    def __init__(self, feedback: QgsProcessingFeedback, worded: Callable[[str], str]) -> None:
        super().__init__(logging.INFO)
        self._worded = worded
        self._feedback, self._records = feedback, queue.SimpleQueue[logging.LogRecord]()
        self._cancelled, self._reached = False, 0.0
        self._outcome: Any = None
        self._thread: threading.Thread | None = None

    def bar(self, start: float, stop: float) -> Callable[[float], None]:
        """A progress callback for a stretch of the bar."""

        def report(fraction: float) -> None:
            if self._cancelled:
                raise CancelledError(CANCELLED)
            self._reached = max(self._reached, start + (stop - start) * fraction)

        return report

    def emit(self, record: logging.LogRecord) -> None:
        if self._thread is not None and record.thread == self._thread.ident:
            self._records.put(record)

    def run(self, work: Callable[[], Any]) -> Any:
        self._thread = thread = threading.Thread(target=self._attempt, args=(work,), daemon=True)
        LOGGER.setLevel(logging.INFO)
        LOGGER.addHandler(self)
        try:
            thread.start()
            deadline = float("inf")
            while thread.is_alive() and time.monotonic() < deadline:
                thread.join(0.05)
                self._relay()
                if self._feedback.isCanceled() and not self._cancelled:
                    self._cancelled, deadline = True, time.monotonic() + _GRACE
        finally:
            LOGGER.removeHandler(self)
        self._relay()
        if self._cancelled or self._feedback.isCanceled():
            raise CancelledError(CANCELLED)
        if isinstance(self._outcome, InfillError):
            raise self._outcome
        return self._outcome

    def _attempt(self, work: Callable[[], Any]) -> None:
        """Errors cross as text: a traceback would carry this thread's objects with it."""
        try:
            # pandas brings in pyarrow, whose allocator crashes once the thread that loaded it ends.
            in_lasting_thread(lambda: require("pandas"))
            self._outcome = work()
        except InfillError as error:
            self._outcome = InfillError(str(error))
        except ImportError as error:
            self._outcome = InfillError(
                f"A Python library that Infill needs is broken ({error}). Install it again."
            )
        except MemoryError:
            self._outcome = InfillError(
                "There is not enough memory. Use a larger CELL_SIZE, a smaller AREA or fewer "
                "points."
            )
        except Exception as error:
            LOGGER.info("%s", traceback.format_exc())
            self._outcome = InfillError(
                f"Infill met a fault of its own ({type(error).__name__}: {error}). Please report "
                "it with this log."
            )

    def _relay(self) -> None:
        while not self._records.empty():
            record = self._records.get()
            warns, text = record.levelno >= logging.WARNING, self._worded(record.getMessage())
            (self._feedback.pushWarning if warns else self._feedback.pushInfo)(text)
        if 100 * self._reached > self._feedback.progress():
            self._feedback.setProgress(100 * self._reached)
