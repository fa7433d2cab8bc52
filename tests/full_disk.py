"""A limit on the size of files fails a write as a full disk does, and needs no root."""

from contextlib import contextmanager

import pytest


@contextmanager
def files_under(size):
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
