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
    """BLAS keeps to one thread meanwhile, and the run's own pool of threads stays ready."""
    with _blas_limit.held(), _thread.pool.held() as pool:
        yield pool


def _workers() -> int:
    if _thread.is_worker:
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
    with serial_blas() as pool:
        if executor is None and workers <= 1:
            yield from map(work, progress.over(items))
            return
        ahead, submit = 64 if executor else 2 * workers, (executor or pool).submit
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
