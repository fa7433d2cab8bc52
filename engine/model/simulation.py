"""Conditional simulation: an unconditional realisation plus its kriged residuals."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np
from scipy.sparse import csr_matrix, identity
from scipy.sparse.linalg import splu

from ..arrays import Array, best_first
from ..cores import parallel_map, serial_blas
from ..domain.grid import Grid
from ..domain.locations import Locations
from ..progress import SILENT, Progress
from .covariance import COINCIDENT
from .embedding import Embedding
from .likelihood import conditioning_sets
from .posterior import Posterior
from .random_field import Member, RandomField
from .waves import Waves

_WINDOW, _EARLIER = 6, 16
#: Numbers held for one job of realisations.
_MOST_NUMBERS = 8_000_000


@dataclass(frozen=True)
class SimulationJob:
    """Some of the realisations, from one member. It can be sent to another machine.

    Each is z* + s - s*, where s is unconditional and * means kriged from the samples' places
    (Journel and Huijbregts 1978).

    Attributes:
        points: The grid's cell centres, with their covariates.
        first, count: Which realisations these are. Each pair has its own random stream.
    """

    member: Member
    grid: Grid
    points: Locations
    seed: int
    first: int
    count: int

    @serial_blas()
    def realisations(self, progress: Progress = SILENT) -> tuple[Array, float]:
        """(cells, count) values on the model's scale, and the embedding's error."""
        posterior = self.member.posterior
        data, prior = posterior.data, posterior.prior
        draw = self._by_waves if self.grid.depths else self._by_embedding
        realisations, observed, error = draw(progress.part(0, 0.5))
        if prior.sources is not None:
            realisations *= prior.local_factor(self.points)
            rng = np.random.default_rng([self.seed, self.first, 1])
            heights = rng.normal(size=len(realisations))
            realisations += np.outer(heights, prior.plume(self.points))
            observed += np.outer(prior.plume(data.points), heights)
        if data.calibration_error is not None:
            rng = np.random.default_rng([self.seed, self.first, 2])
            observed += data.calibration_error @ rng.normal(
                size=(data.calibration_error.shape[1], observed.shape[1])
            )
        # Kriging with an unknown mean carries the trend's uncertainty into the residuals.
        residuals = data.values[:, None] - observed[:, : self.count]
        kriged = posterior.interpolate(self.points, residuals, progress.part(0.5, 1))
        kriged += realisations[: self.count].T
        return kriged, error

    def _by_embedding(self, progress: Progress) -> tuple[Array, Array, float]:
        """Unconditional (count, cells) values, (samples, count) results, and the error."""
        posterior = self.member.posterior
        data, prior = posterior.data, posterior.prior
        lattice = _Lattice(posterior, self.grid)
        embedding = Embedding.of(prior, lattice.shape, self.grid.size, progress.still)
        from_nodes, among, deviation = lattice.attachment(progress.part(0, 0.2))
        on_cell, cell = lattice.coincidences()
        at_samples = prior.local_factor(data.points)

        def pair(number: int, _: Progress) -> tuple[Array, Array, Array]:
            rng = np.random.default_rng([self.seed, self.first + number])
            nodes = embedding.pair(rng)
            at_cells = nodes[:, lattice.cells]
            innovation = (from_nodes @ nodes.T).T + deviation * rng.standard_normal((2, len(data)))
            rough = np.sqrt(prior.nugget) * rng.standard_normal((2, len(data)))
            if prior.nugget:
                own = np.sqrt(prior.nugget) * rng.standard_normal(at_cells.shape)
                at_cells += own
                rough[:, on_cell] = own[:, cell]
            rough *= at_samples
            rough += np.sqrt(data.noise + data.scatter) * rng.standard_normal(rough.shape)
            return at_cells, innovation, rough

        realisations, innovations, errors = self._in_pairs(pair, progress.part(0.2, 1))
        observed = errors.T
        if len(data):
            observed += at_samples[:, None] * splu(among, "NATURAL").solve(innovations.T)
        return realisations, observed, embedding.error

    def _by_waves(self, progress: Progress) -> tuple[Array, Array, float]:
        """The same with depth. A hole on a cell's centre shares that column's nuggets."""
        data, prior, grid = self.member.posterior.data, self.member.posterior.prior, self.grid
        columns, cells = _nugget_numbers(grid, data.points)
        at_samples, count = prior.local_factor(data.points), len(grid.cells)

        def pair(number: int, _: Progress) -> tuple[Array, Array, Array]:
            rng = np.random.default_rng([self.seed, self.first + number])
            waves = Waves.drawn(prior, rng)
            shared, own = (
                np.sqrt(variance) * rng.standard_normal((2, size + len(data)))
                for variance, size in (
                    (prior.hole_nugget, count),
                    (prior.nugget - prior.hole_nugget, len(grid)),
                )
            )
            at_cells = waves.on(grid) + own[:, : len(grid)]
            at_cells += np.tile(shared[:, :count], grid.layer_count)
            true = (waves.at(data.points, grid) + shared[:, columns] + own[:, cells]) * at_samples
            return at_cells, true, np.sqrt(data.noise + data.scatter) * rng.normal(size=true.shape)

        realisations, true, errors = self._in_pairs(pair, progress)
        return realisations, (true + errors).T, 0.0

    def _in_pairs(
        self, pair: Callable[[int, Progress], tuple[Array, Array, Array]], progress: Progress
    ) -> tuple[Array, Array, Array]:
        """Stacks what ``pair`` draws: two rows at the cells, and twice two at the samples."""
        at_cells = np.empty((self.count + self.count % 2, len(self.points)))
        first, second = np.empty((2, len(at_cells), len(self.member.posterior.data)))
        starts = range(0, self.count, 2)
        for drawn, at in zip(parallel_map(pair, starts, progress), starts):
            at_cells[at : at + 2], first[at : at + 2], second[at : at + 2] = drawn
        return at_cells, first, second


def _nugget_numbers(grid: Grid, points: Locations) -> tuple[Array, Array]:
    """Each point's column and cell if it is at their middle, or else a number after the grid's."""
    column, cell = grid.nearest(points.xy), grid.nearest(points.xy, points.depth)
    centred = np.hypot(*(grid.centres[column] - points.xy).T) <= COINCIDENT
    level = np.abs(grid.middles[cell // len(grid.cells)] - points.depth) <= COINCIDENT
    holes = np.unique(points.xy @ [1, 1j], return_inverse=True)[1]
    return (
        np.where(centred, column, len(grid.cells) + holes),
        np.where(centred & level, cell, len(grid) + np.arange(len(points))),
    )


def simulation_jobs(
    random_field: RandomField, grid: Grid, points: Locations, count: int, seed: int, most: int = 128
) -> list[SimulationJob]:
    """The realisations, shared among the members by weight, in jobs of bounded memory."""
    most = int(np.clip(_MOST_NUMBERS // len(points), 2, most))
    order = np.random.default_rng(seed).permutation(len(random_field.members))
    members = [random_field.members[at] for at in order]
    weights = np.array([member.weight for member in members])
    shares, remainders = np.divmod(count * weights, weights.sum())
    shares[best_first(remainders)[: count - int(shares.sum())]] += 1
    found, first = [], 0
    for member, share in zip(members, shares.astype(int)):
        for part in np.array_split(np.arange(share), -(-share // most)) if share else ():
            found.append(SimulationJob(member, grid, points, seed, first, len(part)))
            first += len(part)
    return found


def are_small(jobs: list[SimulationJob]) -> bool:
    """Whether they are better run side by side: each has too little work to share out."""
    return len(jobs) >= 4 and all(job.count * len(job.points) <= _MOST_NUMBERS / 4 for job in jobs)


@dataclass(frozen=True)
class _Lattice:
    """The grid, widened to hold the samples around it."""

    posterior: Posterior
    grid: Grid

    @cached_property
    def _position(self) -> Array:
        """Of each sample, in steps from the first cell's centre."""
        return self.grid.position(self.posterior.data.points.xy) - 0.5

    @cached_property
    def _margins(self) -> Array:
        sides = np.array(self.grid.shape)
        most = min(self.posterior.prior.range / self.grid.size, sides.max() / 2) + _WINDOW
        before = -self._position.min(axis=0, initial=np.inf)
        after = self._position.max(axis=0, initial=-np.inf) - (sides - 1)
        return np.clip(np.ceil([before, after]) + _WINDOW // 2, 0, most).astype(int)

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = self.grid.shape + self._margins.sum(axis=0)
        return int(rows), int(columns)

    @cached_property
    def cells(self) -> Array:
        row, column = np.divmod(self.grid.cells, self.grid.shape[1])
        return (row + self._margins[0, 0]) * self.shape[1] + column + self._margins[0, 1]

    def coincidences(self) -> tuple[Array, Array]:
        """The samples that lie on a cell's centre, and so share its nugget, and those cells."""
        row, column = np.rint(self._position).astype(int).T
        cell = np.searchsorted(self.grid.cells, row * self.grid.shape[1] + column)
        cell = np.minimum(cell, len(self.grid) - 1)
        offsets = self.grid.centres[cell] - self.posterior.data.points.xy
        on_cell = np.flatnonzero(np.hypot(*offsets.T) <= COINCIDENT)
        return on_cell, cell[on_cell]

    def attachment(self, progress: Progress) -> tuple[csr_matrix, csr_matrix, Array]:
        """A, B and d such that the structured part s at the samples has B s = A nodes + d noise.

        Samples are not snapped to cells. Each is drawn at its own place, given the nodes around
        it and the nearest samples before it.
        """
        prior, count = self.posterior.prior, len(self.posterior.data)
        position = self._position + self._margins[0]
        window = np.minimum(_WINDOW, self.shape)
        corner = np.clip(np.floor(position) - (window // 2 - 1), 0, self.shape - window).astype(int)
        nodes = corner[:, None] + np.array(list(np.ndindex(*window)))
        earlier = conditioning_sets(position, np.arange(count), _EARLIER)
        weights = np.zeros((count, nodes.shape[1] + _EARLIER))
        variance = np.zeros(count)
        for rows in progress.chunks(count if prior.partial_sill else 0, 256):
            steps = (
                np.concatenate([nodes[rows], position[earlier[rows]]], axis=1)
                - position[rows, None]
            )
            around = prior.scaled(steps[..., ::-1] * [1, -1] * self.grid.size)
            real = np.hstack([np.ones(nodes[rows].shape[:2], dtype=bool), earlier[rows] >= 0])
            east, north = (axis[:, :, None] - axis[:, None] for axis in np.moveaxis(around, -1, 0))
            among = prior.structured(np.sqrt(east * east + north * north))
            among *= real[:, :, None] & real[:, None]
            among += 1e-11 * prior.partial_sill * np.eye(real.shape[1])
            toward = prior.structured(np.linalg.norm(around, axis=-1)) * real
            weights[rows] = np.linalg.solve(among, toward[..., None])[..., 0]
            variance[rows] = prior.partial_sill - np.sum(weights[rows] * toward, axis=1)
        on_nodes, on_samples = np.split(weights, [nodes.shape[1]], axis=1)
        from_nodes = _sparse(on_nodes, nodes @ [self.shape[1], 1], self.shape[0] * self.shape[1])
        among = identity(count) - _sparse(on_samples, np.maximum(earlier, 0), count)
        return from_nodes, among.tocsc(), np.sqrt(np.maximum(variance, 0.0))


def _sparse(values: Array, columns: Array, width: int) -> csr_matrix:
    starts = np.arange(len(values) + 1) * values.shape[1]
    return csr_matrix((values.ravel(), columns.ravel(), starts), shape=(len(values), width))
