"""What depth adds to a first layout, in which every hole is sampled in every layer."""

from __future__ import annotations

import geopandas as gpd
import numpy as np

from ...engine.arrays import Array
from ...engine.domain.layers import Layers
from ...engine.lengths import Lengths
from ...engine.wording import counted
from ...geodata.plan_layers import interval_layer


def drill_field(layers: Layers, count: int) -> dict[str, Array]:
    """Return the field that says how deep each hole goes. A flat layout has none."""
    return {"drill_m": np.full(count, layers.boundaries[-1])} if layers.boundaries else {}


def every_interval(
    holes: gpd.GeoDataFrame, layers: Layers, lengths: Lengths
) -> gpd.GeoDataFrame | None:
    if not layers.boundaries:
        return None
    sizes, ends = np.full(len(holes), layers.count), np.tile(layers.intervals, (len(holes), 1))
    return interval_layer(holes, sizes, ends, lengths)


def samples_in_words(count: int, layers: Layers, lengths: Lengths) -> str:
    """Return such as '12 samples', or '12 samples in 4 holes to 3 m,'."""
    samples = counted(count * layers.count, "sample")
    if not layers.boundaries:
        return samples
    return f"{samples} in {counted(count, 'hole')} to {lengths.length(layers.boundaries[-1])},"
