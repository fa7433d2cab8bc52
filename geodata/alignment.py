"""An AREA of lines, such as a road, tunnel or pipeline: its corridor, and chainage along it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry import LineString, MultiLineString, MultiPolygon
from shapely.geometry.base import BaseGeometry
from shapely.ops import linemerge

from ..engine.arrays import Array
from ..engine.layout.centre_line import CentreLine
from ..engine.lengths import Lengths


def ground_along(lines: BaseGeometry, width: float) -> BaseGeometry:
    return lines.buffer(width / 2, cap_style=2)


@dataclass(frozen=True)
class Alignment:
    """Lines in metres, in the layer's order, and the whole width of the ground along them."""

    lines: Sequence[LineString]
    width: float

    @property
    def corridor(self) -> MultiPolygon:
        """Cut square at the lines' free ends, and with no notch where two of them meet."""
        whole = ground_along(linemerge(MultiLineString(list(self.lines))), self.width)
        return MultiPolygon(list(getattr(whole, "geoms", [whole])))

    @property
    def centre_line(self) -> CentreLine:
        vertices = [np.asarray(line.coords)[:, :2] for line in self.lines]
        segments = np.concatenate([np.stack([own[:-1], own[1:]], axis=1) for own in vertices])
        return CentreLine(segments[np.ptp(segments, axis=1).any(axis=1)], self.width)

    def in_words(self, lengths: Lengths) -> str:
        """Return such as '20 m wide, along 1,500 m of line'."""
        length = lengths.length
        return f"{length(self.width)} wide, along {length(self.centre_line.length)} of line"

    def fields(self, points: Array) -> dict[str, Array]:
        """Return where the points lie, as a surveyor would set them out."""
        chainage, offset = self.centre_line.located(points)
        return {"chainage_m": chainage.round(3), "offset_m": offset.round(3) + 0.0}
