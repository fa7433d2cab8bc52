"""Results of composite samples, as users bring them back: in the zones, or on the increments."""

from __future__ import annotations

import geopandas as gpd
import pandas as pd

from ...engine.arrays import Array
from ..shapes import parts
from .table import ResultTable


def holds_zones(table: pd.DataFrame) -> bool:
    """Return whether it is a layer of polygons, each with one result for all of it."""
    if not isinstance(table, gpd.GeoDataFrame):
        return False
    kinds = {shape.geom_type for shape in table.geometry if shape is not None}
    return bool(kinds) and kinds <= {"Polygon", "MultiPolygon"}


def as_points(zones: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return each zone's row, at the middle of its largest part."""
    middles = [
        None
        if shape is None or shape.is_empty
        else max(parts(shape), key=lambda part: part.area).centroid
        for shape in zones.geometry
    ]
    columns = pd.DataFrame(zones.drop(columns=zones.geometry.name))
    return gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(middles), crs=zones.crs)


def mixed_zones(table: ResultTable) -> Array | None:
    """Return each increment's zone if every zone's increments share one result, or else None."""
    zone = table.column("zone")
    if zone is None or table.column("increment") is None or not table.measured.any():
        return None
    numbers = pd.factorize(zone)[0]
    results = pd.Series(table.values[table.measured]).groupby(numbers[table.measured])
    return numbers if results.nunique().max() == 1 and len(set(numbers)) < len(numbers) else None
