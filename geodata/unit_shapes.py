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
from ..engine.domain.layers import Layers
from ..engine.errors import InputError
from ..engine.lengths import Lengths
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

    def fields(self, layers: Layers, lengths: Lengths) -> dict[str, Array]:
        """Return the number and the size of each unit in each layer, from the top layer down."""
        numbers, rows = np.divmod(np.arange(layers.count * len(self)), len(self))
        sizes = slab_fields(self.shapes * layers.count, numbers, layers, lengths)
        return {"unit": rows + 1, **sizes}

    def layer(self, frame: Frame, results: dict[str, Any], layers: Layers) -> gpd.GeoDataFrame:
        """Return those rows with results. An attribute whose name a result takes gains a prefix."""
        columns = {**self.fields(layers, frame.lengths), **results}
        rows = columns["unit"] - 1
        own = {name: a.iloc[rows].reset_index(drop=True) for name, a in self.attributes.items()}
        return frame.shape_layer(self.shapes * layers.count, beside_own(own, columns))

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


def slab_fields(
    shapes: Sequence[BaseGeometry], numbers: Array, layers: Layers, lengths: Lengths
) -> dict[str, Array]:
    """Return the area of each polygon, and any depths and volume in the layer of its number."""
    fields, numbers = {"area": np.array([shape.area for shape in shapes])}, np.array(numbers, int)
    for name, ends in zip((TOP, BOTTOM), zip(*layers.intervals)):
        fields[name] = np.take(ends, numbers)
    fields[layers.measure] = fields["area"] * layers.thickness[numbers]
    return lengths.beside(fields)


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
