"""Each analyte's results in the sample layers, beside its limit."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..engine.checks import listed
from ..engine.errors import InputError
from ..engine.progress import Progress
from ..engine.run_log import UNLOGGED, RunLog
from ..engine.wording import typed
from .field_names import SHARED_UNIT_FIELDS
from .fields import column_named, required_column
from .laboratory import Results, is_missing
from .limit_table import AnalyteLimit
from .measures import factor, scaled
from .plan_layers import RESULT, RESULT_OF, is_plan, written_by_infill
from .result_fields import MOST_BESIDE, layer_results
from .tables.names import analyte_key, names_an_analyte

_BESIDE = re.compile(r".+[_ ](nd|units?|q|note)", re.IGNORECASE)
_Fields = dict[str, list[str]]


@dataclass(frozen=True, eq=False)
class Analyte:
    """One analyte's results in every row of the layers, end to end.

    Attributes:
        field: The name of its field in the first layer that has one.
        threshold: Its limit, in the results' unit.
    """

    limit: AnalyteLimit
    field: str
    threshold: float
    results: Results

    @property
    def name(self) -> str:
        return self.limit.name

    @cached_property
    def ratios(self) -> Array:
        """Of each result, or of a non-detect's limit, to the threshold."""
        return self.results.values / self.threshold

    @cached_property
    def detected(self) -> Array:
        return ~np.isnan(self.ratios) & ~self.results.nondetect

    @property
    def highest(self) -> float:
        """The highest ratio of a detect, or 0."""
        return float(self.ratios[self.detected].max(initial=0.0))

    @property
    def untold(self) -> Array:
        """The non-detects whose detection limit exceeds the threshold."""
        return self.results.nondetect & (self.ratios > 1)


def read_analytes(
    tables: Mapping[str, pd.DataFrame],
    limits: Sequence[AnalyteLimit],
    progress: Progress,
    log: RunLog,
) -> tuple[list[Analyte], list[AnalyteLimit]]:
    """The analytes that have a limit and any result, and the limits that have none."""
    layers = [_Layer(name, table) for name, table in tables.items()]
    by_field: dict[str, Analyte] = {}
    absent, foreign = [], {}
    for limit in progress.over(limits):
        if (found := _read(layers, limit, log.warnings_only)) is None:
            absent.append(limit)
            continue
        field, results = found
        times = factor(limit.unit, results.unit) if limit.unit and results.unit else 1.0
        if times is None:
            foreign[limit] = field, results.unit
            continue
        analyte = Analyte(limit, field, scaled(np.array([limit.threshold]), times)[0], results)
        if (other := by_field.setdefault(field, analyte)).threshold != analyte.threshold:
            log.warn(f"LIMITS has several thresholds for '{field}', and the lowest is used.")
            by_field[field] = min(other, analyte, key=lambda each: each.threshold)
    for limit, (field, unit) in foreign.items():
        if field not in by_field:
            raise InputError(
                f"The limit of {limit.name} is in {limit.unit}, which cannot be converted to the "
                f"{unit} of '{field}'. Give it in a unit of that kind."
            )
    analytes = list(by_field.values())
    _name_what_is_not_judged(layers, analytes, [*absent, *foreign], log)
    _name_assumed_units(analytes, log)
    return analytes, absent


def untold_warning(analytes: Sequence[Analyte], advice: str) -> str:
    """Of those with a detection limit above their threshold; empty if there are none."""
    names = [f"{a.name} ({a.untold.sum():,})" for a in analytes if a.untold.any()]
    if not names:
        return ""
    return (
        "The detection limit exceeds the threshold, so some samples cannot tell whether these "
        f"exceed: {listed(names, 30)}. {advice}"
    )


def _keys(name: str) -> tuple[str, str]:
    """Whatever its case, spacing and unit; and failing that, whatever its brackets and hyphens."""
    key = analyte_key(name)
    return key, re.sub(r"[\W_]", "", key)


