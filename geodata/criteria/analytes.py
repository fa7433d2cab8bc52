"""Each analyte's results in the sample layers, beside its limit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.checks import listed
from ...engine.criteria.direction import Direction
from ...engine.criteria.ratios import Ratios, ratio_limit
from ...engine.criteria.results import Results, State
from ...engine.errors import InputError
from ...engine.progress import Progress
from ...engine.run_log import RunLog
from ...engine.wording import typed
from ..measures import factor, scaled
from ..presence import is_asbestos
from ..row_names import labelled
from ..tables.names import names_an_analyte, names_no_analyte
from .analyte_fields import AnalyteFields
from .limit_table import AnalyteLimit


@dataclass(frozen=True, eq=False)
class Analyte:
    """One analyte's results in every row of the layers, end to end.

    Attributes:
        fields: Those that they come from, the likeliest first.
        threshold: Its limit, in the results' unit. At 0, any that is found exceeds.
    """

    limit: AnalyteLimit
    fields: tuple[str, ...]
    threshold: float
    results: Results

    @property
    def name(self) -> str:
        return self.limit.name

    @property
    def field(self) -> str:
        return self.fields[0]

    @cached_property
    def ratios(self) -> Results:
        """The ratio of each result, or of a non-detect's limit, to the threshold."""
        return _ratios(self.results, self.threshold)

    @cached_property
    def detected(self) -> Array:
        """Which results are an amount that was found."""
        return ~np.isnan(self.results.values) & ~self.results.nondetect

    @property
    def highest(self) -> float:
        """The highest ratio of a detect, or 0."""
        return float(np.fmax.reduce(self.ratios.values[self.detected], initial=0.0))

    @property
    def count(self) -> int:
        """How many samples were tested for it."""
        return int(np.sum(self.results.tested & (self.results.states != State.UNMATCHED)))


def ratios_of(analytes: Sequence[Analyte]) -> Ratios:
    """Return a row for each row of the layers, and a column for each analyte."""
    return Ratios.side_by_side([analyte.ratios for analyte in analytes])


def read_analytes(
    tables: Mapping[str, pd.DataFrame],
    limits: Sequence[AnalyteLimit],
    progress: Progress,
    log: RunLog,
    direction: Direction = Direction.ABOVE,
) -> list[Analyte]:
    """Return an analyte for each limit. One that found no results has a ``count`` of 0."""
    layers = [AnalyteFields(name, labelled(table, log.lengths)) for name, table in tables.items()]
    claimed = {field for layer in layers for limit in limits for field in layer.named_as(limit)}
    by_field: dict[str, Analyte] = {}
    absent, foreign = [], {}
    for limit in progress.over(limits):
        if (found := _read(layers, limit, claimed, direction, log.warnings_only)) is None:
            absent.append(limit)
            continue
        fields, results = found
        if (threshold := _threshold(limit, results.unit)) is None:
            foreign[limit] = fields[0], results.unit
            continue
        analyte = Analyte(limit, fields, threshold, results)
        if (other := by_field.setdefault(fields[0], analyte)).threshold != threshold:
            log.warn(f"LIMITS has several thresholds for '{fields[0]}', and the lowest is used.")
            by_field[fields[0]] = min(other, analyte, key=lambda each: each.threshold)
    for limit, (field, unit) in foreign.items():
        if field not in by_field:
            raise InputError(
                f"The limit of {limit.name} is in {limit.unit}, which cannot be converted to the "
                f"{unit} of '{field}'. Give it in a unit of that kind."
            )
    analytes = list(by_field.values())
    used = {field for analyte in analytes for field in analyte.fields}
    unmatched = [_unmatched(layers, limit, used, direction) for limit in absent]
    _name_what_is_not_judged(layers[0], analytes, unmatched, list(foreign), log)
    _name_matches_and_units(analytes, claimed, log)
    return sorted([*analytes, *unmatched], key=lambda analyte: analyte.limit.number)


def _threshold(limit: AnalyteLimit, unit: str) -> float | None:
    """Return it in that unit, or None if the two are of different kinds."""
    times = factor(limit.unit, unit) if limit.unit and unit and limit.threshold else 1.0
    return None if times is None else scaled(np.array([limit.threshold]), times)[0]


def _ratios(results: Results, threshold: float) -> Results:
    if threshold:
        return Results(results.values / threshold, results.states)
    found = (results.values > 0) & ~results.nondetect
    return results.marked(~np.isnan(results.values), State.ABSENT).marked(found, State.PRESENT)


