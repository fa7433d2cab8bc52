"""Matrix products that reach the fast BLAS inside QGIS too.

On Linux QGIS loads GSL, whose plain loops then answer numpy's calls to ``cblas_dgemm``, nine times
slower than OpenBLAS. numpy may be bound to them before Infill loads, and is other plugins' too, so
it is left as it is. GSL has no Fortran ``dgemm``, and scipy holds a pointer to the real one. Unlike
``scipy.linalg.blas``, a call through that pointer lets other threads run.
"""

from __future__ import annotations

import ctypes
import sys
from functools import lru_cache
from typing import Any

import numpy as np

from .arrays import Array

#: Under this many multiplications, the call through ctypes costs more than it saves.
_SMALL = 50_000
_STRIP = 96


def product(left: Array, right: Array, out: Array | None = None) -> Array:
    """``left @ right``. Use it wherever both may be large matrices."""
    large = left.ndim == right.ndim == 2 and left.size * right.shape[1] > _SMALL
    if not (large and cblas_is_displaced() and _dgemm()):
        return np.matmul(left, right, out=out)
    (rows, inner), columns = left.shape, right.shape[1]
    if len(right) != inner:
        raise ValueError(f"The shapes {left.shape} and {right.shape} have no product.")
    direct = out is not None and out.shape == (rows, columns) and _lies_by_rows(out)
    result = out if out is not None and direct else np.empty((rows, columns))
    # Fortran sees each matrix transposed, so it is asked for right' left'.
    (first, first_turned), (second, second_turned) = _by_rows(right), _by_rows(left)
    _dgemm()(
        first_turned,
        second_turned,
        *(ctypes.byref(ctypes.c_int(size)) for size in (columns, rows, inner)),
        ctypes.byref(ctypes.c_double(1.0)),
        *_address_and_step(first),
        *_address_and_step(second),
        ctypes.byref(ctypes.c_double(0.0)),
        *_address_and_step(result),
    )
    if out is None or direct:
        return result
    out[...] = result
    return out


def triangular_product(rows: Array, lower: Array) -> Array:
    """``rows @ lower.T``, in strips that skip the zeros. Unlike BLAS's own, they let threads run."""
    result = np.empty(rows.shape)
    for start in range(0, len(lower), _STRIP):
        strip = slice(start, start + _STRIP)
        product(rows[:, : strip.stop], lower[strip, : strip.stop].T, out=result[:, strip])
    return result


@lru_cache(maxsize=1)
def cblas_is_displaced() -> bool:
    """Whether the program itself has a CBLAS, which then comes before numpy's own."""
    return sys.platform == "linux" and hasattr(ctypes.CDLL(None), "cblas_dgemm")


@lru_cache(maxsize=1)
def _dgemm() -> Any:
    """None if scipy's takes other than C's ``int``."""
    from scipy.linalg import cython_blas

    capsule, python = cython_blas.__pyx_capi__["dgemm"], ctypes.pythonapi
    # Prototypes of our own, since those on ctypes.pythonapi are shared with everyone.
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", python))
    pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", python)
    )
    signature = name_of(capsule)
    if not signature.startswith(b"void (char *, char *, int *"):
        return None
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 13)(pointer_of(capsule, signature))


def _lies_by_rows(matrix: Array) -> bool:
    step, within = matrix.strides
    doubles = matrix.dtype == np.float64 and matrix.flags.aligned
    return bool(doubles and within == 8 and step >= 8 * matrix.shape[1] and step % 8 == 0)


def _by_rows(matrix: Array) -> tuple[Array, bytes]:
    """The matrix or its transpose, whichever lies by rows, and BLAS's letter for which."""
    if _lies_by_rows(matrix):
        return matrix, b"N"
    if _lies_by_rows(matrix.T):
        return matrix.T, b"T"
    copy = np.empty(matrix.shape)
    copy[...] = matrix
    return copy, b"N"


def _address_and_step(matrix: Array) -> tuple[int, Any]:
    return matrix.ctypes.data, ctypes.byref(ctypes.c_int(matrix.strides[0] // 8))
