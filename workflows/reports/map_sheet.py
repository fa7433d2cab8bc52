"""Maps on paper: one or several panels of the same ground, with what every map must have."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from shapely.geometry import MultiPolygon, box
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from ...engine.arrays import Array
from ...engine.labels import NEAR, Box, place_labels
from ...engine.wording import counted
from ...geodata.colours import INK
from ...geodata.frame import Frame
from ...geodata.shapes import parts, polygonal
from ..findings.blocks import Picture
from .figures import legend_label, panels, picture, plain, settle
from .map_furniture import draw_coordinates, draw_scale_and_north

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


@dataclass
class MapSheet:
    """``bounds`` and all that is drawn are in metres. ``picture`` finishes it."""

    frame: Frame
    bounds: Array
    axes: list[Any]
    _marks: list[tuple[Any, Marks]] = field(default_factory=list)
    _keys: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, frame: Frame, bounds: Sequence[float], titles: Sequence[str] = ()) -> MapSheet:
        """With ``titles``, a small panel for each."""
        low, high = np.array(bounds[:2]), np.array(bounds[2:])
        size = np.maximum(high - low, max((high - low).max() / 4, 1.0))
        half = size / 2 + 0.05 * size.max()
        if not titles:  # The page has room beside a tall site, and its labels can use it.
            half[0] = max(half[0], half[1])
        aspect = half[1] / half[0]
        rows = (
            -(-len(titles) // (2 if aspect < 0.5 or len(titles) == 4 else 3 + (aspect > 1.3))) or 1
        )
        columns = -(-len(titles) // rows) or 1
        height = min(7.4 / columns * aspect, 5.1 if rows == 1 else 8.6 / rows)
        axes = panels(columns, rows * (height + (0.35 if titles else 0.55)) + 0.2, rows)
        middle = (low + high) / 2
        # The scale bar and the arrow get a strip of their own, 0.4 inches high, and hide nothing.
        strip = [0, 0.8 * half[1] / height]
        sheet = cls(
            frame, np.append(middle - half - strip, middle + half), axes[: len(titles) or 1]
        )
        for panel, title in zip(axes, [*titles, *[""] * len(axes)]):
            panel.set(aspect="equal", xlim=sheet.bounds[::2], ylim=sheet.bounds[1::2])
            panel.set_title(title, size=10)
            panel.set(xticks=[], yticks=[], frame_on=bool(title) or not titles)
            for spine in panel.spines.values():
                spine.set(visible=True, color="#a0a8b0", linewidth=0.6)
        if not titles and frame.working == frame.source:
            draw_coordinates(axes[0], frame)
        return sheet

    def outline(self, panel: Any, shapes: Sequence[BaseGeometry], width: float = 0.8) -> Any:
        look = {"facecolor": "none", "edgecolor": INK, "linewidth": width, "zorder": 2}
        return self.fill(panel, shapes, "", **look)

    def exclusions(self, panel: Any, zone: MultiPolygon | None) -> None:
        if zone is not None and not zone.is_empty:
            near = polygonal(zone.intersection(box(*self.bounds)))
            self.fill(panel, [near], "No sampling", zorder=1.5, **_EXCLUDED)

    def fill(self, panel: Any, shapes: Sequence[BaseGeometry], name: str, **look: Any) -> Any:
        """Polygons, as one patch. A ``name`` puts them in the legend."""
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path

        polygons = [orient(part) for shape in shapes for part in parts(shape) if part.area]
        rings = [ring for part in polygons for ring in (part.exterior, *part.interiors)]
        paths = [Path(np.asarray(ring.coords)[:, :2], closed=True) for ring in rings]
        if not paths:
            return None
        self.name(name, patch := PathPatch(Path.make_compound_path(*paths), **look))
        return panel.add_artist(patch)

    def mark(self, panel: Any, marks: Marks) -> None:
        if len(marks.xy) == 0:
            return
        xy = marks.xy[:: len(marks.xy) // _MOST_MARKS + 1]
        size = marks.size * (1 if len(xy) < 300 else 0.6)
        edge = {"edgecolors": INK, "linewidths": 0.5 if size > 2.5 else 0.2}
        drawn = panel.scatter(*xy.T, size**2, marks.colour, marker=marks.marker, zorder=3, **edge)
        self._marks.append((panel, marks))
        self.name(marks.name, drawn)

    def name(self, name: str, drawn: Any) -> None:
        """In the legend."""
        if name:
            self._keys.setdefault(legend_label(name[:60]), drawn)

    def picture(self, caption: str) -> Picture:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # A name's script may be missing from the font.
            settle(self.axes[0].figure)
            if self._keys:
                self._draw_legend()
            for panel in self.axes:
                panel.apply_aspect()
            draw_scale_and_north(self.axes[0], self.frame)
            lost = sum(map(self._draw_labels, self.axes))
        return picture(
            self.axes[0], caption + f" There is no room for {counted(lost, 'label')}." * bool(lost)
        )

    def _draw_legend(self) -> None:
        """Above the panels, in a strip that is added to the settled figure."""
        figure = self.axes[0].figure
        columns = int(np.clip(110 // (max(map(len, self._keys)) + 7), 1, 5))
        width, height = figure.get_size_inches()
        taller = height + 0.15 + 0.2 * -(-len(self._keys) // columns)
        places = [panel.get_position() for panel in figure.axes]
        figure.set_size_inches(width, taller)
        for panel, place in zip(figure.axes, places):
            panel.set_position(np.array(place.bounds) * [1, height / taller, 1, height / taller])
        look = {"loc": "upper center", "ncol": columns, "frameon": False, "fontsize": 9}
        figure.legend(list(self._keys.values()), list(self._keys), **look)

    def _draw_labels(self, panel: Any) -> int:
        """Returns how many of the leading ones have no room."""
        from matplotlib.font_manager import FontProperties
        from matplotlib.transforms import Affine2D

        own = [marks for where, marks in self._marks if where is panel and not marks.slight]
        if not any(len(marks.labels) for marks in own):
            return 0
        mm_per_dot = 25.4 / panel.figure.dpi
        measure = panel.figure.canvas.get_renderer().get_text_width_height_descent
        # In mm, with y downward.
        paper = panel.transData + Affine2D().scale(mm_per_dot, -mm_per_dot)
        (left, top), (right, bottom) = paper.transform(self.bounds[[0, 3, 2, 1]].reshape(2, 2))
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
