import pytest
import threadpoolctl
from infill.engine import blas_threads
from infill.engine.cores import serial_blas


def threads():
    return {each["num_threads"] for each in threadpoolctl.threadpool_info() if is_blas(each)}


def is_blas(library):
    return library["user_api"] == "blas"


@pytest.mark.parametrize("has_threadpoolctl", [True, False])
def test_every_blas_has_one_thread_until_the_last_run_ends(has_threadpoolctl, monkeypatch):
    if not has_threadpoolctl:
        monkeypatch.setattr(blas_threads, "_controller", lambda: None)
    with threadpoolctl.threadpool_limits(2):
        with serial_blas():
            with serial_blas():
                assert threads() == {1}
            assert threads() == {1}
        assert threads() == {2}
