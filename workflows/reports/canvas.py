"""What charts and maps share: panels without pyplot, a raster's colours, and the finished PNG."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...geodata.colours import RAMPS, class_colour
from ...geodata.rasters import Raster


class RoundIn(MaxNLocator):
    """Ticks on an axis in metres that are round in a unit of another ``size``."""

    def __init__(self, most: int, size: float) -> None:
        super().__init__(most, steps=[1, 2, 5, 10])
        self.size = size

    def tick_values(self, low: float, high: float) -> Any:
        return super().tick_values(low / self.size, high / self.size) * self.size


def plain(text: str) -> str:
    """Return users' text so that it is not read as a formula."""
    return text.replace("$", r"\$")


def new_panels(columns: int, height: float, rows: int = 1) -> list[Any]:
    figure = Figure(figsize=(9, height), dpi=110, constrained_layout=True)
    FigureCanvasAgg(figure)
    return list(figure.subplots(rows, columns, squeeze=False).flat)


def add_legend(to: Any, keys: dict[str, Any], **look: Any) -> None:
    # A legend drops a name that begins with an underscore.
    to.legend(list(keys.values()), [f" {plain(name)}" for name in keys], **look)


def colouring(raster: Raster) -> dict[str, Any]:
    """Return matplotlib's arguments for the colours that QGIS gives a raster."""
    if raster.classes:
        codes = np.array(sorted(raster.classes))
        colours = ListedColormap([class_colour(at) for at in range(len(codes))])
        return {"cmap": colours, "norm": BoundaryNorm([*codes - 0.5, codes[-1] + 0.5], len(codes))}
    colours = LinearSegmentedColormap.from_list(raster.ramp, RAMPS[raster.ramp])
    return {"cmap": colours, "norm": Normalize(*raster.usual_range())}


def draw_key(image: Any, axes: list[Any], raster: Raster) -> None:
    """Draw a colour bar with round ticks. An arrow marks values beyond it."""
    scale = raster.key()
    beyond = "max" if np.nanmax(raster.values) > scale.span[1] else "neither"
    bar = axes[0].figure.colorbar(image, ax=axes, shrink=0.75, aspect=30, extend=beyond)
    (low, high), size = scale.span, raster.lengths.length.size if raster.ramp == "depth" else 1
    ticks = RoundIn(8, size).tick_values(low, high)
    bar.set_ticks(ticks := ticks[(ticks >= low) & (ticks <= high * (1 + 1e-12))])
    bar.set_ticklabels([plain(scale._replace(unit="").label(value)) for value in ticks])
    bar.set_label(plain(raster.name[:70]))


def png_of(figure: Figure) -> bytes:
    content = io.BytesIO()
    figure.canvas.print_png(content, metadata={"Software": None})  # savefig would draw it twice.
    return content.getvalue()
