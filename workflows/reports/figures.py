"""Drawing without pyplot, and the map that several reports share."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...engine.arrays import Array
from ...geodata.rasters import Raster
from ...geodata.shapes import parts
from ..shared.site import Site
from .page import Picture, shown

#: Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = "o^sDvP*"
_MOST_LABELS = 40


def plain(text: str) -> str:
    """Users' text, which must not be read as a formula."""
    return text.replace("$", r"\$")


def panels(count: int = 1, height: float = 3.4) -> list[Any]:
    figure = Figure(figsize=(9, height), constrained_layout=True)
    FigureCanvasAgg(figure)
    axes = list(figure.subplots(1, count, squeeze=False)[0])
    for panel in axes:
        for side in ("top", "right"):
            panel.spines[side].set_visible(False)
        for axis in (panel.xaxis, panel.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: shown(round(value, 12))))
    return axes


def whole_numbers(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator(integer=True))


def style(at: int) -> dict[str, Any]:
    """The colour and marker of one of several series."""
    return {"color": COLOURS[at % 7], "marker": MARKERS[(at + at // 7) % 7], "markersize": 5}


def picture(panel: Any, caption: str) -> Picture:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A name's script may be missing from the font.
        panel.figure.savefig(content, format="png", dpi=110, metadata={"Software": None})
    return Picture(base64.b64encode(content.getvalue()).decode(), caption)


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
        rows, columns = grid.shape
        extent = (
            grid.west,
            grid.west + columns * grid.size,
            grid.north - rows * grid.size,
            grid.north,
        )
        low, high = (0, 1) if chance else raster.usual_range()
        image = panel.imshow(
            raster.values[::step, ::step],
            "viridis",
            extent=extent,
            vmin=low,
            vmax=high,
            interpolation="nearest",
        )
        panel.figure.colorbar(image, ax=panel, shrink=0.8, aspect=30, label=plain(raster.name))
    for polygon in list(parts(site.area))[:2000]:
        for ring in (polygon.exterior, *polygon.interiors):
            panel.plot(*np.asarray(ring.coords).T[:2], color="#1d2630", linewidth=0.7)
    old = site.samples.points.xy[:: len(site.samples) // 5000 + 1]
    if len(old):
        size = 12 if len(old) < 500 else 3
        panel.scatter(*old.T, size, "white", edgecolors="#1d2630", linewidths=0.5, label="Samples")
    for at, (name, some) in enumerate((points or {}).items()):
        look = style(at + 1)
        size, edge = (55, 0.8) if len(some) < 200 else (18, 0.2)
        panel.scatter(
            *some.T,
            size,
            look["color"],
            marker=look["marker"],
            edgecolors="white",
            linewidths=edge,
            label=" " + plain(name),
            zorder=3,
        )
        for label, point in zip(labels if at == 0 and len(labels) <= _MOST_LABELS else (), some):
            box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
            panel.annotate(
                plain(label), point, (6, 5), textcoords="offset points", fontsize=8, bbox=box
            )
    panel.set(aspect="equal", xlabel="East (m)", ylabel="North (m)")
    panel.xaxis.set_major_locator(MaxNLocator(4))
    panel.use_sticky_edges = False
    panel.margins(0.04)
    if len(old) or points:
        panel.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=3, frameon=False)
    return picture(panel, caption)
