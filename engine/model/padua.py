"""Interpolation by polynomials on the square from -1 to 1, from values at the Padua points."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..arrays import Array
from ..products import product

_DEGREE = 16
#: Each term's degree along the two axes, with the highest totals last.
_FIRST, _SECOND = np.array(
    [(first, total - first) for total in range(_DEGREE + 1) for first in range(total + 1)]
).T


def polynomials(xy: Array) -> Array:
    """(terms, points): products of two of Chebyshev's."""
    first, second = chebvander(np.ascontiguousarray(xy.T), _DEGREE).transpose(0, 2, 1)
    terms = np.empty((len(_FIRST), len(xy)))
    for degree in range(_DEGREE + 1):
        start = degree * (degree + 1) // 2
        np.multiply(first[: degree + 1], second[degree::-1], out=terms[start : start + degree + 1])
    return terms


def evaluated(coefficients: Array, xy: Array) -> Array:
    """(points, columns), from (terms, columns). A lattice is quicker, one axis at a time."""
    (xs, column), (ys, row) = (np.unique(axis, return_inverse=True) for axis in xy.T)
    if len(xs) * len(ys) > 3 * len(xy):
        return product(polynomials(xy).T, coefficients)
    size, width = _DEGREE + 1, coefficients.shape[1]
    square = np.zeros((size, size, width))
    square[_FIRST, _SECOND] = coefficients
    both = np.cos(np.outer(np.arccos(np.clip(np.append(xs, ys), -1, 1)), np.arange(size)))
    along_x = product(both[: len(xs)], square.reshape(size, -1)).reshape(-1, size, width)
    lattice = product(both[len(xs) :], along_x.swapaxes(0, 1).reshape(size, -1))
    return lattice.reshape(-1, width).take(row * len(xs) + column, axis=0)


def _padua_points() -> Array:
    """As many as there are terms, placed so that interpolation is stable."""
    east, north = np.nonzero(np.indices((_DEGREE + 1, _DEGREE + 2)).sum(axis=0) % 2 == 0)
    return np.cos(np.pi * np.column_stack([east / _DEGREE, north / (_DEGREE + 1)]))


POINTS = _padua_points()
#: From values at the points to coefficients, and its rows for the two highest degrees.
FITTING, HIGHEST = np.linalg.inv(polynomials(POINTS)).T, slice(-2 * _DEGREE - 1, None)
