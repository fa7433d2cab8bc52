"""What it takes to dig out the cells that are to be treated, from the surface down."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .grid import Grid


@dataclass(frozen=True)
class Excavation:
    """With vertical sides. Each figure has an entry for each of the fields that were given.

    Attributes:
        depth: (cells of the map, ...) the base of the deepest layer to treat, or 0.
        area, volume: Of the pit, in m² and m³.
        overburden: The m³ in it that need no treating, any above the first layer among them.
    """

    depth: Array
    area: Array
    volume: Array
    overburden: Array

    @classmethod
    def of(cls, grid: Grid, treated: Array) -> Excavation:
        """Return the pit that takes out the ``treated`` cells, which are (cells, ...) marks."""
        layers = grid.by_layer(treated)
        depth, dirty = np.zeros((2, *layers.shape[1:]))
        for layer, (top, bottom) in zip(layers, grid.layers.intervals):
            depth[layer] = bottom
            dirty += layer * (bottom - top)
        sums = (np.einsum("i,i...", grid.areas, of) for of in (depth > 0, depth, depth - dirty))
        return cls(depth, *sums)


def digging_quantities(grid: Grid, treated: Array, values: Array) -> Array:
    """Return the (4, n) total in what is treated, and its pit's area, volume and overburden.

    ``treated`` and ``values`` are (cells, n). A flat site has no pit, and so no rows.
    """
    if not grid.layers.boundaries:
        return np.zeros((0, values.shape[1]))
    pit = Excavation.of(grid, treated)
    held = np.einsum("i,ij,ij->j", grid.measures, treated, values)
    return np.array([held, pit.area, pit.volume, pit.overburden])
