"""What is known that keeps cells or units from being clean, whatever the model's chances say."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...engine.arrays import Array
from ...engine.criteria.ratios import NEAR
from ...engine.criteria.results import State
from ...engine.domain.own_ground import nearest_marked
from ...geodata.unit_shapes import UnitShapes
from ..depth.depth_checks import reached_layers
from ..site.sample_verdicts import SampleVerdicts
from ..study.map_checks import is_under_floor, smoothed_sources
from ..study.study import Study


@dataclass(frozen=True)
class GroundDoubts:
    """What the samples say of the cells, or of the ``units``. Arrays run layer by layer."""

    study: Study
    samples: SampleVerdicts
    units: UnitShapes | None = None

    @cached_property
    def exceeding(self) -> Array:
        """How many samples that exceed each holds."""
        return self._holding(self.samples.verdicts.exceeds)

    @property
    def counts(self) -> Array:
        """How many samples each holds."""
        return self._holding(self.samples.placed)

    @cached_property
    def doubts(self) -> dict[str, Array | bool]:
        """By reason, the ground that must not be called clean."""
        site, samples = self.study.site, self.samples
        marks = {reason: rows for reason, rows in self._of_samples().items() if rows.any()}
        placed = samples.placed & (~np.isnan(samples.table.values) | ~samples.verdicts.clean)
        around = nearest_marked(
            samples.table.xy[placed],
            samples.table.intervals[placed],
            np.array([rows[placed] for rows in marks.values()]),
            self._middles,
            site.domain.layers,
        )
        doubts: dict[str, Array | bool] = {
            reason: near | (self._holding(rows) > 0)
            for (reason, rows), near in zip(marks.items(), around)
        }
        if self.units is None:
            doubts["the nearest result exceeds"] = self._nearest_exceeds(placed)
        doubts["a result there has no depth"] = self._holding(samples.depthless) > 0
        doubts["no sample is at that depth"] = ~reached_layers(site).repeat(len(self._middles))
        doubts["no sample lies in the area"] = bool(placed.any() and not samples.on_site.any())
        doubts["the model allows no value under the threshold"] = is_under_floor(
            self.study, samples.limit
        )
        return doubts

    def _of_samples(self) -> dict[str, Array]:
        """Return the samples whose own ground is in doubt, by reason."""
        site, samples, limit = self.study.site, self.samples, self.samples.limit
        exceeds, lone = samples.verdicts.exceeds, np.zeros(len(site.samples), dtype=bool)
        lone[list(smoothed_sources(self.study))] = True
        usual = np.median(site.samples.values) if len(site.samples) else np.nan
        # To lose a result that is better than most makes no map cleaner.
        missed = samples.depthless & (
            exceeds | (limit.direction.sign * (samples.table.values - usual) > 0)
        )
        bounds = np.isin(samples.table.results.states, (State.ABOVE_RANGE, State.PRESENT))
        return {
            **{reason: rows & ~exceeds for reason, rows in samples.doubts.items()},
            "the nearest result has no depth": missed,
            "a result exceeds by an unknown amount": exceeds & bounds.any(axis=1),
            "the map smooths away a lone high result": samples.among_samples(
                lone & (site.samples.values > NEAR * limit.threshold)
            ),
        }

    def _nearest_exceeds(self, placed: Array) -> Array:
        """Calibrated readings count too, since they can bound the ground round a sample."""
        samples, readings = self.samples, self.study.readings
        xy, intervals = samples.table.xy[placed], samples.table.intervals[placed]
        exceeds = samples.verdicts.exceeds[placed]
        if readings is not None and (read := readings.samples) is not None:
            depth = np.zeros(len(read)) if read.points.depth is None else read.points.depth
            xy = np.vstack([xy, read.points.xy])
            intervals = np.vstack([intervals, np.column_stack([depth, depth])])
            exceeds = np.append(exceeds, read.exceeding(samples.limit))
        layers = self.study.site.domain.layers
        return nearest_marked(xy, intervals, exceeds[None], self._middles, layers)[0]

    @cached_property
    def _middles(self) -> Array:
        if self.units is None:
            return self.study.site.grid.centres
        return np.array([shape.representative_point().coords[0] for shape in self.units.shapes])

    def _holding(self, marks: Array) -> Array:
        """Return how many marked samples each holds. One on an edge is on both sides of it."""
        site, samples = self.study.site, self.samples
        rows = np.flatnonzero(marks & samples.placed)
        xy, count = samples.table.xy[rows], len(self._middles)
        if len(rows) == 0:
            return np.zeros(count * site.grid.layer_count, dtype=int)
        if self.units is None:
            held, places = site.grid.holding(xy, site.holds(xy))
        else:
            held, places = self.units.holding(xy)
        layers, pairs = np.nonzero(
            site.domain.layers.reached_by(samples.table.intervals[rows[held]])
        )
        return np.bincount(places[pairs] + layers * count, minlength=count * site.grid.layer_count)
