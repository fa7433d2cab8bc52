"""What to treat, what is clean, and what the samples leave undecided."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
from scipy.special import ndtr, ndtri
from shapely.geometry.base import BaseGeometry

from ...engine.arrays import Array
from ...engine.criteria.limit import Limit
from ...engine.criteria.ratios import WITHIN_REACH
from ...engine.criteria.verdicts import Verdicts, judge
from ...engine.decision.exceeding_ground import Estimate
from ...engine.model.fit import FEWEST_PLACES
from ...engine.wording import counted
from ...geodata.colours import DECISIONS
from ...geodata.grid import outline
from ...geodata.unit_shapes import UnitShapes, slab_fields
from ..study.study import Study
from .analyte_chances import analyte_chances
from .ground_doubts import GroundDoubts
from .upper_limits import kriged_caveat

CLEAN, UNDECIDED, TREAT = DECISIONS


@dataclass(frozen=True)
class Decision:
    """The verdicts on the cells, or on the ``units``' means. Amounts are in m², or with depth m³.

    Attributes:
        chances: That each exceeds, layer by layer.
        doubt: The most chance of being wrong that a decision may have.
        price: Of treating a unit of the usual size, or without units 1 m² or m³.
        exceeding: The ground that is expected to exceed, cell by cell.
    """

    ground: GroundDoubts
    chances: Array
    doubt: float
    price: float | None
    exceeding: Estimate

    @property
    def study(self) -> Study:
        return self.ground.study

    @property
    def limit(self) -> Limit:
        return self.ground.samples.limit

    @property
    def units(self) -> UnitShapes | None:
        return self.ground.units

    @cached_property
    def verdicts(self) -> Verdicts:
        """A cell that holds a result that exceeds is treated. A unit goes by its mean."""
        widened = ndtr(ndtri(np.clip(self.chances, 1e-300, 1 - 1e-16)) / self.widening)
        known = (self.ground.exceeding > 0) & (self.units is None)
        doubts = {
            **self.ground.doubts,
            "the model's intervals prove too narrow": (self.widening > 1) & (widened >= self.doubt),
            "the samples hardly predict one another": self.is_noise,
        }
        clears = self.chances < self.doubt
        if self.units is None:  # Units are judged analyte by analyte already.
            for name, chances in analyte_chances(self.study, self.ground.samples, clears).items():
                doubts[f"{name} may exceed between its results"] = chances >= self.doubt
        return judge(known | (widened > 1 - self.doubt), clears, doubts)

    @cached_property
    def widening(self) -> float:
        """How many times wider the model's intervals must be, to hold the samples left out."""
        checked = self.study.validation
        return 1.0 if checked is None or checked.honest else checked.widening

    @cached_property
    def is_noise(self) -> bool:
        """Whether the map's detail matters, and the samples show that it cannot be trusted."""
        checked = self.study.validation
        # Where the site as a whole is clean enough, the decision needs no detail of the map.
        detailed = np.average(self.chances, weights=self.measures) > self.doubt
        return bool(checked is not None and not checked.skilled and detailed)

    @property
    def weakness(self) -> str | None:
        """Why no confidence is claimed for the clean ground."""
        if self.study.validation is None:
            return "too few results check the model"
        if self.widening > 1:
            return "the model's intervals proved too narrow, and had to be widened"
        derived = self.study.site.derived
        for analyte in () if derived is None else (*derived.analytes, *derived.others):
            if analyte.count < FEWEST_PLACES and analyte.highest >= WITHIN_REACH:
                return f"{analyte.name} has only {counted(analyte.count, 'result')}"
        if self.units is not None and kriged_caveat(self.study, 1 - self.doubt):
            return "the results are too skewed for their number"
        return None

    @cached_property
    def masks(self) -> dict[str, Array]:
        found = self.verdicts
        return {CLEAN: found.clean, UNDECIDED: found.undecided, TREAT: found.exceeds}

    @property
    def words(self) -> Array:
        """The decision on each."""
        return self.verdicts.words(TREAT, UNDECIDED, CLEAN)

    @cached_property
    def unit_fields(self) -> dict[str, Array]:
        """Each unit's decision, its number of samples, and what the decision rests on."""
        held, counts = self.ground.exceeding, self.ground.counts
        notes = np.full(len(counts), None)
        for at, word in enumerate(self.words):
            own = [
                "No sample lies in it, so it rests on its neighbours." if not counts[at] else "",
                f"Of its samples, {held[at]:,} exceed." if held[at] and word == CLEAN else "",
                self._note(word, at),
            ]
            notes[at] = " ".join(filter(None, own)) or None
        return {"decision": self.words, "samples": counts, "note": notes}

    def _note(self, word: str, among: int | slice) -> str | None:
        """Return why ground is undecided, or what a clean verdict leaves out."""
        if word == CLEAN:
            return self._proviso
        reasons = self.verdicts.reasons(among) if word == UNDECIDED else []
        return f"Not clean where {'; or where '.join(reasons)}." if reasons else None

    @cached_property
    def _proviso(self) -> str | None:
        samples = self.ground.samples
        return " ".join(filter(None, (samples.unmapped, samples.scope))) or None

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
            own = {"decision": self.words, "chance": self.chances}
            own.update(cost=self._costs(self.words, self.measures), **self.unit_fields)
            return self.units.layer(site.frame, own, site.depths)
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
        size = len(site.grid.cells)
        notes = [self._note(w, slice(at * size, (at + 1) * size)) for at, w in zip(layers, words)]
        columns["note"] = np.array(notes, dtype=object)
        return site.frame.shape_layer(shapes, site.lengths.beside(columns))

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
