"""Taking a station out of a kriging system, or putting it back, by the sweep operator."""

from __future__ import annotations

import numpy as np
from scipy.linalg.blas import dger

from ..arrays import Array


class Sweep:
    """A kriging system that starts with every station in (Goodnight 1979; Barnes and Watson 1992).

    For a station that is in, ``matrix`` holds minus its precision and ``cross`` its kriging
    weights. For one that is out they hold its variance, and its covariance with the targets, given
    the rest. So turning either round takes cross²/pivot off the targets' variances.

    Attributes:
        matrix, cross: (stations, stations) and (stations, targets).
        variance: (targets,) with the stations that are in.
    """

    def __init__(self, precision: Array, weights: Array, variance: Array) -> None:
        self.matrix, self.cross = -np.array(precision, order="C"), np.array(weights, order="C")
        self.variance, self.kept = np.array(variance), np.ones(len(precision), dtype=bool)
        #: A precision under this is none.
        self.least = 1e-9 * np.median(precision.diagonal()) + 1e-300

    def needs(self, station: int) -> bool:
        """Return whether the trend cannot be estimated without a station that is in."""
        return bool(-self.matrix[station, station] <= self.least)

    def pivots(self, stations: Array) -> Array:
        pivots = self.matrix[stations, stations]
        return np.where(self.kept[stations], np.minimum(pivots, -self.least), pivots)

    def variances_after(self, stations: Array) -> Array:
        """Return the (stations, targets) variances if each one alone were turned round."""
        return self.variance - self.cross[stations] ** 2 / self.pivots(stations)[:, None]

    def turn(self, station: int) -> None:
        """Take a station out if it is in, or else put it back."""
        pivot = float(self.pivots(np.array([station]))[0])
        column, row = self.matrix[station].copy(), self.cross[station].copy()
        self.variance -= row * row / pivot
        for table, own in ((self.matrix, column), (self.cross, row)):
            if table.size:
                dger(-1 / pivot, own, column, a=table.T, overwrite_a=True)
        self.cross[station] = row / abs(pivot)
        self.matrix[station] = self.matrix[:, station] = column / abs(pivot)
        self.matrix[station, station] = -1 / pivot
        self.kept[station] ^= True
