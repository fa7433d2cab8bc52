"""Sampling to learn the covariance (Cox, Cox and Ensor 1995, sections 3.3 and 4.2).

A plan is good if the members expect different things of its results, so that those will tell them
apart. That is the mutual information between the results and the member (Box and Hill 1967). The
score is the effective number of members left, exp(expected entropy of their weights), by
simulation. The search bounds it by Bhattacharyya distances (Kolchinsky and Tracey 2017).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from ...arrays import Array
from ...model.neighbourhoods import posterior_of
from ...model.posterior import stable_cholesky
from ...model.random_field import Marginals, Member
from ...model.transforms import Transform
from ...products import product
from ...progress import SILENT, Progress
from ..candidates import Candidates
from ..evaluators import RowCovariances
from ..goal import Evaluator, Goal, Scores, Shortlist, Situation
from ..robustness import perturbed_covariances

#: The work grows with the square of their number.
_MOST_MEMBERS = 24
#: Simulated sets of results, from all the members together.
_DRAWS = 6000
#: No result is read closer than this share of the variance, which keeps a floor from telling all.
_BLUR = 1e-4


@dataclass(frozen=True)
class Discrimination(Goal):
    """The number of equally likely ``members`` left. All results are read on the first's scale."""

    members: tuple[Member, ...]
    seed: int = 0

    sense = -1

    def screening_scores(self, at: Marginals) -> Array:
        """Return how much the predictors disagree on a result's variance, as near a sample."""
        variances = [at.moments[m].variance + m.noise + _BLUR * m.sill for m in at.moments]
        if len(variances) == 1:
            return -variances[0]
        return np.log(variances).std(axis=0)

    def evaluator(self, shortlist: Shortlist) -> Evaluator:
        return _Evaluator(self, shortlist)

    def scores(self, plan: Candidates, progress: Progress = SILENT) -> Scores:
        count, size = len(self.members), len(plan.points)
        if size == 0:
            return Scores(np.full(1, float(count)))
        means, factors = zip(*(self._results(m, plan) for m in progress.still.over(self.members)))
        whiteners = [np.linalg.inv(factor) for factor in factors]
        constants = np.log([factor.diagonal() for factor in factors])[:, :, None]
        entropies = []
        for true in progress.over(range(count)):
            # A row of draws for each result, so that a longer plan keeps a shorter one's score.
            scores = np.random.default_rng([self.seed, true]).normal(size=(size, _DRAWS // count))
            results = means[true][:, None] + product(factors[true], scores)
            errors = np.array([product(w, results - m[:, None]) for w, m in zip(whiteners, means)])
            logs = np.cumsum(-0.5 * errors**2 - constants, axis=1)[:, plan.edges[1:] - 1]
            logs -= logsumexp(logs, axis=0)
            entropies.append(-(np.exp(logs) * logs).sum(axis=0))
        running = np.append(count, np.exp(np.mean(entropies, axis=(0, 2))))
        spread = np.sqrt(np.var(entropies, axis=2)[:, -1].mean() / _DRAWS)
        return Scores(running, float(running[-1] * spread))

    @property
    def blur(self) -> float:
        return _BLUR * self.members[0].sill

    def on_one_scale(self, member: Member, mean: Array, variance: Array) -> tuple[Array, Array]:
        """Return each result's mean on the common scale, and the slope that takes errors there."""
        common: Transform = self.members[0].transform
        if member.transform == common:
            return mean, np.ones(len(mean))
        deviation = np.sqrt(variance + self.blur)
        values = member.transform.inverse(mean + np.array([[-1.0], [0.0], [1.0]]) * deviation)
        low, middle, high = common.bounded_scores(values)
        return middle, (high - low) / (2 * deviation)

    def _results(self, member: Member, plan: Candidates) -> tuple[Array, Array]:
        """Return the results' (k,) means, and the Cholesky factor of their covariance."""
        covariance = plan.result_covariance(member)
        mean = member.posterior.moments(plan.points).mean
        mean, slope = self.on_one_scale(member, mean, covariance.diagonal())
        covariance = covariance * np.outer(slope, slope) + self.blur * np.eye(len(mean))
        return mean, stable_cholesky(covariance, self.members[0].sill)


def discrimination_goal(situation: Situation) -> Discrimination:
    """Return the goal of telling the members apart, or a lone model from perturbed rivals."""
    random_field = situation.cells.random_field
    members = list({member.posterior: member for member in random_field.members[::-1]}.values())
    if len(members) > 1:
        return Discrimination(tuple(members[::-1][:_MOST_MEMBERS]), situation.seed)
    best, known = members[0], members[0].posterior
    rivals = [
        replace(best, posterior=posterior_of(prior, known.trend, known.data))
        for prior in perturbed_covariances(known.prior).values()
    ]
    return Discrimination((best, *rivals), situation.seed)


class _Evaluator(Evaluator):
    """The bound by Bhattacharyya distances: d'S⁻¹d/8 + ln|S|/2, less a quarter of each own ln|S|.

    S is the mean of two members' covariances, and d the difference of their means.
    Pending points count as measured, and what they will tell of the members does not count.
    """

    width, patience = 32, 0.2

    def __init__(self, goal: Discrimination, shortlist: Shortlist) -> None:
        self.offered, members = shortlist.offered, shortlist.progress.over(goal.members)
        self.parts = [RowCovariances(each, self.offered, shortlist.pending) for each in members]
        scaled = [
            goal.on_one_scale(member, part.mean, part.variance + part.noise)
            for member, part in zip(goal.members, self.parts)
        ]
        self.means, self.slopes = np.swapaxes(scaled, 0, 1)
        self.noise = self.slopes**2 * [part.noise for part in self.parts] + goal.blur
        # Each member is paired with itself too, which gives its own determinant.
        self.first, self.second = np.triu_indices(len(self.parts))
        self.selves = np.flatnonzero(self.first == self.second)

    def gains(self, plan: list[int], offered: Array) -> Array:
        rows = self.offered.rows(plan).tolist()
        whitener, gaps, logs, squares = self._whitened(rows)
        slots, real, own = self._within(offered)
        shared = self._paired(self._between(rows, slots.ravel()))
        loadings = (whitener @ shared).reshape(len(shared), len(rows), *slots.shape)
        left = self._paired(own) - np.einsum("pkna,pknb->pnab", loadings, loadings)
        further = self._gaps(slots) - np.einsum("pkna,pk->pna", loadings, gaps)
        before = self._members_left(logs[:, None], squares[:, None])
        logs, squares = logs[:, None], squares[:, None]
        # A hole's results in turn, each given those above it.
        for at in range(slots.shape[1]):
            variance = np.maximum(left[:, :, at, at], 1e-300)
            logs = logs + real[:, at] * np.log(variance)
            squares = squares + real[:, at] * further[:, :, at] ** 2 / variance
            slope = real[:, at, None] * left[:, :, at] / variance[:, :, None]
            further = further - slope * further[:, :, at, None]
            left = left - slope[:, :, :, None] * left[:, :, None, at]
        return before - self._members_left(logs, squares)

    def value(self, plan: list[int]) -> float:
        logs, squares = self._whitened(self.offered.rows(plan).tolist())[2:]
        return -float(self._members_left(logs[:, None], squares[:, None])[0])

    def _members_left(self, logs: Array, squares: Array) -> Array:
        """Return the (plans,) bounds, from ln|S| and d'S⁻¹d as (pairs, plans)."""
        own = logs[self.selves]
        distances = squares / 8 + logs / 2 - (own[self.first] + own[self.second]) / 4
        overlaps = np.empty((len(own), *own.shape))
        overlaps[self.first, self.second] = overlaps[self.second, self.first] = np.exp(-distances)
        return np.exp(np.log(overlaps.sum(axis=1)).mean(axis=0))

    def _whitened(self, rows: list[int]) -> tuple[Array, Array, Array, Array]:
        """Return for each pair: L⁻¹ where LL' = S, L⁻¹d, ln|S| and d'S⁻¹d."""
        own = self._between(rows, rows) + self.noise[:, rows, None] * np.eye(len(rows))
        whitener = self._paired(own)
        if rows:
            whitener = np.linalg.inv(np.linalg.cholesky(whitener))
        gaps = np.einsum("pab,pb->pa", whitener, self._gaps(rows))
        logs = -2 * np.log(np.einsum("paa->pa", whitener)).sum(axis=1)
        return whitener, gaps, logs, (gaps * gaps).sum(axis=1)

    def _between(self, rows: list[int], others: Array) -> Array:
        shared = np.array([part.between(rows, others) for part in self.parts])
        return shared * self.slopes[:, rows, None] * self.slopes[:, None, others]

    def _within(self, offered: Array) -> tuple[Array, Array, Array]:
        """Return the like of ``RowCovariances.within``, for the results under each member."""
        if self.offered.are_points:
            slots, real = offered[:, None], np.ones((len(offered), 1), dtype=bool)
            own = np.array([part.variance[slots, None] for part in self.parts])
        else:
            found = [part.within(offered) for part in self.parts]
            slots, real, own = *found[0][:2], np.array([each[2] for each in found])
        slopes, noise = self.slopes[:, slots], self.noise[:, slots, None] * np.eye(slots.shape[1])
        return slots, real, own * slopes[..., None] * slopes[:, :, None] + noise

    def _paired(self, covariances: Array) -> Array:
        return (covariances[self.first] + covariances[self.second]) / 2

    def _gaps(self, rows: Array) -> Array:
        means = self.means[:, rows]
        return means[self.first] - means[self.second]
