"""The decision units in a report."""

from __future__ import annotations

import geopandas as gpd

from ..reports.blocks import Block, Table
from ..shared.site import Site
from .upper_limits import UNSUPPORTED

_MOST_UNITS = 200
_BY_ANALYTE = (
    "Each analyte that matters has a model of its own here. The mean is the worst analyte's, as a "
    "ratio to its limit, and the chance is that any analyte's mean exceeds."
)
_HEADINGS = {
    "unit": "Unit",
    "top_m": "From (m)",
    "bottom_m": "To (m)",
    "area": "Area (m²)",
    "volume": "Volume (m³)",
    "mean": "Mean",
    "std_error": "Standard error",
    "ucl": "95% upper limit",
    "chance": "Chance of exceeding",
    "driver": "Worst analyte",
}


def unit_table(layer: gpd.GeoDataFrame, site: Site, unsupported: bool = False) -> list[Block]:
    """``unsupported`` marks the upper limits as less sure than they say."""
    headings = {**_HEADINGS, "ucl": _HEADINGS["ucl"] + UNSUPPORTED * unsupported}
    if not site.depths:  # Fields of these names are then the user's own.
        headings = {k: v for k, v in headings.items() if k not in ("top_m", "bottom_m", "volume")}
    headings["mean"] = site.with_unit(headings["mean"])
    lead: list[Block] = []
    if site.derived and site.derived.rule == "worst":
        lead = [_BY_ANALYTE]
    else:
        del headings["driver"]
    if len(layer) <= _MOST_UNITS:
        return [*lead, Table.of(layer, headings)]
    worst = layer.sort_values(["chance", "mean"], ascending=False).head(_MOST_UNITS)
    caption = f"The {_MOST_UNITS} worst of {len(layer):,} units. The layer holds them all."
    return [*lead, caption, Table.of(worst, headings)]
