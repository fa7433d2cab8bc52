"""A vertical section from hole to hole. QGIS draws none through a raster's bands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from shapely.geometry import LineString

from ...engine.arrays import Array
from ...engine.criteria.limit import Limit
from ...engine.design.candidates import Candidates
from ...geodata.colours import INK
from ...geodata.rasters import Raster
from ..findings.blocks import Picture
from ..findings.charts import RED
from ..findings.maps import NEW_COLOURS
from ..reports.figures import length_axis, panels, picture, plain
from ..reports.map_colours import colouring, draw_key
from ..site.site import Site

_MOST_HOLES, _STATIONS = 12, 600


@dataclass(frozen=True)
class Section:
    """Along the area's length, through the hole with the worst result and those in line with it.

    Attributes:
        path: From the area's edge, through the holes, to its other edge.
        names: Of those holes.
        new: The holes of a plan, of which the path may meet some.
    """

    site: Site
    path: Array
    names: list[str]
    new: Candidates

    @classmethod
    def through(cls, site: Site, new: Candidates | None = None, ids: Sequence[str] = ()) -> Section:
        samples, cells = site.samples, site.grid.centres
        new = site.pending[:0] if new is None else new
        firsts = np.unique(samples.holes, return_index=True)[1]
        names = np.append(site.measured.hole_names[firsts], ids)
        holes = np.concatenate([samples.points.xy[firsts], new.xy])
        inside = np.setdiff1d(np.arange(len(samples)), site.outside)
        anchor = cells.mean(axis=0) if len(new) == 0 else new.xy[0]
        if len(inside):
            anchor = samples.points.xy[
                inside[np.argmax(site.direction.sign * samples.values[inside])]
            ]
        axis = _long_axis(cells)
        along, across = (holes - anchor) @ axis, np.abs((holes - anchor) @ [axis[1], -axis[0]])
        reach = site.area.envelope.length * axis
        chord = LineString([anchor - reach, anchor + reach]).intersection(site.area.convex_hull)
        ends = (np.array(chord.coords)[:, :2] - anchor) @ axis if chord.length else np.zeros(1)
        corridor = 0.6 * np.sqrt(site.area.area / max(len(holes), 1))
        chosen: list[int] = []
        for hole in np.argsort(across, kind="stable")[: np.count_nonzero(across <= corridor)]:
            gap = np.abs(along[chosen] - along[hole]).min(initial=np.inf)
            if gap > np.ptp(ends) / (2 * _MOST_HOLES) and site.holds(holes[[hole]])[0]:
                chosen.append(hole)
        chosen = sorted(chosen[:_MOST_HOLES], key=along.__getitem__)
        stops = np.append(ends, along[chosen])
        first, last = (anchor + stop * axis for stop in (stops.min(), stops.max() + 1e-3))
        return cls(site, np.vstack([first, holes[chosen], last]), list(names[chosen]), new)

    def picture(self, raster: Raster, limit: Limit | None) -> Picture:
        site, grid, panel = self.site, self.site.grid, panels(height=4)[0]
        stops = np.append(0, np.cumsum(np.hypot(*np.diff(self.path, axis=0).T)))
        edges = np.linspace(0, stops[-1], _STATIONS + 1)
        stations = np.column_stack([np.interp(edges[1:], stops, axis) for axis in self.path.T])
        values = grid.by_layer(raster.at_cells(grid))[:, grid.nearest(stations)]
        values = np.ma.masked_invalid(np.where(site.holds(stations), values, np.nan))
        draw_key(panel.pcolormesh(edges, site.depths, values, **colouring(raster)), [panel], raster)
        for stop, place, name in zip(stops[1:], self.path[1:], self.names):
            self._draw_hole(panel, stop, place, limit)
            label = {"xycoords": ("data", "axes fraction"), "rotation": 60, "size": 8}
            panel.annotate(plain(str(name)[:16]), (stop, 1.02), **label)
        length_axis(panel.xaxis, "Distance from A to B", site.lengths.length)
        length_axis(panel.yaxis, "Depth", site.lengths.length)
        panel.set(
            xlim=(-0.01 * stops[-1], 1.01 * stops[-1]), ylim=(site.depths[-1], site.depths[0])
        )
        marks = "Bars are samples"
        if limit is not None:
            marks += f": red where the result is {site.beyond(limit)}, and else white"
        new = " Triangles are samples to take." * bool(len(self.new))
        return picture(panel, f"A section from hole to hole, along the dashed line. {marks}.{new}")

    def _draw_hole(self, panel: Any, stop: float, place: Array, limit: Limit | None) -> None:
        site, samples = self.site, self.site.samples
        rows = np.flatnonzero((samples.points.xy == place).all(axis=1))
        planned = self.new.points.coordinates[(self.new.points.xy == place).all(axis=1), 2]
        deepest = np.append(site.intervals[rows, 1], planned).max()
        panel.plot([stop, stop], [0, deepest], color="white", linewidth=0.8)
        panel.scatter(
            [stop] * len(planned), planned, 42, NEW_COLOURS[0], marker="^", edgecolors=INK, zorder=3
        )
        exceeds = np.zeros(len(samples), dtype=bool) if limit is None else samples.exceeding(limit)
        thickness = np.maximum(np.ptp(site.intervals[rows], axis=1), np.ptp(site.depths) / 50)
        panel.bar(
            stop,
            thickness,
            np.hypot(*np.ptp(self.path, axis=0)) / 80,
            site.intervals[rows].mean(axis=1) - thickness / 2,
            color=[RED if exceeded else "white" for exceeded in exceeds[rows]],
            edgecolor=INK,
            linewidth=0.6,
            zorder=3,
        )


def _long_axis(cells: Array) -> Array:
    """The cells' principal axis, pointing east or north. On a square or round site it runs east."""
    offsets = cells - cells.mean(axis=0)
    eastward = np.diag([1e-3 * np.sum(offsets**2), 0])
    _, directions = np.linalg.eigh(offsets.T @ offsets + eastward)
    axis = directions[:, -1]
    return axis * np.sign(axis[np.abs(axis).argmax()])
