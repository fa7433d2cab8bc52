"""A plan's points in a report."""

from __future__ import annotations

import geopandas as gpd
import numpy as np

from ...geodata.frame import Frame
from ...geodata.setting_out import setting_out_advice
from ..findings.blocks import Block, Table

_MOST_ROWS = 1000


def coordinates(layer: gpd.GeoDataFrame, frame: Frame, **more: str) -> list[Block]:
    """Return the table of where the points are. ``more`` gives further fields' headings."""
    if layer.empty:
        return []
    some, lengths = layer.head(_MOST_ROWS), frame.lengths
    table = some.assign(id=some["id"] + np.where(some["backup"], " (backup)", ""))
    decimals = 7 if layer.crs is not None and layer.crs.is_geographic else 2
    for name, places in {"x": decimals, "y": decimals, "latitude": 7, "longitude": 7}.items():
        table[name] = [None if np.isnan(value) else f"{value:.{places}f}" for value in some[name]]
    for name in {"drill_m", "chainage_m", "offset_m"} & set(table):
        table[name] = lengths.length.of(table[name])
    headings = {
        "id": "Id",
        "x": "x",
        "y": "y",
        "latitude": "Latitude (°)",
        "longitude": "Longitude (°)",
        "chainage_m": lengths.length.heading("Chainage"),
        "offset_m": lengths.length.heading("Offset, right"),
        "method": "Method",
        "drill_m": lengths.length.heading("Drill to"),
        **more,
        "walk_order": "Walking order",
    }
    where = "x and y are in metres on the local grid."
    if layer.crs is not None:
        where = (
            f"x and y are in {layer.crs.name}, whose unit is the "
            f"{layer.crs.axis_info[0].unit_name}. Latitude and longitude are WGS 84."
        )
    if advice := setting_out_advice(frame, frame.metres(some[["x", "y"]].to_numpy())):
        where += f" {advice}"
    if len(layer) > _MOST_ROWS:
        where += f" These are the first {_MOST_ROWS:,} of {len(layer):,}, and the layer has all."
    return [where, Table.of(table, headings)]
