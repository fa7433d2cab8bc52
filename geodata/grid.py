"""The grid of an area, with each cell's exact share of it."""

from __future__ import annotations

import numpy as np
from shapely.geometry import MultiPolygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..engine.arrays import Array, runs
from ..engine.checks import MOST_CELLS
from ..engine.domain.grid import Grid
from ..engine.domain.layers import FLAT, Layers
from ..engine.errors import InputError
from ..engine.wording import typed
from .shapes import contains, polygonal, region_of

USUAL_CELLS = 20_000
#: Smaller shares are the rounding errors of an outline that follows the cells' edges.
SLIVER = 1e-7
_ROUND = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


def round_size(size: float, upward: bool = False) -> float:
    options = _ROUND * 10.0 ** np.floor(np.log10(size))
    at = np.argmax(options >= size) if upward else np.abs(np.log(options / size)).argmin()
    return float(f"{options[at]:.2g}")


def usual_cell_size(area: BaseGeometry, layers: int = 1) -> float:
    """Return a round size in metres. It is larger for scattered parts, whose raster is vast."""
    cells = np.clip(3 * USUAL_CELLS / layers, USUAL_CELLS / 8, USUAL_CELLS)
    return round_size(np.sqrt(max(area.area / cells, area.envelope.area * layers / 4e6)))


def grid_over(
    area: BaseGeometry,
    size: float,
    name: str = "CELL_SIZE",
    most: int = MOST_CELLS,
    layers: Layers = FLAT,
) -> Grid:
    """Return the area's grid, whose cell edges lie on multiples of the size."""
    low, high = _extent(area, size)
    if (count := np.prod(high - low) * layers.count) > most:
        fitting = round_size(np.sqrt(area.envelope.area * layers.count / most), upward=True)
        while np.prod(np.subtract(*_extent(area, fitting))) * layers.count > most:
            fitting = round_size(fitting * 1.01, upward=True)
        raise InputError(
            f"A {name} of {typed(size)} m makes {count:,.0f} cells, and the limit is {most:,}. "
            f"Use {typed(fitting)} m or more, or a smaller "
            f"AREA{', or fewer DEPTHS' if layers.count > 1 else ''}."
        )
    columns, rows = (high - low).astype(int).tolist()
    west, north = low[0] * size, high[1] * size
    shares = cover(area, (west, north), (size, size), (rows, columns)).ravel()
    cells = np.flatnonzero(shares > SLIVER * shares.max())
    return Grid(float(west), float(north), size, (rows, columns), cells, shares[cells], layers)


def _extent(area: BaseGeometry, size: float) -> tuple[Array, Array]:
    bounds = np.array(area.bounds) / size
    low = np.floor(bounds[:2] + SLIVER)
    return low, np.maximum(np.ceil(bounds[2:] - SLIVER), low + 1)


def cover(
    area: BaseGeometry,
    corner: tuple[float, float],
    step: tuple[float, float],
    shape: tuple[int, int],
) -> Array:
    """Return the share of each cell that the polygons cover, from the north-west ``corner``.

    The outline is cut at the cells' edges. By Green's theorem each piece then adds its height to
    all that lies east of it, so one running sum along each row gives exact areas.
    """
    rows, columns = shape
    start, end = ((region_of(area).edges - corner) / [step[0], -step[1]]).swapaxes(0, 1)
    edges, cuts = [np.arange(len(start))] * 2, [np.zeros(len(start)), np.ones(len(start))]
    for axis, count in enumerate((columns, rows)):
        low, high = np.sort([start[:, axis], end[:, axis]], axis=0)
        first = np.maximum(np.floor(low) + 1, 0)
        crossed = np.maximum(np.minimum(np.ceil(high), count + 1) - first, 0).astype(int)
        line, edge = runs(first, crossed)
        edges.append(edge)
        cuts.append((line - start[edge, axis]) / (end - start)[edge, axis])
    edge, cut = np.concatenate(edges), np.concatenate(cuts)
    order = np.lexsort((cut, edge))
    edge, cut = edge[order], cut[order]
    corners = np.clip(start[edge] + cut[:, None] * (end - start)[edge], 0, [columns, rows])
    piece = np.flatnonzero(edge[:-1] == edge[1:])
    middle = (corners[piece] + corners[piece + 1]) / 2
    height = corners[piece + 1, 1] - corners[piece, 1]
    column, row = np.minimum(middle.astype(int), [columns - 1, rows - 1]).T
    beyond, at = middle[:, 0] - column, row * (columns + 1) + column
    added = np.bincount(
        np.append(at, at + 1),
        np.append(height * (1 - beyond), height * beyond),
        rows * (columns + 1),
    )
    shares = np.cumsum(added.reshape(rows, -1)[:, :-1], axis=1)
    shares[np.abs(shares) < 1e-13] = 0.0
    shares[shares > 1 - SLIVER] = 1.0
    return np.maximum(shares, 0.0, out=shares)


def centres_inside(grid: Grid, area: BaseGeometry) -> Array:
    inside = grid.shares == 1
    inside[~inside] = contains(area, grid.centres[~inside])
    return inside


def outline(grid: Grid, chosen: Array, area: BaseGeometry) -> MultiPolygon:
    """Return the chosen cells as polygons, clipped to the area."""
    mask = np.zeros(grid.shape, dtype=np.int8)
    mask.flat[grid.cells[chosen]] = 1
    row, column = np.nonzero(np.diff(mask, prepend=0, append=0))
    east = grid.west + column * grid.size
    top, bottom = (grid.north - (row[::2] + edge) * grid.size for edge in (0, 1))
    strips = [box(*corners) for corners in zip(east[::2], bottom, east[1::2], top)]
    return polygonal(unary_union(strips).intersection(area))
