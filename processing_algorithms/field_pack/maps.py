"""One map: the user's layers, the plan over them, and what it takes to measure on it."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsLabelObstacleSettings,
    QgsLayoutItemMap,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsNullSymbolRenderer,
    QgsPalLayerSettings,
    QgsRectangle,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from ...engine.arrays import Array
from ...engine.labels import Box
from ...engine.lengths import FEET, round_step
from ...engine.wording import shown, typed
from ...geodata.colours import INK
from ..scaffold.crs import crs_of
from .legend import arrow, backup_mark, distant_mark, planned_mark, start_mark
from .paper import GREY, VERMILION, Page, Type
from .views import View
from .walk import Walk

#: In mm: the room for coordinates left of and above the map, and for the scale bar under it.
TICKS, STRIP = 4.5, 13.0
#: The most characters and lines in a label.
_LONGEST, _TALLEST = 20, 6
_PLANNED, _BACKUP = Type(7.5, bold=True), Type(7.5, colour=VERMILION)
LabelLines = dict[int, list[tuple[str, Type]]]


def label_lines(walk: Walk) -> LabelLines:
    """Return each label's lines, by the place in the walk, from 0, of the first stop that has it.

    A name that is long, or that two stops have, is told apart by its row on the sheet.
    """
    uses = Counter(stop.name for stop in walk.stops)
    first: dict[tuple[float, float], int] = {}
    labels: LabelLines = {}
    for at, stop in enumerate(walk.stops):
        text = stop.name if len(stop.name) <= _LONGEST else f"{stop.name[:8]}…{stop.name[-6:]}"
        if text != stop.name or uses[text] > 1:
            text += f" (backup {stop.turn})" if stop.turn else f" (stop {stop.number})"
        line = (text, _BACKUP if stop.turn else _PLANNED)
        labels.setdefault(first.setdefault(stop.place, at), []).append(line)
    for lines in labels.values():
        if len(lines) > _TALLEST:
            lines[_TALLEST - 1 :] = [(f"and {len(lines) - _TALLEST + 1:,} more here", _PLANNED)]
    return labels


def label_sizes(texts: LabelLines) -> dict[int, tuple[float, float]]:
    return {
        at: (max(look.width(text) for text, look in lines) + 1, len(lines) * _PLANNED.leading)
        for at, lines in texts.items()
    }


def draw_map(page: Page, view: View, walk: Walk, texts: LabelLines, layers: list[Any]) -> Any:
    """Draw one view on the page, and return the layout's item that shows the layers."""
    frame, item = view.frame, QgsLayoutItemMap(page.layout)
    page.layout.addLayoutItem(item)
    item.setCrs(crs_of(walk.map_crs))
    item.attemptResize(QgsLayoutSize(frame.width, frame.height))
    item.attemptMove(QgsLayoutPoint(frame.left, frame.top), page=page.index)
    # The list is never empty, which QGIS would take to mean all of the project's layers.
    item.setLayers([_keep_clear(view, walk, item), *layers])
    item.setKeepLayerSet(True)
    item.setDrawAnnotations(False)
    item.setExtent(_extent(view, frame, walk))
    points = view.on_page(np.array([stop.place for stop in walk.stops]))
    _route(page, frame, points[: len(walk.planned)])
    for _, box, _ in view.details:
        page.box(box, INK, 0.45)
    _stops(page, view, walk, texts, points)
    for detail, _, tag in view.details:
        page.box(tag, INK, 0.2, INK)
        page.text(f"Map {detail.number}", tag.middle[0], tag.top + 0.5, Type(8, True, "white"), 0.5)
    page.box(frame, INK, 0.3)
    if walk.own_grid:
        _ticks(page, view, walk)
    _scale_bar(page, view, walk)
    _north_arrow(page, frame, walk.north)
    return item


def _extent(view: View, box: Box, walk: Walk) -> QgsRectangle:
    return QgsRectangle(*(metres / walk.map_unit for metres in view.on_ground(box)))


def _keep_clear(view: View, walk: Walk, owner: Any) -> QgsVectorLayer:
    """Return an unseen layer, which keeps the user's labels from under the plan's."""
    layer = QgsVectorLayer("Polygon", "", "memory")
    layer.setCrs(owner.crs())
    layer.setParent(owner)
    features = []
    for label in view.labels.values():
        features.append(feature := QgsFeature())
        feature.setGeometry(QgsGeometry.fromRect(_extent(view, label.box, walk)))
    layer.dataProvider().addFeatures(features)
    layer.setRenderer(QgsNullSymbolRenderer())
    obstacle, settings = QgsLabelObstacleSettings(), QgsPalLayerSettings()
    obstacle.setFactor(2)
    obstacle.setType(QgsLabelObstacleSettings.ObstacleType.PolygonWhole)
    settings.drawLabels = False
    settings.setObstacleSettings(obstacle)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)
    return layer


