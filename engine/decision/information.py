"""The value of information: samples are worth what they save in mitigating or accepting a risk.

Results tell of an excursion through the *exposure*: the number of cells expected to exceed, given
them. The best rule mitigates when the exposure is high. So a plan's cost needs no inner
simulation: simulated sites are sorted by exposure, and cut where the cost is least. Each site is
scored under a cut made on the others. The search needs a smooth cost instead, and takes the chance
of an excursion to be 1 - exp(-k exposure^0.8), with k set so that it averages to the simulated one.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri

from ..arrays import Array
from ..checks import check_number
from ..design.goal import Board, Goal, Scores, Shortlist, appraised
from ..errors import InputError
from ..lattice import Grid
from ..locality import thinned
from ..locations import Locations
from ..model.covariance import nudged
from ..model.limit import Limit
from ..model.random_field import Marginals
from ..normal import even_uniforms
from ..products import product
from ..progress import SILENT, Progress
from .excursions import Excursions

_CLUMPING = 0.8
#: A saving counts if it is this many standard errors. Sites are scored in so many folds.
_SIGNIFICANT, _FOLDS = 2.5, 5
#: Cells that stand for the site, and draws of the results, in the search.
_TARGETS, _DRAWS = 320, 192
_STEPS = 256
_HAZARDS = (-log_ndtr(12 - (np.arange(20 * _STEPS + 1) + 0.5) / _STEPS)).astype(np.float32)
#: The first result of a pair is sorted into classes at these standard scores.
_CLASSES = np.array([-1.0, -0.4, 0.0, 0.4, 0.7, 1.0, 1.3, 1.6, 2.0])


def hazard(scores: Array) -> Array:
    """Minus the log chance of not exceeding, for a value so many deviations past the limit."""
    position = np.clip((scores + 12) * _STEPS, 0, len(_HAZARDS) - 1)
    return _HAZARDS.take(position.astype(np.int16))


@dataclass(frozen=True)
class Stakes:
    mitigation: float
    failure: float
    sample: float = 0.0

    def __post_init__(self) -> None:
        check_number("SAMPLE_COST", self.sample, least=0)
        check_number("MITIGATION_COST", self.mitigation, above=0)
        check_number("FAILURE_COST", self.failure, above=0)
        if self.mitigation >= self.failure:
            raise InputError(
                f"MITIGATION_COST ({self.mitigation:,.10g}) is no less than FAILURE_COST "
                f"({self.failure:,.10g}), so mitigating never pays and no sample can change the "
                "decision. Check whether the two are swapped."
            )

    def cost(self, chance: Array | float) -> Array:
        """Expected, of the better decision."""
        return np.minimum(self.mitigation, self.failure * chance)

    def cut(self, alarm: Array, found: Array) -> float:
        """The alarm above which to mitigate, for the least cost on these sites."""
        order = np.argsort(alarm, kind="stable")
        extra = np.append(0.0, np.cumsum(self.failure * found[order] - self.mitigation))
        extra[1:-1][np.diff(alarm[order]) == 0] = np.inf
        accepted = int(extra.argmin())
        if accepted in (0, len(alarm)):
            return np.inf if accepted else -np.inf
        return float(alarm[order[accepted - 1 : accepted + 1]].mean())

    def losses(self, accepted: Array | bool, found: Array) -> Array:
        return np.where(accepted, self.failure * found, self.mitigation)


@dataclass(frozen=True, eq=False)
class Information(Goal):
    """The expected cost of the decision, without the samples' price. A sample reads its cell."""

    cells: Marginals
    grid: Grid
    limit: Limit
    stakes: Stakes
    sites: Excursions
    seed: int = 0

    sense = -1

    def promise(self, sites: Marginals) -> Array:
        return self.margin(sites.mean) / np.sqrt(
            sites.variance + 1e-9 * sites.random_field.best.sill
        )

    def board(
        self, sites: Marginals, taken: Locations, start: Locations, progress: Progress
    ) -> _Board:
        return _Board(self, sites.points + taken, len(taken), _TARGETS)

    def worth(self, sites: Marginals, taken: Locations, progress: Progress = SILENT) -> Array:
        return appraised(lambda some: self.board(some, taken, taken, SILENT), sites, progress, 3200)

    def scores(self, points: Locations, progress: Progress = SILENT) -> Scores:
        losses = self._uninformed
        running = [losses.mean()]
        if len(points):
            board, plan = _Board(self, points, 0, 2 * _TARGETS), list(range(len(points)))
            scores = product(board.list.whitener(plan), board.results(plan))
            # A long plan is scored at some lengths, and interpolated between them.
            sizes = np.unique(np.geomspace(1, len(plan), 48).round().astype(int))
            for size in progress.over(sizes.tolist()):
                losses = self._losses(board.alarm(plan[:size], scores[:size]))
                running.append(losses.mean())
            running = list(np.interp(range(len(plan) + 1), [0, *sizes], running))
        return Scores(np.array(running), self.sites.standard_error(losses))

    def adaptive_cost(
        self, pair: Locations, offered: Locations, progress: Progress = SILENT
    ) -> float:
        """When the second of a pair is chosen, among ``offered`` too, after the first result."""
        board = _Board(self, pair + offered, 0, 2 * _TARGETS)
        seconds = range(1, len(board.list.points))
        draws = ndtri(even_uniforms(2048, 2, np.random.default_rng(self.seed)))
        classes = np.digitize(draws[0], _CLASSES)
        costs = [
            np.bincount(classes, board.smooth_costs([0, second], draws))
            for second in progress.part(0, 0.7).over(seconds)
        ]
        choices = 1 + np.argmin(costs, axis=0)
        first = board.results([0])
        chosen = choices[np.digitize(board.list.whitener([0]) @ first, _CLASSES)[0]]
        alarm = np.zeros(len(chosen))
        for second in progress.part(0.7, 1).over(np.unique(chosen).tolist()):
            plan, these = [0, second], chosen == second
            results = np.vstack([first, board.results([second])])[:, these]
            alarm[these] = board.alarm(plan, board.list.whitener(plan) @ results)
        return float(self._losses(alarm).mean())

    def _losses(self, alarm: Array) -> Array:
        """What each site costs if the alarm decides. A rule that may be mere noise is not used."""
        found, accepted = self.sites.found, np.empty(len(alarm), dtype=bool)
        # A mirrored pair stays in one fold.
        folds = np.arange(len(alarm)) % (len(alarm) // 2) % _FOLDS
        for fold in range(_FOLDS):
            scored = folds == fold
            accepted[scored] = alarm[scored] <= self.stakes.cut(alarm[~scored], found[~scored])
        losses = self.stakes.losses(accepted, found)
        savings = self._uninformed - losses
        sure = savings.mean() > _SIGNIFICANT * self.sites.standard_error(savings)
        return losses if sure else self._uninformed

    @cached_property
    def _uninformed(self) -> Array:
        accepted = self.stakes.failure * self.sites.chance <= self.stakes.mitigation
        return self.stakes.losses(accepted, self.sites.found)

    def margin(self, mean: Array) -> Array:
        level = np.clip(self.limit.level(self.cells.random_field.best.transform), -1e20, 1e20)
        return self.limit.sign * (mean - level)

    @cached_property
    def hazards(self) -> Array:
        return hazard(self.promise(self.cells)).astype(float)

    @cached_property
    def rate(self) -> float:
        """The k that gives the simulated chance before any result."""
        chance = np.clip(self.sites.chance, 1e-9, 1 - 1e-6)
        return float(-np.log1p(-chance) / self.hazards.sum() ** _CLUMPING)


class _Board(Board):
    """The last ``taken`` of the points lead every plan."""

    width, patience = 24, 0.12

    def __init__(self, goal: Information, points: Locations, taken: int, size: int) -> None:
        random_field = goal.cells.random_field
        self.goal, self.cells = goal, goal.grid.nearest(points.xy)
        self.list = Shortlist(
            random_field.best.posterior, goal.cells.points[self.cells], random_field.best.noise
        )
        self.lead = list(range(len(points) - taken, len(points)))
        kept, mass = thinned(goal.cells.points.xy, size, goal.hazards**0.5)
        weight = mass / goal.hazards[kept] ** 0.5
        targets = goal.cells[kept]
        self.weight = weight.astype(np.float32)
        self.margin, self.variance = goal.margin(targets.mean), targets.variance
        self.cross = random_field.best.posterior.covariance(
            self.list.points, nudged(targets.points)
        )
        self.own_margin, self.floor = goal.margin(self.list.mean), 1e-9 * self.list.sill

    def gains(self, plan: list[int], candidates: Array) -> Array:
        plan = self.lead + plan
        scores, last, weights = self._draws(len(plan), _DRAWS)
        whitener, loadings, left = self.list.given(plan, candidates)
        told = product(whitener, self.cross[plan])
        mean = (self.margin + product(scores.T, told)).astype(np.float32)
        variance = self.variance - (told * told).sum(axis=0)
        extra = (self.cross[candidates] - product(loadings.T, told)) / np.sqrt(left)[:, None]
        scales = (np.maximum(variance - extra**2, self.floor) ** -0.5).astype(np.float32)
        step = last.astype(np.float32)[:, None]
        exposure = np.array(
            [
                hazard((mean + step * shift) * scale) @ self.weight
                for shift, scale in zip(extra.astype(np.float32), scales)
            ]
        )
        # What the candidate's own result says of its own cell.
        unknown = np.maximum(left - self.list.noise, 0.0)[:, None]
        own = self.own_margin[candidates, None] + product(loadings.T, scores)
        own += last * unknown / np.sqrt(left)[:, None]
        doubt = np.sqrt(np.maximum(unknown - unknown**2 / left[:, None], self.floor))
        before, hits = self._signals(plan, scores)
        after = self._costs(exposure, hits + hazard(own / doubt), weights) @ weights
        gains = self._costs(before, hits, weights) @ weights - after
        # Where no result could turn the decision, the sample that says most still comes first.
        return np.maximum(gains, 0.0) + 1e-6 * self.goal.stakes.mitigation * self._telling(extra)

    def value(self, plan: list[int]) -> float:
        plan = self.lead + sorted(plan)
        scores = ndtri(even_uniforms(4096, len(plan), np.random.default_rng([self.goal.seed, 2])))
        return -float(self.smooth_costs(plan, scores).mean())

    def smooth_costs(self, plan: list[int], scores: Array) -> Array:
        weights = np.full(scores.shape[1], 1 / scores.shape[1])
        return self._costs(*self._signals(plan, scores), weights)

    def alarm(self, plan: list[int], scores: Array) -> Array:
        """Rises with the chance of an excursion, given each column of whitened results."""
        exposure, hits = self._signals(plan, scores)
        return self.goal.rate * exposure**_CLUMPING + hits

    def results(self, plan: list[int]) -> Array:
        """What the laboratory reports on each simulated site, less what is expected now."""
        values = self.goal.sites.at(self.cells[plan]) * np.sqrt(self.list.sill)
        for row, index in zip(values, plan):
            rng = np.random.default_rng([self.goal.seed, 3, index])
            row += rng.normal(0, np.sqrt(self.list.noise), len(row))
        return values - self.own_margin[plan, None]

    def _signals(self, plan: list[int], scores: Array) -> tuple[Array, Array]:
        """The exposure, and the hazard of the sampled cells themselves."""
        whitener = self.list.whitener(plan)

        def hazards(margin: Array, variance: Array, covariance: Array, rows: slice) -> Array:
            told = product(whitener, covariance)
            scale = np.maximum(variance - (told * told).sum(axis=0), self.floor) ** -0.5
            return hazard(product(scores[:, rows].T, told * scale) + margin * scale)

        exposure, hits = np.empty((2, scores.shape[1]))
        own = self.own_margin[plan], self.list.variance[plan], self.list.between(plan, plan)
        for rows in SILENT.chunks(len(hits), 1024):
            exposure[rows] = (
                hazards(self.margin, self.variance, self.cross[plan], rows) @ self.weight
            )
            hits[rows] = hazards(*own, rows).sum(axis=1)
        return exposure, hits

    def _costs(self, exposure: Array, hits: Array, weights: Array) -> Array:
        """Of the better decision after each draw. Newton's method finds k, from below."""
        exposure, clear = exposure.astype(float) ** _CLUMPING, np.exp(-hits.astype(float))
        rate, wanted = np.zeros((*exposure.shape[:-1], 1)), 1 - self.goal.sites.chance
        for _ in range(8):
            stays = clear * np.exp(-rate * exposure)
            total = np.maximum(stays @ weights, 1e-300)
            slope = np.maximum((stays * exposure) @ weights / total, 1e-100)
            rate = np.maximum(rate + (np.log(total / max(wanted, 1e-9)) / slope)[..., None], 0.0)
        return self.goal.stakes.cost(1 - clear * np.exp(-rate * exposure))

    def _telling(self, extra: Array) -> Array:
        shares = self.weight * hazard(self.margin / np.sqrt(self.variance + self.floor))
        return (extra**2 / (self.variance + self.floor)) @ (shares / shares.sum(dtype=float))

    def _draws(self, size: int, count: int) -> tuple[Array, Array, Array]:
        """Scores for the plan; and for the candidate wider ones, which reach its rare results."""
        scores = ndtri(even_uniforms(count, max(size, 1), np.random.default_rng(self.goal.seed)))
        last = 0.5 + 1.7 * ndtri((np.arange(count) + 0.5) / count)
        weights = np.exp(-0.5 * last**2 + 0.5 * ((last - 0.5) / 1.7) ** 2)
        return scores[:size], last, weights / weights.sum()
