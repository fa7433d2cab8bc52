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
from contextlib import ExitStack, contextmanager
from typing import Callable, TypeVar

from .blas_threads import one_blas_thread
from .progress import SILENT, Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_lock = threading.Lock()
_limits = ExitStack()
_holders: list[None] = []
_thread = threading.local()


@contextmanager
def serial_blas() -> Iterator[None]:
    """The limit is the whole process's, so it lasts until the last of several runs ends."""
    with _lock:
        if not _holders:
            _limits.enter_context(one_blas_thread())
        _holders.append(None)
    try:
        yield
    finally:
        with _lock:
            _holders.pop()
            if not _holders:
                _limits.close()


def _workers() -> int:
    if getattr(_thread, "is_worker", False):
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


def in_parallel(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    progress: Progress = SILENT,
    executor: Executor | None = None,
) -> Iterator[Result]:
    """Yield each item's result in order. Only a few wait in memory at any time."""
    workers = min(_workers(), len(items))
    with serial_blas(), ExitStack() as stack:
        if executor is None and workers <= 1:
            yield from map(work, progress.over(items))
            return
        ahead = 64 if executor else workers + 1
        executor = executor or stack.enter_context(
            ThreadPoolExecutor(workers, initializer=setattr, initargs=(_thread, "is_worker", True))
        )
        running: deque[Future[Result]] = deque()
        try:
            for done in progress.over(range(len(items))):
                for item in items[done + len(running) : done + ahead]:
                    running.append(executor.submit(work, item))
                while not wait([running[0]], timeout=0.2).done:
                    progress(done / len(items))
                yield running.popleft().result()
        finally:
            for future in running:
                future.cancel()


def abreast(
    work: Callable[[Item, Progress], Result], items: Sequence[Item], progress: Progress
) -> Iterator[Result]:
    """``work(item, progress)`` for each item, in order. A lone item has the cores to itself."""
    if len(items) == 1:
        return iter([work(items[0], progress)])
    return in_parallel(lambda item: work(item, progress.still), items, progress)


def spread_over(
    executor: Executor | None,
    work: Callable[..., Result],
    items: Sequence[Item],
    progress: Progress,
    threads: bool = False,
) -> Iterator[Result]:
    """``work(item, progress)`` for each item, in order: on the user's executor if there is one.

    Else items take turns and each uses every core itself, or with ``threads`` they run abreast.
    """
    if executor is not None:
        return in_parallel(work, items, progress, executor)
    if threads:
        return abreast(work, items, progress)
    return (work(item, stretch) for item, stretch in progress.shares(items))


def for_chunks(work: Callable[[slice], None], count: int, size: int, progress: Progress) -> None:
    """Run ``work`` on slices that cover ``count`` rows."""
    for _ in in_parallel(work, list(SILENT.chunks(count, size)), progress):
        pass
