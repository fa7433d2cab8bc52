"""The map of a site that most reports hold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...engine.arrays import Array
from ...geodata.rasters import Raster
from ...geodata.shapes import parts
from ..reports.blocks import Picture
from ..reports.figures import legend_label, panels, picture, plain, style, x_ticks
from .site import Site

_MOST_LABELS = 40
_INK = "#1d2630"


def site_map(
    site: Site,
    caption: str,
    raster: Raster | None = None,
    chance: bool = False,
    points: Mapping[str, Array] | None = None,
    labels: Sequence[str] = (),
) -> Picture:
    """The raster, area, samples and further sets of points; ``labels`` name the first set."""
    west, south, east, north = site.area.bounds
    panel = panels(height=float(np.clip(7.5 * (north - south) / (east - west) + 1, 2.6, 7)))[0]
    if raster is not None and np.isfinite(raster.values).any():
        grid, step = site.grid, max(raster.values.shape) // 1200 + 1
        height, width = grid.size * np.array(grid.shape)
        extent = (grid.west, grid.west + width, grid.north - height, grid.north)
        thinned = raster.values[::step, ::step]
        image = panel.imshow(thinned, "viridis", extent=extent, interpolation="nearest")
        image.set_clim((0, 1) if chance else raster.usual_range())
        panel.figure.colorbar(image, ax=panel, shrink=0.8, aspect=30, label=plain(raster.name))
    for polygon in list(parts(site.area))[:2000]:
        for ring in (polygon.exterior, *polygon.interiors):
            panel.plot(*np.asarray(ring.coords).T[:2], color=_INK, linewidth=0.7)
    old = site.samples.points.xy[:: len(site.samples) // 5000 + 1]
    if len(old):
        size = 12 if len(old) < 500 else 3
        panel.scatter(*old.T, size, "white", edgecolors=_INK, linewidths=0.5, label="Samples")
    for at, (name, some) in enumerate((points or {}).items()):
        look = style(at + 1)
        size, edge = (55, 0.8) if len(some) < 200 else (18, 0.2)
        marks = panel.scatter(*some.T, size, look["color"], look["marker"], zorder=3)
        marks.set(edgecolor="white", linewidth=edge, label=legend_label(name))
        for label, point in zip(labels if at == 0 and len(labels) <= _MOST_LABELS else (), some):
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
            panel.annotate(
                plain(label), point, (6, 5), textcoords="offset points", size=8, bbox=box
            )
    panel.set(aspect="equal", xlabel="East (m)", ylabel="North (m)")
    x_ticks(panel, 4, whole=False)
    panel.use_sticky_edges = False
    panel.margins(0.04)
    if len(old) or points:
        panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=3, frameon=False)
    return picture(panel, caption)
