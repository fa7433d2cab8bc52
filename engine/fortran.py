"""Calls to BLAS and LAPACK through the pointers that scipy holds.

Unlike those of ``scipy.linalg``, they let other threads run, and copy nothing.
"""

from __future__ import annotations

import ctypes
from functools import cache
from typing import Any, Callable

import numpy as np
from scipy.linalg import cython_blas, cython_lapack


@cache
def routine(name: str) -> Callable[..., None] | None:
    """It takes letters as bytes, plain numbers, and arrays. None unless its integers are C's."""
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
