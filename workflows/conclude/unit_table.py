"""The decision units in a report."""

from __future__ import annotations

import geopandas as gpd

from ...engine.arrays import Array
from ...engine.wording import percent
from ..reports.blocks import Block, Table
from ..shared.site import Site
from .upper_limits import UNSUPPORTED

_MOST_UNITS = 200
_BY_ANALYTE = (
    "Each analyte that matters has a model of its own here. The mean is the worst analyte's, as a "
    "ratio to its limit, and the chance is that any analyte's mean exceeds."
)


def unit_table(
    layer: gpd.GeoDataFrame, site: Site, unsupported: bool = False, decisions: Array | None = None
) -> list[Block]:
    """``unsupported`` marks the upper limits as less sure than they say."""
    length, measure = site.lengths.length, site.measure_unit
    headings = {
        "unit": "Unit",
        "top_m": length.heading("From"),
        "bottom_m": length.heading("To"),
        site.measure: measure.heading(site.measure.capitalize()),
        "mean": site.with_unit("Mean"),
        "std_error": site.with_unit("Standard error"),
        "ucl": site.with_unit("95% upper limit") + UNSUPPORTED * unsupported,
        "chance": "Chance of exceeding",
        "driver": "Worst analyte",
        "decision": "Decision",
    }
    layer = layer.assign(decision=decisions, **{site.measure: measure.of(layer[site.measure])})
    if site.depths:
        layer = layer.assign(top_m=length.of(layer["top_m"]), bottom_m=length.of(layer["bottom_m"]))
    else:  # Fields of these names are then the user's own.
        del headings["top_m"], headings["bottom_m"]
    lead: list[Block] = []
    if site.derived and site.derived.rule == "worst":
        lead = [_BY_ANALYTE]
    else:
        del headings["driver"]
    if len(layer) > _MOST_UNITS:
        lead.append(f"The {_MOST_UNITS} worst of {len(layer):,} units. The layer holds them all.")
        layer = layer.sort_values(["chance", "mean"], ascending=False).head(_MOST_UNITS)
    chances = layer["chance"].map(percent, na_action="ignore")
    return [*lead, Table.of(layer.assign(chance=chances), headings)]
