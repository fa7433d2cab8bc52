"""Holding BLAS to one thread: by threadpoolctl or, where QGIS lacks it, by asking OpenBLAS."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy.linalg import cython_blas

#: Wheels rename OpenBLAS's functions, so that numpy's copy and scipy's can be loaded together.
_NAMES = [
    f"{start}openblas_{{}}_num_threads{end}" for start in ("", "scipy_") for end in ("", "64_")
]


class _OpenBlas(NamedTuple):
    get_threads: Any
    set_threads: Any


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold the whole process to one BLAS thread. Any but OpenBLAS needs threadpoolctl."""
    if controller := _controller():
        with controller.limit(limits=1, user_api="blas"):
            yield
        return
    before = [(blas, blas.get_threads()) for blas in _openblases()]
    for blas, _ in before:
        blas.set_threads(1)
    try:
        yield
    finally:
        for blas, threads in before:
            blas.set_threads(threads)


@lru_cache(maxsize=1)
def _controller() -> Any:
    try:
        from threadpoolctl import ThreadpoolController

        return ThreadpoolController()
    except (ImportError, OSError, AttributeError):
        return None


@lru_cache(maxsize=1)
def _openblases() -> list[_OpenBlas]:
    found = []
    for file in _loaded_files():
        for name in _NAMES:
            with suppress(OSError, AttributeError):
                library = ctypes.CDLL(str(file))
                found.append(_OpenBlas(library[name.format("get")], library[name.format("set")]))
    return found


def _loaded_files() -> list[Path]:
    """Return the files of numpy's and scipy's BLAS. Opening one again gives the loaded copy.

    Linux and macOS find a function through a module that links to it. Windows finds it only in its
    own file, which a wheel keeps beside or inside its package.
    """
    files = [Path(cython_blas.__file__)]
    for package in (Path(np.__file__).parent, Path(scipy.__file__).parent):
        for folder in (package.with_suffix(".libs"), package / ".libs", package / ".dylibs"):
            files += folder.glob("*openblas*")
    return files
