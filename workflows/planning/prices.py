"""A budget, and what each way of measuring costs at each place."""

from __future__ import annotations

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.checks import check_number, listed
from ...engine.design.candidates import Candidates
from ...engine.errors import InputError
from ...engine.run_log import UNLOGGED
from ...engine.wording import shown
from ...geodata.fields import column_named, required_column
from ...geodata.laboratory import read_results
from ...geodata.rasters import AnyRaster, RasterFile
from ...geodata.shape_layers import layer_shapes
from ...geodata.shapes import contains
from ..site.site import Site

#: In percent, of an instrument that is not calibrated yet.
USUAL_READING_ERROR = 35.0


@dataclass(frozen=True)
class Budget:
    """Money to spend in place of a count, and the prices, all in any one currency.

    Args:
        total: The most that the plan may cost, without its backups.
        sample_cost: Of one laboratory sample.
        reading_cost: Of one field reading. With it, the plan mixes readings in where they pay.
        hole_cost: Paid once for each hole or point.
        access_cost: A raster, or polygons, of what each place adds to its price.
        access_field: The polygons' column of prices. By default ``cost``, or their one of numbers.
        reading_error: In percent, to plan by until pairs have calibrated the instrument. By default
            35.

    Example:
        >>> plan = delineate(example_survey(), Limit(500), budget=Budget(1000, 150, hole_cost=40))
        >>> plan.count, plan.cost
        (5, 950.0)
    """

    total: float
    sample_cost: float
    reading_cost: float | None = None
    hole_cost: float = 0.0
    access_cost: AnyRaster | gpd.GeoDataFrame | None = None
    access_field: str | None = None
    reading_error: float | None = None

    #: False for a count.
    in_money = True

    def __post_init__(self) -> None:
        check_number("BUDGET", self.total, above=0)
        if self.sample_cost is None:
            raise InputError("A BUDGET needs the SAMPLE_COST. Give it, or a COUNT in their place.")
        check_number("HOLE_COST", self.hole_cost, least=0)
        check_number("SAMPLE_COST", self.sample_cost, above=0)
        check_number("READING_COST", self.reading_cost, above=0)
        check_number("READING_ERROR, in percent,", self.reading_error, least=1, most=1000)

    def priced(self, site: Site, holes: Candidates) -> Candidates:
        """Return the candidates at the prices of their places and of laboratory samples."""
        places = self.hole_cost + self._access_prices(site, holes.xy)
        return replace(holes, place_prices=places, row_prices=self.sample_cost)

    def _access_prices(self, site: Site, xy: Array) -> Array:
        polygons = isinstance(self.access_cost, gpd.GeoDataFrame)
        site.log.warn_unused(
            "no ACCESS_COST is polygons", ACCESS_FIELD=self.access_field and not polygons
        )
        if self.access_cost is None or len(xy) == 0:
            return np.zeros(len(xy))
        access = self._of_polygons(site, xy) if polygons else self._of_raster(site, xy)
        if (access < 0).any():
            raise InputError(
                f"The ACCESS_COST goes down to {shown(access.min())}, but adds to a price, so it "
                "cannot be negative. If that means 'no data', say so in the layer's properties."
            )
        return access

    def _of_raster(self, site: Site, xy: Array) -> Array:
        raster = RasterFile.of(self.access_cost)  # type: ignore[arg-type]
        values = raster.at(xy, site.domain.frame, site.log, smooth=False)
        if (unknown := np.isnan(values)).any():
            site.log.warn(
                f"The ACCESS_COST '{raster.name}' has no value at {unknown.sum():,} of "
                f"{len(xy):,} places, which cost nothing extra. To rule them out, give EXCLUSIONS."
            )
        return np.nan_to_num(values)

    def _of_polygons(self, site: Site, xy: Array) -> Array:
        """Return their prices. Where they overlap the dearest counts, and outside them nothing."""
        layer: gpd.GeoDataFrame = self.access_cost
        column, prices = self._price_column(layer), np.full(len(xy), np.nan)
        values = read_results(column, UNLOGGED).values
        if np.isnan(values).any():
            raise InputError(
                f"ACCESS_COST has no '{column.name}' in row "
                f"{listed(layer.index[np.isnan(values)])}. Give it a price, or 0."
            )
        shapes = layer_shapes(layer, "ACCESS_COST", site.domain.frame, site.log, polygons=True)
        for row, shape in shapes.items():
            inside = contains(shape.buffer(1e-6), xy, site.progress)
            prices[inside] = np.fmax(prices[inside], values[row])
        if not any(shape.intersects(site.domain.area) for shape in shapes.values()):
            site.log.warn("The ACCESS_COST does not reach the area. If it should, check its CRS.")
        return np.nan_to_num(prices)

    def _price_column(self, layer: gpd.GeoDataFrame) -> pd.Series:
        if self.access_field:
            return required_column(layer, self.access_field, "ACCESS_COST")
        for usual in ("cost", "access_cost", "price"):
            if (column := column_named(layer, usual)) is not None:
                return column
        names = [
            name for name in layer.select_dtypes("number") if str(name).lower() not in ("fid", "id")
        ]
        if len(names) != 1:
            others = [name for name in layer.columns if name != layer.geometry.name]
            raise InputError(
                f"Give the ACCESS_FIELD with the prices. The fields are: {listed(others, 30)}."
            )
        return layer[names[0]]


class Count(Budget):
    """A number of points or holes, as a budget in which every place costs 1."""

    in_money = False

    def __post_init__(self) -> None:
        """Check nothing, since its samples may be free."""
