"""The samples and the area, as the user brings them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd

from ...engine import choices
from ...engine.checks import check_choice, check_number, check_sample_count
from ...engine.model.limit import sign_of
from ...geodata.rasters import AnyRaster


@dataclass(frozen=True)
class Survey:
    """The samples and the area. Layers may be in different CRSs; lengths are in metres."""

    samples: gpd.GeoDataFrame | None = None
    #: Numbers, or laboratory text such as ``<0.5``.
    field: str | None = None
    area: gpd.GeoDataFrame | None = None
    cell_size: float | None = None
    nondetect_field: str | None = None
    nondetects: str = "censored"
    covariates: Sequence[AnyRaster] = ()
    #: Later batches, such as earlier plans with their results typed in or joined.
    more_samples: Sequence[gpd.GeoDataFrame] = ()
    #: Whether points that have no result yet count as taken.
    count_pending: bool = False
    #: Which result of a hole is the worst. A workflow's own limit or direction overrides it.
    direction: str = "above"

    def __post_init__(self) -> None:
        check_choice("NONDETECTS", self.nondetects, choices.NONDETECTS)
        sign_of(self.direction)
        check_number("CELL_SIZE", self.cell_size, above=0)
        check_sample_count(sum(len(table) for table in self.tables.values()))

    @property
    def tables(self) -> dict[str, gpd.GeoDataFrame]:
        first = {} if self.samples is None else {"SAMPLES": self.samples}
        return {**first, **{f"MORE_SAMPLES {n}": t for n, t in enumerate(self.more_samples, 1)}}
