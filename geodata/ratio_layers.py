"""Sample layers whose result is derived from several analytes and their limits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np

from ..engine.arrays import Array
from ..engine.checks import listed
from ..engine.errors import InputError
from ..engine.model.ratios import Ratios
from ..engine.progress import Progress
from ..engine.run_log import RunLog
from .analyte_results import Analyte, untold_warning
from .fields import column_named
from .holes import depth_reader, sharing_a_place
from .laboratory import Results, is_missing, read_results
from .plan_layers import RESULT, RESULT_OF, is_reading_alone
from .sample_layers import SampleLayer
from .tables.names import analyte_key

#: By rule, the name of the derived field, and what it is in words.
RATIO_FIELDS = {"worst": "worst_ratio", "sum": "ratio_sum"}
RATIO_NAMES = {"worst": "worst ratio", "sum": "sum of ratios"}


def ratios_of(analytes: Sequence[Analyte]) -> Ratios:
    """A row for each row of the layers, end to end."""
    return Ratios(
        np.column_stack([analyte.ratios for analyte in analytes]),
        np.column_stack([analyte.results.nondetect for analyte in analytes]),
    )


@dataclass(frozen=True)
class DerivedField:
    """How one result is made of a sample's ratios.

    Attributes:
        analytes: Those that count, in the order of the layers' ``ratios``.
        others: Those that have results and a limit, and are nowhere near it or never detected.
    """

    rule: str
    sign: int
    analytes: list[Analyte]
    others: list[Analyte]

    @classmethod
    def of(cls, analytes: list[Analyte], rule: str, sign: int, log: RunLog) -> DerivedField:
        if rule == "sum" and sign < 0:
            raise InputError("A sum of ratios is for high values. Set DIRECTION to above.")
        counted = ratios_of(analytes).that_matter(sign)
        if rule == "sum":
            counted |= [analyte.detected.any() for analyte in analytes]
        kept = [analyte for analyte, counts in zip(analytes, counted) if counts]
        derived = cls(rule, sign, kept, [analyte for analyte in analytes if analyte not in kept])
        derived._tell(log)
        return derived

    @property
    def field(self) -> str:
        return RATIO_FIELDS[self.rule]

    @property
    def name(self) -> str:
        return RATIO_NAMES[self.rule]

    def layers(
        self,
        tables: Mapping[str, gpd.GeoDataFrame],
        located: Mapping[str, tuple[Array, Array]],
        nondetects: str,
        log: RunLog,
    ) -> list[SampleLayer]:
        """Each point with its most extreme ratio, until the samples are ``completed``."""
        every, start, layers = ratios_of(self.analytes), 0, []
        if nondetects != "censored":
            values = every.values / np.where(every.nondetect & (nondetects == "half"), 2, 1)
            every = Ratios(values, np.zeros_like(every.nondetect))
        tested = ~np.isnan(ratios_of([*self.analytes, *self.others]).values).all(axis=1)
        for name, table in tables.items():
            rows, typed = located[name][1], self._typed(name, table, log)
            ratios = every[start + rows]
            values = self.sign * np.fmax.reduce(self.sign * ratios.values, axis=1)
            own = np.isnan(values)
            results = Results(
                np.where(own, typed.values[rows], values), own & typed.nondetect[rows]
            )
            layer = SampleLayer.of(name, table, located[name], results)
            idle = tested[start + rows] & np.isnan(results.values)
            layers.append(self._combined(replace(layer, idle=idle), ratios))
            start += len(table)
        return layers

    def completed(
        self, layers: Sequence[SampleLayer], flat: bool, progress: Progress, log: RunLog
    ) -> list[SampleLayer]:
        """A sample takes what it lacks from the others of its depth, or if ``flat`` of its hole."""
        ratios = [
            Ratios(a.ratios.values.copy(), a.ratios.nondetect.copy()) for a in layers if a.ratios
        ]
        if any(np.isnan(own.values[a.current]).any() for own, a in zip(ratios, layers)):
            depths = [depth_reader(layer, self.field) for layer in layers]
            for results in progress.over(sharing_a_place(layers)):
                groups: dict[object, list[tuple[int, int]]] = {}
                for result in results:
                    depth = depths[result.layer](result.point)
                    groups.setdefault(depth, []).append((result.layer, result.point))
                for group in groups.values():
                    self._fill(ratios, group)
                if flat:
                    self._fill(ratios, [(result.layer, result.point) for result in results])
        done = [self._combined(layer, own, final=True) for layer, own in zip(layers, ratios)]
        self._name_incomplete(done, log)
        return done

    def _fill(self, ratios: list[Ratios], group: list[tuple[int, int]]) -> None:
        """Give each of these layers' points the group's worst ratio of any analyte it lacks."""
        values = np.array([ratios[at].values[point] for at, point in group])
        flags = np.array([ratios[at].nondetect[point] for at, point in group])
        order = np.nan_to_num(self.sign * values, nan=-np.inf)
        if self.sign > 0:
            # A detect outranks a detection limit, however high.
            order[flags & (~flags & ~np.isnan(values)).any(axis=0)] = -np.inf
        worst = order.argmax(axis=0), np.arange(values.shape[1])
        for at, point in group:
            # A row that has none holds a typed ratio.
            if not (lacking := np.isnan(ratios[at].values[point])).all():
                ratios[at].values[point, lacking] = values[worst][lacking]
                ratios[at].nondetect[point, lacking] = flags[worst][lacking]

    def _combined(self, layer: SampleLayer, ratios: Ratios, final: bool = False) -> SampleLayer:
        """Until it is ``final``, a sample that tells nothing by itself keeps a value."""
        highest = np.array([analyte.highest for analyte in self.analytes])
        made = ratios.summed(highest) if self.rule == "sum" else ratios.worst(self.sign)
        kept = np.isnan(ratios.values).all(axis=1) | (np.isnan(made.values) & (not final))
        return replace(
            layer,
            values=np.where(kept, layer.values, made.values),
            nondetect=np.where(kept, layer.nondetect, made.censored),
            least=made.least,
            idle=layer.idle | (~kept & np.isnan(made.values)),
            ratios=ratios,
        )

    def _typed(self, name: str, table: gpd.GeoDataFrame, log: RunLog) -> Results:
        """The ratios that were typed into a plan for these limits."""
        typed, recorded = column_named(table, RESULT), column_named(table, RESULT_OF)
        if typed is None:
            return Results(np.full(len(table), np.nan), np.zeros(len(table), dtype=bool))
        cells = [""] * len(table) if recorded is None else recorded
        meant = np.array([analyte_key(str(cell)) for cell in cells])
        known = [self.field, *(analyte_key(a.name) for a in (*self.analytes, *self.others))]
        unused = ~np.isin(meant, known) & ~typed.map(is_missing).to_numpy(dtype=bool)
        if unused.any():
            log.warn(
                f"{name}: '{typed.name}' is not used in row {listed(table.index[unused])}, since "
                f"'{RESULT_OF}' names no analyte of the LIMITS there, nor {self.field}."
            )
        results = read_results(typed.astype(object).where(meant == self.field), log)
        if not np.isnan(results.values).all():
            log.warn(
                f"{name}: '{typed.name}' is read as the {self.name}. If it holds concentrations, "
                "move them to their analyte's field."
            )
        return results

    def _tell(self, log: RunLog) -> None:
        names = listed([analyte.name for analyte in self.analytes], 30)
        log.note(f"Each sample counts with its {self.name} of result to limit, of {names}.")
        if self.others:
            names = listed([analyte.name for analyte in self.others], 30)
            log.note(f"Never detected, or nowhere near the limit, and so left out: {names}.")
        for analytes, fate in (
            (self.analytes, "Those samples count as lying anywhere under it."),
            (self.others, "No map speaks for them: take no ground as clean of them on its word."),
        ):
            if self.sign > 0 and (warning := untold_warning(analytes, fate)):
                log.warn(warning)

    def _name_incomplete(self, layers: Sequence[SampleLayer], log: RunLog) -> None:
        lacking, labels = np.zeros(len(self.analytes), dtype=int), []
        for layer in layers:
            untested = np.isnan(layer.ratios.values) if layer.ratios else np.zeros((0, 0))
            bound = ~layer.nondetect & ~np.isnan(layer.least)
            bound = bound if self.sign > 0 else untested.any(axis=1) & ~untested.all(axis=1)
            bound |= layer.idle & ~is_reading_alone(layer.table)[layer.rows]
            rows = np.flatnonzero(bound & ~layer.outdated & ~layer.off_depth)
            lacking += untested[rows].sum(axis=0)
            labels += [layer.labels[row] for row in rows]
        if labels:
            order = np.argsort(-lacking, kind="stable")[: np.count_nonzero(lacking)]
            names = listed([f"{self.analytes[at].name} ({lacking[at]:,})" for at in order], 10)
            log.warn(
                f"Some samples were not tested for every analyte that matters (row "
                f"{listed(labels)}). They lack {names}. The truth there may be worse than their "
                "results, so they count only as bounds, and clear no ground."
            )
