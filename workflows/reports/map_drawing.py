"""Drawing a map with matplotlib, with its legend, coordinates, scale bar and north arrow."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from ...engine.arrays import Array
from ...engine.labels import NEAR, Box, place_labels
from ...engine.lengths import Lengths, round_step
from ...engine.wording import counted, typed
from ...geodata.colours import INK, class_colour
from ...geodata.frame import Frame
from ...geodata.shapes import parts, polygonal
from ..findings.charts import GREY, PINK
from ..findings.maps import Map, MapLayer, Marks, Route, Shapes, Surface
from .canvas import RoundIn, add_legend, colouring, draw_key, new_panels, plain, png_of

_MOST_MARKS, _MOST_LABELS = 5000, 300
#: In mm: the foot of a panel that the scale bar has, and how far a label may stand off.
_STRIP, _FAR = 8, (*NEAR, 12, 16, 21)
_LABEL = {
    "ha": "center",
    "va": "center_baseline",
    "zorder": 4,
    "bbox": {"facecolor": "white", "alpha": 0.6, "linewidth": 0, "pad": 0.6},
}
_EXCLUDED = {"facecolor": "#ffffff80", "edgecolor": "#606060", "hatch": "////", "linewidth": 0.5}
_OUTLINE = {"facecolor": "none", "edgecolor": INK, "linewidth": 0.8, "zorder": 2}
_DASHED = {"facecolor": "none", "edgecolor": GREY, "linewidth": 0.7, "linestyle": "--"}


def draw_map(found: Map) -> tuple[bytes, str]:
    """Return the map as a PNG, and its caption, which tells of any labels that have no room."""
    axes, bounds = _lay_out(found)
    figure = axes[0].figure
    keys: dict[str, Any] = {}
    for panel, layers in zip(axes, found.panels):
        edge = _draw_polygons(panel, [found.area] if found.area else [], **_OUTLINE)
        if found.keep_out:
            near = polygonal(found.keep_out.intersection(box(*bounds)))
            keys["No sampling"] = _draw_polygons(panel, [near], zorder=1.5, **_EXCLUDED)
        for layer in layers:
            for name, drawn in _draw_layer(panel, layer, found.frame).items():
                keys[name[:60]] = keys.get(name[:60]) or drawn
        for image in panel.images:
            image.set_clip_path(edge)
    for raster in found.rasters:
        if not raster.classes and np.isfinite(raster.values).any():
            draw_key(axes[0].images[0], axes, raster)
    _settle(figure)
    if keys := {name: drawn for name, drawn in keys.items() if name and drawn}:
        _draw_legend(figure, keys)
    for panel in axes:
        panel.apply_aspect()
    _draw_scale_and_north(axes[0], found.frame)
    lost = sum(_draw_labels(panel, layers, bounds) for panel, layers in zip(axes, found.panels))
    crowded = f" There is no room for {counted(lost, 'label')}." if lost else ""
    return png_of(figure), found.caption + crowded


def _lay_out(found: Map) -> tuple[list[Any], Array]:
    """Return the empty panels, and the bounds of the ground that each shows."""
    titles, outline = found.titles, found.area.bounds if found.area else ()
    corners = np.vstack([np.reshape(outline, (-1, 2)), *found.in_view])
    low, high = corners.min(axis=0), corners.max(axis=0)
    size = np.maximum(high - low, max((high - low).max() / 4, 1.0))
    half = size / 2 + 0.05 * size.max()
    if not titles:  # The page has room beside a tall site, and its labels can use it.
        half[0] = max(half[0], half[1])
    aspect, count = half[1] / half[0], len(found.panels)
    rows = -(-count // (2 if aspect < 0.5 or count == 4 else 3 + (aspect > 1.3)))
    columns = -(-count // rows)
    height = min(7.4 / columns * aspect, 5.1 if rows == 1 else 8.6 / rows)
    axes = new_panels(columns, rows * (height + (0.35 if titles else 0.55)) + 0.2, rows)
    middle = (low + high) / 2
    # The scale bar and the arrow get a strip of their own, 0.4 inches high, and hide nothing.
    bounds = np.append(middle - half - [0, 0.8 * half[1] / height], middle + half)
    for at, panel in enumerate(axes):
        panel.set(aspect="equal", xlim=bounds[::2], ylim=bounds[1::2])
        panel.set(xticks=[], yticks=[], frame_on=at < count)
        for spine in panel.spines.values():
            spine.set(color="#a0a8b0", linewidth=0.6)
    for panel, title in zip(axes, titles):
        panel.set_title(title, size=10)
    if not titles and found.frame.working == found.frame.source:
        _draw_coordinates(axes[0], found.frame)
    return axes[:count], bounds


def _draw_layer(panel: Any, layer: MapLayer, frame: Frame) -> dict[str, Any]:
    """Draw it, and return what stands for each of its names in the legend."""
    if isinstance(layer, Surface):
        raster = layer.raster
        west, size, _, north, _, _ = np.multiply(raster.layout.transform, frame.unit)
        rows, columns = raster.layout.shape
        extent = (west, west + size * columns, north - size * rows, north)
        step = max(rows, columns) // 1200 + 1
        values = raster.values.reshape(-1, rows, columns)[layer.layer, ::step, ::step]
        look = {"extent": extent, "interpolation": "nearest", **colouring(raster)}
        panel.imshow(np.ma.masked_invalid(values), **look)
        classes = enumerate(sorted((raster.classes or {}).items()))
        return {name[:24]: _swatch(class_colour(at)) for at, (_, name) in classes}
    if isinstance(layer, Shapes) and layer.colour:
        _draw_polygons(panel, layer.shapes, facecolor=layer.colour, linewidth=0)
        return {layer.name: _swatch(layer.colour)}
    if isinstance(layer, Shapes):
        look = _DASHED if layer.dashed else _OUTLINE
        return {layer.name: _draw_polygons(panel, layer.shapes, **look)}
    if isinstance(layer, Route):
        return {layer.name: panel.plot(*layer.xy.T, color=PINK, linestyle="--")[0]}
    if len(layer.xy) == 0:
        return {}
    xy = layer.xy[:: len(layer.xy) // _MOST_MARKS + 1]
    size = layer.size * (1 if len(xy) < 300 else 0.6)
    look = {"marker": layer.marker, "edgecolors": INK, "linewidths": 0.5 if size > 2.5 else 0.2}
    return {layer.name: panel.scatter(*xy.T, size**2, layer.colour, zorder=3, **look)}


def _swatch(colour: str) -> Patch:
    return Patch(facecolor=colour, edgecolor=INK, linewidth=0.3)


def _draw_polygons(panel: Any, shapes: Sequence[BaseGeometry], **look: Any) -> PathPatch | None:
    """Draw them as one patch, if there are any."""
    polygons = [orient(part) for shape in shapes for part in parts(shape) if part.area]
    rings = [ring for part in polygons for ring in (part.exterior, *part.interiors)]
    paths = [Path(np.asarray(ring.coords)[:, :2], closed=True) for ring in rings]
    return panel.add_artist(PathPatch(Path.make_compound_path(*paths), **look)) if paths else None


def _settle(figure: Any) -> None:
    """Lay it out for good, so that what is added next knows its room."""
    if hasattr(figure, "get_layout_engine"):
        figure.get_layout_engine().execute(figure)
        figure.set_layout_engine("none")
    else:
        figure.execute_constrained_layout()
        figure.set_constrained_layout(False)


def _draw_legend(figure: Any, keys: dict[str, Any]) -> None:
    """Draw it above the panels, in a strip that is added to the settled figure."""
    columns = int(np.clip(110 // (max(map(len, keys)) + 8), 1, 5))
    width, height = figure.get_size_inches()
    taller = height + 0.15 + 0.2 * -(-len(keys) // columns)
    places = [panel.get_position() for panel in figure.axes]
    figure.set_size_inches(width, taller)
    for panel, place in zip(figure.axes, places):
        panel.set_position(np.array(place.bounds) * [1, height / taller, 1, height / taller])
    add_legend(figure, keys, loc="upper center", ncol=columns, frameon=False, fontsize=9)


def _draw_coordinates(panel: Any, frame: Frame) -> None:
    """Draw them in the layer's own units, as the tables have them."""
    unit, spans = frame.unit, np.array([panel.get_xlim(), panel.get_ylim()])
    own = Lengths.chosen("auto", unit).length
    name = own.name if abs(own.size / unit - 1) < 1e-3 else "units of the CRS"
    for letter, axis, (low, high) in zip("xy", (panel.xaxis, panel.yaxis), spans):
        most = max(round(5 * (high - low) / np.ptp(spans, axis=1).max()), 2)
        axis.set_major_locator(RoundIn(most, unit))
        axis.set_major_formatter(lambda metres, _: typed(round(metres / unit, 3)))
        axis.set_tick_params(labelsize=8)
        axis.set_label_text(f"{letter} ({name})", size=9)


