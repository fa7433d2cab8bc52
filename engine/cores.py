"""Using every core, with the same result however many there are.

BLAS's own threads slow the many small products of a fit or a search, and leave all else on one
core. So BLAS gets one thread, and whole chunks of work run side by side.
"""

from __future__ import annotations

import os
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, ExitStack, contextmanager
from itertools import starmap
from typing import Any, Callable, TypeVar

import numpy as np

from .blas_threads import one_blas_thread
from .progress import SILENT, Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

# glibc hands memory back to the system after every chunk, and takes it again page by page, until
# it has once freed a block that is much larger than a chunk. This one is never touched.
np.empty(30 << 20, dtype=np.uint8)


class _Shared:
    """A context that its first holder enters and its last one leaves, in whatever order."""

    def __init__(self, context: Callable[[], AbstractContextManager[Any]]) -> None:
        self._context, self._lock, self._stack = context, threading.Lock(), ExitStack()
        self._holders, self._entered = 0, None

    @contextmanager
    def held(self) -> Iterator[Any]:
        with self._lock:
            if not self._holders:
                self._entered = self._stack.enter_context(self._context())
            self._holders += 1
        try:
            yield self._entered
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._stack.close()


def _new_pool() -> Executor:
    return ThreadPoolExecutor(
        _workers(), initializer=setattr, initargs=(_thread, "is_worker", True)
    )


class _Thread(threading.local):
    """Each run has a pool of its own, or two runs could wait on each other for ever.

    Up to Python 3.11 a cached property has one lock for all objects. One run may hold it while it
    waits for a worker, and another run's workers may all be waiting for that lock.
    """

    def __init__(self) -> None:
        self.is_worker = False
        self.forget_pool()

    def forget_pool(self) -> None:
        self.pool = _Shared(_new_pool)


_blas_limit, _thread = _Shared(one_blas_thread), _Thread()
if hasattr(os, "register_at_fork"):  # A forked process inherits a pool, but not its threads.
    os.register_at_fork(after_in_child=_thread.forget_pool)


@contextmanager
def serial_blas() -> Iterator[Executor]:
    """Keep BLAS to one thread meanwhile, and the run's own pool of threads ready."""
    with _blas_limit.held(), _thread.pool.held() as pool:
        yield pool


def _workers() -> int:
    if _thread.is_worker:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


def parallel_map(
    work: Callable[[Item, Progress], Result],
    items: Sequence[Item],
    progress: Progress = SILENT,
    *,
    executor: Executor | None = None,
    threads: bool = True,
) -> Iterator[Result]:
    """Yield ``work(item, progress)`` for each item, in order. Only a few wait in memory at once.

    Args:
        executor: The user's, which then does all the work. It must be possible to pickle that.
        threads: If false, the items take turns, and each may use every core itself.
    """
    workers = min(_workers(), len(items)) if threads else 1
    with serial_blas() as pool:
        if executor is None and workers <= 1:
            yield from starmap(work, progress.shares(items))
            return
        # Work in a thread can be cancelled but moves no bar. A callback cannot be sent away.
        ahead, own = (64, SILENT) if executor else (2 * workers, progress.still)
        running: deque[Future[Result]] = deque()
        try:
            for done in progress.over(range(len(items))):
                for item in items[done + len(running) : done + ahead]:
                    running.append((executor or pool).submit(work, item, own))
                while not wait([running[0]], timeout=0.2).done:
                    progress(done / len(items))
                yield running.popleft().result()
        finally:
            begun = [future for future in running if not future.cancel()]
            wait(begun if executor is None else [])
