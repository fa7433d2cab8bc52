"""The decision units in a report."""

from __future__ import annotations

import geopandas as gpd

from ...engine.wording import percent
from ...geodata.unit_shapes import UnitShapes
from ..findings.blocks import Block, Table
from ..site.site import Site
from .upper_limits import UNSUPPORTED, kriged_limit_name

_MOST_UNITS = 200
_BY_ANALYTE = (
    "Each analyte that matters has a model of its own here. The mean is the worst analyte's, as a "
    "ratio to its limit, and the chance is that any analyte's mean exceeds."
)


def unit_table(
    layer: gpd.GeoDataFrame, units: UnitShapes, site: Site, unsupported: bool = False
) -> list[Block]:
    """``unsupported`` marks the upper limits as less sure than they say."""
    length, measure = site.lengths.length, site.measure_unit
    bound = f"The mean's {kriged_limit_name(site.direction)}"
    headings = {
        "unit": "Unit",
        "top_m": length.heading("From"),
        "bottom_m": length.heading("To"),
        site.measure: measure.heading(site.measure.capitalize()),
        "samples": "Samples in it",
        "mean": site.with_unit("Mean"),
        "std_error": site.with_unit("Standard error"),
        site.direction.choose("ucl", "lcl"): site.with_unit(bound)
        + (UNSUPPORTED if unsupported else ""),
        "chance": "Chance that the mean exceeds",
        "driver": "Worst analyte",
        "decision": "Decision",
    }
    if "lcl" not in layer or layer["chance"].isna().all():  # Nothing was decided.
        del headings["samples"], headings["decision"]
    names = [units.names[number - 1] for number in layer["unit"]]
    layer = layer.assign(unit=names, **{site.measure: measure.of(layer[site.measure])})
    if site.depths:
        layer = layer.assign(top_m=length.of(layer["top_m"]), bottom_m=length.of(layer["bottom_m"]))
    else:  # Fields of these names are then the user's own.
        del headings["top_m"], headings["bottom_m"]
    lead: list[Block] = []
    if site.criteria.by_analyte:
        lead = [_BY_ANALYTE]
    else:
        del headings["driver"]
    if "samples" in headings and (layer["samples"] == 0).any():
        lead.append("A unit with no sample in it rests on its neighbours.")
    if len(layer) > _MOST_UNITS:
        lead.append(f"The {_MOST_UNITS} worst of {len(layer):,} units. The layer holds them all.")
        layer = layer.sort_values(["chance", "mean"], ascending=False).head(_MOST_UNITS)
    chances = layer["chance"].map(percent, na_action="ignore")
    return [*lead, Table.of(layer.assign(chance=chances), headings)]
