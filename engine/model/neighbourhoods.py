"""The posterior of a large survey: exact kriging in overlapping tiles, blended without seams."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..cores import parallel_map
from ..domain.locality import thinned
from ..domain.locations import Locations
from ..progress import SILENT, Progress, chunks
from .covariance import Covariance
from .likelihood import RestrictedLikelihood
from .posterior import Coefficients, ExactPosterior, Moments, Posterior
from .samples import Observations
from .trend import Trend

#: Up to this many samples are kriged all at once.
MOST_AT_ONCE = 2000
_MOST_IN_TILE = 300
#: A tile's weight fades over this share of its side, on both sides of each edge.
_FADE = 0.2
#: Gaps are kriged from this many samples, and begin this many of their spacings from any sample.
_THINNED, _GAP = 1000, 1.5
_PROBES, _PROBE_NEIGHBOURS = 6, 32

#: Each tile that bears on any of some points, which of them, and its share of each.
_Blend = list[tuple[int, Array, Array]]


def posterior_of(prior: Covariance, trend: Trend, data: Observations) -> Posterior:
    if len(data) <= MOST_AT_ONCE:
        return ExactPosterior.of(prior, trend, data)
    return TiledPosterior(prior, trend, data)


class _Tiling:
    """Squares that cover the samples' places, in scaled coordinates, and shrink where they crowd.

    Attributes:
        samples: For each tile, the rows of those that krige it.
    """

    def __init__(self, prior: Covariance, xy: Array) -> None:
        self._prior, self._xy, scaled = prior, xy, prior.scaled(xy)
        tree, side = cKDTree(scaled), max(float(np.ptp(scaled, axis=0).max()), 1e-9)
        centre = (scaled.min(axis=0) + scaled.max(axis=0)) / 2
        self._bounds = centre - side / 2, centre + side / 2
        # A tile takes whole holes, and several of them however many samples each has.
        sizes = np.unique(xy, axis=0, return_counts=True)[1]
        most = max(_MOST_IN_TILE * min(sizes.mean(), 2), 4 * sizes.max())
        neighbours = int(_PROBE_NEIGHBOURS * min(sizes.mean(), 3))
        corners = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
        probes = np.array(list(np.ndindex(_PROBES, _PROBES))) / (_PROBES - 1) * 2 - 1
        self.samples, tiles, squares = [], [], [(centre, side)]
        while squares:
            centre, side = squares.pop()
            reach = side * (0.5 + _FADE)
            if tree.query_ball_point(centre, reach, p=np.inf, return_length=True) > most:
                squares += [(centre + corner * side / 4, side / 2) for corner in corners]
                continue
            inside = np.array(tree.query_ball_point(centre, reach, p=np.inf), dtype=int)
            around = tree.query(centre + probes * reach, neighbours)[1]
            self.samples.append(np.union1d(inside, around))
            tiles.append((centre, reach, 2 * _FADE * side))
        self._centres, self._reaches, self._fades = map(np.array, zip(*tiles))

    @cached_property
    def own_blend(self) -> _Blend:
        return self.blend(self._xy)

    def blend(self, xy: Array, progress: Progress = SILENT) -> _Blend:
        scaled = np.clip(self._prior.scaled(xy), *self._bounds)
        tree = cKDTree(scaled, balanced_tree=False, compact_nodes=False)
        met = tree.query_ball_point(self._centres, self._reaches, p=np.inf, return_length=True)
        found, total = [], np.zeros(len(xy))
        for number in progress.over(np.flatnonzero(met).tolist()):
            centre, reach = self._centres[number], self._reaches[number]
            rows = np.array(tree.query_ball_point(centre, reach, p=np.inf))
            inward = np.clip((reach - np.abs(scaled[rows] - centre)) / self._fades[number], 0, 1)
            weight = np.prod(inward * inward * (3 - 2 * inward), axis=1)
            total[rows] += weight
            found.append((number, rows[weight > 0], weight[weight > 0]))
        return [(number, rows, weight / total[rows]) for number, rows, weight in found]


@dataclass(frozen=True, eq=False)
class TiledPosterior(Posterior):
    """Kriging tile by tile. All tiles share one trend, fitted to the whole survey."""

    prior: Covariance
    trend: Trend
    data: Observations

    def moments(self, points: Locations, progress: Progress = SILENT) -> Moments:
        def krige(number: int, rows: Array) -> Array:
            return np.column_stack(self._local(number).moments(points[rows]))

        blend = self._tiling.blend(points.xy, progress.part(0, 0.05))
        return Moments(*_blended(blend, (len(points), 2), krige, progress.part(0.05, 1)).T)

    def covariance_with(self, columns: Locations) -> Callable[[Locations], Array]:
        """Return it by tiles among the samples, and from a thinned survey in the gaps.

        Tiles know no correlation with one another, which matters only where samples do not screen
        it. Both parts are valid covariances, and their shares keep each point's variance.
        """
        by_tiles, (near, far) = self._covariance_by_tiles(columns), self._shares(columns)
        in_gaps = np.flatnonzero(far)
        thinly = self._thinned.covariance_with(columns[in_gaps]) if len(in_gaps) else None

        def covariance(points: Locations) -> Array:
            our_near, our_far = self._shares(points)
            matrix, rows = by_tiles(points), np.flatnonzero(our_far)
            matrix *= near
            matrix *= our_near[:, None]
            if thinly and len(rows):
                scales = np.outer(our_far[rows], far[in_gaps])
                matrix[np.ix_(rows, in_gaps)] += scales * thinly(points[rows])
            return matrix

        return covariance

    def _shares(self, points: Locations) -> tuple[Array, Array]:
        """Return each point's factors on the covariance by tiles and on the thinned survey's."""
        tree, spacing = self._sampled
        outward = np.clip(tree.query(points.xy)[0] / spacing - _GAP, 0, 1)
        far, rows = np.sin(outward * np.pi / 2), np.flatnonzero(outward)
        near = np.sqrt(1 - far**2)
        if len(rows):
            variance = self.moments(points[rows]).variance
            far[rows] *= np.sqrt(variance / self._thinned.moments(points[rows]).variance)
        return near, far

    @cached_property
    def _thinned_rows(self) -> Array:
        points = self.data.points
        return thinned(points, _THINNED)[0]

    @cached_property
    def _thinned(self) -> ExactPosterior:
        return ExactPosterior.of(
            self.prior, self.trend, self.data[self._thinned_rows], self.coefficients
        )

    @cached_property
    def _sampled(self) -> tuple[cKDTree, float]:
        """All the samples, and the usual distance between those of the thinned survey."""
        kept = np.unique(self.data.points.xy[self._thinned_rows], axis=0)
        spacing = float(np.median(cKDTree(kept).query(kept, 2)[0][:, 1]))
        return cKDTree(self.data.points.xy), spacing

    def _covariance_by_tiles(self, columns: Locations) -> Callable[[Locations], Array]:
        """Return Σ √(w w') C over the tiles for a known trend, plus what the trend adds."""
        shares = {number: (rows, weight) for number, rows, weight in self._tiling.blend(columns.xy)}
        through_trend = self._trend_loadings(columns)

        @lru_cache(maxsize=256)
        def local(number: int) -> Callable[[Locations], Array]:
            return self._simple(number).covariance_with(columns[shares[number][0]])

        def covariance(points: Locations) -> Array:
            matrix = self._trend_loadings(points) @ through_trend.T
            for number, rows, weight in self._tiling.blend(points.xy):
                if number in shares:
                    others, their_weight = shares[number]
                    roots = np.sqrt(np.outer(weight, their_weight))
                    matrix[np.ix_(rows, others)] += roots * local(number)(points[rows])
            return matrix

        return covariance

    def interpolate(self, points: Locations, values: Array, progress: Progress = SILENT) -> Array:
        data = replace(self.data, values=values)
        estimate = self._likelihood.coefficients(self.prior, data).estimate
        residuals = values - self.trend.offset - self._likelihood.basis @ estimate
        means = self._simply_kriged(points, residuals, progress)
        means += self.trend.basis(points) @ estimate + self.trend.offset
        return means

    def leave_one_out(self, progress: Progress = SILENT, holes: Array | None = None) -> Moments:
        def krige(number: int, rows: Array) -> Array:
            held = self._tiling.samples[number]
            local = self._local(number).leave_one_out(holes=None if holes is None else holes[held])
            return np.column_stack(local)[np.searchsorted(held, rows)]

        return Moments(*_blended(self._tiling.own_blend, (len(self.data), 2), krige, progress).T)

    def with_results(self, data: Observations) -> TiledPosterior:
        other = TiledPosterior(self.prior, self.trend, data)
        # What depends on the places alone is carried over.
        vars(other).update(_likelihood=self._likelihood, _tiling=self._tiling)
        return other

    def updated(self, more: Observations) -> TiledPosterior:
        return TiledPosterior(self.prior, self.trend, self.data + more)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Pickling leaves the caches behind."""
        return TiledPosterior, (self.prior, self.trend, self.data)

    @cached_property
    def _likelihood(self) -> RestrictedLikelihood:
        return RestrictedLikelihood(self.data.points, self.trend)

    @cached_property
    def _tiling(self) -> _Tiling:
        return _Tiling(self.prior, self.data.points.xy)

    @cached_property
    def coefficients(self) -> Coefficients:
        return self._likelihood.coefficients(self.prior, self.data)

    def _simple(self, number: int) -> ExactPosterior:
        local = self._local(number)
        data = replace(local.data, calibration_error=None)
        return replace(local, trend=Trend.known(0.0), data=data, shared=None)

    def _simply_kriged(
        self, points: Locations, values: Array, progress: Progress = SILENT
    ) -> Array:
        def krige(number: int, rows: Array) -> Array:
            own = values[self._tiling.samples[number]]
            return self._simple(number).interpolate(points[rows], own)

        blend = self._tiling.blend(points.xy, progress.part(0, 0.05))
        return _blended(blend, (len(points), values.shape[1]), krige, progress.part(0.05, 1))

    def _trend_loadings(self, points: Locations) -> Array:
        """Return R(f - F'K⁻¹k) and D'w, as in ``ExactPosterior``. All tiles share them."""
        unexplained = self.trend.basis(points) - self._simply_kriged(points, self._likelihood.basis)
        loadings, offset = unexplained @ self.coefficients.root.T, self.trend.offset
        if (errors := self.data.calibration_error) is None:
            return loadings
        return np.hstack([loadings, self.interpolate(points, errors + offset) - offset])

    @cached_property
    def _local(self) -> Callable[[int], ExactPosterior]:
        shared, tiles = self.coefficients, self._tiling.samples
        prior, trend, data = self.prior, self.trend, self.data

        @lru_cache(maxsize=64)
        def local(number: int) -> ExactPosterior:
            return ExactPosterior.of(prior, trend, data[tiles[number]], shared)

        return local


def _blended(
    blend: _Blend, shape: tuple[int, int], krige: Callable[[int, Array], Array], progress: Progress
) -> Array:
    """Return the sum of each tile's ``krige(number, rows)``, weighted by its shares."""
    blended = np.zeros(shape)
    parts = [
        (number, rows[some], weight[some])
        for number, rows, weight in blend
        for some in chunks(len(rows), 20_000)
    ]
    results = parallel_map(lambda part, _: krige(*part[:2]), parts, progress)
    for result, (_, rows, weight) in zip(results, parts):
        blended[rows] += weight[:, None] * result
    return blended
