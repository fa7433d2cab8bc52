"""A survey in metres, on a grid."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
from shapely.geometry import MultiPolygon

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.criteria.direction import Direction
from ...engine.criteria.limit import Limit
from ...engine.criteria.ratios import Ratios
from ...engine.design.candidates import Candidates
from ...engine.design.spacing import clearance
from ...engine.domain.grid import Grid, layer_middles
from ...engine.domain.locations import Locations
from ...engine.errors import InputError
from ...engine.lengths import Lengths, Unit
from ...engine.model.samples import REPLICATE_DISTANCE, Samples, place_numbers
from ...engine.progress import Progress
from ...engine.run_log import RunLog
from ...engine.wording import shown
from ...geodata.alignment import Alignment
from ...geodata.fields import column_named, required_column
from ...geodata.frame import Frame
from ...geodata.grid import grid_over, usual_cell_size
from ...geodata.ground_classes import GroundClasses
from ...geodata.intervals import within
from ...geodata.measures import unit_in_name
from ...geodata.plan_layers import READING, plan_layer, with_empty_fields
from ...geodata.rasters import Raster, RasterFile, layout_of
from ...geodata.ratio_layers import DerivedField
from ...geodata.row_names import named
from ...geodata.sample_layers import SampleLayer
from ...geodata.shapes import contains, enlarged_hull
from .survey import Survey


@dataclass(frozen=True)
class Site:
    """The place that is studied. Where ``outline`` is None, the samples' hull is its area.

    Attributes:
        layers: Of points, which hold the samples.
        depths: The boundaries of the ground's layers. A flat site has none.
        derived: How its one variable is made of several analytes, if there are limits.
        readings: Layers of a field instrument's, on its own scale.
        unplaced: The rows of the layers that have a result and no geometry.
        monitoring: Whether a later result at a place replaces an earlier one.
        alignment: The lines along which the area runs, if it is a corridor.
    """

    survey: Survey
    frame: Frame
    layers: tuple[SampleLayer, ...]
    outline: MultiPolygon | None
    progress: Progress
    log: RunLog
    depths: tuple[float, ...] = ()
    derived: DerivedField | None = None
    readings: tuple[SampleLayer, ...] = ()
    alignment: Alignment | None = None
    unplaced: tuple[SampleLayer, ...] = ()
    monitoring: bool = False

    @property
    def name(self) -> str:
        return self.derived.name if self.derived else self.survey.field or "value"

    @property
    def fields_to_fill(self) -> list[str]:
        """What a plan's samples must be tested for, where that is several analytes."""
        return [analyte.field for analyte in self.derived.analytes] if self.derived else []

    @property
    def direction(self) -> Direction:
        return Direction.of(self.survey.direction)

    @property
    def unit(self) -> str:
        return next(
            (a.unit for a in self.layers if a.unit), "" if self.derived else self._given_unit
        )

    @property
    def _given_unit(self) -> str:
        return (self.survey.result_unit or "").strip()

    @property
    def measure(self) -> str:
        """What ground is counted in."""
        return "volume" if self.depths else "area"

    @property
    def lengths(self) -> Lengths:
        return self.frame.lengths

    @property
    def area_unit(self) -> Unit:
        return self.lengths.area_on(self.area.area)

    @property
    def measure_unit(self) -> Unit:
        return self.lengths.volume if self.depths else self.area_unit

    @property
    def total_unit(self) -> str:
        """Of a value summed over the ground, such as 'mg/kg × ha'."""
        return f"{self.unit or 'value'} × {self.measure_unit.name}"

    @property
    def layer_names(self) -> list[str]:
        return self.lengths.layers(self.depths)

    def with_currency(self, heading: str) -> str:
        """Such as 'Cost (EUR)'."""
        return f"{heading} ({self.survey.currency})" if self.survey.currency else heading

    def money(self, number: float) -> str:
        """Such as '4,700 EUR'."""
        return f"{shown(number)} {self.survey.currency or ''}".strip()

    def with_unit(self, heading: str) -> str:
        """Such as 'Mean (mg/kg)'."""
        return f"{heading} ({self.unit})" if self.unit and not unit_in_name(heading) else heading

    def amount(self, number: float) -> str:
        """Such as '470 mg/kg'."""
        return f"{shown(number)} {self.unit}".strip()

    def beyond(self, limit: Limit) -> str:
        """Such as 'above 500 mg/kg'."""
        return f"{limit} {self.unit}".strip()

    def exceedance(self, limit: Limit) -> str:
        """What ground that exceeds has, such as 'zinc above 500 mg/kg'."""
        if self.derived and self.derived.rule == "worst" and limit.threshold == 1:
            return f"any analyte {limit.direction} its limit"
        return f"{self.name} {self.beyond(limit)}"

    @cached_property
    def area(self) -> MultiPolygon:
        if self.outline is not None:
            return self.outline
        read = (layer.points[layer.measured] for layer in self.readings)
        points = np.concatenate([self.measured_points, self.pending.xy, *read])
        if len(points) == 0:
            raise InputError("No sample has a result to outline a site by. Give an AREA.")
        return enlarged_hull(points)

    @cached_property
    def samples(self) -> Samples:
        values, nondetect = self.gathered("values"), self.gathered("nondetect").astype(bool)
        # A derived field has had its non-detects replaced already, and has bounds of its own.
        taken_as = "censored" if self.derived else self.survey.nondetects
        if taken_as == "half":
            values = np.where(nondetect, values / 2, values)
        censored = nondetect & (taken_as == "censored")
        points = Locations(self.measured_points)
        if self.depths:
            points = in_holes(points.xy, self.intervals.mean(axis=1))
        errors, least = self.gathered("error_sd"), self.gathered("least")
        return Samples(self.located(points, "samples"), values, censored, errors, least)

    @cached_property
    def ratios(self) -> Ratios:
        """Of each sample, for the analytes of the ``derived`` field."""
        parts = [layer.ratios[layer.measured] for layer in self.layers if layer.ratios]
        return Ratios.joined(parts)

    @cached_property
    def intervals(self) -> Array:
        """(n, 2) each sample's top and bottom."""
        return self.gathered("intervals").reshape(-1, 2)

    @cached_property
    def pending(self) -> Candidates:
        """Points that count as taken, though they have no result yet."""
        layers = self.layers + self.readings if self.survey.count_pending else ()
        xy = np.concatenate([np.zeros((0, 2)), *(layer.points[layer.awaited] for layer in layers)])
        points = Locations(xy)
        if self.depths:
            ends = np.concatenate([np.zeros((0, 2)), *(a.intervals[a.awaited] for a in layers)])
            # A plan's holes may be given beside its intervals, whose results are in.
            wanted = ~np.isnan(ends[:, 0]) | (
                clearance(xy, self.measured_points) > REPLICATE_DISTANCE
            )
            points = self.to_sample(xy[wanted], ends[wanted])
        return Candidates.at(self.located(points, "pending points"))

    def to_sample(self, xy: Array, intervals: Array) -> Locations:
        """A plan's rows. A hole none of whose rows has a depth is sampled in every layer."""
        known, holes = ~np.isnan(intervals[:, 0]), place_numbers(xy)
        firsts = np.unique(holes, return_index=True)[1]
        whole = firsts[~np.isin(holes[firsts], holes[known])]
        named = in_holes(xy[known], intervals[known].mean(axis=1))
        return named + Locations(xy[whole]).at_depths(layer_middles(self.depths))

    @cached_property
    def grid(self) -> Grid:
        size = self.survey.cell_size or usual_cell_size(self.area, max(len(self.depths) - 1, 1))
        grid = grid_over(self.area, size, depths=self.depths)
        layers = f", in the layers {listed(self.layer_names, 12)}" * bool(self.depths)
        self.log.note(
            f"The grid has {len(grid):,} cells of {self.lengths.length(grid.size)}{layers}."
        )
        return grid

    @cached_property
    def cells(self) -> Locations:
        return self.located(self.grid.locations, "cells")

    def located(self, points: Locations, what: str) -> Locations:
        """The points with the value of each covariate. ``what`` names them in an error."""
        covariates: dict[str, Array] = {}
        for name, covariate in zip(self.survey.covariate_names, self._covariates):
            while any(known.split(":")[0] == name for known in covariates):
                name += "'"  # Files in different folders can share a name.
            if isinstance(covariate, RasterFile):
                covariates[name] = covariate.everywhere_at(points.xy, what, self.frame, self.log)
            else:
                classes = covariate.indicators(points.xy).items()
                covariates.update({f"{name}: {label}": values for label, values in classes})
        return replace(points, covariates=covariates)

    @cached_property
    def _covariates(self) -> list[RasterFile | GroundClasses]:
        given, field = self.survey.covariates, self.survey.covariate_field
        layers = [each for each in given if isinstance(each, gpd.GeoDataFrame)]
        self.log.warn_unused("no COVARIATES are polygons", COVARIATE_FIELD=field and not layers)
        if not layers:
            return list(map(RasterFile.of, given))
        if field and all(column_named(layer, field) is None for layer in layers):
            required_column(layers[0], field, "The layer of polygons among the COVARIATES")
        exact = ~self.gathered("nondetect").astype(bool) & np.isnan(self.gathered("least"))
        detects = np.unique(self.measured_points[exact], axis=0)
        ground = enlarged_hull(self.measured_points) if self.outline is None else self.outline
        return [
            GroundClasses.of(each, field, detects, ground, self.frame, self.log)
            if isinstance(each, gpd.GeoDataFrame)
            else RasterFile.of(each)
            for each in given
        ]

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
        """The rows of the samples that lie outside the area, or above or below its layers."""
        inside = self.holds(self.samples.points.xy) & within(self.intervals, self.depths)
        return np.flatnonzero(~inside)

    @cached_property
    def _with_edge(self) -> MultiPolygon:
        return self.area.buffer(REPLICATE_DISTANCE)

    def raster(self, values: Array, name: str, unit: str = "", ramp: str = "values") -> Raster:
        """From a value for each cell, with a band for each layer."""
        bands = [self.grid.image(layer) for layer in self.grid.by_layer(values)]
        image = np.array(bands) if self.depths else bands[0]
        layout = layout_of(self.grid, self.frame)
        return Raster(image, layout, name, unit, self.depths, None, ramp, self.lengths)

    def chance_raster(self, chances: Array, limit: Limit) -> Raster:
        """From each cell's chance of exceeding."""
        return self.raster(chances, f"Chance of {self.name} {self.beyond(limit)}", ramp="chance")

    def depth_raster(self, values: Array, name: str) -> Raster:
        """From metres below the ground for each cell of the map."""
        layout = layout_of(self.grid, self.frame)
        return Raster(self.grid.image(values), layout, name, "m", (), None, "depth", self.lengths)

    def plan_layer(
        self,
        points: Array,
        ids: Sequence[str],
        own: Mapping[str, Any],
        progress: Progress,
        backup: Array | None = None,
        with_readings: bool = False,
    ) -> gpd.GeoDataFrame:
        """New points with their ``own`` fields, and empty ones for what is to be measured."""
        layer = plan_layer(
            points, ids, own, self.frame, progress, backup, self.survey.field, self.alignment
        )
        return with_empty_fields(layer, [READING] * with_readings + self.fields_to_fill)

    def gathered(self, attribute: str) -> Array:
        """One of the layers' attributes, for every point that has a result."""
        parts = [np.asarray(getattr(layer, attribute))[layer.measured] for layer in self.layers]
        return np.concatenate(parts) if parts else np.zeros(0)

    def named(self, samples: Array) -> str:
        """Return some of the samples for a message, by their ids or else their rows."""
        return named(self.gathered("labels")[samples])

    @cached_property
    def measured_points(self) -> Array:
        """Where each result was taken, without covariates."""
        return self.gathered("points").reshape(-1, 2)


def in_holes(xy: Array, depth: Array) -> Locations:
    """Holes are vertical, so the samples of one take the place of its first."""
    holes = place_numbers(xy)
    return Locations(xy[np.unique(holes, return_index=True)[1]][holes], depth)
