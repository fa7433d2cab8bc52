"""Unconditional simulation with depth, as a sum of random plane waves (Shinozuka and Jan 1972).

Layers of any thickness, and samples between them, lie on no lattice that an FFT could serve. A wave
has a value everywhere, and over the realisations the covariance is exact, since each pair draws
its frequencies afresh from the spectrum. This is also called spectral turning bands.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import betaincinv, chdtri, spherical_jn

from ..arrays import Array
from ..domain.grid import Grid
from ..domain.locations import Locations
from ..normal import even_uniforms
from ..products import product
from ..progress import SILENT
from .covariance import Covariance, matern_scale

WAVES = 512
#: Where the table of the spherical spectrum ends, and its limit takes over.
_FAR = 400.0


def wave_numbers(prior: Covariance, shares: Array) -> Array:
    """Lengths of frequencies from the three-dimensional spectrum, for a range of one.

    ``shares`` are three rows of uniform numbers. A small one in the first gives a short wave.
    """
    shape, smoothness = prior.shape, prior.smoothness
    if prior.scales:
        reaches, weights = np.array(prior.scales).T
        own = np.searchsorted(np.cumsum(weights)[:-1], shares[1])
        return np.sqrt(6 * chdtri(3, shares[0])) / reaches[own]
    if shape == "spherical":
        tails, halves = _spherical_tail()
        near = np.interp(shares[0], tails[::-1], halves[::-1])
        return 2 * np.where(shares[0] > tails[-1], near, _FAR * tails[-1] / shares[0])
    if shape in ("matern", "exponential"):
        order = smoothness or 0.5
        beta = np.maximum(betaincinv(order, 1.5, shares[0]), 1e-24)
        return matern_scale(order) * np.sqrt(1 / beta - 1)
    half = (smoothness or 2.0) / 2
    if half == 1:
        return np.sqrt(6 * chdtri(3, shares[0]))
    # A mixture of Gaussian shapes, whose scale is positive stable (Kanter 1975).
    angle, wait = np.pi * shares[1], -np.log1p(-shares[0])
    stable = np.log(3 * np.sin(half * angle) ** half / np.sin(angle)) / half
    stable += (1 - half) / half * np.log(np.sin((1 - half) * angle) / wait)
    return np.sqrt(2 * np.exp(np.minimum(stable, 50)) * chdtri(3, shares[2]))


@lru_cache(maxsize=1)
def _spherical_tail() -> tuple[Array, Array]:
    """The share of the spectrum beyond 2t, and t. Its density is 6 j₁(t)²/π."""
    edges = np.linspace(0, _FAR, 80_001)
    steps = 6 / np.pi * spherical_jn(1, edges[1:] - edges[1] / 2) ** 2 * edges[1]
    return 1 - np.append(0, np.cumsum(steps)), edges


@dataclass(frozen=True)
class Waves:
    """Two uncorrelated realisations of the structured part: the real and the imaginary one.

    Attributes:
        frequencies: (3, waves) radians a metre: east, north and down.
        amplitudes: (waves,) complex.
    """

    frequencies: Array
    amplitudes: Array

    @classmethod
    def drawn(cls, prior: Covariance, rng: np.random.Generator) -> Waves:
        *shares, height, turn = even_uniforms(WAVES, 5, rng)
        # Short waves are drawn more often, and made lower: near a sample they are all that is left.
        weights, shares[0] = 2 * shares[0], shares[0] ** 2
        down, turn = 2 * height - 1, 2 * np.pi * turn
        level = np.sqrt(1 - down * down)
        directions = np.array([level * np.cos(turn), level * np.sin(turn), down])
        lengths = wave_numbers(prior, np.array(shares))
        heights = rng.standard_normal((WAVES, 2)).view(complex)[:, 0]
        return cls(
            prior.scaled(np.eye(3)) @ (directions * lengths),
            heights * np.sqrt(prior.partial_sill * weights / WAVES),
        )

    def at(self, points: Locations, grid: Grid) -> Array:
        """(2, points)."""
        lags = points.coordinates - [grid.west, grid.north, 0]
        values = np.empty(len(points), complex)
        for rows in SILENT.chunks(len(points), 512):
            phases = np.einsum("pa,aw->pw", lags[rows], self.frequencies)
            values[rows] = np.einsum("pw,w->p", np.exp(1j * phases), self.amplitudes)
        return np.array([values.real, values.imag])

    def on(self, grid: Grid) -> Array:
        """(2, cells). A wave is a product along the three axes, so a layer is one of matrices."""
        east, north, down = self.frequencies
        rows, columns = ((np.arange(side) + 0.5) * grid.size for side in grid.shape)
        southward, eastward = np.exp(-1j * np.outer(rows, north)), np.outer(columns, east)
        right = np.stack([np.cos(eastward), -np.sin(eastward)], axis=-1).reshape(len(columns), -1)
        values = np.empty((2, grid.layer_count, len(grid.cells)))
        for layer, depth in enumerate(grid.middles):
            left = southward * (self.amplitudes * np.exp(1j * depth * down))
            both = product(np.vstack([left, -1j * left]).view(float), right.T)
            values[:, layer] = both.reshape(2, -1)[:, grid.cells]
        return values.reshape(2, -1)