def _draw_scale_and_north(panel: Any, frame: Frame) -> None:
    """Draw them along the foot of a panel whose size is settled. A local grid has a y for north."""
    (west, east), (south, north) = panel.get_xlim(), panel.get_ylim()
    point = (east - west) / (panel.bbox.width * 72 / panel.figure.dpi)
    unit = frame.lengths.length
    length, start = round_step(unit.of(east - west) / 2.5) * unit.size, west + 8 * point
    heights = south + point * np.array([10, 6, 6, 10])
    panel.plot(np.repeat([start, start + length], 2), heights, color=INK, linewidth=1.3)
    panel.text(start + length / 2, south + 11 * point, unit(length), ha="center", size=8)
    bearing = frame.north(np.array([west + east, south + north]) / 2)
    turn, middle = np.radians(bearing or 0), np.array([east - 14 * point, south + 13 * point])
    half = 10 * point * np.array([np.sin(turn), np.cos(turn)])
    arrow = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0, "color": INK}
    panel.annotate("", middle + half, middle - half, arrowprops=arrow)
    letter = "y" if bearing is None else "N"
    panel.text(*middle - [11 * point, 0], letter, ha="right", va="center", weight="bold", size=9)


def _draw_labels(panel: Any, layers: Sequence[MapLayer], bounds: Array) -> int:
    """Draw the marks' labels, and return how many of the leading ones have no room."""
    own = [each for each in layers if isinstance(each, Marks) and len(each.xy) and not each.slight]
    if not any(len(marks.labels) for marks in own):
        return 0
    mm_per_dot = 25.4 / panel.figure.dpi
    measure = panel.figure.canvas.get_renderer().get_text_width_height_descent
    # In mm, with y downward.
    paper = panel.transData + Affine2D().scale(mm_per_dot, -mm_per_dot)
    (left, top), (right, bottom) = paper.transform(bounds[[0, 3, 2, 1]].reshape(2, 2))
    frame, back = Box(left, top, right, bottom - _STRIP), paper.inverted()
    points = paper.transform(np.vstack([marks.xy[:_MOST_MARKS] for marks in own]))
    starts = np.cumsum([0, *(min(len(marks.xy), _MOST_MARKS) for marks in own)])
    taken: list[Box] = []
    lost = 0
    # What is drawn last is what the map is about, so it chooses first.
    for start, marks in sorted(zip(starts, own), key=lambda pair: pair[1].leading)[::-1]:
        font = FontProperties(size=7.5, weight="bold" if marks.leading else "normal")
        texts = dict(enumerate((text[:24] for text in marks.labels[:_MOST_LABELS]), start))
        sizes = {
            at: (measure(text, font, False)[0] * mm_per_dot + 0.5, 3.0)
            for at, text in texts.items()
        }
        reaches = _FAR if marks.leading else NEAR[:1]
        placed = place_labels(points, sizes, frame, points[:0], taken, reaches)
        for at, (place, leader) in placed.items():
            if leader is not None:
                line = back.transform([points[at], leader]).T
                panel.plot(*line, color=marks.ink, linewidth=0.5, zorder=2.5)
            look = {"fontproperties": font, "color": marks.ink, **_LABEL}
            panel.text(*back.transform(place.middle), plain(texts[at]), **look)
            taken.append(place)
        lost += (len(marks.labels) - len(placed)) * marks.leading
    return lost
