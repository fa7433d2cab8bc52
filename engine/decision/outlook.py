"""The chance of an excursion as results come in, one at a time, with no further simulation.

A result moves every realisation along that sample's kriging weights (the excursion paper, equation
4). So each realisation has one interval of results that keeps all of its cells within the limit,
and those intervals give the chance of an excursion after every result at once. A result also shifts
the members' weights, by Bayes's rule.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..arrays import Array
from ..criteria.limit import Limit
from ..design.goal import Situation
from ..domain.locations import Locations
from ..model.posterior import Moments
from ..model.random_field import Marginals, Member, RandomField
from ..model.samples import Observations
from ..model.upper_tail import under_each_tail
from ..normal import density
from .excursions import margin, simulated_residuals

#: Values of all the realisations together, at 4 bytes each, and the bounds on their pairs.
_VALUES, _PAIRS = 24_000_000, (50, 2000)
#: Beyond so many cells, even the fewest realisations take too much memory.
MOST_CELLS = 500_000
#: No result lies further than this many deviations from what a realisation would give.
_REACH = 12
#: The standard scores at which a result's range is cut into classes.
_CUTS = np.linspace(-4, 4, 65)
#: Numbers kept of one member's covariances with the cells that have been asked about.
_REMEMBERED = 1_000_000


@dataclass(frozen=True, eq=False)
class _Residuals:
    """One member's realisations less their mean, which do not depend on what the results are.

    Attributes:
        values: (cells, realisations).
        sampled: (realisations,) whether one of the first samples exceeds.
        taken: For each later result, what a standard score of it adds to every cell.
        rows: By cell, its covariance with them all before those results.
    """

    member: Member
    points: Locations
    values: Array
    variance: Array
    sampled: Array
    seed: tuple[int, ...]
    taken: tuple[Array, ...] = ()
    rows: dict[int, Array] = field(default_factory=dict)

    @cached_property
    def extremes(self) -> Array:
        """Each cell's largest error, which mirroring makes the same either way."""
        return self.values.max(axis=1, initial=0)

    def mirrored(self, member: Member, start: float, stop: float, number: int) -> _Residuals:
        """Return the realisations between two shares of these, each beside its mirror image."""
        count = len(self.sampled)
        some = slice(int(start * count), int(np.ceil(stop * count)))
        values, sampled = self.values[:, some], np.tile(self.sampled[some], 2)
        values, seed = np.hstack([values, -values]), (*self.seed, number)
        return replace(self, member=member, values=values, sampled=sampled, seed=seed)

    def deviation(self, cell: int) -> float:
        """Return the standard deviation of a result in a cell."""
        return float(np.sqrt(max(self.variance[cell] + self.member.noise, 1e-9 * self.member.sill)))

    def loadings(self, cell: int) -> Array:
        """Return what a standard score of a result in this cell adds to each of the (cells,)."""
        if cell not in self.rows:
            if len(self.rows) * len(self.points) > _REMEMBERED:
                self.rows.clear()
            self.rows[cell] = self.member.posterior.covariance(self.points[[cell]], self.points)[0]
        covariance = self.rows[cell] - sum(earlier * earlier[cell] for earlier in self.taken)
        return covariance / self.deviation(cell)

    def scores(self, cell: int) -> Array:
        """Return the standard score of the result that each realisation gives there."""
        rng = np.random.default_rng([*self.seed, len(self.taken), cell])
        noise = rng.normal(0, np.sqrt(self.member.noise), self.values.shape[1] // 2)
        return (self.values[cell] + np.append(noise, -noise)) / self.deviation(cell)

    def after(self, cell: int) -> _Residuals:
        loadings = self.loadings(cell)
        values = np.outer(-loadings.astype(np.float32), self.scores(cell).astype(np.float32))
        values += self.values
        variance = np.maximum(self.variance - loadings**2, 0.0)
        # A cell that is now known must not keep the rounding errors of its realisations.
        values[variance < 1e-8 * self.member.sill] = 0.0
        return replace(self, values=values, variance=variance, taken=(*self.taken, loadings))


class ResultClasses(NamedTuple):
    """A result's range, cut at n rising ``edges``. A class holds its upper edge.

    Attributes:
        chances: (n + 1,) of a result in each class.
        excursions: (n + 1,) of such a result and an excursion too.
    """

    edges: Array
    chances: Array
    excursions: Array

    @property
    def excursion_chances(self) -> Array:
        """The chance of an excursion given each class of result; NaN where there can be none."""
        possible = self.chances > 1e-9
        return np.where(possible, self.excursions / np.where(possible, self.chances, 1), np.nan)


@dataclass(frozen=True)
class Outlook:
    """What is known after some results. The first of the members is the reader, of no weight.

    Attributes:
        means: Each member's (cells,) kriged mean, on its own scale.
        results: The cells that have been sampled, each with its result on the reader's scale.
    """

    limit: Limit
    residuals: Sequence[_Residuals]
    means: Sequence[Array]
    weights: Array
    results: tuple[tuple[int, float], ...] = ()

    @classmethod
    def simulated(
        cls, situation: Situation, limit: Limit, outside: Array, reader: Member
    ) -> Outlook:
        """Return what is known before any new result. Rows ``outside`` are not in the area."""
        points, seed = situation.cells.points, situation.seed
        pairs = int(np.clip(_VALUES // (2 * len(points)), *_PAIRS))
        mean, variance = situation.cells.moments[reader]
        none = np.zeros((len(points), 0), dtype=np.float32)
        residuals = [_Residuals(reader, points, none, variance, none[0] > 0, (seed,))]
        means, weights = [mean], [0.0]
        drawn = simulated_residuals(situation, limit, outside, pairs)
        for member, parts in groupby(drawn, itemgetter(0)):
            _, moments, drawn_values, sampled = zip(*parts)
            (mean, variance), values, start = moments[0], np.hstack(drawn_values), 0.0
            whole = _Residuals(member, points, values, variance, np.hstack(sampled), (seed,))
            del drawn_values  # They are as large as the values.
            for tailed in under_each_tail(member):
                share = tailed.weight / member.weight
                residuals.append(whole.mirrored(tailed, start, start + share, len(residuals)))
                means.append(mean)
                weights.append(share * values.shape[1] / pairs)
                start += share
        return cls(limit, residuals, means, np.array(weights))

    @property
    def realisations(self) -> int:
        return sum(own.values.shape[1] for own in self.residuals)

    @cached_property
    def chance(self) -> float:
        """The chance of an excursion."""
        chance = 0.0
        for at in self.plausible:
            own, margins = self.residuals[at], self.margins(at)
            risky = np.flatnonzero(margins + own.extremes > 0)
            beyond = self.limit.direction.oriented(own.values[risky]) > -margins[risky, None]
            chance += self.weights[at] * np.mean(beyond.any(axis=0) | own.sampled)
        return min(float(chance), 1.0)

    @cached_property
    def cells(self) -> Marginals:
        """The cells, kriged by the reader."""
        own, reader = self.residuals[0], self.residuals[0].member
        if self.results:
            cells, scores = map(np.array, zip(*self.results))
            seen = Observations(own.points[cells], scores, 0 * scores + reader.noise, 0 * scores)
            reader = replace(reader, posterior=reader.posterior.updated(seen))
        moments = {reader: Moments(self.means[0], own.variance)}
        return Marginals(RandomField((reader,), (reader,)), own.points, moments)

    @property
    def plausible(self) -> Array:
        return np.flatnonzero(self.weights > 1e-9)

    def margins(self, at: int) -> Array:
        """Return (cells,) by how much the mean of the member of this number exceeds."""
        return margin(self.limit, self.residuals[at].member, self.means[at])


@dataclass(frozen=True)
class Prospect:
    """A sample that is about to be taken in a cell."""

    outlook: Outlook
    cell: int

    @cached_property
    def classes(self) -> ResultClasses:
        """The fine classes of the result, one of whose edges is the threshold."""
        outlook, cell = self.outlook, self.cell
        pooled = np.sort(
            [
                outlook.residuals[at].member.transform.inverse(
                    outlook.means[at][cell] + outlook.residuals[at].deviation(cell) * _CUTS
                )
                for at in outlook.plausible
            ],
            axis=None,
        )
        step = len(outlook.plausible)
        return self.cut_at(np.union1d(pooled[step // 2 :: step], outlook.limit.threshold))

    def cut_at(self, edges: Array) -> ResultClasses:
        ends, chances, clear = np.concatenate([[-np.inf], edges, [np.inf]]), 0.0, 0.0
        for at, (low, high) in self._clear_intervals.items():
            under, weight = ndtr(self._scores(at, ends)), self.outlook.weights[at]
            within = np.maximum(np.minimum(high[:, None], under) - low[:, None], 0.0)
            chances, clear = chances + weight * under, clear + weight * within.mean(axis=0)
        return ResultClasses(edges, np.diff(chances), np.maximum(np.diff(chances - clear), 0.0))

    def after_band(self, low: float, high: float) -> Outlook:
        """Return the outlook after a result in (low, high]: for each member, its median there."""
        outlook, cell, likelihoods, means = self.outlook, self.cell, [], []
        for at, own in enumerate(self._after):
            first, last = self._scores(at, np.array([low, high]))
            likelihood, score = _middle(first, last)
            likelihoods.append(likelihood)
            means.append(outlook.means[at] + own.taken[-1] * score)
            if at == 0:
                seen = outlook.means[0][cell] + outlook.residuals[0].deviation(cell) * score
        weights = outlook.weights * likelihoods
        weights = weights / weights.sum() if weights.sum() > 0 else outlook.weights
        results = (*outlook.results, (cell, float(seen)))
        return Outlook(outlook.limit, self._after, means, weights, results)

    def after_result(self, result: float) -> Outlook:
        return self.after_band(result - 1e-7 * (abs(result) or 1.0), result)

    @cached_property
    def _after(self) -> list[_Residuals]:
        return [own.after(self.cell) for own in self.outlook.residuals]

    def _scores(self, at: int, results: Array) -> Array:
        own, mean = self.outlook.residuals[at], self.outlook.means[at][self.cell]
        return (own.member.transform.levels(results) - mean) / own.deviation(self.cell)

    @cached_property
    def _clear_intervals(self) -> dict[int, tuple[Array, Array]]:
        """By member and realisation, the quantiles of the results that leave no excursion."""
        outlook, oriented, found = self.outlook, self.outlook.limit.direction.oriented, {}
        for at in outlook.plausible:
            own, margins = outlook.residuals[at], outlook.margins(at)
            slopes, scores = oriented(own.loadings(self.cell)), own.scores(self.cell)
            risky = margins + own.extremes + _REACH * np.abs(slopes) > 0
            steps = np.maximum(np.abs(slopes), 1e-9 * np.sqrt(own.member.sill))
            overshoots = []
            for side in (slopes < 0, slopes >= 0):
                rows = np.flatnonzero(risky & side)
                beyond = own.values[rows]
                beyond += oriented(margins[rows, None]).astype(np.float32)
                beyond *= oriented(1 / steps[rows, None]).astype(np.float32)
                overshoots.append(beyond.max(axis=0, initial=-np.inf))
            low, high = ndtr(scores + overshoots[0]), ndtr(scores - overshoots[1])
            found[at] = low, np.where(own.sampled, 0.0, high)
        return found


def _middle(first: float, last: float) -> tuple[float, float]:
    """Return the chance that a standard score lies between two, and its median there."""
    if first > 0:
        chance, score = _middle(-last, -first)
        return chance, -score
    if not last > first:
        return 0.0, float(np.clip(last, -8, 8))
    if last - first < 1e-4:
        return float(density(last) * (last - first)), float(np.clip(last, -8, 8))
    under = ndtr([first, last])
    return float(under[1] - under[0]), float(np.clip(ndtri(under.mean()), -8, 8))
