import threading

from infill.engine import blas_threads, cores


def test_work_runs_side_by_side_without_threadpoolctl_and_comes_back_in_order(monkeypatch):
    monkeypatch.setattr(blas_threads, "_controller", lambda: None)
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    meeting = threading.Barrier(2, timeout=20)

    def work(number):
        meeting.wait()
        return number

    assert list(cores.in_parallel(work, range(6))) == [0, 1, 2, 3, 4, 5]
