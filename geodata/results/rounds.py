"""Monitoring rounds, in which each place counts with its latest result. Soil has none."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from ...engine.arrays import Array
from ...engine.criteria.direction import Direction
from ...engine.errors import InputError
from ...engine.model.samples import place_numbers
from ...engine.progress import Progress
from ...engine.run_log import UNLOGGED, RunLog
from ..dates import DATE_NAMES, DateRange, read_dates
from ..fields import column_named, required_column
from ..laboratory import is_missing
from ..measures import is_of_kind
from ..tables.media import SOIL, matrix_class
from ..tables.names import is_named
from .holes import rows_by_depth
from .table import Aside, Batch, ResultTable

#: A well's water stands at another depth each round, and it is the same well.
_WATER_LEVEL = re.compile("water|level|swl|dtw|gw", re.IGNORECASE)
_IN_FLUIDS = ("mass in a volume", "volume fraction", "activity in a volume")


def are_rounds(
    batches: Sequence[Batch], units: Sequence[str], date_field: str | None, span: DateRange
) -> bool:
    """Return whether a later result replaces an earlier one, as it does in water and gas.

    The user says so by choosing the ``date_field``, or where the medium is unknown a ``span``.
    """
    media = {
        matrix_class(cell)
        for batch in batches
        for name in batch.table.columns
        if is_named(name, "matrix")
        for cell in batch.table[name].dropna().unique()
    } - {""}
    for unit in () if media else units:
        # A ppm is of both kinds.
        if is_of_kind(unit, *_IN_FLUIDS) != is_of_kind(unit, "mass fraction", "activity in a mass"):
            media.add("water" if is_of_kind(unit, *_IN_FLUIDS) else SOIL)
    return bool(date_field or (media <= {"water", "gas"} if media else span))


def with_dates(
    table: ResultTable, date_field: str | None, span: DateRange, log: RunLog
) -> ResultTable:
    """Return the table with its ``days``, and with those outside the ``span`` set aside.

    A result with no date stays, since it may be one just typed into a plan.
    """
    table = replace(table, days=table.read(lambda own: _days(own, table.field, date_field, log)))
    if not span:
        return table
    dated = table.set_aside(np.array([span.excludes(day) for day in table.days], bool), Aside.DATE)
    for batch, own in dated.by_batch():
        if count := np.sum(own.is_aside(Aside.DATE) & own.valued):
            log.note(f"{batch.name}: {count:,} results not dated {span} are left aside.")
        if count := np.sum((own.days == "") & own.measured):
            log.warn(f"{batch.name}: {count:,} results have no date, and are used.")
    return dated


def check_span(table: ResultTable, span: DateRange) -> None:
    """Refuse a range of dates that leaves no result."""
    if not (span and table.batches):
        return
    known = sorted(set(table.days[table.restored(Aside.DATE).measured]) - {""})
    if not known:
        raise InputError(
            "A range of dates is given, but no result has a date. Choose the DATE_FIELD, or leave "
            "DATE_FROM and DATE_TO empty."
        )
    if all(map(span.excludes, known)):
        raise InputError(f"No result is dated {span}. They run from {known[0]} to {known[-1]}.")


def latest_rounds(
    table: ResultTable,
    date_field: str | None,
    direction: Direction,
    monitoring: bool,
    progress: Progress,
    log: RunLog,
) -> ResultTable:
    """Return the table with each place's earlier rounds set aside, if this is ``monitoring``."""
    days, valued, oriented = table.days, table.valued, direction.oriented(table.values)
    if len(set(days) - {""}) < 2:
        return table
    outdated, worse, latest = np.zeros(len(table), dtype=bool), [], []
    donors = np.tile(np.arange(len(table))[:, None], table.results.values.shape[1])
    tested, badness = table.results.tested, np.nan_to_num(oriented)
    holes = rows_by_depth(table, table.standing & (days != ""), progress, _WATER_LEVEL)
    for sample in chain.from_iterable(holes):
        rounds = np.array(sorted(sample, key=lambda row: (days[row], badness[row]))[::-1])
        # A result that gives no value replaces none.
        last = rounds[valued[rounds].argmax()]
        earlier = rounds[(days[rounds] < days[last]) & valued[last]]
        if len(earlier):
            latest.append(days[last])
            outdated[earlier] = True
            worse += [r for r in earlier if not table.nondetect[r] and oriented[r] > oriented[last]]
            # An analyte that the latest round left out keeps its most recent result.
            left_out = ~tested[rounds[: -len(earlier)]].any(axis=0) & tested[earlier].any(axis=0)
            donors[last, left_out] = earlier[tested[earlier].argmax(axis=0)][left_out]
    if not latest:
        return table
    if not monitoring:
        log.warn(
            f"{len(latest):,} places were sampled on several dates. In soil a later result does "
            "not cancel an earlier one, so all count. If these are monitoring rounds, choose the "
            "DATE_FIELD."
        )
        return table
    _check_order(table, date_field)
    when = " to ".join(dict.fromkeys((min(latest), max(latest))))
    log.warn(
        f"{len(latest):,} places were sampled on several dates. Each counts with its latest "
        f"round ({when}), and {outdated.sum():,} earlier results are left aside"
        + (f", of which {len(worse):,} are worse ({table.named(worse)})" if worse else "")
        + ". To map another round, give DATE_FROM and DATE_TO."
    )
    carried = table.results[donors, np.arange(donors.shape[1])]
    return replace(table, results=carried).set_aside(outdated, Aside.ROUND)


