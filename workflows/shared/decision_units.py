"""Decision units on a site: as blocks to krige, and as things with a price."""

from __future__ import annotations

from typing import Optional, Union

import geopandas as gpd
import numpy as np
from scipy.sparse import csr_matrix

from ...engine.checks import check_number, listed
from ...engine.decision.remediation import Remediation, unit_areas
from ...engine.design.goals.delineation import UnitBlocks
from ...engine.locations import Locations
from ...engine.model.blocks import Blocks
from ...engine.model.limit import Limit
from ...engine.progress import Progress
from ...geodata.units import UnitShapes, nodes_of
from .site import Site

#: A layer of polygons, or the side of squares in metres.
AnyUnits = Optional[Union[gpd.GeoDataFrame, float]]


def unit_shapes(site: Site, units: AnyUnits) -> UnitShapes | None:
    if units is None:
        return None
    return UnitShapes.of(units, site.area, site.frame, site.progress, site.log)


def blocks_to_delineate(site: Site, units: UnitShapes | None, averaged: bool) -> UnitBlocks | None:
    """An ``averaged`` model gets fewer nodes, since each of its members works through them all."""
    if units is None:
        return None
    side = int(np.clip(np.sqrt((3000 if averaged else 16_000) / len(units)), 3, 12))
    return UnitBlocks(unit_blocks(site, units, side, site.progress), units.areas, units.usual_area)


def unit_blocks(site: Site, units: UnitShapes, side: int, progress: Progress) -> Blocks:
    nodes, areas, labels = nodes_of(units.shapes, side, progress)
    return Blocks.of(site.located(Locations(nodes), "points in the units"), areas, labels)


def unit_overlaps(site: Site, units: UnitShapes) -> csr_matrix:
    """Fields on the grid say nothing of what lies outside the area."""
    overlaps = units.weights_on(site.grid, site.progress)
    beyond = np.flatnonzero(unit_areas(overlaps) < 0.99 * units.areas)
    if len(beyond):
        site.log.warn(
            f"Unit {listed(beyond + 1)} reaches beyond the area. Only the part inside counts."
        )
    return overlaps


def remediation(
    site: Site, units: UnitShapes, limit: Limit, cost: float, leaving_priced: bool
) -> Remediation:
    """``cost`` treats a whole square or an average polygon, and other units pay by their area."""
    check_number("REMEDIATION_COST", cost, least=0)
    if leaving_priced:
        limit.check_priced()
    overlaps = unit_overlaps(site, units)
    overlaps = overlaps[np.diff(overlaps.indptr) > 0]
    prices = cost * unit_areas(overlaps) / units.usual_area
    return Remediation(limit, overlaps, prices, leaving_priced)