def _read(
    layers: Sequence[AnalyteFields],
    limit: AnalyteLimit,
    claimed: set[str],
    direction: Direction,
    log: RunLog,
) -> tuple[tuple[str, ...], Results] | None:
    """Return the fields and their results. Of several in one sample, the worst counts."""
    fields, unit, parts = [], "", []
    unitless: list[str] = []
    for layer in layers:
        own = Results.untested(len(layer.table))
        named = layer.named_as(limit)
        chosen = [layer.told_apart(named, limit, unit or limit.unit)] if named else []
        for field in [*chosen, *(f for f in layer.spellings_of(limit) if f not in claimed)]:
            wanted = unit or limit.unit
            if field not in chosen and not _suits(layer, field, wanted, own.tested.any()):
                continue
            # Results that state no unit are in their limit's, and later ones must join them.
            results = layer.results(field, wanted if unitless else unit, log)
            unit = results.unit
            if not unit and not np.isnan(results.values).all():
                unitless.append(layer.name)
            threshold, judged = _threshold(limit, unit) or 0.0, ratio_limit(direction)
            first, second = (_ratios(each, threshold).severity(judged) for each in (own, results))
            own = own.where(second > first, results)
            fields.append(field)
        parts.append(own)
    if unit and unitless:
        log.warn(
            f"{listed(unitless)} states no unit for '{fields[0]}', and is taken to be in {unit}. "
            "If it is not, give all the results in one unit."
        )
    results = Results.joined(parts, unit)
    return (tuple(dict.fromkeys(fields)), results) if results.tested.any() else None


def _suits(layer: AnalyteFields, field: str, unit: str, has_others: bool) -> bool:
    """Return whether a field of another name holds results of the kind that the unit is for."""
    results = layer.results(field)
    if np.isnan(results.values).all():
        return bool((results.tested & (results.states != State.UNREADABLE)).any())
    if unit and results.unit:
        return factor(results.unit, unit) is not None
    if is_asbestos(field):  # Laboratories also report the mass of what they searched.
        return factor(results.unit, "%") is not None or not (results.unit or has_others)
    return not has_others or unit == results.unit


def _unmatched(
    layers: Sequence[AnalyteFields], limit: AnalyteLimit, used: set[str], direction: Direction
) -> Analyte:
    """Return a limit with no results, in doubt where a field of a like name would exceed it."""
    fields: list[str] = []
    parts = []
    for layer in layers:
        own = Results.untested(len(layer.table))
        for field in (name for name in layer.lookalikes_of(limit) if name not in used):
            try:
                results = layer.results(field)
            except InputError:  # It need not be a field of results at all.
                continue
            if (threshold := _threshold(limit, results.unit)) is not None and results.tested.any():
                exceeding = _ratios(results, threshold).exceeding(ratio_limit(direction))
                own = own.marked(exceeding, State.UNMATCHED)
                fields.insert(0 if exceeding.any() else len(fields), field)
        parts.append(own)
    return Analyte(limit, tuple(fields), limit.threshold, Results.joined(parts, limit.unit))


def _name_what_is_not_judged(
    layer: AnalyteFields,
    analytes: list[Analyte],
    unmatched: list[Analyte],
    foreign: list[AnalyteLimit],
    log: RunLog,
) -> None:
    used = {field for analyte in analytes for field in analyte.fields}
    left = [name for name in layer.own if name not in used and not names_no_analyte(name)]
    if not analytes:
        raise InputError(
            f"No analyte of the LIMITS ({listed([analyte.name for analyte in unmatched])}) has a "
            f"result. Name each as its field is named: {listed(left, 30)}."
        )
    told = [f"{a.name} (perhaps '{a.field}')" if a.fields else a.name for a in unmatched]
    if told := told + [f"{limit.name} in {limit.unit}" for limit in foreign]:
        log.warn(
            f"The samples have no field with results for these LIMITS, so nothing is known of "
            f"them: {listed(told, 30)}."
        )
    names = set(layer.names)
    if unlimited := [name for name in left if f"{name}_nd" in names or names_an_analyte(name)]:
        log.warn(f"These fields have no limit, and are not judged: {listed(unlimited, 30)}.")


def _name_matches_and_units(analytes: list[Analyte], claimed: set[str], log: RunLog) -> None:
    for analyte in analytes:
        if not claimed.issuperset(analyte.fields):
            fields = listed([f"'{field}'" for field in analyte.fields])
            log.note(f"The limit of {analyte.name} is applied to {fields}.")
        if analyte.threshold != analyte.limit.threshold:
            log.note(
                f"The limit of {analyte.name}, {typed(analyte.limit.threshold)} "
                f"{analyte.limit.unit}, is {typed(analyte.threshold)} {analyte.results.unit}."
            )
    measured = [a for a in analytes if a.threshold and not np.isnan(a.results.values).all()]
    if bare := [
        f"{a.field} ({a.limit.unit})" for a in measured if a.limit.unit and not a.results.unit
    ]:
        log.warn(
            f"These results state no unit, and are taken in their limit's: {listed(bare, 30)}."
        )
    if bare := [
        f"{a.name} ({a.results.unit})" for a in measured if a.results.unit and not a.limit.unit
    ]:
        log.warn(
            f"These limits state no unit, and are taken in their results': {listed(bare, 30)}."
        )
