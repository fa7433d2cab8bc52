"""The posterior of a large survey: exact kriging in overlapping tiles, blended without seams."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..cores import in_parallel
from ..progress import SILENT, Progress
from .covariance import Covariance
from .likelihood import Likelihood
from .posterior import Coefficients, ExactPosterior, Posterior
from .samples import Observations
from .trend import Trend

#: Up to this many samples are kriged all at once.
MOST_AT_ONCE = 2000
_MOST_IN_TILE = 300
#: A tile's weight fades over this share of its side, on both sides of each edge.
_FADE = 0.2
_PROBES, _PROBE_NEIGHBOURS = 6, 32


def posterior_of(prior: Covariance, trend: Trend, data: Observations) -> Posterior:
    if len(data) <= MOST_AT_ONCE:
        return ExactPosterior.of(prior, trend, data)
    return TiledPosterior(prior, trend, data)


@dataclass(frozen=True)
class _Tile:
    """A square in scaled coordinates, and the samples that krige it."""

    centre: Array
    side: float
    samples: Array

    @property
    def reach(self) -> float:
        return self.side * (0.5 + _FADE)

    def weight(self, scaled: Array) -> Array:
        inward = np.clip(
            (self.reach - np.abs(scaled - self.centre)) / (2 * _FADE * self.side), 0, 1
        )
        return np.prod(inward * inward * (3 - 2 * inward), axis=1)


@dataclass(frozen=True, eq=False)
class TiledPosterior(Posterior):
    """Tiles shrink where samples are dense. All share one trend, fitted to the whole survey."""

    prior: Covariance
    trend: Trend
    data: Observations

    def moments(self, points: Array, progress: Progress = SILENT) -> tuple[Array, Array]:
        def krige(number: int, rows: Array) -> Array:
            return np.column_stack(self._local(number).moments(points[rows]))

        mean, variance = self._blended(points, 2, krige, progress).T
        return mean, variance

    def covariance_with(self, columns: Array) -> Callable[[Array], Array]:
        """Σ √(w w') C over the tiles: a valid covariance that has the blended variances."""
        shares = {number: (rows, weight) for number, rows, weight in self._blend(columns)}

        @lru_cache(maxsize=256)
        def local(number: int) -> Callable[[Array], Array]:
            return self._local(number).covariance_with(columns[shares[number][0]])

        def covariance(points: Array) -> Array:
            matrix = np.zeros((len(points), len(columns)))
            for number, rows, weight in self._blend(points):
                if number in shares:
                    others, their_weight = shares[number]
                    roots = np.sqrt(np.outer(weight, their_weight))
                    matrix[np.ix_(rows, others)] += roots * local(number)(points[rows])
            return matrix

        return covariance

    def interpolate(self, points: Array, values: Array, progress: Progress = SILENT) -> Array:
        estimate = self._fitted(replace(self.data, values=values)).estimate
        residuals = values - self.trend.offset - self.trend.basis(self.data.points) @ estimate

        def krige(number: int, rows: Array) -> Array:
            simple = replace(self._local(number), trend=Trend.known(0.0), shared=None)
            return simple.interpolate(points[rows], residuals[self._tiles[number].samples])

        means = self._blended(points, values.shape[1], krige, progress)
        means += self.trend.basis(points) @ estimate + self.trend.offset
        return means

    def leave_one_out(self, progress: Progress = SILENT) -> tuple[Array, Array]:
        def krige(number: int, rows: Array) -> Array:
            own = np.searchsorted(self._tiles[number].samples, rows)
            return np.column_stack(self._local(number).leave_one_out())[own]

        mean, variance = self._blended(self.data.points, 2, krige, progress).T
        return mean, variance

    def updated(self, more: Observations) -> TiledPosterior:
        return TiledPosterior(self.prior, self.trend, self.data.joined(more))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Leaves the caches behind."""
        return TiledPosterior, (self.prior, self.trend, self.data)

    @cached_property
    def _likelihood(self) -> Likelihood:
        return Likelihood(self.data.points, self.trend)

    def _fitted(self, data: Observations) -> Coefficients:
        return self._likelihood.coefficients(self.prior, data)

    @cached_property
    def _local(self) -> Callable[[int], ExactPosterior]:
        shared, tiles, prior, trend, data = (
            self._fitted(self.data), self._tiles, self.prior, self.trend, self.data
        )  # fmt: skip

        @lru_cache(maxsize=64)
        def local(number: int) -> ExactPosterior:
            return ExactPosterior.of(prior, trend, data[tiles[number].samples], shared)

        return local

    @cached_property
    def _square(self) -> tuple[Array, float]:
        scaled = self.prior.scaled(self.data.points)
        return (scaled.min(axis=0) + scaled.max(axis=0)) / 2, float(np.ptp(scaled, axis=0).max())

    @cached_property
    def _tiles(self) -> list[_Tile]:
        tree = cKDTree(self.prior.scaled(self.data.points))
        corners = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
        probes = np.array(list(np.ndindex(_PROBES, _PROBES))) / (_PROBES - 1) * 2 - 1
        tiles, squares = [], [self._square]
        while squares:
            centre, side = squares.pop()
            reach = side * (0.5 + _FADE)
            if tree.query_ball_point(centre, reach, p=np.inf, return_length=True) > _MOST_IN_TILE:
                squares += [(centre + corner * side / 4, side / 2) for corner in corners]
                continue
            inside = np.array(tree.query_ball_point(centre, reach, p=np.inf), dtype=int)
            around = tree.query(centre + probes * reach, _PROBE_NEIGHBOURS)[1]
            tiles.append(_Tile(centre, side, np.union1d(inside, around)))
        return tiles

    def _blended(
        self, points: Array, width: int, krige: Callable[[int, Array], Array], progress: Progress
    ) -> Array:
        blended = np.zeros((len(points), width))
        parts = [
            (number, rows[some], weight[some])
            for number, rows, weight in self._blend(points, progress.part(0, 0.05))
            for some in SILENT.chunks(len(rows), 20_000)
        ]
        results = in_parallel(lambda part: krige(*part[:2]), parts, progress.part(0.05, 1))
        for result, (_, rows, weight) in zip(results, parts):
            blended[rows] += weight[:, None] * result
        return blended

    def _blend(self, points: Array, progress: Progress = SILENT) -> list[tuple[int, Array, Array]]:
        """Each tile that bears on any of the points, which of them, and its share of each."""
        centre, side = self._square
        scaled = np.clip(self.prior.scaled(points), centre - side / 2, centre + side / 2)
        tree = cKDTree(scaled, balanced_tree=False, compact_nodes=False)
        centres, reaches = self._footprints
        met = tree.query_ball_point(centres, reaches, p=np.inf, return_length=True)
        found, total = [], np.zeros(len(points))
        for number in progress.over(np.flatnonzero(met).tolist()):
            rows = np.array(tree.query_ball_point(centres[number], reaches[number], p=np.inf))
            weight = self._tiles[number].weight(scaled[rows])
            total[rows] += weight
            found.append((number, rows[weight > 0], weight[weight > 0]))
        return [(number, rows, weight / total[rows]) for number, rows, weight in found]

    @cached_property
    def _footprints(self) -> tuple[Array, Array]:
        return np.array([t.centre for t in self._tiles]), np.array([t.reach for t in self._tiles])
