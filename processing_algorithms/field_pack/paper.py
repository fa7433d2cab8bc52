"""Pages of a print layout, and text and lines on them, in mm from each page's top left.

Text is set as Qt's plain text. A layout's own labels and legends would run [% expressions %] in a
user's words, and its tables drop the rows that do not fit.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable

from qgis.core import QgsLayoutItemPage, QgsLayoutSize, QgsPrintLayout
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import (
    QBrush,
    QColor,
    QFont,
    QFontMetricsF,
    QImage,
    QPainter,
    QPainterPath,
    QPen,
    QPolygonF,
    QTextLayout,
    QTextOption,
)
from qgis.PyQt.QtWidgets import QGraphicsItem

from ...engine.labels import Box
from ...geodata.colours import INK

Stroke = Callable[[QPainter], None]
GREY, RULE, MAGENTA, VERMILION = "#555d66", "#9aa1a8", "#b0108c", "#b84a00"
#: Text is set this large and scaled down, since Qt rounds a font to whole pixels.
_PIXELS = 100


@dataclass(frozen=True)
class Type:
    """A size of text, in points."""

    size: float
    bold: bool = False
    colour: str = INK

    @cached_property
    def font(self) -> QFont:
        font = QFont("Arial")
        font.setStyleHint(QFont.StyleHint.SansSerif)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        font.setPixelSize(_PIXELS)
        font.setBold(self.bold)
        return font

    @property
    def scale(self) -> float:
        return self.size * 25.4 / 72 / _PIXELS

    @property
    def leading(self) -> float:
        return 1.2 * _PIXELS * self.scale

    def width(self, text: str) -> float:
        metrics = QFontMetricsF(self.font)
        return max(map(metrics.horizontalAdvance, text.split("\n"))) * self.scale

    def wrapped(self, text: str, width: float) -> list[str]:
        """Return the text as lines of that width in mm. A word that is too long is broken."""
        lines = []
        for paragraph in text.split("\n"):
            if self.width(paragraph) <= width:
                lines.append(paragraph)
                continue
            layout, units = self._set(paragraph, width), paragraph.encode("utf-16-le")
            for line in map(layout.lineAt, range(layout.lineCount())):
                start, end = line.textStart(), line.textStart() + line.textLength()
                lines.append(units[2 * start : 2 * end].decode("utf-16-le").strip())
        return lines

    def can_print(self, text: str) -> bool:
        """Return whether this computer's fonts have all its characters."""
        return all(0 not in run.glyphIndexes() for run in self._set(text, 1000).glyphRuns())

    def _set(self, text: str, width: float) -> QTextLayout:
        layout, option = QTextLayout(text, self.font), QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        layout.beginLayout()
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width / self.scale)
        layout.endLayout()
        return layout


class Page(QGraphicsItem):
    """A new last page of the layout. What is drawn later lies on top.

    It is one item, since an item for each stroke would slow a long layout to a crawl.
    """

    def __init__(self, layout: QgsPrintLayout, size: tuple[float, float]) -> None:
        super().__init__()
        sheet, pages = QgsLayoutItemPage(layout), layout.pageCollection()
        sheet.setPageSize(QgsLayoutSize(*size))
        pages.addPage(sheet)
        self.layout, self.size, self.index = layout, size, pages.pageCount() - 1
        self._strokes: list[Stroke] = []
        #: All that was written on it.
        self.characters: set[str] = set()
        self.setPos(sheet.pos())
        self.setZValue(1e6)  # Over every map.
        layout.addItem(self)

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, *self.size)

    def paint(self, painter: QPainter, option: Any, widget: Any = None) -> None:
        for stroke in self._strokes:
            painter.save()
            stroke(painter)
            painter.restore()

    def text(
        self, text: str, x: float, y: float, look: Type, align: float = 0, turn: float = 0
    ) -> None:
        """Write one line, hanging from ``y``. ``align`` is the share of it before ``x``."""
        self.characters.update(text)
        start = QPointF(-align * look.width(text) / look.scale if align else 0, 0.93 * _PIXELS)

        def stroke(painter: QPainter) -> None:
            painter.translate(x, y)
            painter.rotate(turn)
            painter.scale(look.scale, look.scale)
            painter.setFont(look.font)
            painter.setPen(QColor(look.colour))
            painter.drawText(start, text)

        self._strokes.append(stroke)

    def lines(self, lines: Sequence[str], left: float, top: float, look: Type) -> float:
        """Write the lines one under another, and return where they end."""
        for at, line in enumerate(lines):
            self.text(line, left, top + at * look.leading, look)
        return top + len(lines) * look.leading

    def line(
        self,
        points: Sequence[Sequence[float]],
        colour: str = INK,
        width: float = 0.2,
        fill: str = "",
        within: Box | None = None,
    ) -> None:
        path = QPainterPath()
        path.addPolygon(QPolygonF([QPointF(*point) for point in points]))
        if fill:
            path.closeSubpath()
        self._shape(path, colour, width, fill, within)

    def box(self, box: Box, colour: str = INK, width: float = 0.2, fill: str = "") -> None:
        path = QPainterPath()
        path.addRect(_rectangle(box))
        self._shape(path, colour, width, fill)

    def disc(self, x: float, y: float, radius: float, colour: str, width: float, fill: str) -> None:
        path = QPainterPath()
        path.addEllipse(QPointF(x, y), radius, radius)
        self._shape(path, colour, width, fill)

    def picture(self, image: QImage, box: Box) -> None:
        self._strokes.append(lambda painter: painter.drawImage(_rectangle(box), image))

    def _shape(
        self, path: QPainterPath, colour: str, width: float, fill: str, within: Box | None = None
    ) -> None:
        def stroke(painter: QPainter) -> None:
            if within is not None:
                painter.setClipRect(_rectangle(within), Qt.ClipOperation.IntersectClip)
            pen = QPen(QColor(colour), width) if colour else QPen(Qt.PenStyle.NoPen)
            pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
            painter.setPen(pen)
            painter.setBrush(QBrush(QColor(fill)) if fill else QBrush())
            painter.drawPath(path)

        self._strokes.append(stroke)


def _rectangle(box: Box) -> QRectF:
    return QRectF(box.left, box.top, box.width, box.height)
