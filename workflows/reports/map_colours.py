"""Rasters on paper, in the colours that QGIS gives them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...geodata.colours import RAMPS, class_colour
from ...geodata.rasters import Raster
from .figures import plain


def colouring(raster: Raster) -> dict[str, Any]:
    """For matplotlib."""
    from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap, ListedColormap, Normalize

    if raster.classes:
        codes = np.array(sorted(raster.classes))
        colours = ListedColormap([class_colour(at) for at in range(len(codes))])
        return {"cmap": colours, "norm": BoundaryNorm([*codes - 0.5, codes[-1] + 0.5], len(codes))}
    colours = LinearSegmentedColormap.from_list(raster.ramp, RAMPS[raster.ramp])
    return {"cmap": colours, "norm": Normalize(*raster.usual_range())}


def draw_key(image: Any, axes: list[Any], raster: Raster) -> None:
    """A bar with round ticks. An arrow marks values beyond it."""
    from matplotlib.ticker import MaxNLocator

    scale = raster.key()
    beyond = "max" if np.nanmax(raster.values) > scale.span[1] else "neither"
    bar = axes[0].figure.colorbar(image, ax=axes, shrink=0.75, aspect=30, extend=beyond)
    (low, high), size = scale.span, raster.lengths.length.size if raster.ramp == "depth" else 1
    ticks = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(low / size, high / size) * size
    bar.set_ticks(ticks := ticks[(ticks >= low) & (ticks <= high * (1 + 1e-12))])
    bar.set_ticklabels([plain(scale._replace(unit="").label(value)) for value in ticks])
    bar.set_label(plain(raster.name[:70]))
