"""Monitoring rounds, in which each place counts with its latest result. Soil has none."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..engine.criteria.direction import Direction
from ..engine.criteria.results import Results
from ..engine.errors import InputError
from ..engine.model.samples import place_numbers
from ..engine.progress import Progress
from ..engine.run_log import UNLOGGED, RunLog
from .dates import DATE_NAMES, DateRange, read_dates
from .fields import column_named, required_column
from .holes import HoleResult, depth_reader, sharing_a_place
from .laboratory import is_missing
from .measures import is_of_kind
from .row_names import labelled, named
from .sample_layers import SampleLayer
from .tables.media import SOIL, matrix_class
from .tables.names import is_named

#: A well's water stands at another depth each round, and it is the same well.
_WATER_LEVEL = re.compile("water|level|swl|dtw|gw", re.IGNORECASE)
_IN_FLUIDS = ("mass in a volume", "volume fraction", "activity in a volume")


def are_rounds(
    layers: Sequence[SampleLayer], units: Sequence[str], date_field: str | None, span: DateRange
) -> bool:
    """Return whether a later result replaces an earlier one, as it does in water and gas.

    The user says so by choosing the ``date_field``, or where the medium is unknown a ``span``.
    """
    media = {
        matrix_class(cell)
        for layer in layers
        for name in layer.table.columns
        if is_named(name, "matrix")
        for cell in layer.table[name].dropna().unique()
    } - {""}
    for unit in () if media else units:
        # A ppm is of both kinds.
        if is_of_kind(unit, *_IN_FLUIDS) != is_of_kind(unit, "mass fraction", "activity in a mass"):
            media.add("water" if is_of_kind(unit, *_IN_FLUIDS) else SOIL)
    return bool(date_field or (media <= {"water", "gas"} if media else span))


def within_dates(
    layers: Sequence[SampleLayer], field: str, date_field: str | None, span: DateRange
) -> Sequence[SampleLayer]:
    """Return the layers, with results outside ``span`` set aside."""
    return _within(
        layers, [sampling_days(a, field, date_field, UNLOGGED) for a in layers], span, UNLOGGED
    )


def latest_rounds(
    layers: Sequence[SampleLayer],
    field: str,
    date_field: str | None,
    span: DateRange,
    direction: Direction,
    monitoring: bool,
    progress: Progress,
    log: RunLog,
    needed: bool = True,
) -> list[SampleLayer]:
    """The layers, with results outside ``span`` and, in ``monitoring``, earlier rounds set aside.

    If they are ``needed``, a span that leaves none is refused.
    """
    days = [sampling_days(layer, field, date_field, log) for layer in layers]
    if needed and span and layers:
        _check_span(layers, days, span)
    layers = _within(layers, days, span, log)
    if len({day for own in days for day in own} - {""}) < 2:
        return list(layers)
    depths = [depth_reader(layer, field, _WATER_LEVEL) for layer in layers]
    outdated = [layer.outdated.copy() for layer in layers]
    carried = [
        replace(a.results, values=a.results.values.copy(), states=a.results.states.copy())
        for a in layers
    ]
    latest, worse = [], []
    for results in progress.over(sharing_a_place(layers, standing=True)):
        by_depth: dict[object, list[HoleResult]] = {}
        for result in results:
            if days[result.layer][result.point]:
                by_depth.setdefault(depths[result.layer](result.point), []).append(result)
        for rounds in by_depth.values():
            rounds.sort(
                key=lambda r: (days[r.layer][r.point], np.nan_to_num(direction.sign * r.value))
            )
            rounds.reverse()
            # A result that gives no value replaces none.
            valued = [result for result in rounds if not np.isnan(result.value)]
            last = days[valued[0].layer][valued[0].point] if valued else ""
            if earlier := [r for r in rounds if days[r.layer][r.point] < last]:
                latest.append(last)
                _carry_forward(carried, rounds, earlier, valued[0])
            for result in earlier:
                outdated[result.layer][result.point] = True
                if not result.nondetect and direction.sign * (result.value - valued[0].value) > 0:
                    worse.append(result)
    if latest and not monitoring:
        log.warn(
            f"{len(latest):,} places were sampled on several dates. In soil a later result does "
            "not cancel an earlier one, so all count. If these are monitoring rounds, choose the "
            "DATE_FIELD."
        )
        return list(layers)
    if latest:
        _check_order(layers, field, date_field, days)
        count = sum(int(np.sum(new & ~layer.outdated)) for new, layer in zip(outdated, layers))
        when = " to ".join(dict.fromkeys((min(latest), max(latest))))
        rows = named([layers[result.layer].labels[result.point] for result in worse])
        log.warn(
            f"{len(latest):,} places were sampled on several dates. Each counts with its latest "
            f"round ({when}), and {count:,} earlier results are left aside"
            + (f", of which {len(worse):,} are worse ({rows})" if worse else "")
            + ". To map another round, give DATE_FROM and DATE_TO."
        )
    return [
        replace(a, outdated=mask, results=own) for a, mask, own in zip(layers, outdated, carried)
    ]


def _carry_forward(
    results: list[Results], rounds: list[HoleResult], earlier: list[HoleResult], latest: HoleResult
) -> None:
    """Give the latest sample the most recent result for each analyte that its round left out."""
    if results[latest.layer].values.shape[1] == 1:
        return
    own, later = results[latest.layer], rounds[: len(rounds) - len(earlier)]
    tested = np.any([results[r.layer][r.point].tested for r in later], axis=0)
    for result in earlier:
        old = results[result.layer][result.point]
        new, tested = old.tested & ~tested, tested | old.tested
        own.values[latest.point, new], own.states[latest.point, new] = (
            old.values[new],
            old.states[new],
        )


def last_two_rounds(
    layers: Sequence[SampleLayer],
    field: str,
    date_field: str | None,
    span: DateRange,
    direction: Direction,
) -> Array:
    """(n, 2) the earlier and the later result, of each place whose last two rounds are detects.

    A round counts with its worst result.
    """
    tables = []
    for layer in layers:
        days = sampling_days(layer, field, date_field, UNLOGGED)
        dated = np.array([bool(day) and not span.excludes(day) for day in days], dtype=bool)
        bound = layer.nondetect | ~np.isnan(layer.least)
        columns = {"day": days, "worst": direction.sign * layer.values, "bound": bound}
        table = pd.DataFrame({**columns, "x": layer.points[:, 0], "y": layer.points[:, 1]})
        tables.append(table[dated & ~np.isnan(layer.values) & ~layer.off_depth])
    results = pd.concat(tables, ignore_index=True)
    results["place"] = place_numbers(results[["x", "y"]].to_numpy(float))
    rounds = results.sort_values(["place", "day", "worst"]).drop_duplicates(
        ["place", "day"], keep="last"
    )
    last = rounds.groupby("place").tail(2)
    last = last[~last["bound"]]
    return direction.sign * last["worst"][last["place"].duplicated(keep=False)].to_numpy(
        float
    ).reshape(-1, 2)


def _date_column(layer: SampleLayer, field: str, date_field: str | None) -> pd.Series | None:
    if date_field and layer.name == "SAMPLES":
        return required_column(layer.table, date_field, layer.name)
    if date_field and (named := column_named(layer.table, date_field)) is not None:
        return named
    for usual in DATE_NAMES:
        for name in layer.table.columns:
            word = re.sub(r"\(.*\)|[\W_]", "", str(name).lower())
            if re.fullmatch(usual, word) and str(name).lower() != field.lower():
                return layer.table[name]
    return None


def _check_order(
    layers: Sequence[SampleLayer], field: str, date_field: str | None, days: list[Array]
) -> None:
    """Refuse dates whose order, and so the latest round, rests on a guess."""
    swapped = [sampling_days(a, field, date_field, UNLOGGED, month_first=True) for a in layers]
    first, second = (
        np.unique(np.concatenate(own), return_inverse=True)[1] for own in (days, swapped)
    )
    if (first != second).any():
        raise InputError(
            "The sampling dates do not settle whether the day or the month comes first, and the "
            "order of the rounds depends on it. Write the dates as year-month-day."
        )


def sampling_days(
    layer: SampleLayer, field: str, date_field: str | None, log: RunLog, month_first: bool = False
) -> Array:
    """Return each point's day as yyyy-mm-dd, or empty."""
    if (column := _date_column(layer, field, date_field)) is None:
        return np.full(len(layer.rows), "", dtype=object)
    cells = [None if is_missing(cell) else str(cell) for cell in column]
    dates = read_dates(filter(None, cells), month_first=month_first)
    if dates.guessed is not None:
        log.warn(
            f"{layer.name}: '{column.name}' does not settle whether the day or the month comes "
            f"first. '{dates.guessed}' is read as {dates.days[dates.guessed]}. To be sure, write "
            "the dates as year-month-day."
        )
    odd = [at for at, cell in enumerate(cells) if cell and cell not in dates.days]
    if odd and (dates.days or date_field):
        rows = named(labelled(layer.table).index[odd])
        log.warn(f"{layer.name}: '{column.name}' holds no date in {rows}.")
    return np.array([dates.days.get(cell, "") for cell in cells], dtype=object)[layer.rows]


def _check_span(layers: Sequence[SampleLayer], days: list[Array], span: DateRange) -> None:
    known = sorted({day for layer, own in zip(layers, days) for day in own[layer.measured]} - {""})
    if not known:
        raise InputError(
            "A range of dates is given, but no result has a date. Choose the DATE_FIELD, or leave "
            "DATE_FROM and DATE_TO empty."
        )
    if all(map(span.excludes, known)):
        raise InputError(f"No result is dated {span}. They run from {known[0]} to {known[-1]}.")


def _within(
    layers: Sequence[SampleLayer], days: list[Array], span: DateRange, log: RunLog
) -> Sequence[SampleLayer]:
    """A result with no date stays, since it may be one just typed into a plan."""
    if not span:
        return layers
    kept = []
    for layer, own in zip(layers, days):
        outside = np.array([span.excludes(day) for day in own], dtype=bool)
        if count := np.sum(outside & ~np.isnan(layer.values)):
            log.note(f"{layer.name}: {count:,} results not dated {span} are left aside.")
        if count := np.sum((own == "") & layer.measured):
            log.warn(f"{layer.name}: {count:,} results have no date, and are used.")
        kept.append(replace(layer, outdated=outside))
    return kept
