"""Decision units: the user's polygons, or squares clipped to the area."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry

from ..engine.arrays import Array
from ..engine.checks import check_number
from ..engine.domain.grid import Grid
from ..engine.errors import InputError
from ..engine.progress import Progress
from ..engine.run_log import RunLog
from .fields import beside_own
from .frame import Frame
from .grid import SLIVER, cover, grid_over
from .plan_layers import BOTTOM, TOP
from .row_names import unit_ids
from .shape_layers import layer_shapes
from .shapes import contains, polygonal

MOST_UNITS = 250_000
#: A sample within so many metres of a unit lies on its edge.
_EDGE = 1e-3


@dataclass(frozen=True)
class UnitShapes:
    """Polygons in metres, with the attributes that they came with."""

    shapes: list[BaseGeometry]
    attributes: dict[str, Any]
    #: The area that one unit's price pays for: a whole square, or the average polygon.
    usual_area: float

    @classmethod
    def of(
        cls,
        units: gpd.GeoDataFrame | float,
        area: BaseGeometry,
        frame: Frame,
        progress: Progress,
        log: RunLog,
    ) -> UnitShapes:
        """Return a layer's polygons whole, or squares of a side in metres clipped to the area."""
        if isinstance(units, gpd.GeoDataFrame):
            shapes = layer_shapes(units, "UNITS", frame, log, polygons=True)
            if not any(shape.intersects(area) for shape in shapes.values()):
                raise InputError("None of the UNITS touches the area. Check the layer and its CRS.")
            table = units.drop(columns=units.geometry.name).iloc[list(shapes)]
            mean = float(np.mean([shape.area for shape in shapes.values()]))
            return cls(list(shapes.values()), dict(table.reset_index(drop=True).items()), mean)
        check_number("UNIT_SIZE", units, above=0)
        grid = grid_over(area, units, "UNIT_SIZE", MOST_UNITS)
        squares = []
        for at in progress.over(range(len(grid))):
            square = box(*grid.centres[at] - units / 2, *grid.centres[at] + units / 2)
            squares.append(square if grid.shares[at] == 1 else polygonal(square.intersection(area)))
        return cls([square for square in squares if square.area > 0], {}, units**2)

    def __len__(self) -> int:
        return len(self.shapes)

    @property
    def areas(self) -> Array:
        return np.array([shape.area for shape in self.shapes])

    def layer(
        self, frame: Frame, results: dict[str, Any], depths: Sequence[float] = ()
    ) -> gpd.GeoDataFrame:
        """The units with results, layer by layer if there are ``depths``.

        An attribute whose name a result takes gains a prefix.
        """
        rows = np.tile(np.arange(len(self)), max(len(depths) - 1, 1))
        columns = {"unit": rows + 1, "area": self.areas[rows]}
        if depths:
            columns.update(slab_fields(depths, np.arange(len(rows)) // len(self), columns["area"]))
        columns = {**frame.lengths.beside(columns), **results}
        own = {name: a.iloc[rows].reset_index(drop=True) for name, a in self.attributes.items()}
        return frame.shape_layer([self.shapes[row] for row in rows], beside_own(own, columns))

    @cached_property
    def names(self) -> list[str]:
        """What reports call each: the user's own id, or else its number."""
        ids = unit_ids(pd.DataFrame(self.attributes, index=range(len(self))))
        return [own or str(number) for number, own in enumerate(ids, 1)]

    def holding(self, xy: Array) -> tuple[Array, Array]:
        """Return pairs of a point and a unit that holds it, or on whose edge it lies."""
        order, held = np.argsort(xy[:, 0]), []
        eastings = xy[order, 0]
        for shape in self.shapes:
            west, south, east, north = np.add(shape.bounds, [-_EDGE, -_EDGE, _EDGE, _EDGE])
            near = order[slice(*np.searchsorted(eastings, [west, east]))]
            near = near[(xy[near, 1] >= south) & (xy[near, 1] <= north)]
            held.append(near[contains(shape.buffer(_EDGE), xy[near])] if len(near) else near)
        return np.concatenate(held), np.repeat(np.arange(len(self)), list(map(len, held)))

    def weights_on(self, grid: Grid, progress: Progress) -> csr_matrix:
        """Return the m² that each unit shares with each cell of the map, as (units, cells)."""
        columns, areas = [], []
        for shape in progress.over(self.shapes):
            corners = grid.position(np.array(shape.bounds)[[0, 3, 2, 1]].reshape(2, 2))
            low = np.clip(np.floor(corners[0]), 0, np.array(grid.shape) - 1).astype(int)
            high = np.clip(np.ceil(corners[1]), low + 1, grid.shape).astype(int)
            corner = grid.west + low[1] * grid.size, grid.north - low[0] * grid.size
            shares = cover(shape, corner, (grid.size, grid.size), tuple(high - low))
            row, column = np.nonzero(shares > SLIVER * shares.max())
            numbers = (row + low[0]) * grid.shape[1] + column + low[1]
            at = np.minimum(np.searchsorted(grid.cells, numbers), len(grid.cells) - 1)
            held = grid.cells[at] == numbers
            columns.append(at[held])
            areas.append(np.minimum(shares[row, column], grid.shares[at])[held] * grid.size**2)
        starts = np.cumsum([0, *map(len, columns)])
        return csr_matrix(
            (np.concatenate(areas), np.concatenate(columns), starts), (len(self), len(grid.cells))
        )


def slab_fields(depths: Sequence[float], layers: Array, areas: Array) -> dict[str, Array]:
    """For polygons of these areas, each in the layer of that number."""
    top, bottom = np.array(depths)[layers], np.array(depths)[layers + 1]
    return {TOP: top, BOTTOM: bottom, "volume": areas * (bottom - top)}


def nodes_of(
    shapes: Sequence[BaseGeometry], side: int, progress: Progress
) -> tuple[Array, Array, Array]:
    """Return about ``side``² nodes for each shape: their (k, 2) places, their m² and shapes."""
    nodes, areas = [], []
    for shape in progress.over(shapes):
        west, south, east, north = shape.bounds
        extent = np.array([east - west, north - south])
        spacing = max(
            np.sqrt(shape.area) / side, np.sqrt(extent.prod() / 4e6), extent.max() / side**2
        )
        counts = np.maximum(np.rint(extent / spacing), 1).astype(int)
        step = extent / counts
        shares = np.ones(counts[::-1])
        if shape.area <= extent.prod() * (1 - 1e-9):  # Most are whole squares, and need no cutting.
            shares = cover(shape, (west, north), tuple(step), shares.shape)
        row, column = np.nonzero(shares > SLIVER * shares.max())
        nodes.append([west, north] + np.column_stack([column + 0.5, -0.5 - row]) * step)
        areas.append(shares[row, column] * step.prod())
    labels = np.repeat(np.arange(len(shapes)), [len(part) for part in areas])
    return np.concatenate(nodes), np.concatenate(areas), labels
