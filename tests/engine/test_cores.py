import multiprocessing
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from infill.engine import blas_threads, cores


def mapped(work, items):
    return list(cores.parallel_map(lambda item, _: work(item), items))


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda _: {0, 1}, raising=False)


def test_work_runs_side_by_side_without_threadpoolctl_and_comes_back_in_order(
    two_cores, monkeypatch
):
    monkeypatch.setattr(blas_threads, "_controller", lambda: None)
    meeting = threading.Barrier(2, timeout=20)

    def work(number, _):
        meeting.wait()
        return number

    assert list(cores.parallel_map(work, range(6))) == [0, 1, 2, 3, 4, 5]


def test_a_run_is_not_held_up_by_another_whose_threads_all_wait_for_it(two_cores):
    """As they do for a cached property, whose lock all objects share up to Python 3.11."""
    busy, finished = threading.Barrier(3, timeout=20), threading.Event()

    def waiting(_):
        busy.wait()
        return finished.wait(5)

    with ThreadPoolExecutor(1) as other:
        released = other.submit(mapped, waiting, range(2))
        busy.wait()
        assert mapped(abs, [-1, -2]) == [1, 2]
        finished.set()
        assert released.result() == [True, True]


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks safely.")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_starts_threads_of_its_own(two_cores):
    child = multiprocessing.get_context("fork").Process(target=mapped, args=(abs, [1, 2]))
    with cores.serial_blas():
        mapped(time.sleep, [0.01, 0.01])
        child.start()
    child.join(10)
    child.kill()
    assert child.exitcode == 0
