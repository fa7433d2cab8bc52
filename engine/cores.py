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

_thread = threading.local()


class _Shared:
    """What a process's runs share: BLAS's limit and the threads. The last to end frees them."""

    def __init__(self) -> None:
        self.lock, self.held, self.holders = threading.Lock(), ExitStack(), 0
        self.pool: Executor | None = None


_shared = _Shared()


@contextmanager
def serial_blas() -> Iterator[None]:
    """BLAS keeps to one thread meanwhile, and Infill's own threads stay ready."""
    with _shared.lock:
        if not _shared.holders:
            _shared.held.enter_context(one_blas_thread())
        _shared.holders += 1
    try:
        yield
    finally:
        with _shared.lock:
            _shared.holders -= 1
            if not _shared.holders:
                _shared.pool = None
                _shared.held.close()


def _pool() -> Executor:
    with _shared.lock:
        if _shared.pool is None:
            mark = {"initializer": setattr, "initargs": (_thread, "is_worker", True)}
            _shared.pool = _shared.held.enter_context(ThreadPoolExecutor(_workers(), **mark))
        return _shared.pool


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
    with serial_blas():
        if executor is None and workers <= 1:
            yield from map(work, progress.over(items))
            return
        ahead, submit = 64 if executor else 2 * workers, (executor or _pool()).submit
        running: deque[Future[Result]] = deque()
        try:
            for done in progress.over(range(len(items))):
                for item in items[done + len(running) : done + ahead]:
                    running.append(submit(work, item))
                while not wait([running[0]], timeout=0.2).done:
                    progress(done / len(items))
                yield running.popleft().result()
        finally:
            begun = [future for future in running if not future.cancel()]
            wait(begun if executor is None else [])


def in_batches(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """For work of a millisecond or so, which cannot pay for being handed out item by item."""
    size = -(-len(items) // _workers()) or 1
    batches = [items[some] for some in SILENT.chunks(len(items), size)]
    return [
        each for batch in in_parallel(lambda own: list(map(work, own)), batches) for each in batch
    ]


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
