"""What the user brings, and the same in metres on a grid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
from shapely.geometry import MultiPolygon

from ..engine import choices
from ..engine.arrays import Array
from ..engine.checks import check_choice, check_number, check_sample_count
from ..engine.design.candidates import Candidates
from ..engine.errors import InputError
from ..engine.lattice import Grid
from ..engine.locations import Locations
from ..engine.model.limit import Limit, sign_of
from ..engine.model.samples import REPLICATE_DISTANCE, Samples
from ..engine.progress import Progress
from ..engine.run_log import RunLog
from ..geodata.frame import Frame
from ..geodata.grid import grid_over, usual_cell_size
from ..geodata.holes import worst_of_holes
from ..geodata.rasters import AnyRaster, Raster, RasterFile, layout_of
from ..geodata.sample_layers import SampleLayer
from ..geodata.shapes import (
    contains,
    corners_of,
    enlarged_hull,
    layer_area,
    layer_points,
    points_in_metres,
)
from .sample_checks import check_samples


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

    def toward(self, limit: Limit | None, direction: str | None = None) -> Survey:
        """For a question about this limit, or failing one about this direction."""
        return replace(self, direction=limit.direction if limit else direction or self.direction)

    @property
    def tables(self) -> dict[str, gpd.GeoDataFrame]:
        first = {} if self.samples is None else {"SAMPLES": self.samples}
        return {**first, **{f"MORE_SAMPLES {n}": t for n, t in enumerate(self.more_samples, 1)}}


@dataclass(frozen=True)
class Site:
    survey: Survey
    frame: Frame
    layers: tuple[SampleLayer, ...]
    #: None where the samples' hull stands in.
    outline: MultiPolygon | None
    progress: Progress
    log: RunLog

    @classmethod
    def of(cls, survey: Survey, progress: Progress, log: RunLog) -> Site:
        tables = survey.tables
        found = {name: layer_points(table, name, progress, log) for name, table in tables.items()}
        frame = _frame(survey, found, log)
        layers: list[SampleLayer] = []
        for name, table in tables.items():
            located = points_in_metres(table, name, frame, progress, log, found[name])
            unit = layers[-1].unit if layers else ""
            layers.append(
                SampleLayer.read(
                    name, table, located, survey.field, survey.nondetect_field, unit, log
                )
            )
        layers = worst_of_holes(
            layers, survey.field or "", sign_of(survey.direction), progress.still, log
        )
        outline = None if survey.area is None else layer_area(survey.area, frame, log)
        site = cls(survey, frame, tuple(layers), outline, progress.still, log)
        check_samples(site)
        return site

    @property
    def name(self) -> str:
        return self.survey.field or "value"

    @property
    def unit(self) -> str:
        return next((layer.unit for layer in self.layers if layer.unit), "")

    @cached_property
    def area(self) -> MultiPolygon:
        if self.outline is not None:
            return self.outline
        points = np.concatenate([self.measured_points, self.pending.xy])
        if len(points) == 0:
            raise InputError("No sample has a result to outline a site by. Give an AREA.")
        return enlarged_hull(points)

    @cached_property
    def samples(self) -> Samples:
        values, nondetect = self.gathered("values"), self.gathered("nondetect").astype(bool)
        if self.survey.nondetects == "half":
            values = np.where(nondetect, values / 2, values)
        censored = nondetect & (self.survey.nondetects == "censored")
        return Samples(self.located(Locations(self.measured_points), "samples"), values, censored)

    @cached_property
    def pending(self) -> Candidates:
        """Points that count as taken, though they have no result yet."""
        awaited = [
            layer.points[layer.awaited] for layer in self.layers if self.survey.count_pending
        ]
        xy = np.concatenate([np.zeros((0, 2)), *awaited])
        return Candidates.at(self.located(Locations(xy), "pending points"))

    @cached_property
    def grid(self) -> Grid:
        grid = grid_over(self.area, self.survey.cell_size or usual_cell_size(self.area))
        self.log.note(f"The grid has {len(grid):,} cells of {grid.size:,.6g} m.")
        return grid

    @cached_property
    def cells(self) -> Locations:
        return self.located(self.grid.locations, "cells")

    def located(self, points: Locations, what: str) -> Locations:
        """The points with the value of each covariate. ``what`` names them in an error."""
        covariates: dict[str, Array] = {}
        for raster in map(RasterFile.of, self.survey.covariates):
            name = raster.name
            while name in covariates:  # Files in different folders can share a name.
                name += "'"
            covariates[name] = raster.everywhere_at(points.xy, what, self.frame, self.log)
        return replace(points, covariates=covariates)

    def warn_of_hull(self) -> None:
        if self.outline is None:
            self.log.warn(
                "No AREA is given, so the site is the samples' hull, a little enlarged. It can "
                "take in ground that is no part of the site, and leave out some that is."
            )

    def holds(self, points: Array) -> Array:
        """Which points lie in the area, or on its edge."""
        return contains(self._with_edge, points)

    @cached_property
    def outside(self) -> Array:
        """The rows of the samples that lie outside the area."""
        return np.flatnonzero(~self.holds(self.samples.points.xy))

    @cached_property
    def _with_edge(self) -> MultiPolygon:
        return self.area.buffer(REPLICATE_DISTANCE)

    def raster(self, values: Array, name: str, unit: str = "") -> Raster:
        return Raster(self.grid.image(values), layout_of(self.grid, self.frame), name, unit)

    def gathered(self, attribute: str) -> Array:
        """One of the layers' attributes, for every point that has a result."""
        parts = [np.asarray(getattr(layer, attribute))[layer.measured] for layer in self.layers]
        return np.concatenate(parts) if parts else np.zeros(0)

    @cached_property
    def measured_points(self) -> Array:
        """Where each result was taken, without covariates."""
        return self.gathered("points").reshape(-1, 2)


def _frame(survey: Survey, found: dict[str, tuple[Array, Array]], log: RunLog) -> Frame:
    area_crs = None if survey.area is None else survey.area.crs
    for name, table in survey.tables.items():
        if len(found[name][0]):
            return Frame.around(found[name][0], table.crs or area_crs, log)
    if survey.area is None:
        raise InputError("There are no samples and no AREA. Give SAMPLES with points, or an AREA.")
    return Frame.around(corners_of(survey.area, "AREA"), area_crs, log)
