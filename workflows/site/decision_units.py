"""Decision units on a site: as blocks to krige, and as things with a price."""

from __future__ import annotations

from typing import Optional, Union

import geopandas as gpd
import numpy as np
from scipy.sparse import csr_matrix

from ...engine.checks import check_number, listed
from ...engine.criteria.limit import Limit
from ...engine.decision.remediation import Remediation, unit_areas
from ...engine.design.goals.delineation import UnitBlocks
from ...engine.domain.locations import Locations
from ...engine.model.blocks import Blocks
from ...engine.progress import Progress
from ...geodata.unit_shapes import UnitShapes, nodes_of
from .site import Site

#: A layer of polygons, or the side of squares in metres.
AnyUnits = Optional[Union[gpd.GeoDataFrame, float]]


def unit_shapes(site: Site, units: AnyUnits) -> UnitShapes | None:
    if units is None:
        return None
    return UnitShapes.of(units, site.domain.area, site.domain.frame, site.progress, site.log)


def blocks_to_delineate(site: Site, units: UnitShapes | None, averaged: bool) -> UnitBlocks | None:
    """Return the units as blocks, with fewer nodes if the model is ``averaged`` over members."""
    if units is None:
        return None
    count = len(units) * site.domain.grid.layers.count
    side = int(np.clip(np.sqrt((3000 if averaged else 16_000) / count), 3, 12))
    thickness = site.domain.layers.thickness
    blocks = unit_blocks(site, units, side, site.progress)
    measures = np.outer(thickness, units.areas)
    return UnitBlocks(blocks, measures.ravel(), units.usual_area * thickness.mean())


def unit_blocks(site: Site, units: UnitShapes, side: int, progress: Progress) -> Blocks:
    """Return a block for each unit in the top layer, then for each in the next, and so on."""
    nodes, areas, labels = nodes_of(units.shapes, side, progress)
    points = site.domain.located(Locations(nodes), "points in the units")
    layers, rows = np.divmod(np.arange(site.domain.grid.layers.count * len(points)), len(points))
    return Blocks.of(
        site.domain.layers.in_each(points), areas[rows], labels[rows] + layers * len(units)
    )


def unit_overlaps(site: Site, units: UnitShapes) -> csr_matrix:
    """Return the (units, cells) overlaps in m², and warn of units that reach beyond the area."""
    overlaps = units.weights_on(site.domain.grid, site.progress)
    beyond = np.flatnonzero(unit_areas(overlaps) < 0.99 * units.areas)
    if len(beyond):
        site.log.warn(
            f"Unit {listed([units.names[at] for at in beyond])} reaches beyond the area. Only the "
            "part inside counts."
        )
    return overlaps


def remediation(
    site: Site, units: UnitShapes, limit: Limit, cost: float, leaving_priced: bool
) -> Remediation:
    """Return the units with prices. ``cost`` treats a whole square or an average polygon."""
    check_number("REMEDIATION_COST", cost, least=0)
    if leaving_priced:
        limit.check_priced()
    overlaps = unit_overlaps(site, units)
    overlaps = overlaps[np.diff(overlaps.indptr) > 0]
    prices = cost * unit_areas(overlaps) / units.usual_area
    return Remediation(limit, overlaps, prices, leaving_priced)
