"""The mean of the field: known, or a regression on coordinates and covariates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array


def _columns(kind: str, points: Array) -> Array:
    east, north = points[:, 0], points[:, 1]
    columns = [np.ones(len(points)), *points[:, 2:].T]
    if kind != "constant":
        columns += [east, north]
    if kind == "quadratic":
        columns += [east * east, east * north, north * north]
    return np.column_stack(columns)


@dataclass(frozen=True)
class Trend:
    """The mean is ``offset`` plus unknown multiples of the basis, which is empty if it is known."""

    kind: str
    offset: float
    centre: Array
    scale: Array
    #: Turns the raw columns into independent ones: samples on a line cannot tell every slope.
    rotation: Array

    @classmethod
    def known(cls, mean: float) -> Trend:
        return cls("constant", mean, np.zeros(2), np.ones(2), np.zeros((1, 0)))

    @classmethod
    def unknown(cls, kind: str, points: Array) -> Trend:
        centre, scale = points.mean(axis=0), points.std(axis=0)
        scale[:2] = scale[:2].max()
        scale[scale <= 1e-12 * np.abs(centre)] = np.inf
        columns = _columns(kind, (points - centre) / scale)
        _, sizes, directions = np.linalg.svd(columns, full_matrices=False)
        told = sizes > 1e-6 * sizes[0]
        return cls(kind, 0.0, centre, scale, directions[told].T)

    @property
    def size(self) -> int:
        return int(self.rotation.shape[1])

    @property
    def deficient(self) -> bool:
        """Whether the samples leave some of its terms untold."""
        return 0 < self.size < len(self.rotation)

    def basis(self, points: Array) -> Array:
        if self.size == 0:
            return np.zeros((len(points), 0))
        return _columns(self.kind, (points - self.centre) / self.scale) @ self.rotation
