"""Sample layers whose result is derived from several analytes and their limits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import geopandas as gpd
import numpy as np

from ..engine.arrays import Array
from ..engine.checks import listed
from ..engine.criteria.direction import Direction
from ..engine.criteria.limit import Limit
from ..engine.criteria.ratios import NEAR, Ratios, ratio_limit
from ..engine.criteria.results import Results, State
from ..engine.errors import InputError
from ..engine.model.fit import FEWEST_PLACES
from ..engine.progress import Progress
from ..engine.run_log import RunLog
from .analyte_names import substance_key
from .analyte_results import Analyte, ratios_of
from .fields import column_named
from .holes import depth_reader, sharing_a_place
from .laboratory import is_missing, read_results
from .plan_layers import RESULT, RESULT_OF
from .row_names import labelled, named
from .sample_layers import SampleLayer

#: By rule, the name of the derived field, and what it is in words.
RATIO_FIELDS = {"worst": "worst_ratio", "sum": "ratio_sum"}
RATIO_NAMES = {"worst": "worst ratio", "sum": "sum of ratios"}


@dataclass(frozen=True, eq=False)
class DerivedField:
    """How one result is made of a sample's ratios.

    A layer's ``results`` have a column for each of the ``analytes``, then for each of the
    ``others``, and last for a ratio that was typed into a plan.

    Attributes:
        analytes: Those that could exceed, in the order of the layers' ``ratios``.
        mapped: Which of them the derived field is made of.
        others: Those that are nowhere near their limit, were never detected, or have no results.
        nondetects: How the model takes them, as in ``Survey``.
    """

    rule: str
    direction: Direction
    analytes: list[Analyte]
    mapped: Array
    others: list[Analyte]
    nondetects: str

    @classmethod
    def of(
        cls, analytes: list[Analyte], rule: str, direction: Direction, nondetects: str, log: RunLog
    ) -> DerivedField:
        if rule == "sum" and direction.sign < 0:
            raise InputError("A sum of ratios is for high values. Set DIRECTION to above.")
        ratios = ratios_of(analytes).as_bounds()
        counted = ratios.that_matter(direction)
        if rule == "sum":
            counted |= [analyte.detected.any() for analyte in analytes]
        mapped = counted if rule == "sum" else ratios.to_map(direction, counted, FEWEST_PLACES)
        counted |= mapped
        kept = [analyte for analyte, counts in zip(analytes, counted) if counts]
        rest = [analyte for analyte in analytes if analyte not in kept]
        derived = cls(rule, direction, kept, mapped[counted], rest, nondetects)
        names = listed([analyte.name for analyte in kept if derived.maps(analyte)], 30)
        log.note(f"Each sample counts with its {derived.name} of result to limit, of {names}.")
        if others := [a.name for a in analytes if a.count and not derived.maps(a)]:
            log.note(f"These exceed nowhere, and are judged by themselves: {listed(others, 30)}.")
        return derived

    @property
    def field(self) -> str:
        return RATIO_FIELDS[self.rule]

    @property
    def name(self) -> str:
        return RATIO_NAMES[self.rule]

    @property
    def limit(self) -> Limit:
        return ratio_limit(self.direction)

    def maps(self, analyte: Analyte) -> bool:
        return analyte in self.analytes and bool(self.mapped[self.analytes.index(analyte)])

    @property
    def column_names(self) -> list[str]:
        """Of the layers' ``results``."""
        return [*(analyte.name for analyte in (*self.analytes, *self.others)), f"the {self.name}"]

    def layers(
        self,
        tables: Mapping[str, gpd.GeoDataFrame],
        located: Mapping[str, tuple[Array, Array]],
        log: RunLog,
    ) -> list[SampleLayer]:
        """Return each point with the ratio of its own row, until the samples are ``completed``."""
        start, layers = 0, []
        for name, table in tables.items():
            rows, typed = located[name][1], self._typed(name, table, log)
            results = Results.side_by_side([self._ratios[start + rows], typed[rows]])
            layer = SampleLayer.of(name, table, located[name], results[:, -1], log.lengths)
            ratios = Ratios(results.values, results.states)[:, : len(self.analytes)]
            ratios = ratios.as_bounds(self.nondetects)
            lacking = np.zeros((len(rows), len(self.column_names) - 1), dtype=bool)
            layer = replace(layer, results=results, ratios=ratios, lacking=lacking)
            layers.append(self._combined(layer, ratios))
            start += len(table)
        return layers

    def completed(
        self, layers: Sequence[SampleLayer], flat: bool, progress: Progress, log: RunLog
    ) -> list[SampleLayer]:
        """Return the layers with a ratio for each analyte that a sample was not tested for.

        It comes from the sample's other rows, or if ``flat`` from its hole, or else is imputed.
        """
        ends = np.cumsum([0, *(len(layer.rows) for layer in layers)])
        every = Ratios.joined([layer.results for layer in layers])[:, :-1]
        rows = np.flatnonzero(np.concatenate([layer.standing for layer in layers]))
        counted = np.arange(every.values.shape[1]) < len(self.analytes)
        wanted = (every.values[rows] > 1).any(axis=0) & (self.direction.sign > 0)
        wanted[counted] |= self.mapped
        if not every.tested[np.ix_(rows, wanted | counted)].all():
            every = self._pooled(every, layers, ends, flat, progress)
        pooled = every.as_bounds(self.nondetects)
        rows = rows[self._in_map(pooled[rows][:, counted]).any(axis=1)]
        filled = Ratios(pooled.values.copy(), pooled.states.copy())
        unsure = np.zeros(pooled.values.shape, dtype=bool)
        if (lacking := np.isnan(pooled.values[rows]) & wanted).any():
            xy = np.concatenate([layer.points for layer in layers])[rows]
            depth = np.concatenate([layer.intervals for layer in layers])[rows].mean(axis=1)
            own, unsure[rows] = self._imputed(pooled[rows], wanted, xy, np.nan_to_num(depth))
            filled.values[rows], filled.states[rows] = own.values, own.states
            self._name_imputed(lacking[:, counted].sum(axis=0) * self.mapped, log)
        done = []
        for layer, start, end in zip(layers, ends, ends[1:]):
            part = slice(start, end), counted
            layer = replace(layer, ratios=pooled[part], lacking=unsure[start:end])
            done.append(self._combined(layer, filled[part]))
        return done

    def _imputed(
        self, ratios: Ratios, wanted: Array, xy: Array, depth: Array
    ) -> tuple[Ratios, Array]:
        """Return the ratios with their gaps filled, and which of those gaps may well exceed."""
        likely, cautious = ratios.imputed(self.direction, wanted, xy, depth)
        unsure = np.isnan(ratios.values) & (self.direction.sign * (cautious.values - 1) > 0)
        if self.direction.sign < 0:
            return likely, unsure
        if np.sum(~(unsure[:, : len(self.analytes)] & self.mapped).any(axis=1)) < FEWEST_PLACES:
            # So few results, often of the worst-looking soil, speak only for their own samples.
            return likely.where(unsure, ratios), unsure
        # Near the limit a guess must not read as a result, on either side of it.
        return likely.under(unsure & (likely.values > NEAR), cautious), unsure

    def _pooled(
        self,
        ratios: Ratios,
        layers: Sequence[SampleLayer],
        ends: Array,
        flat: bool,
        progress: Progress,
    ) -> Ratios:
        """Give each row the worst result of its sample, or hole, for any analyte that it lacks."""
        donors = np.tile(np.arange(len(ratios.values))[:, None], ratios.values.shape[1])
        tested, columns = ratios.tested, np.arange(ratios.values.shape[1])
        # For the model a detect outranks a detection limit, however high.
        severity = ratios.severity(self.limit) - 1.5 * ratios.cannot_tell(self.limit)
        depths = [depth_reader(layer, self.field) for layer in layers]
        for results in progress.over(sharing_a_place(layers, standing=True)):
            groups: dict[object, list[int]] = {}
            for result in results:
                depth = depths[result.layer](result.point)
                groups.setdefault(depth, []).append(ends[result.layer] + result.point)
            hole = [row for group in groups.values() for row in group]
            for group in map(np.array, [*groups.values(), *([hole] if flat else [])]):
                worst = group[severity[group].argmax(axis=0)]
                known = tested[donors[group], columns]
                # A row with no analyte that counts holds a typed ratio, or is of no use.
                known |= ~tested[group, : len(self.analytes)].any(axis=1, keepdims=True)
                donors[group] = np.where(known, donors[group], worst)
        return ratios[donors, columns]

    def _in_map(self, ratios: Ratios) -> Array:
        """Return which of the ``analytes``' ratios the derived field takes."""
        return (~np.isnan(ratios.values) & self.mapped) | ratios.close_calls(self.direction)

    def _combined(self, layer: SampleLayer, ratios: Ratios) -> SampleLayer:
        """Return the layer with values from these ratios, or else from any that was typed in."""
        own = self._in_map(cast(Ratios, layer.ratios)) | self.mapped
        ratios = ratios.where(~own, Results.untested(1))
        made = ratios.summed() if self.rule == "sum" else ratios.worst(self.direction)
        typed = SampleLayer.modelled(layer.results[:, -1])
        known = ~np.isnan(made.values)
        values, nondetect, least = (np.where(known, *both) for both in zip(made, typed))
        return replace(layer, values=values, nondetect=nondetect, least=least)

    @cached_property
    def _ratios(self) -> Ratios:
        return ratios_of([*self.analytes, *self.others])

    def _typed(self, name: str, table: gpd.GeoDataFrame, log: RunLog) -> Results:
        """Return the ratios that were typed into a plan for these limits."""
        table = labelled(table, log.lengths)
        typed, recorded = column_named(table, RESULT), column_named(table, RESULT_OF)
        if typed is None:
            return Results.untested(len(table))
        cells = [""] * len(table) if recorded is None else recorded
        meant = np.array([substance_key(str(cell)) for cell in cells], dtype=object)
        known = [substance_key(text) for text in (self.field, *self.column_names)]
        unused = ~np.isin(meant, known) & ~typed.map(is_missing).to_numpy(dtype=bool)
        # Without the field that says of what, a column of this name may be anything.
        unknown = unused & (recorded is not None and recorded.map(is_missing).to_numpy(dtype=bool))
        if unused.any():
            log.warn(
                f"{name}: '{typed.name}' is not used in {named(table.index[unused])}, since "
                f"'{RESULT_OF}' names no analyte of the LIMITS there, nor {self.field}."
            )
        results = read_results(typed.astype(object).where(meant == known[0]), log, lenient=True)
        if not np.isnan(results.values).all():
            log.warn(
                f"{name}: '{typed.name}' is read as the {self.name}. If it holds concentrations, "
                "move them to their analyte's field."
            )
        return results.marked(unknown, State.UNREADABLE)

    def _name_imputed(self, counts: Array, log: RunLog) -> None:
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        if names := [f"{self.column_names[at]} ({counts[at]:,})" for at in order]:
            log.note(
                f"Some samples lack a result for {listed(names, 10)}. For the map, each is "
                "predicted from the sample's other analytes, its depth and its neighbours."
            )
