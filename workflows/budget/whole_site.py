"""A pilot area's best density of samples, carried to the whole site."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from ...geodata.shape_layers import layer_area
from ...geodata.shapes import contains
from ..site.site import Site


@dataclass(frozen=True)
class WholeSite:
    """In m², with the ``pilot`` area and what the two share.

    Attributes:
        in_hand: The places that have a result in the whole site, outside the pilot area.
    """

    area: float
    pilot: float
    shared: float
    in_hand: int

    @classmethod
    def of(cls, layer: gpd.GeoDataFrame, site: Site) -> WholeSite:
        whole = layer_area(layer, site.frame, site.log, site.survey.width, "WHOLE_SITE")[0]
        pilot, shared = site.area.area, whole.intersection(site.area).area
        if whole.area < 0.99 * pilot:
            site.log.warn(
                "The WHOLE_SITE is smaller than the AREA, which is the pilot area. Check whether "
                "the two are swapped."
            )
        elif shared < 0.5 * pilot:
            site.log.warn(
                "Most of the pilot AREA lies outside the WHOLE_SITE. Check the layers, and that "
                "the ground is alike."
            )
        beyond = site.outside[contains(whole, site.samples.points.xy[site.outside])]
        return cls(whole.area, pilot, shared, len(np.unique(site.samples.places[beyond])))

    def count(self, pilot_count: int) -> int:
        return round(pilot_count * self.area / self.pilot)

    def more_count(self, pilot_count: int, pilot_more: int) -> int:
        """Samples that crowd the pilot area spare none elsewhere."""
        rest = pilot_count * (self.area - self.shared) / self.pilot
        return round(max(rest - self.in_hand, 0) + pilot_more * self.shared / self.pilot)
