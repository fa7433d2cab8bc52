"""Matrix products and solutions that reach the fast BLAS inside QGIS too, and let threads run.

On Linux QGIS loads GSL, whose plain loops then answer numpy's calls to ``cblas_dgemm``, nine times
slower than OpenBLAS. numpy may be bound to them before Infill loads, and is other plugins' too, so
it is left as it is. GSL has no Fortran ``dgemm``, so that one is called.
"""

from __future__ import annotations

import ctypes
import sys
from functools import cache
from typing import Any, Callable

import numpy as np
from scipy.linalg import cython_blas, cython_lapack, lapack

from .arrays import Array

#: Under this many multiplications, the call through ctypes costs more than it saves.
_SMALL = 20_000
_STRIP = 96
#: A smaller matrix is factored too quickly for other threads to gain by it.
_SMALL_ORDER = 100


def product(left: Array, right: Array, out: Array | None = None) -> Array:
    """Return ``left @ right``. Use it wherever both may be large matrices."""
    if not (cblas_is_displaced() and _suits_dgemm(left, right)):
        return np.matmul(left, right, out=out)
    shape = len(left), right.shape[1]
    if out is not None and out.shape == shape and _lies_by_rows(out):
        return _dgemm(1.0, left, right, 0.0, out)
    result = _dgemm(1.0, left, right, 0.0, np.empty(shape))
    if out is None:
        return result
    out[...] = result
    return out


def add_product(total: Array, left: Array, right: Array, factor: float = 1.0) -> Array:
    """Do ``total += factor * left @ right`` with no array in between, and return the total."""
    suits = _suits_dgemm(left, right) and total.shape == (len(left), right.shape[1])
    if suits and _lies_by_rows(total):
        return _dgemm(float(factor), left, right, 1.0, total)
    total += factor * product(left, right)
    return total


def stacked_product(left: Array, right: Array) -> Array:
    """Return ``left @ right`` for two stacks of matrices."""
    if not cblas_is_displaced() or left.shape[1] * left.shape[2] * right.shape[2] <= _SMALL:
        return np.matmul(left, right)
    result = np.empty((*left.shape[:2], right.shape[2]))
    for first, second, out in zip(left, right, result):
        product(first, second, out)
    return result


def triangular_product(rows: Array, lower: Array) -> Array:
    """Return ``rows @ lower.T``, in strips that skip the zeros."""
    result = np.empty(rows.shape)
    for start in range(0, len(lower), _STRIP):
        strip = slice(start, start + _STRIP)
        product(rows[:, : strip.stop], lower[strip, : strip.stop].T, out=result[:, strip])
    return result


def cholesky(matrix: Array) -> Array | None:
    """Return the lower factor, or None if there is none. It may overwrite the matrix."""
    if len(matrix) < _SMALL_ORDER or (dpotrf := _routine("dpotrf")) is None:
        factor, failed = lapack.dpotrf(matrix, lower=1, overwrite_a=1)
        return None if failed else factor
    factor, failed = np.asfortranarray(matrix, float), np.zeros(1, np.intc)
    dpotrf(b"L", len(factor), factor, len(factor), failed)
    factor.T[np.tri(len(factor), k=-1, dtype=bool)] = 0.0
    return None if failed[0] else factor


def inverse_of_lower(factor: Array) -> Array:
    """Return the inverse of a lower triangular factor, which it may overwrite."""
    if len(factor) < _SMALL_ORDER or (dtrtri := _routine("dtrtri")) is None:
        return lapack.dtrtri(factor, lower=1, overwrite_c=1)[0]
    inverse = np.asfortranarray(factor, float)
    dtrtri(b"L", b"N", len(inverse), inverse, len(inverse), np.zeros(1, np.intc))
    return inverse


