"""What every goal's evaluator needs: how the results of a plan inform the other candidates."""

from __future__ import annotations

from abc import abstractmethod
from contextlib import suppress

import numpy as np

from ..arrays import Array, padded_runs
from ..model.posterior import Posterior, inverse_cholesky, stable_cholesky
from ..products import product
from .candidates import Candidates
from .goal import Evaluator


def factors_left(covariances: Array, loadings: Array, real: Array, scale: float) -> Array:
    """The Cholesky factor of each covariance, less what its loadings explain. Padding is inert."""
    left = covariances - np.einsum("nak,nbk->nab", loadings, loadings)
    left = np.where(real[:, :, None] & real[:, None], left, scale * np.eye(real.shape[1]))
    with suppress(np.linalg.LinAlgError):
        factors = np.linalg.cholesky(left)
        if np.einsum("naa->na", factors).min() ** 2 > 5e-10 * scale:
            return factors
    return np.array([stable_cholesky(matrix, scale) for matrix in left])


class Covariances:
    """Among the candidates' observations, under one posterior.

    The drift that readings share counts as part of them.
    """

    def __init__(self, posterior: Posterior, candidates: Candidates, noise: Array) -> None:
        self.posterior, self.candidates, self.noise = posterior, candidates, noise
        self.points, self.sill = candidates.points, posterior.prior.sill
        self.joint = posterior.joint(self.points)
        self.mean, self.variance = self.joint.moments
        self._drift = candidates.drift * np.sqrt(noise)
        self.variance = self.variance + self._drift**2
        self._covariance = self.joint.covariance_with(self.joint)
        # The rows of the covariance that have been needed, and where each is kept.
        self._cached, self._slots = np.zeros((1, len(self.points))), dict[int, int]()
        self._padded: tuple[Array, Array, Array] | None = None
        self._whitened: tuple[list[int], Array] = [], np.eye(0)

    def between(self, rows: list[int], others: Array | list[int]) -> Array:
        """The covariance of the true values: (len(rows), len(others))."""
        if missing := list(dict.fromkeys(row for row in rows if row not in self._slots)):
            first, stop = len(self._slots), len(self._slots) + len(missing)
            if stop > len(self._cached):
                self._cached = np.resize(self._cached, (2 * stop, len(self.points)))
            shared = np.outer(self._drift[missing], self._drift)
            self._cached[first:stop] = self._covariance(missing) + shared
            self._slots.update(zip(missing, range(first, stop)))
        starts = np.array([self._slots[row] for row in rows], dtype=int) * len(self.points)
        return self._cached.take(starts[:, None] + np.asarray(others, dtype=int))

    def within(self, offered: Array) -> tuple[Array, Array, Array]:
        """Each candidate's rows, which of those are real, and their true values' covariance.

        They are (n, m), (n, m) and (n, m, m): a shorter candidate is padded with its last row.
        """
        if self._padded is None:
            slots, real = padded_runs(self.candidates.edges[:-1], self.candidates.sizes)
            drift = self._drift[slots]
            shared = drift[:, :, None] * drift[:, None]
            self._padded = slots, real, self.joint.within(slots) + shared
        slots, real, covariances = self._padded
        return slots[offered], real[offered], covariances[offered]

    def holes_given(self, rows: list[int], offered: Array) -> tuple[Array, Array, Array, Array]:
        """As ``given``, for candidates of several rows.

        Returns their rows and which are real, the loadings (n, m, rows), and the Cholesky
        factors (n, m, m) of what their results keep.
        """
        slots, real, covariances = self.within(offered)
        loadings = self.given(rows, slots.ravel())[1]
        loadings = loadings.T.reshape(*slots.shape, len(rows))
        errors = self.noise[slots][:, None] * np.eye(slots.shape[1])
        factors = factors_left(covariances + errors, loadings, real, self.sill)
        return slots, real, loadings, factors

    def whitener(self, rows: list[int]) -> Array:
        """L⁻¹, where LL' is the covariance of these results, errors included."""
        if rows != self._whitened[0]:
            covariance = self.between(rows, rows) + np.diag(self.noise[rows])
            self._whitened = list(rows), inverse_cholesky(covariance, self.sill)
        return self._whitened[1]

    def given(self, rows: list[int], others: Array) -> tuple[Array, Array, Array]:
        """L⁻¹, the others' loadings L⁻¹k (a column each), and the variance their results keep."""
        whitener = self.whitener(rows)
        loadings = product(whitener, self.between(rows, others))
        left = self.variance[others] - np.einsum("ij,ij->j", loadings, loadings)
        return whitener, loadings, np.maximum(left + self.noise[others], 1e-9 * self.sill)


class Shortlist(Covariances, Evaluator):
    """A goal says what one more observation adds.

    A candidate of several adds each of them in turn, unless the goal knows a quicker way.
    """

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
