"""The joint posterior distribution at some points, for work that keeps returning to them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Callable, Union

import numpy as np

from ..arrays import Array
from ..domain.locations import Locations
from ..products import add_product, stacked_product
from ..progress import SILENT
from .covariance import Covariance

#: Numbers in one covariance block: few enough to stay in the processor's cache.
BLOCK = 60_000

Rows = Union[Array, slice, list[int]]
#: Turns a column for each point into a column for each of their weighted sums.
Summing = Callable[[Array], Array]


def unsummed(columns: Array) -> Array:
    return columns


class Joint(ABC):
    """``moments`` are the mean and the variance at each of the ``points``."""

    points: Locations
    moments: tuple[Array, Array]

    @abstractmethod
    def covariance_with(self, other: Joint, summed: Summing = unsummed) -> Callable[[Rows], Array]:
        """A function that gives the covariance of some of the points, a row each, with others."""

    @abstractmethod
    def within(self, groups: Array) -> Array:
        """(n, m, m): the covariance within each of n groups of m points."""


@dataclass(frozen=True, eq=False)
class LowRankJoint(Joint):
    """The covariance is the prior's, plus A diag(``signs``) A', where A are the ``loadings``."""

    prior: Covariance
    points: Locations
    moments: tuple[Array, Array]
    loadings: Array
    signs: Array

    def covariance_with(self, other: Joint, summed: Summing = unsummed) -> Callable[[Rows], Array]:
        if not isinstance(other, LowRankJoint):
            raise TypeError("Both must come from one posterior.")
        prior, right = self.prior.between_with(other.points), summed(other.loadings.T)

        def covariance(rows: Rows) -> Array:
            points = self.points[rows]
            matrix = np.empty((len(points), right.shape[1]))
            for some in SILENT.chunks(len(points), max(BLOCK // max(len(other.points), 1), 16)):
                matrix[some] = summed(prior(points[some]))
            return add_product(matrix, self.loadings[rows] * self.signs, right)

        return covariance

    def within(self, groups: Array) -> Array:
        loadings = self.loadings[groups]
        covariances = self.prior.within(self.points[groups.ravel()], groups.shape[1])
        covariances += stacked_product(loadings * self.signs, loadings.swapaxes(1, 2))
        return covariances