def _route(page: Page, frame: Box, points: Array) -> None:
    starts, ends = points[:-1], points[1:]
    low, high = np.minimum(starts, ends), np.maximum(starts, ends)
    seen = np.flatnonzero(np.all((high >= frame[:2]) & (low <= frame[2:]), axis=1))
    for run in np.split(seen, np.flatnonzero(np.diff(seen) > 1) + 1) if len(seen) else ():
        for colour, width in (("#b0ffffff", 0.7), (INK, 0.25)):
            page.line(points[run[0] : run[-1] + 2].tolist(), colour, width, within=frame)
    for start, end in zip(starts[seen], ends[seen]):
        across, down = end - start
        if math.hypot(across, down) > 9 and _inset(frame).holds(middle := (start + end) / 2):
            arrow(page, middle[0], middle[1], math.atan2(down, across))


def _inset(frame: Box) -> Box:
    return Box(frame.left + 1.5, frame.top + 1.5, frame.right - 1.5, frame.bottom - 1.5)


def _stops(page: Page, view: View, walk: Walk, texts: LabelLines, points: Array) -> None:
    for at, label in view.labels.items():
        page.box(label.box, "", 0, "#a0ffffff")  # A service must show through.
        for row, (text, look) in enumerate(texts[at]):
            page.text(text, label.box.left + 0.5, label.box.top + row * look.leading, look)
        if label.leader:
            for colour, width in (("white", 0.5), (GREY, 0.18)):
                page.line([points[at].tolist(), label.leader], colour, width)
    # Backwards, so that no backup hides a planned point, and nothing hides the start.
    for at in np.flatnonzero(_inset(view.frame).holds(points))[::-1].tolist():
        if walk.stops[at].turn:
            mark = backup_mark
        elif at == 0 and len(walk.planned) > 1:
            mark = start_mark
        else:
            mark = planned_mark if at in view.labels else distant_mark
        mark(page, *points[at].tolist())


def _ticks(page: Page, view: View, walk: Walk) -> None:
    """Mark the layer's own coordinates, along the top and down the left."""
    frame, look = view.frame, Type(6.5, colour=GREY)
    west, south, east, north = (metres / walk.map_unit for metres in view.on_ground(frame))
    step = round_step(60 * view.scale / 1000 / walk.map_unit)
    for axis, low, high in ((0, west, east), (1, south, north)):
        for count in range(math.ceil(low / step), math.floor(high / step) + 1):
            at = view.on_page(np.full(2, count * step * walk.map_unit))[axis]
            text = typed(count * step).replace(",", "")
            if not frame[axis] + 8 < at < frame[axis + 2] - 8:
                continue
            if axis == 0:
                page.line([(at, frame.top - 1), (at, frame.top + 1.5)])
                page.text(text, at, frame.top - 3.9, look, 0.5)
            else:
                page.line([(frame.left - 1, at), (frame.left + 1.5, at)])
                page.text(text, frame.left - 3.9, at, look, 0.5, turn=-90)


def _scale_bar(page: Page, view: View, walk: Walk) -> None:
    unit, look = walk.lengths.length, Type(7.5)
    length = round_step(unit.of(70 * view.scale / 1000))
    width = length * unit.size * 1000 / view.scale
    left, top = view.frame.left + 1, view.frame.bottom + 3
    for part in range(4):
        box = Box(left + part * width / 4, top, left + (part + 1) * width / 4, top + 1.6)
        page.box(box, INK, 0.2, "white" if part % 2 else INK)
    for share, text in ((0, "0"), (0.5, shown(length / 2)), (1, unit(length * unit.size))):
        page.text(text, left + share * width, top + 2.2, look, 0.5)
    scale = f"1:{typed(view.scale)}"
    scale = f"1 in = {typed(view.scale / 12)} ft ({scale})" if walk.lengths == FEET else scale
    page.text(f"{scale} when printed at full size", left + width + 10, top - 0.6, look)


def _north_arrow(page: Page, frame: Box, north: float | None) -> None:
    x, y, turn = frame.right - 5, frame.bottom + 6.3, math.radians(north or 0)
    cos, sin = math.cos(turn), math.sin(turn)
    for side, fill in ((-2, INK), (2, "white")):
        half = [(0, -4.5), (side, 4.0), (0, 2.2)]
        page.line([(x + a * cos - b * sin, y + a * sin + b * cos) for a, b in half], fill=fill)
    page.text("Grid north" if north is None else "True north", x - 6, y - 1.5, Type(7.5), 1)
