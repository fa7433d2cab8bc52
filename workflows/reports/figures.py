"""Drawing without pyplot. matplotlib is slow to import, so that waits for the first figure."""

from __future__ import annotations

import io
import warnings
from typing import Any

from ...engine.lengths import Unit
from ...engine.wording import shown
from ..findings.blocks import Picture
from ..findings.charts import COLOURS

MARKERS = "o^sDvP*"


def plain(text: str) -> str:
    """Users' text, which must not be read as a formula."""
    return text.replace("$", r"\$")


def legend_label(text: str) -> str:
    """Users' text, which a legend would drop if it began with an underscore."""
    return " " + plain(text)


def panels(count: int = 1, height: float = 3.4, rows: int = 1) -> list[Any]:
    """``count`` in each row."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, height), dpi=110, constrained_layout=True)
    FigureCanvasAgg(figure)
    axes = list(figure.subplots(rows, count, squeeze=False).flat)
    for panel in axes:
        for side in ("top", "right"):
            panel.spines[side].set_visible(False)
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_formatter(lambda value, _: shown(round(value, 12)))
    return axes


def length_axis(axis: Any, label: str, unit: Unit) -> None:
    """An axis in metres, with round ticks in the user's unit."""
    from matplotlib.ticker import MaxNLocator

    class InUnit(MaxNLocator):
        def tick_values(self, low: float, high: float) -> Any:
            return super().tick_values(unit.of(low), unit.of(high)) * unit.size

    axis.set_major_locator(InUnit(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda metres, _: shown(round(unit.of(metres), 9)))
    axis.set_label_text(unit.heading(label))


def x_ticks(panel: Any, most: int = 10, whole: bool = True) -> None:
    from matplotlib.ticker import MaxNLocator

    panel.xaxis.set_major_locator(MaxNLocator(most, integer=whole))


def style(at: int) -> dict[str, Any]:
    """The colour and marker of one of several series."""
    return {"color": COLOURS[at % 7], "marker": MARKERS[(at + at // 7) % 7], "markersize": 5}


def picture(panel: Any, caption: str) -> Picture:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A name's script may be missing from the font.
        # savefig would draw it twice.
        panel.figure.canvas.print_png(content, metadata={"Software": None})
    return Picture(content.getvalue(), caption)
