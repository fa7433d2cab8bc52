"""The plan's own marks, and a legend of them and of the user's layers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Callable, NamedTuple

from qgis.core import QgsRasterLayer, QgsRenderContext, QgsVectorLayer
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter

from ...engine.labels import RADIUS, Box
from ...engine.wording import shown
from ...geodata.colours import INK
from .paper import GREY, MAGENTA, VERMILION, Page, Type
from .walk import Walk

#: Draws a mark round a place on the page.
Mark = Callable[[Page, float, float], None]
COLUMN = 56.0
_SWATCH, _INDENT = (7.0, 4.0), 9.0
_MOST_CLASSES = 12


def planned_mark(page: Page, x: float, y: float) -> None:
    """Draw a point to sample, unlike any of Infill's styles: an earlier plan may be on the map."""
    page.disc(x, y, RADIUS, "white", 0.3, MAGENTA)
    page.line([(x - 0.6, y), (x + 0.6, y)], "white", 0.2)
    page.line([(x, y - 0.6), (x, y + 0.6)], "white", 0.2)


def distant_mark(page: Page, x: float, y: float) -> None:
    page.disc(x, y, 0.8, "white", 0.2, MAGENTA)


def start_mark(page: Page, x: float, y: float) -> None:
    page.disc(x, y, RADIUS + 0.45, INK, 0.35, "white")
    planned_mark(page, x, y)


def backup_mark(page: Page, x: float, y: float) -> None:
    """Draw a backup, hollow and of another shape, so that a photocopy shows the difference too."""
    corners = [(x, y - 1.6), (x + 1.5, y + 1.1), (x - 1.5, y + 1.1)]
    page.line(corners, VERMILION, 0.4, "white")


def arrow(page: Page, x: float, y: float, heading: float) -> None:
    along, across = math.cos(heading), math.sin(heading)
    corners = [(1.1, 0.0), (-0.9, 0.75), (-0.9, -0.75)]
    turned = [(x + a * along - b * across, y + a * across + b * along) for a, b in corners]
    page.line(turned, "white", 0.1, INK)


def _route_mark(page: Page, x: float, y: float) -> None:
    page.line([(x - 3.5, y), (x + 3.5, y)], INK, 0.25)
    arrow(page, x, y, 0)


class Entry(NamedTuple):
    lines: list[str]
    look: Type
    mark: Mark | None
    #: For a heading, how many entries stand under it.
    heads: int = 0

    @property
    def height(self) -> float:
        return len(self.lines) * self.look.leading + 1.5


def entries_for(walk: Walk, layers: Sequence[Any], several_maps: bool) -> list[Entry]:
    text, heading = Type(7.5), Type(7.5, bold=True)

    def entry(words: str, mark: Mark | None = None, look: Type = text) -> Entry:
        words = " ".join(words.split())
        words = words if len(words) <= 150 else f"{words[:150]}…"
        return Entry(look.wrapped(words, COLUMN - _INDENT * (mark is not None) - 2), look, mark)

    entries = [entry("Point to sample", planned_mark)] if walk.planned else []
    if several_maps:
        entries.append(entry("Point with its label on another map", distant_mark))
    if len(walk.planned) > 1:
        entries += [entry("Start", start_mark), entry("Walk, in straight lines", _route_mark)]
    if walk.backups:
        entries.append(entry("Backup", backup_mark))
    headed: list[Entry] = []  # Last, or a layer's one entry would seem to be another's class.
    for layer in layers:
        classes = _classes(layer)
        if len(classes) <= 1 and not any(label for label, _ in classes):
            entries.append(entry(layer.name(), classes[0][1] if classes else None))
            continue
        own = [entry(label or "Other", mark) for label, mark in classes[:_MOST_CLASSES]]
        if (more := len(classes) - _MOST_CLASSES) > 0:
            own.append(entry(f"and {more:,} more", look=Type(7.5, colour=GREY)))
        headed += [entry(layer.name(), look=heading)._replace(heads=len(own)), *own]
    return entries + headed


def flowed(entries: Sequence[Entry], room: Box) -> list[tuple[Entry, float, float]]:
    """Return the entries that fit in columns, with their places. A layer's stay together."""
    placed, left, top = [], room.left, room.top
    for at, entry in enumerate(entries):
        whole = sum(other.height for other in entries[at : at + entry.heads + 1])
        if top + whole > room.bottom and top > room.top:
            left, top = left + COLUMN, room.top
        if left + COLUMN > room.right + 1e-6 or top + entry.height > room.bottom:
            break
        placed.append((entry, left, top))
        top += entry.height
    return placed


def draw_legend(page: Page, entries: Sequence[Entry], room: Box) -> int:
    """Draw the entries that there is room for, and return how many they are."""
    placed = flowed(entries, room)
    for entry, left, top in placed:
        if entry.mark:
            entry.mark(page, left + _SWATCH[0] / 2, top + _SWATCH[1] / 2)
        page.lines(entry.lines, left + _INDENT * (entry.mark is not None), top + 0.5, entry.look)
    return len(placed)


def _classes(layer: Any) -> list[tuple[str, Mark]]:
    renderer = layer.renderer() if isinstance(layer, (QgsVectorLayer, QgsRasterLayer)) else None
    if renderer is None:
        return []
    if isinstance(layer, QgsVectorLayer):
        return [
            (item.label(), _symbol_mark(item.symbol().clone()))
            for item in renderer.legendSymbolItems()
            if item.symbol()
            and (not item.isCheckable() or renderer.legendSymbolItemChecked(item.ruleKey()))
        ]
    colours = renderer.legendSymbologyItems()
    if renderer.type() == "singlebandpseudocolor" and len(colours) > _MOST_CLASSES:
        colours = [colours[round(step * (len(colours) - 1) / 4)] for step in range(5)]
    if renderer.type() == "singlebandgray":
        colours = [(shown(float(label)), colour) for label, colour in colours]
    return [(label, _colour_mark(colour, renderer.opacity())) for label, colour in colours]


def _swatch(x: float, y: float) -> Box:
    across, down = _SWATCH[0] / 2, _SWATCH[1] / 2
    return Box(x - across, y - down, x + across, y + down)


def _symbol_mark(symbol: Any) -> Mark:
    def draw(page: Page, x: float, y: float) -> None:
        size = QSize(*(round(12 * side) for side in _SWATCH))
        image = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
        image.fill(Qt.GlobalColor.white)
        painter = QPainter(image)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        context = QgsRenderContext.fromQPainter(painter)
        context.setScaleFactor(12)
        symbol.drawPreviewIcon(painter, size, context)
        painter.end()
        page.picture(image, _swatch(x, y))

    return draw


def _colour_mark(colour: QColor, opacity: float) -> Mark:
    seen = QColor(colour)
    seen.setAlphaF(colour.alphaF() * opacity)
    fill = seen.name(QColor.NameFormat.HexArgb)
    return lambda page, x, y: page.box(_swatch(x, y), GREY, 0.1, fill)
