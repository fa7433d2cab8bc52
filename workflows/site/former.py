"""The site's former attributes, each with the part that now has it."""

from __future__ import annotations

from typing import Any


class Former:
    @property
    def name(self: Any) -> Any:
        return self.words.name

    @property
    def unit(self: Any) -> Any:
        return self.words.unit

    @property
    def amount(self: Any) -> Any:
        return self.words.amount

    @property
    def with_unit(self: Any) -> Any:
        return self.words.with_unit

    @property
    def money(self: Any) -> Any:
        return self.words.money

    @property
    def with_currency(self: Any) -> Any:
        return self.words.with_currency

    @property
    def beyond(self: Any) -> Any:
        return self.words.beyond

    @property
    def exceedance(self: Any) -> Any:
        return self.words.exceedance

    @property
    def direction(self: Any) -> Any:
        return self.criteria.direction

    @property
    def measure(self: Any) -> Any:
        return self.domain.layers.measure

    @property
    def depths(self: Any) -> Any:
        return self.domain.layers.boundaries

    @property
    def to_sample(self: Any) -> Any:
        return self.domain.layers.planned_at

    @property
    def intervals(self: Any) -> Any:
        return self.measured.intervals

    @property
    def ratios(self: Any) -> Any:
        return self.measured.ratios

    @property
    def named(self: Any) -> Any:
        return self.measured.named

    @property
    def measured_points(self: Any) -> Any:
        return self.measured.xy

    @property
    def frame(self: Any) -> Any:
        return self.domain.frame

    @property
    def outline(self: Any) -> Any:
        return self.domain.outline

    @property
    def alignment(self: Any) -> Any:
        return self.domain.alignment

    @property
    def area(self: Any) -> Any:
        return self.domain.area

    @property
    def holds(self: Any) -> Any:
        return self.domain.holds

    @property
    def grid(self: Any) -> Any:
        return self.domain.grid

    @property
    def cells(self: Any) -> Any:
        return self.domain.cells

    @property
    def located(self: Any) -> Any:
        return self.domain.located

    @property
    def lengths(self: Any) -> Any:
        return self.domain.lengths

    @property
    def area_unit(self: Any) -> Any:
        return self.domain.area_unit

    @property
    def measure_unit(self: Any) -> Any:
        return self.domain.measure_unit

    @property
    def layer_names(self: Any) -> Any:
        return self.domain.layer_names

    @property
    def raster(self: Any) -> Any:
        return self.domain.raster

    @property
    def depth_raster(self: Any) -> Any:
        return self.domain.depth_raster

    @property
    def warn_of_hull(self: Any) -> Any:
        return self.domain.warn_of_hull

    @property
    def derived(self: Any) -> Any:
        return self.criteria if self.criteria.analytes else None

    @property
    def total_unit(self: Any) -> Any:
        return self.words.total_unit(self.domain.measure_unit)

    def chance_raster(self: Any, chances: Any, limit: Any) -> Any:
        name = f"Chance of {self.words.name} {self.words.beyond(limit)}"
        return self.domain.raster(chances, name, ramp="chance")
