"""The array type, and choices among numbers that rounding errors cannot sway."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from typing import TypeAlias

Array: TypeAlias = np.ndarray


def ties_rounded(values: Array, digits: int = 8) -> Array:
    """Return values over the largest, rounded so that mathematical ties are exact ties.

    The last bits of a matrix product depend on the number of threads. A symmetric site would
    otherwise get different plans on different machines.
    """
    largest = np.abs(values[np.isfinite(values)]).max(initial=0.0)
    return np.round(values / largest, digits) if largest > 0 else values


def best_first(values: Array) -> Array:
    """Return indexes from the largest value to the smallest, ties in their given order."""
    return np.argsort(-ties_rounded(values), kind="stable")


def significant(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")


def row_squares(rows: Array) -> Array:
    """Return the sum of the squares along each row."""
    return np.einsum("ij,ij->i", rows, rows)


def runs(starts: Array, lengths: Array) -> tuple[Array, Array]:
    """Return the runs of consecutive whole numbers end to end, and which run each is from."""
    owner = np.repeat(np.arange(len(starts)), lengths)
    return np.arange(len(owner)) + (starts - np.cumsum(lengths) + lengths)[owner], owner


def padded_runs(starts: Array, lengths: Array) -> tuple[Array, Array]:
    """Return a row for each run, padded with its last number, and which entries are real."""
    steps, lengths = np.arange(lengths.max(initial=0)), lengths[:, None]
    return starts[:, None] + np.minimum(steps, lengths - 1), steps < lengths
