"""What to treat, what is clean, and what the samples leave undecided."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
from shapely.geometry.base import BaseGeometry

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.model.limit import Limit
from ...geodata.colours import DECISIONS
from ...geodata.grid import outline
from ...geodata.intervals import within
from ...geodata.shapes import contains
from ...geodata.unit_shapes import UnitShapes, slab_fields
from ..shared.depth_checks import reached_layers
from ..shared.study import Study

CLEAN, UNDECIDED, TREAT = DECISIONS
#: With more samples the model is well known, and checking it would take longer than the maps.
_MOST_CHECKED = 700


@dataclass(frozen=True)
class Decision:
    """Of the cells, or of the ``units``' means. Amounts are in m², or with depth m³.

    Attributes:
        chances: That each exceeds, layer by layer.
        doubt: The most chance of being wrong that a decision may have.
        price: Of treating a unit of the usual size, or without units 1 m² or m³.
    """

    study: Study
    limit: Limit
    chances: Array
    doubt: float
    units: UnitShapes | None
    price: float | None

    @cached_property
    def masks(self) -> dict[str, Array]:
        """Never clean are a layer that no sample reaches, and a cell with a result that exceeds."""
        reached = reached_layers(self.study.site)
        clean = (self.chances < self.doubt) & reached.repeat(len(self.chances) // len(reached))
        exceeding, holding = self._exceeding_samples()
        if self.units is None:
            clean[holding] = False
        elif len(rows := exceeding[clean[holding]]):
            site = self.study.site
            site.log.warn(
                f"Units that are clean by their mean hold results {site.beyond(self.limit)} (row "
                f"{listed(site.gathered('labels')[np.unique(rows)])}). Check whether the limit "
                "applies to single results too."
            )
        treat = self.chances > 1 - self.doubt
        return {CLEAN: clean, UNDECIDED: ~clean & ~treat, TREAT: treat}

    @property
    def words(self) -> Array:
        """The decision on each."""
        return np.select(list(self.masks.values()), list(self.masks), "")

    @property
    def to_treat(self) -> float:
        return self.amount(TREAT)

    @property
    def undecided(self) -> float:
        return self.amount(UNDECIDED)

    @property
    def clean(self) -> float:
        return self.amount(CLEAN)

    @property
    def cost(self) -> float | None:
        """Of the ground to treat; None without a price."""
        return None if self.rate is None else self.rate * self.to_treat

    @cached_property
    def layer(self) -> gpd.GeoDataFrame:
        """A row for each unit, or else for each decision. So for each layer."""
        site = self.study.site
        if self.units is not None:
            own = {"decision": self.words.astype(object), "chance": self.chances}
            cost = self._costs(self.words, self.measures)
            return self.units.layer(site.frame, {**own, "cost": cost}, site.depths)
        rows = [
            (at, word, shapes[0])
            for at, by_word in enumerate(self.shapes)
            for word, shapes in by_word.items()
            if not shapes[0].is_empty
        ]
        layers, words, shapes = zip(*rows)
        columns = {"decision": np.array(words, dtype=object)}
        columns["area"] = np.array([shape.area for shape in shapes])
        if site.depths:
            columns.update(slab_fields(site.depths, np.array(layers), columns["area"]))
        columns["cost"] = self._costs(columns["decision"], columns[site.measure])
        return site.frame.shape_layer(shapes, site.lengths.beside(columns))

    @cached_property
    def weakness(self) -> str | None:
        """Why clean ground may exceed more often than stated. docs/validation.md has how often."""
        study = self.study
        checked = study.validation if self.clean and len(study.samples) <= _MOST_CHECKED else None
        if checked is None:
            return None
        if not checked.honest:
            return "the model's intervals prove too narrow for the samples"
        # Where the site as a whole is clean enough, the decision needs no detail of the map.
        if not checked.skilled and np.average(self.chances, weights=self.measures) > self.doubt:
            return "the samples hardly predict one another"
        return None

    @cached_property
    def measures(self) -> Array:
        site = self.study.site
        if self.units is None:
            return site.grid.measures
        return np.outer(np.diff(site.depths) if site.depths else 1, self.units.areas).ravel()

    @property
    def rate(self) -> float | None:
        """For 1 m² or m³. A unit's price is for a layer of average thickness."""
        if self.price is None or self.units is None:
            return self.price
        depths = self.study.site.depths
        return self.price / self.units.usual_area / (np.diff(depths).mean() if depths else 1)

    def amount(self, word: str, shares: Array | float = 1.0) -> float:
        return float(np.sum(self.measures * shares, where=self.masks[word]))

    def _costs(self, words: Array, measures: Array) -> Array:
        return (np.nan if self.rate is None else self.rate) * measures * (words != CLEAN)

    def _exceeding_samples(self) -> tuple[Array, Array]:
        """Pairs of a sample that exceeds, and a cell or unit that holds any of its interval."""
        site, rows = self.study.site, self.study.exceeding_rows(self.limit)
        xy = site.samples.points.xy[rows]
        if self.units is None:
            held, places = np.arange(len(rows)), site.grid.nearest(xy)
        else:
            places, held = np.nonzero([contains(shape, xy) for shape in self.units.shapes])
        rows, count = rows[held], len(self.chances) // site.grid.layer_count
        spans = [site.depths[at : at + 2] for at in range(site.grid.layer_count)]
        layers, pairs = np.nonzero([within(site.intervals[rows], ends) for ends in spans])
        return rows[pairs], places[pairs] + layers * count

    @cached_property
    def shapes(self) -> list[dict[str, list[BaseGeometry]]]:
        """For each layer, by decision."""
        site, units = self.study.site, self.units

        def shapes(chosen: Array) -> list[BaseGeometry]:
            if units is None:
                return [outline(site.grid, chosen, site.area)]
            return [units.shapes[at] for at in np.flatnonzero(chosen)]

        layers = zip(*(mask.reshape(site.grid.layer_count, -1) for mask in self.masks.values()))
        return [dict(zip(self.masks, map(shapes, masks))) for masks in layers]