def last_two_rounds(table: ResultTable, direction: Direction) -> Array:
    """Return (n, 2) earlier and later results, of the places whose last two rounds are detects.

    A round counts with its worst result.
    """
    table = table[table.restored(Aside.ROUND).current & (table.days != "")]
    results = pd.DataFrame(
        {
            "place": place_numbers(table.xy),
            "day": table.days,
            "worst": direction.oriented(table.values),
            "bound": table.nondetect | ~np.isnan(table.least),
        }
    )
    results = results.sort_values(["place", "day", "worst"])
    last = results.drop_duplicates(["place", "day"], keep="last").groupby("place").tail(2)
    last = last[~last["bound"]]
    paired = last["worst"][last["place"].duplicated(keep=False)]
    return direction.oriented(paired.to_numpy(float).reshape(-1, 2))


def _check_order(table: ResultTable, date_field: str | None) -> None:
    """Refuse dates whose order, and so the latest round, rests on a guess."""
    swapped = table.read(lambda own: _days(own, table.field, date_field, UNLOGGED, True))
    first, second = (np.unique(days, return_inverse=True)[1] for days in (table.days, swapped))
    if (first != second).any():
        raise InputError(
            "The sampling dates do not settle whether the day or the month comes first, and the "
            "order of the rounds depends on it. Write the dates as year-month-day."
        )


def _date_column(batch: Batch, field: str, date_field: str | None) -> pd.Series | None:
    if date_field and batch.name == "SAMPLES":
        return required_column(batch.table, date_field, batch.name)
    if date_field and (named := column_named(batch.table, date_field)) is not None:
        return named
    for usual in DATE_NAMES:
        for name in batch.table.columns:
            word = re.sub(r"\(.*\)|[\W_]", "", str(name).lower())
            if re.fullmatch(usual, word) and str(name).lower() != field.lower():
                return batch.table[name]
    return None


def _days(
    batch: Batch, field: str, date_field: str | None, log: RunLog, month_first: bool = False
) -> Array:
    """Return each row's day as yyyy-mm-dd, or empty."""
    if (column := _date_column(batch, field, date_field)) is None:
        return np.full(len(batch.table), "", dtype=object)
    cells = [None if is_missing(cell) else str(cell) for cell in column]
    dates = read_dates(filter(None, cells), month_first=month_first)
    if dates.guessed is not None:
        log.warn(
            f"{batch.name}: '{column.name}' does not settle whether the day or the month comes "
            f"first. '{dates.guessed}' is read as {dates.days[dates.guessed]}. To be sure, write "
            "the dates as year-month-day."
        )
    odd = [at for at, cell in enumerate(cells) if cell and cell not in dates.days]
    if odd and (dates.days or date_field):
        log.warn(f"{batch.name}: '{column.name}' holds no date in {batch.named(odd)}.")
    return np.array([dates.days.get(cell, "") for cell in cells], dtype=object)
