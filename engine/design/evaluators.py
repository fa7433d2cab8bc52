"""What the goals' evaluators share: how the results of a plan inform the other candidates.

A *row* is one observation of a candidate. Candidates of several rows are padded to one length m
with copies of their last, and ``real`` says which rows are not padding.
"""

from __future__ import annotations

from abc import abstractmethod
from contextlib import suppress

import numpy as np

from ..arrays import Array, padded_runs
from ..model.posterior import inverse_cholesky, stable_cholesky
from ..model.random_field import Member
from ..products import product
from .candidates import Candidates
from .goal import Evaluator


def residual_factors(covariances: Array, loadings: Array, real: Array, scale: float) -> Array:
    """Return Cholesky factors of (n, m, m) covariances, less what (n, m, k) loadings explain."""
    left = covariances - np.einsum("nak,nbk->nab", loadings, loadings)
    left = np.where(real[:, :, None] & real[:, None], left, scale * np.eye(real.shape[1]))
    with suppress(np.linalg.LinAlgError):
        factors = np.linalg.cholesky(left)
        if np.einsum("naa->na", factors).min() ** 2 > 5e-10 * scale:
            return factors
    return np.array([stable_cholesky(matrix, scale) for matrix in left])


class RowCovariances:
    """The covariances of the candidates' rows on one member's scale, once the pending are in.

    They include the calibration error that readings share, and not each row's own ``noise``.
    """

    def __init__(
        self, member: Member, candidates: Candidates, pending: Candidates | None = None
    ) -> None:
        self.posterior = pending.once_sampled(member) if pending else member.posterior
        self.candidates, self.noise = candidates, candidates.noise(member)
        self.points, self.sill = candidates.points, member.sill
        self.joint = self.posterior.joint(self.points)
        self._shared = candidates.calibration_error * np.sqrt(self.noise)
        self.mean, self.variance = self.joint.moments[0], self.joint.moments[1] + self._shared**2
        self._covariance = self.joint.covariance_with(self.joint)
        # The rows of the covariance that have been needed, and where each is kept.
        self._cached, self._slots = np.zeros((1, len(self.points))), dict[int, int]()
        self._padded: tuple[Array, Array, Array] | None = None
        self._whitened: tuple[list[int], Array] = [], np.eye(0)

    def between(self, rows: list[int], others: Array | list[int]) -> Array:
        """Return the (len(rows), len(others)) covariance."""
        if missing := list(dict.fromkeys(row for row in rows if row not in self._slots)):
            first, stop = len(self._slots), len(self._slots) + len(missing)
            if stop > len(self._cached):
                self._cached = np.resize(self._cached, (2 * stop, len(self.points)))
            shared = np.outer(self._shared[missing], self._shared)
            self._cached[first:stop] = self._covariance(missing) + shared
            self._slots.update(zip(missing, range(first, stop)))
        starts = np.array([self._slots[row] for row in rows], dtype=int) * len(self.points)
        return self._cached.take(starts[:, None] + np.asarray(others, dtype=int))

    def within(self, offered: Array) -> tuple[Array, Array, Array]:
        """Return n candidates' (n, m) rows, which are real, and their (n, m, m) covariances."""
        if self._padded is None:
            slots, real = padded_runs(self.candidates.edges[:-1], self.candidates.sizes)
            shared = self._shared[slots][:, :, None] * self._shared[slots][:, None]
            self._padded = slots, real, self.joint.within(slots) + shared
        slots, real, covariances = self._padded
        return slots[offered], real[offered], covariances[offered]

    def whitener(self, rows: list[int]) -> Array:
        """Return L⁻¹, where LL' is the covariance of these results, errors included."""
        if rows != self._whitened[0]:
            covariance = self.between(rows, rows) + np.diag(self.noise[rows])
            self._whitened = list(rows), inverse_cholesky(covariance, self.sill)
        return self._whitened[1]

    def conditioned(self, rows: list[int], others: Array) -> tuple[Array, Array, Array]:
        """Return L⁻¹ of k rows, n others' (k, n) loadings, and the variances their results keep."""
        whitener = self.whitener(rows)
        loadings = product(whitener, self.between(rows, others))
        left = self.variance[others] - np.einsum("ij,ij->j", loadings, loadings)
        return whitener, loadings, np.maximum(left + self.noise[others], 1e-9 * self.sill)

    def conditioned_holes(self, rows: list[int], offered: Array) -> tuple[Array, ...]:
        """Return n candidates' rows, which are real, their loadings and their residual factors."""
        slots, real, covariances = self.within(offered)
        loadings = self.conditioned(rows, slots.ravel())[1].T.reshape(*slots.shape, len(rows))
        errors = self.noise[slots][:, None] * np.eye(slots.shape[1])
        factors = residual_factors(covariances + errors, loadings, real, self.sill)
        return slots, real, loadings, factors


class KrigingEvaluator(RowCovariances, Evaluator):
    """An evaluator that is told what one more row adds.

    A candidate of several adds each of them in turn, unless the goal knows a quicker way.
    """

    @abstractmethod
    def row_gains(self, rows: list[int], others: Array) -> Array:
        """Return what each of the other rows would add to these."""

    @abstractmethod
    def row_value(self, rows: list[int]) -> float:
        """Return the worth of these rows together."""

    def hole_gains(self, rows: list[int], offered: Array) -> Array:
        """Return what all the rows of each offered candidate would add to these."""
        gains = np.zeros(len(offered))
        for at, own in enumerate(map(self.candidates.rows, offered[:, None])):
            for count in range(len(own)):
                gains[at] += self.row_gains([*rows, *own[:count]], own[count : count + 1])[0]
        return gains

    def gains(self, plan: list[int], offered: Array) -> Array:
        if self.candidates.are_points:
            return self.row_gains(plan, offered)
        return self.hole_gains(self.candidates.rows(plan).tolist(), offered)

    def value(self, plan: list[int]) -> float:
        return self.row_value(self.candidates.rows(plan).tolist())
