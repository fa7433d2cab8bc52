"""What every goal's evaluator needs: how the results of a plan inform the other candidates."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from ..arrays import Array
from ..model.posterior import Posterior, inverse_cholesky
from ..products import product
from .candidates import Candidates
from .goal import Evaluator


class Shortlist(Evaluator):
    """Holds the covariances among the candidates' observations, under one posterior.

    A goal says what one more observation adds. A candidate of several adds each of them in turn.
    """

    def __init__(self, posterior: Posterior, candidates: Candidates, noise: Array) -> None:
        self.posterior, self.candidates, self.noise = posterior, candidates, noise
        self.points, self.sill = candidates.points, posterior.prior.sill
        self.mean, self.variance = posterior.moments(self.points)
        self._covariance = posterior.covariance_with(self.points)
        self._cached: dict[int, Array] = {}

    @abstractmethod
    def row_gains(self, rows: list[int], others: Array) -> Array:
        """What each of the other observations would add to these."""

    @abstractmethod
    def row_value(self, rows: list[int]) -> float:
        """Of these observations together."""

    def joint_gains(self, rows: list[int], offered: Array) -> Array:
        """What all the observations of each offered candidate would add to these."""
        gains = np.zeros(len(offered))
        for at, own in enumerate(map(self.candidates.rows, offered[:, None])):
            for count in range(len(own)):
                gains[at] += self.row_gains([*rows, *own[:count]], own[count : count + 1])[0]
        return gains

    def gains(self, plan: list[int], offered: Array) -> Array:
        if len(self.candidates) == len(self.points):
            return self.row_gains(plan, offered)
        return self.joint_gains(self.candidates.rows(plan).tolist(), offered)

    def value(self, plan: list[int]) -> float:
        return self.row_value(self.candidates.rows(plan).tolist())

    def between(self, rows: list[int], others: Array | list[int]) -> Array:
        """The covariance of the true values: (len(rows), len(others))."""
        if missing := [row for row in rows if row not in self._cached]:
            self._cached.update(zip(missing, self._covariance(self.points[missing])))
        others = np.asarray(others, dtype=int)
        return np.array([self._cached[row][others] for row in rows]).reshape(len(rows), len(others))

    def whitener(self, rows: list[int]) -> Array:
        """L⁻¹, where LL' is the covariance of these results, errors included."""
        return inverse_cholesky(self.between(rows, rows) + np.diag(self.noise[rows]), self.sill)

    def given(self, rows: list[int], others: Array) -> tuple[Array, Array, Array]:
        """L⁻¹, the others' loadings L⁻¹k (a column each), and the variance their results keep."""
        whitener = self.whitener(rows)
        loadings = product(whitener, self.between(rows, others))
        left = self.variance[others] - np.einsum("ij,ij->j", loadings, loadings)
        return whitener, loadings, np.maximum(left + self.noise[others], 1e-9 * self.sill)
