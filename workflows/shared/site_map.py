"""The map of a site that most reports hold, and with depth its slices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...engine.arrays import Array
from ...engine.locations import Locations
from ...geodata.boundaries import layer_names
from ...geodata.colours import class_colour
from ...geodata.intervals import within
from ...geodata.rasters import Raster
from ...geodata.shapes import parts
from ..reports.blocks import Picture
from ..reports.figures import COLOURS, INK, legend_label, panels, picture, plain, style, x_ticks
from .site import Site

_MOST_LABELS, _MOST_SLICES = 40, 12
_LABEL_BOX = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}


def site_map(
    site: Site,
    caption: str,
    raster: Raster | None = None,
    chance: bool = False,
    points: Mapping[str, Array] | None = None,
    labels: Sequence[str] = (),
    section: Array | None = None,
) -> Picture:
    """The raster, area, samples and further sets of points; ``labels`` name the first set.

    ``section`` is the path of one, from A to B.
    """
    west, south, east, north = site.area.bounds
    panel = panels(height=float(np.clip(7.5 * (north - south) / (east - west) + 1, 2.6, 7)))[0]
    if raster is not None and np.isfinite(raster.values).any():
        image = _draw_band(panel, site, raster.values, colour_span(raster, chance), raster.classes)
        _draw_key(image, [panel], raster, 0.8)
    _draw_outline(panel, site)
    if section is not None:
        panel.plot(*section.T, color=COLOURS[3], linestyle="--", label="Section")
        for letter, end in zip("AB", section[[0, -1]]):
            panel.annotate(letter, end, weight="bold", bbox=_LABEL_BOX, ha="center", va="center")
    for at, layer in enumerate(layer for layer in site.readings if layer.measured.any()):
        read = layer.points[layer.measured][:: len(layer.rows) // 5000 + 1]
        label = None if at else "Readings"
        panel.scatter(*read.T, 4, "#b0b0b0", edgecolors=INK, linewidths=0.2, label=label)
    old = site.samples.points.xy[:: len(site.samples) // 5000 + 1]
    if len(old):
        size = 12 if len(old) < 500 else 3
        panel.scatter(*old.T, size, "white", edgecolors=INK, linewidths=0.5, label="Samples")
    for at, (name, some) in enumerate((points or {}).items()):
        look = style(at + 1)
        size, edge = (55, 0.8) if len(some) < 200 else (18, 0.2)
        marks = panel.scatter(*some.T, size, look["color"], marker=look["marker"], zorder=3)
        marks.set(edgecolor="white", linewidth=edge, label=legend_label(name))
        for label, point in zip(labels if at == 0 and len(labels) <= _MOST_LABELS else (), some):
            panel.annotate(
                plain(label), point, (6, 5), textcoords="offset points", size=8, bbox=_LABEL_BOX
            )
    panel.set(aspect="equal", xlabel="East (m)", ylabel="North (m)")
    x_ticks(panel, 4, whole=False)
    panel.use_sticky_edges = False
    panel.margins(0.04)
    if len(old) or points:
        panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=4, frameon=False)
    return picture(panel, caption)


def slices(
    site: Site, caption: str, raster: Raster, chance: bool = False, new: Locations | None = None
) -> Picture:
    """A small map of each layer, with the samples that it holds and any ``new`` ones."""
    names, (west, south, east, north) = layer_names(site.depths), site.area.bounds
    drawn = np.unique(np.rint(np.linspace(0, len(names) - 1, _MOST_SLICES))).astype(int)
    if len(drawn) < len(names):
        caption += f" These are {len(drawn)} of the {len(names)} layers, and the raster has all."
    aspect = float(np.clip((north - south) / (east - west), 0.15, 2))
    rows = -(-len(drawn) // (2 if aspect < 0.5 else 3 if aspect < 1.2 else 4))
    columns = -(-len(drawn) // rows)
    axes = panels(columns, rows * (min(7.6 / columns * aspect, 4.5) + 0.4) + 0.3, rows)
    span = colour_span(raster, chance)
    for panel in axes:
        panel.set_axis_off()
    for panel, layer in zip(axes, drawn):
        image = _draw_band(panel, site, raster.values[layer], span, raster.classes)
        ends = site.depths[layer:][:2]
        _draw_outline(panel, site)
        old = site.samples.points.xy[within(site.intervals, ends)]
        panel.scatter(*old[:: len(old) // 2000 + 1].T, 9, "white", edgecolors=INK, linewidths=0.4)
        if new is not None:
            taken = new.xy[new.depth == site.grid.middles[layer]]
            panel.scatter(*taken.T, 42, COLOURS[1], marker="^", edgecolors="white", linewidths=0.6)
        margin = 0.03 * max(east - west, north - south)
        panel.set(xlim=(west - margin, east + margin), ylim=(south - margin, north + margin))
        panel.set_title(names[layer], size=10)
    _draw_key(image, axes, raster, 0.85)
    return picture(axes[0], caption + " Dots are the layer's samples.")


def raster_picture(site: Site, caption: str, raster: Raster, chance: bool = False) -> Picture:
    """The one map of a flat site, or the slices of one with depth."""
    if raster.depths:
        return slices(site, caption, raster, chance)
    return site_map(site, caption, raster, chance)


def colour_span(raster: Raster, chance: bool) -> tuple[float, float]:
    return (0, 1) if chance else raster.usual_range()


def _draw_band(
    panel: Any,
    site: Site,
    values: Array,
    span: tuple[float, float],
    classes: Mapping[int, str] | None,
) -> Any:
    from matplotlib.colors import ListedColormap

    grid, step = site.grid, max(values.shape) // 1200 + 1
    height, width = grid.size * np.array(grid.shape)
    extent = (grid.west, grid.west + width, grid.north - height, grid.north)
    values, colours = values[::step, ::step], "viridis"
    if classes:
        colours = ListedColormap([class_colour(at) for at in range(len(classes))])
        values = np.searchsorted(sorted(classes), values) + 0 * values
        span = (-0.5, len(classes) - 0.5)
    image = panel.imshow(values, colours, extent=extent, interpolation="nearest")
    image.set_clim(span)
    return image


def _draw_key(image: Any, axes: list[Any], raster: Raster, shrink: float) -> None:
    bar = axes[0].figure.colorbar(image, ax=axes, shrink=shrink, aspect=30)
    if raster.classes:
        bar.set_ticks(range(len(raster.classes)))
        bar.set_ticklabels([plain(name[:24]) for _, name in sorted(raster.classes.items())])
    else:
        bar.set_label(plain(raster.name))


def _draw_outline(panel: Any, site: Site) -> None:
    for polygon in list(parts(site.area))[:2000]:
        for ring in (polygon.exterior, *polygon.interiors):
            panel.plot(*np.asarray(ring.coords).T[:2], color=INK, linewidth=0.7)
