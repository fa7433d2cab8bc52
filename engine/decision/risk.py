"""The risk of an excursion, and a smooth estimate of what samples would save on it.

Results tell of an excursion through the *exposure*: the number of cells expected to exceed, given
them. A search takes the chance of an excursion to be 1 - exp(-k exposure^0.8), with k set so that
it averages to the simulated one.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri

from ..arrays import Array, best_first
from ..checks import check_number
from ..criteria.limit import Limit
from ..design.candidates import Candidates
from ..design.evaluators import KrigingEvaluator
from ..domain.grid import Grid
from ..domain.locality import thinned
from ..errors import InputError
from ..model.covariance import nudged
from ..model.mixture import Mixture
from ..model.random_field import Marginals, Member
from ..normal import even_uniforms
from ..products import product
from ..progress import chunks
from ..wording import typed
from .excursions import margin

_CLUMPING = 0.8
#: Cells that stand for the site, and draws of the results, in the search.
TARGETS, _DRAWS = 320, 192
_STEPS = 256
_HAZARDS = (-log_ndtr(12 - (np.arange(20 * _STEPS + 1) + 0.5) / _STEPS)).astype(np.float32)


def hazard(scores: Array) -> Array:
    """Return minus the log chance of not exceeding, at so many deviations past the limit."""
    position = np.clip((scores + 12) * _STEPS, 0, len(_HAZARDS) - 1)
    return _HAZARDS.take(position.astype(np.int16))


@dataclass(frozen=True)
class DecisionCosts:
    """The costs of mitigating, of an excursion that was not mitigated, and of one sample."""

    mitigation: float
    failure: float
    sample: float = 0.0

    def __post_init__(self) -> None:
        check_number("SAMPLE_COST", self.sample, least=0)
        check_number("MITIGATION_COST", self.mitigation, above=0)
        check_number("FAILURE_COST", self.failure, above=0)
        if self.mitigation >= self.failure:
            raise InputError(
                f"MITIGATION_COST ({typed(self.mitigation)}) is no less than FAILURE_COST "
                f"({typed(self.failure)}), so mitigating never pays and no sample can change the "
                "decision. Check whether the two are swapped."
            )

    def cost(self, chance: Array | float) -> Array:
        """Return the expected cost of the better decision, at this chance of an excursion."""
        return np.minimum(self.mitigation, self.failure * chance)

    def mitigates(self, chance: Array | float) -> Array:
        return self.failure * chance > self.mitigation

    def perfect_value(self, chance: float) -> float:
        """Return what certainty would save (EVPI), the most that any sampling can be worth."""
        return float(self.cost(chance) - self.mitigation * chance)

    def cutoff(self, statistic: Array, found: Array) -> float:
        """Return the statistic above which to mitigate, for the least cost on (n,) realisations."""
        order = np.argsort(statistic, kind="stable")
        extra = np.append(0.0, np.cumsum(self.failure * found[order] - self.mitigation))
        extra[1:-1][np.diff(statistic[order]) == 0] = np.inf
        accepted = int(extra.argmin())
        if accepted in (0, len(statistic)):
            return np.inf if accepted else -np.inf
        return float(statistic[order[accepted - 1 : accepted + 1]].mean())

    def losses(self, accepted: Array | bool, found: Array) -> Array:
        return np.where(accepted, self.failure * found, self.mitigation)


@dataclass(frozen=True, eq=False)
class ExcursionRisk:
    """A site where any cell exceeds with this ``chance``, and where a sample reads its cell."""

    cells: Marginals
    grid: Grid
    limit: Limit
    costs: DecisionCosts
    chance: float
    seed: int

    def screening_scores(self, at: Marginals) -> Array:
        mean, variance = at.moments[self.reader]
        return margin(self.limit, self.reader, mean) / np.sqrt(variance + 1e-9 * self.reader.sill)

    @cached_property
    def reader(self) -> Member:
        """The predictor by which results are read: the one whose chances are most like them all."""
        random_field, some = self.cells.random_field, self.cells[:: len(self.grid) // 4000 + 1]

        def own_chances(member: Member) -> Array:
            mean, variance = some.moments[member]
            alone = Mixture(np.ones(1), (member.transform,), mean[None], variance[None])
            return alone.exceedance_probability(self.limit)

        chances = np.array([own_chances(member) for member in random_field.predictors])
        gaps = np.sqrt(chances) - np.sqrt(random_field.predictor_shares @ chances)
        return random_field.predictors[best_first(-(gaps * gaps).sum(axis=1))[0]]

    @cached_property
    def hazards(self) -> Array:
        return hazard(self.screening_scores(self.cells)).astype(float)

    @cached_property
    def rate(self) -> float:
        """The k that gives the simulated chance before any result."""
        chance = np.clip(self.chance, 1e-9, 1 - 1e-6)
        return float(-np.log1p(-chance) / self.hazards.sum() ** _CLUMPING)


class RiskEvaluator(KrigingEvaluator):
    """The smooth estimate of a plan's cost, from ``size`` cells. Pending points lead the plan."""

    width, patience = 24, 0.12

    def __init__(
        self, goal: ExcursionRisk, offered: Candidates, pending: Candidates, size: int = TARGETS
    ) -> None:
        reader, listed = goal.reader, offered + pending
        self.goal, self.cells = goal, goal.grid.nearest(listed.points.xy)
        listed = replace(listed, points=goal.cells.points[self.cells])
        super().__init__(reader, listed)
        self.pending = list(range(len(offered.points), len(self.points)))
        kept, mass = thinned(goal.cells.points, size, goal.hazards**0.5)
        weight = mass / goal.hazards[kept] ** 0.5
        targets = goal.cells[kept]
        self.weight = weight.astype(np.float32)
        mean, self.target_variance = targets.moments[reader]
        self.margin = margin(goal.limit, reader, mean)
        self.cross = reader.posterior.covariance(self.points, nudged(targets.points))
        self.own_margin, self.floor = margin(goal.limit, reader, self.mean), 1e-9 * self.sill

    def row_gains(self, rows: list[int], others: Array) -> Array:
        rows = self.pending + rows
        scores, last, weights = self._draws(len(rows), _DRAWS)
        whitener, loadings, left = self.conditioned(rows, others)
        on_targets = product(whitener, self.cross[rows])
        mean = (self.margin + product(scores.T, on_targets)).astype(np.float32)
        variance = self.target_variance - (on_targets * on_targets).sum(axis=0)
        extra = (self.cross[others] - product(loadings.T, on_targets)) / np.sqrt(left)[:, None]
        scales = (np.maximum(variance - extra**2, self.floor) ** -0.5).astype(np.float32)
        step = last.astype(np.float32)[:, None]
        exposure = np.array(
            [
                hazard((mean + step * shift) * scale) @ self.weight
                for shift, scale in zip(extra.astype(np.float32), scales)
            ]
        )
        # What the candidate's own result says of its own cell.
        unknown = np.maximum(left - self.noise[others], 0.0)[:, None]
        own = self.own_margin[others, None] + product(loadings.T, scores)
        own += last * unknown / np.sqrt(left)[:, None]
        deviation = np.sqrt(np.maximum(unknown - unknown**2 / left[:, None], self.floor))
        before, hits = self._signals(rows, scores)
        after = self._costs(exposure, hits + hazard(own / deviation), weights) @ weights
        gains = self._costs(before, hits, weights) @ weights - after
        # Where no result could turn the decision, the sample that says most still comes first.
        tie_break = 1e-6 * self.goal.costs.mitigation * self._explained_share(extra)
        return np.maximum(gains, 0.0) + tie_break

    def row_value(self, rows: list[int]) -> float:
        rows = self.pending + sorted(rows)
        scores = ndtri(even_uniforms(4096, len(rows), np.random.default_rng([self.goal.seed, 2])))
        return -float(self.smooth_costs(rows, scores).mean())

    def smooth_costs(self, rows: list[int], scores: Array) -> Array:
        weights = np.full(scores.shape[1], 1 / scores.shape[1])
        return self._costs(*self._signals(rows, scores), weights)

    def statistic(self, rows: list[int], scores: Array) -> Array:
        """Return what rises with the chance of an excursion, for (rows, draws) whitened results."""
        exposure, hits = self._signals(rows, scores)
        return self.goal.rate * exposure**_CLUMPING + hits

    def _signals(self, rows: list[int], scores: Array) -> tuple[Array, Array]:
        """Return the (draws,) exposure, and the hazard of the sampled cells themselves."""
        whitener = self.whitener(rows)

        def hazards(margins: Array, variance: Array, covariance: Array, draws: slice) -> Array:
            loadings = product(whitener, covariance)
            scale = np.maximum(variance - (loadings * loadings).sum(axis=0), self.floor) ** -0.5
            return hazard(product(scores[:, draws].T, loadings * scale) + margins * scale)

        exposure, hits = np.empty((2, scores.shape[1]))
        targets = self.margin, self.target_variance, self.cross[rows]
        own = self.own_margin[rows], self.variance[rows], self.between(rows, rows)
        for draws in chunks(len(hits), 1024):
            exposure[draws] = hazards(*targets, draws) @ self.weight
            hits[draws] = hazards(*own, draws).sum(axis=1)
        return exposure, hits

    def _costs(self, exposure: Array, hits: Array, weights: Array) -> Array:
        """Return the better decision's cost after each draw. Newton's method finds k from below."""
        exposure, clear = exposure.astype(float) ** _CLUMPING, np.exp(-hits.astype(float))
        rate, wanted = np.zeros((*exposure.shape[:-1], 1)), 1 - self.goal.chance
        for _ in range(8):
            stays = clear * np.exp(-rate * exposure)
            total = np.maximum(stays @ weights, 1e-300)
            slope = np.maximum((stays * exposure) @ weights / total, 1e-100)
            rate = np.maximum(rate + (np.log(total / max(wanted, 1e-9)) / slope)[..., None], 0.0)
        return self.goal.costs.cost(1 - clear * np.exp(-rate * exposure))

    def _explained_share(self, extra: Array) -> Array:
        shares = self.weight * hazard(self.margin / np.sqrt(self.target_variance + self.floor))
        return (extra**2 / (self.target_variance + self.floor)) @ (shares / shares.sum(dtype=float))

    def _draws(self, size: int, count: int) -> tuple[Array, Array, Array]:
        """Return scores for the rows; and for a candidate wider ones, with their weights."""
        scores = ndtri(even_uniforms(count, max(size, 1), np.random.default_rng(self.goal.seed)))
        last = 0.5 + 1.7 * ndtri((np.arange(count) + 0.5) / count)
        weights = np.exp(-0.5 * last**2 + 0.5 * ((last - 0.5) / 1.7) ** 2)
        return scores[:size], last, weights / weights.sum()
