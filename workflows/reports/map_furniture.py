"""A map's coordinates, scale bar and north arrow. Its panel is in metres."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...engine.lengths import Lengths, round_step
from ...engine.wording import typed
from ...geodata.colours import INK
from ...geodata.frame import Frame


def draw_coordinates(panel: Any, frame: Frame) -> None:
    """In the layer's own units, as the tables have them."""
    from matplotlib.ticker import MaxNLocator

    unit, spans = frame.unit, np.array([panel.get_xlim(), panel.get_ylim()])
    own = Lengths.chosen("auto", unit).length
    name = own.name if abs(own.size / unit - 1) < 1e-3 else "units of the CRS"
    for letter, axis, (low, high) in zip("xy", (panel.xaxis, panel.yaxis), spans):
        most = max(round(5 * (high - low) / np.ptp(spans, axis=1).max()), 2)
        ticks = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low / unit, high / unit) * unit
        axis.set_ticks(ticks[(ticks >= low) & (ticks <= high)])
        axis.set_major_formatter(lambda metres, _: typed(round(metres / unit, 3)))
        axis.set_tick_params(labelsize=8)
        axis.set_label_text(f"{letter} ({name})", size=9)


def draw_scale_and_north(panel: Any, frame: Frame) -> None:
    """Along the panel's foot, once its size is settled. A local grid has no north, but a y."""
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
