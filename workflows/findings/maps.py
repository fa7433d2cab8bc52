"""Maps as plain data. All that they hold is in metres, in the working CRS."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Union

from shapely.geometry import MultiPolygon
from shapely.geometry.base import BaseGeometry

from ...engine.arrays import Array
from ...geodata.colours import INK
from ...geodata.frame import Frame
from ...geodata.rasters import Raster
from .charts import BLUE, GREEN, ORANGE, PINK, SKY_BLUE

#: The colours of new points, which show on every ramp.
_NEW_COLOURS = (SKY_BLUE, PINK, GREEN, ORANGE, BLUE)


@dataclass(frozen=True)
class Marks:
    """Points of one kind. ``size`` is a mark's width in typographic points.

    Attributes:
        labels: Of the first so many.
        leading: Whether the labels are bold and get the first choice of room.
        slight: Whether they are too many and too small for labels to avoid.
    """

    name: str
    xy: Array
    colour: str = "white"
    marker: str = "o"
    size: float = 3.5
    labels: Sequence[str] = ()
    leading: bool = False
    ink: str = INK
    slight: bool = False


@dataclass(frozen=True)
class Shapes:
    """Polygons of one kind. Without a ``colour`` they are outlines."""

    name: str
    shapes: Sequence[BaseGeometry]
    colour: str | None = None
    dashed: bool = False


@dataclass(frozen=True)
class Route:
    """A dashed line, such as that of a section."""

    name: str
    xy: Array


@dataclass(frozen=True)
class Surface:
    """One layer of a raster, counted from the top."""

    raster: Raster
    layer: int = 0


MapLayer = Union[Marks, Shapes, Route, Surface]


@dataclass(frozen=True)
class Map:
    """Layers over the ground. Those that have a name are in the legend.

    Attributes:
        panels: The layers of one large map, or of a small one for each of the ``titles``.
        area, keep_out: The site's outline and its exclusions, which every panel shows.
        in_view: Arrays of (n, 2) points that must be in view, as the area is.
    """

    caption: str
    frame: Frame
    panels: Sequence[Sequence[MapLayer]]
    area: MultiPolygon | None = None
    keep_out: MultiPolygon | None = None
    in_view: Sequence[Array] = ()
    titles: Sequence[str] = ()

    @property
    def rasters(self) -> list[Raster]:
        return [layer.raster for layer in self.panels[0] if isinstance(layer, Surface)]


def new_marks(points: Mapping[str, Array], labels: Mapping[str, Sequence[str]]) -> list[Marks]:
    """Return each set of points in a look of its own, with any labels under the same name."""
    looks = zip(cycle(_NEW_COLOURS), cycle("^svP*X"))
    return [
        Marks(name, xy, *look, 7.5, labels.get(name, ()), True)
        for (name, xy), look in zip(points.items(), looks)
    ]
