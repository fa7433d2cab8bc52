"""A thread that never ends, for work whose traces must outlive the thread that asks for it.

QGIS's main thread would do, but a background run cannot wait for it, and the window would freeze.
"""

from __future__ import annotations

import queue
import threading
from concurrent.futures import Future
from functools import lru_cache
from typing import Any, Callable, TypeVar

Outcome = TypeVar("Outcome")
_STARTING = threading.Lock()


def in_lasting_thread(work: Callable[[], Outcome]) -> Outcome:
    outcome: Future[Outcome] = Future()
    with _STARTING:
        _tasks().put((work, outcome))
    return outcome.result()


@lru_cache(maxsize=1)
def _tasks() -> queue.SimpleQueue[Any]:
    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def serve() -> None:
        while True:
            work, outcome = tasks.get()
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

    # Not an executor, whose threads end, and take QGIS's objects apart, as Python exits.
    threading.Thread(target=serve, name="Infill", daemon=True).start()
    return tasks