@dataclass(frozen=True)
class _Layer:
    name: str
    table: pd.DataFrame

    @cached_property
    def names(self) -> list[str]:
        return list(map(str, self.table.columns))

    @cached_property
    def own(self) -> list[str]:
        """The fields that may hold an analyte."""
        taken = {*written_by_infill(self.table), RESULT, RESULT_OF, "geometry"}
        return [name for name in self.names if name not in taken]

    @cached_property
    def by_key(self) -> tuple[_Fields, _Fields, _Fields]:
        """The fields by each of their ``_keys``, and by what follows a joined table's name."""
        exact: _Fields = {}
        loose: _Fields = {}
        joined: _Fields = {}
        for name in self.own:
            for known, key in zip((exact, loose), _keys(name)):
                known.setdefault(key, []).append(name)
            if self.name != "SAMPLES" or self.planned:
                for at in re.finditer("_", name):
                    joined.setdefault(analyte_key(name[at.end() :]), []).append(name)
        return exact, loose, joined

    @cached_property
    def planned(self) -> bool:
        return is_plan(self.table)

    @cached_property
    def typed_for(self) -> pd.Series:
        """What each typed result was analysed for, where that is recorded."""
        typed, recorded = (column_named(self.table, name) for name in (RESULT, RESULT_OF))
        if typed is None or recorded is None:
            return pd.Series([], dtype=object)
        return recorded[[not (is_missing(a) or is_missing(b)) for a, b in zip(typed, recorded)]]

    def fields_of(self, limit: AnalyteLimit) -> list[str]:
        exact, loose = _keys(limit.name)
        matches = (known.get(key) for known, key in zip(self.by_key, (exact, loose, exact)))
        typed = {str(name) for name in self.typed_for if analyte_key(str(name)) == exact}
        return next(filter(None, matches), sorted(typed))

    def results(self, field: str, unit: str, log: RunLog) -> Results:
        """From the few fields that bear on it, which is quicker among hundreds."""
        stem, following = field.lower(), range(0)
        if field in self.names:
            # A shapefile cuts the names of its flag and unit, so only their place tells.
            at = self.names.index(field)
            following = range(at + 1, at + 1 + MOST_BESIDE)
        kept = [
            number
            for number, name in enumerate(map(str.lower, self.names))
            if stem in name or number in following or name in SHARED_UNIT_FIELDS
            if name not in (RESULT, RESULT_OF)
        ]
        table = self.table.iloc[:, kept]
        typed = np.full(len(table), None)
        if len(self.typed_for):
            recorded = self.table[self.typed_for.name].map(lambda text: analyte_key(str(text)))
            own = recorded.to_numpy() == analyte_key(field)
            typed[own] = required_column(self.table, RESULT, self.name).to_numpy()[own]
        if self.planned or len(self.typed_for):
            # With these fields it reads as a plan that was made for this analyte alone.
            table = table.assign(**{"rank": 0, RESULT: typed, RESULT_OF: field})
            table = table if field in table else table.assign(**{field: np.nan})
        return layer_results(self.name, table, field, log, unit=unit, judged=True)


def _read(layers: Sequence[_Layer], limit: AnalyteLimit, log: RunLog) -> tuple[str, Results] | None:
    first, unit, parts = "", "", []
    unitless: list[str] = []
    for layer in layers:
        if len(fields := layer.fields_of(limit)) > 1:
            fields = _told_apart(layer, fields, limit, unit or limit.unit)
        count = len(layer.table)
        parts.append(Results(np.full(count, np.nan), np.zeros(count, dtype=bool)))
        if fields:
            parts[-1] = layer.results(fields[0], unit, log)
            first, unit = first or fields[0], parts[-1].unit
            if not unit and not np.isnan(parts[-1].values).all():
                unitless.append(layer.name)
    if unit and unitless:
        log.warn(
            f"{listed(unitless)} states no unit for '{first}', and is taken to be in {unit} as a "
            "later batch is. If it is not, give all the results in one unit."
        )
    values = np.concatenate([np.zeros(0), *(part.values for part in parts)])
    if np.isnan(values).all():
        return None
    return first, Results(values, np.concatenate([part.nondetect for part in parts]), unit)


def _told_apart(layer: _Layer, fields: list[str], limit: AnalyteLimit, unit: str) -> list[str]:
    """Such as lead in soil and lead in its leachate: by their units, or by the very name."""
    fitting = [f for f in fields if factor(layer.results(f, "", UNLOGGED).unit, unit) is not None]
    fitting = fitting if len(fitting) == 1 and unit else [f for f in fields if f == limit.name]
    if len(fitting) != 1:
        raise InputError(
            f"The limit of {limit.name} suits several fields of {layer.name}: {listed(fields)}. "
            "In LIMITS, give its unit or the field's exact name."
        )
    return fitting


def _name_what_is_not_judged(
    layers: Sequence[_Layer], analytes: list[Analyte], absent: list[AnalyteLimit], log: RunLog
) -> None:
    used = {analyte.field for analyte in analytes}
    left = [name for name in layers[0].own if name not in used and not _BESIDE.fullmatch(name)]
    if not analytes:
        raise InputError(
            f"No analyte of the LIMITS ({listed([limit.name for limit in absent])}) has a result. "
            f"Name each as its field is named: {listed(left, 30)}."
        )
    names = set(layers[0].names)
    unlimited = [name for name in left if f"{name}_nd" in names or names_an_analyte(name)]

    def with_hint(limit: AnalyteLimit) -> str:
        like = [name for name in left if analyte_key(name).startswith(analyte_key(limit.name))]
        like = like or get_close_matches(limit.name, unlimited, 1, 0.75)
        return f"{limit.name} (perhaps '{like[0]}')" if like else limit.name

    if absent:
        told = [*map(with_hint, absent[:30]), *(limit.name for limit in absent[30:])]
        log.warn(
            f"The samples have no field with results for these LIMITS, so nothing is known of "
            f"them: {listed(told, 30)}."
        )
    if unlimited:
        log.warn(f"These fields have no limit, and are not judged: {listed(unlimited, 30)}.")


def _name_assumed_units(analytes: list[Analyte], log: RunLog) -> None:
    if bare := [
        f"{a.field} ({a.limit.unit})" for a in analytes if a.limit.unit and not a.results.unit
    ]:
        log.warn(
            f"These results state no unit, and are taken in their limit's: {listed(bare, 30)}."
        )
    if bare := [
        f"{a.name} ({a.results.unit})" for a in analytes if a.results.unit and not a.limit.unit
    ]:
        log.warn(
            f"These limits state no unit, and are taken in their results': {listed(bare, 30)}."
        )
    for analyte in analytes:
        if analyte.threshold != analyte.limit.threshold:
            log.note(
                f"The limit of {analyte.name}, {typed(analyte.limit.threshold)} "
                f"{analyte.limit.unit}, is {typed(analyte.threshold)} {analyte.results.unit}."
            )