def solve_lower(factor: Array, columns: Array) -> Array:
    """Return the inverse of a lower triangular matrix, times the columns."""
    if factor.size * columns.shape[1] < 10 * _SMALL or (dtrsm := _routine("dtrsm")) is None:
        return lapack.dtrtrs(factor, columns, lower=1)[0] if columns.size else columns
    solved, size = np.array(columns, float, order="F"), len(factor)
    factor = np.asfortranarray(factor, float)
    dtrsm(b"L", b"L", b"N", b"N", *solved.shape, 1.0, factor, size, solved, size)
    return solved


def solve_positive(matrix: Array, rows: Array) -> Array:
    """Return ``rows`` times the inverse of a positive definite matrix, which it may overwrite."""
    solved, failed, size = np.array(rows, float, order="C"), np.zeros(1, np.intc), len(matrix)
    if (dposv := _routine("dposv")) and size and _lies_by_rows(matrix):
        diagonal = matrix.diagonal().copy()
        dposv(b"L", size, len(rows), matrix, matrix.strides[0] // 8, solved, size, failed)
        if not failed[0]:
            return solved
        # Rounding made it indefinite. One triangle is still as it was.
        matrix = np.tril(matrix, -1) + np.tril(matrix, -1).T + np.diag(diagonal)
    return np.linalg.solve(matrix, rows.T).T


@cache
def cblas_is_displaced() -> bool:
    """Return whether the program itself has a CBLAS, which then comes before numpy's own."""
    return sys.platform == "linux" and hasattr(ctypes.CDLL(None), "cblas_dgemm")


def _suits_dgemm(left: Array, right: Array) -> bool:
    large = left.ndim == right.ndim == 2 and left.size * right.shape[1] > _SMALL
    return large and left.shape[1] == len(right) and _routine("dgemm") is not None


def _dgemm(factor: float, left: Array, right: Array, kept: float, result: Array) -> Array:
    # Fortran sees each matrix transposed, so it is asked for right' left'.
    (first, first_turned), (second, second_turned) = _by_rows(right), _by_rows(left)
    _routine("dgemm")(  # type: ignore[misc]
        *(first_turned, second_turned, right.shape[1], *left.shape),
        *(factor, first, first.strides[0] // 8, second, second.strides[0] // 8),
        *(kept, result, result.strides[0] // 8),
    )
    return result


def _lies_by_rows(matrix: Array) -> bool:
    step, within = matrix.strides
    doubles = matrix.dtype == np.float64 and matrix.flags.aligned
    return bool(doubles and within == 8 and step >= 8 * matrix.shape[1] and step % 8 == 0)


def _by_rows(matrix: Array) -> tuple[Array, bytes]:
    """Return the matrix or its transpose, whichever lies by rows, and BLAS's letter for which."""
    if _lies_by_rows(matrix):
        return matrix, b"N"
    if _lies_by_rows(matrix.T):
        return matrix.T, b"T"
    copy = np.empty(matrix.shape)
    copy[...] = matrix
    return copy, b"N"


@cache
def _routine(name: str) -> Callable[..., None] | None:
    """Return a function of BLAS or LAPACK by scipy's pointer, or None unless its integers are C's.

    Unlike those of ``scipy.linalg``, it lets other threads run and copies nothing. It takes letters
    as bytes, plain numbers, and arrays.
    """
    capsule = {**cython_blas.__pyx_capi__, **cython_lapack.__pyx_capi__}[name]
    # Prototypes of our own, since those on ctypes.pythonapi are shared with everyone.
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
        ("PyCapsule_GetName", ctypes.pythonapi)
    )
    pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    signature = name_of(capsule)
    if b"char *, int *" not in signature:
        return None
    prototype = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * (signature.count(b",") + 1))
    function = prototype(pointer_of(capsule, signature))
    return lambda *arguments: function(*map(_reference, arguments))


def _reference(argument: Any) -> Any:
    if isinstance(argument, int):
        return ctypes.byref(ctypes.c_int(argument))
    if isinstance(argument, float):
        return ctypes.byref(ctypes.c_double(argument))
    return argument.ctypes.data if isinstance(argument, np.ndarray) else argument
